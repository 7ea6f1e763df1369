"""What a table is, by its values as well as its headings: a list of reports, or something else."""

import re
from collections import Counter
from itertools import pairwise

from srgm_lib.errors import DataError
from srgm_lib.reading.cells.dates import holds_dates
from srgm_lib.reading.cells.numbers import is_numeric
from srgm_lib.reading.cells.table import Column, OtherKind, Table, quote
from srgm_lib.reading.layout.columns import columns_in, created_columns, dated_columns, key_column
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.vocabulary import fields, states
from srgm_lib.reading.vocabulary.headings import Role, names_a_tally, names_failures
from srgm_lib.reading.vocabulary.versions import AFFECTED
from srgm_lib.reading.vocabulary.words import Words

_COUNTING = {Role.COUNT, Role.TALLY, Role.FAILURE_TIME}
_TIMING = {Role.PERIOD, Role.TIME, Role.CLOCK, Role.LENGTH, Role.FAILURE_TIME}
_DESCRIBING = Words("description, desc, summary, title, subject, headline")
_REVISION = Words("version, ver, revision, rev, issue, edition, versión, versão, версия, 版, 버전")
_EDITING = Words(
    "author, authors, change, changes, changed by, modified by, prepared by, revised by, approved, approver,"
    "reviewer, amendment, autor, auteur, änderung, änderungen, cambios, modifications, alterações, автор,"
    "изменения, 作成者, 変更, 改訂, 作者, 修订, 修改, 变更, 작성자, 변경"
)
_FRONT_MATTER = Words(
    "cover, revision history, revisions, document history, version history, change history, record of change,"
    "document control, änderungshistorie, deckblatt, historial de cambios, control de cambios, portada,"
    "historique des révisions, histórico de revisões, 表紙, 改訂履歴, 変更履歴, 封面, 修订记录, 修订历史,"
    "표지"
)
_PASSED = Words(
    "pass, passed, ok, success, successful, bestanden, réussi, aprobado, пройден, 合格, 通过, 성공"
)
_FAILED = Words(
    "fail, failed, failure, ng, nok, ko, fehlgeschlagen, échec, fallido, провален, 不合格, 失败, 실패"
)
_OUTCOME = Words(
    "result, status, outcome, verdict, pass fail, ergebnis, résultat, resultado, 結果, 结果, 결과"
)


def is_export(table: Table, options: ReadOptions) -> bool:
    """Whether each row is one report."""
    if options.shape == "reports":
        return True
    if options.shape == "counts" or options.count_column:
        return False
    if options.time_column and not _is_dated(table, options.time_column, options):
        return False
    created = created_columns(table, options)
    if created and (columns_in(table, fields.RESOLUTION) or columns_in(table, fields.IDENTIFIER)):
        return True
    dated = created or dated_columns(table, options)
    figures = [column for column in table.columns if is_numeric(column) and column not in dated]
    figures = [column for column in figures if fields.field_name(column.name) not in AFFECTED]
    if not dated:
        if columns_in(table, fields.IDENTIFIER) and any(
            map(_has_odd_dates, columns_in(table, fields.CREATED))
        ):
            return True
        roles = {column.heading.role for column in figures if not _numbers_reports(table, column)}
        return options.shape is None and tracker_fields(table) >= 2 and not roles & (_COUNTING | _TIMING)
    key = key_column(table, options)
    if key is not None and fields.NAMES_A_REPORT.within(key.name) and _holds_ids(key):
        return True  # whatever other counts its rows carry
    figures = [column for column in figures if not _numbers_reports(table, column)]
    if has_tracker_columns(table):  # "Vote count" beside a title counts no failures
        figures = [each for each in figures if each.heading.role is not Role.TALLY or not each.heading.label]
    if _describes_single_reports(table):
        return True
    roles = {column.heading.role for column in figures}
    if roles & _COUNTING:
        return False
    if created or has_tracker_columns(table) or Role.UNKNOWN not in roles:
        return True
    return _has_titles(table, options) or _are_moments(dated[0])


def _describes_single_reports(table: Table) -> bool:
    """Whether each row has a description of its own, beside figures that are named as one bug's.

    "bug_difficulty" then rates a bug, where "UI bugs" or "bug count" would count some.
    """
    counts = [column for column in table.columns if column.heading.role in _COUNTING and is_numeric(column)]
    described = any(
        _DESCRIBING.within(each.name) and len(set(each.glimpse)) > 0.8 * len(each.glimpse) > 2
        for each in table.columns
    )
    return described and all(
        each.heading.label and fields.NAMES_A_REPORT.within(each.name) and not names_a_tally(each.name)
        for each in counts
    )


def tracker_fields(table: Table) -> int:
    """How many of a bug list's usual fields the table has."""
    kinds = (fields.TITLE, fields.TYPE, fields.LABELS, fields.RESOLUTION, fields.IDENTIFIER, fields.RANKING)
    return sum(bool(columns_in(table, words)) for words in (*kinds, fields.CREATED))


def has_tracker_columns(table: Table) -> bool:
    kinds = (fields.RESOLUTION, fields.IDENTIFIER, fields.TYPE, fields.LABELS, fields.PRIVATE, fields.TITLE)
    return any(columns_in(table, words) for words in kinds)


def is_bare_list(table: Table, options: ReadOptions) -> bool:
    """Whether nothing but its dates makes this a list of reports, as with a schedule."""
    if options.shape or options.sheet or names_failures(table.name) or created_columns(table, options):
        return False
    marks = (fields.TYPE, fields.LABELS, fields.RESOLUTION, fields.RANKING)
    named = any(
        names_failures(each.name) or fields.NAMES_A_REPORT.within(each.name) for each in table.columns
    )
    return not named and not any(columns_in(table, words) for words in marks)


def refuse_other_lists(table: Table, options: ReadOptions) -> None:
    """Stop at dated lists that hold no bugs: a document's revisions, and a record of test runs."""
    if options.shape == "reports":
        return
    names = [column.name for column in table.columns]
    of_bugs = any(map(names_failures, names)) or any(
        columns_in(table, words) for words in (fields.TYPE, fields.LABELS, fields.RANKING)
    )
    if len(table) <= 100 and not of_bugs:
        edited = any(name in _REVISION or "revision" in name.lower() for name in names)
        edited &= any(map(_EDITING.within, names)) and not columns_in(table, fields.IDENTIFIER)
        if edited or _FRONT_MATTER.within(f"{table.name} {table.prose}"):
            cause = "this is a document's history of revisions"
            raise OtherKind(f"{table.source}: {cause}; if each row is a bug, give {flag('shape', 'reports')}")
    if options.where or options.type_column or columns_in(table, fields.TYPE):
        return
    for column in filter(lambda each: _OUTCOME.within(each.name), table.columns):
        passed, failed = ([cell for cell in column.glimpse if cell in words] for words in (_PASSED, _FAILED))
        if (
            passed
            and 2 * len(passed + failed) > len(column.glimpse)
            and not columns_in(table, states.CLOSED_ON)
        ):
            only = flag("where", f'"{column.name}={failed[0]}"') if failed else flag("shape", "reports")
            cause = f"the rows are test runs, since {quote(column.name)} says {quote(passed[0])}"
            raise OtherKind(
                f"{table.source}: {cause}; to count {'the failed' if failed else 'all'}, give {only}"
            )


def _is_dated(table: Table, name: str, options: ReadOptions) -> bool:
    try:
        column = table.named(name, "")[0]
    except DataError:
        return True  # the tracker reader says that the column is missing
    timed = column.heading.role in (Role.FAILURE_TIME, Role.CLOCK)
    return holds_dates(column, options, numbers_too=not timed)


def _has_odd_dates(column: Column) -> bool:
    """Under "Created", anything but a small whole number is a date in some unknown spelling."""
    return bool(column.sample) and not any(cell.isdecimal() and len(cell) < 5 for cell in column.sample)


def _whole(column: Column) -> list[int]:
    """The first values, if all are whole numbers."""
    numbers = [int(cell) for cell in column.sample if cell.isdecimal() and len(cell) < 18]
    return numbers if len(numbers) == len(column.sample) else []


def _holds_ids(column: Column) -> bool:
    """Text, or numbers that are large, or that differ and are in order. "Bug number" may head counts."""
    numbers = _whole(column)
    if not numbers:
        return not is_numeric(column)
    ordered = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    return min(numbers) >= 1000 or (ordered and len(set(numbers)) == len(numbers))


def _numbers_reports(table: Table, column: Column) -> bool:
    """Whether a column of numbers holds ids or row numbers, which are never summed as counts."""
    role, numbers = column.heading.role, _whole(column)
    if role is Role.FAILURE_NUMBER:
        return True
    if not numbers or len(set(numbers)) < len(numbers):
        return False
    steps = {later - earlier for earlier, later in pairwise(sorted(numbers))}
    if column.name in fields.NAMES_A_REPORT:  # such as "Bug"
        return _holds_ids(column) and (has_tracker_columns(table) or (steps == {1} and len(numbers) > 3))
    first = column is table.columns[0]
    return role is Role.UNKNOWN and len(numbers) > 3 and (steps == {1} or (first and min(numbers) >= 1000))


def _has_titles(table: Table, options: ReadOptions) -> bool:
    """Whether some column has a sentence of its own in each row."""
    for column in table.columns:
        cells = column.sample
        wordy = sum(bool(re.search(r"[^\W\d]{2} [^\W\d]+ \w", cell)) for cell in cells)
        full = len(cells) >= min(len(table), 100) and len(set(cells)) > 0.8 * len(cells) > 2
        if full and 2 * wordy > len(cells) and not holds_dates(column, options):
            return True
    return False


def _are_moments(column: Column) -> bool:
    """Periods end at a few set times of day, while reports come at any."""
    clocks = Counter(found[0] for cell in column.sample if (found := re.search(r"\d?\d:\d\d", cell)))
    minutes = {clock[-2:] for clock in clocks}
    return len(minutes) > 4 and len(clocks) > len(column.sample) / 2
