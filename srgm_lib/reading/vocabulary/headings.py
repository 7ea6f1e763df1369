"""What a column's name says about a table of counts or failure times."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from srgm_lib.reading.vocabulary.words import Words, normal, squeezed


class Role(Enum):
    COUNT = auto()
    TALLY = auto()  # "total", "n", "found": the count, unless another column is plainly that
    EFFORT = auto()
    CLOCK = auto()  # "CPU hours": effort beside a column of periods, otherwise the time
    PERIOD = auto()  # "week", "sprint": numbered periods
    TIME = auto()
    DATE = auto()
    LENGTH = auto()  # of each period
    FAILURE_TIME = auto()
    FAILURE_NUMBER = auto()
    INDICATOR = auto()  # 1 where a failure ends the row
    SERIES = auto()  # names the data set in a stacked table
    OTHER = auto()  # known, and not failure data
    UNKNOWN = auto()


@dataclass(frozen=True)
class Heading:
    role: Role
    cumulative: bool | None = None  # None where the name does not say
    unit: str | None = None
    label: str = ""  # the rest of the name, such as "R1" in "R1 defects"


_UNITS = {
    "millisecond": Words("ms, msec, millisecond, milliseconds"),
    "second": Words("sec, secs, second, seconds, sekunden, secondes, segundos, 秒"),
    "minute": Words("min, mins, minute, minutes, minuten, minutos"),
    "hour": Words(
        "h, hr, hrs, hour, hours, std, stunde, stunden, heure, heures, hora, horas, ore, час, часы, 小时"
    ),
    "day": Words("day, days, tag, tage, jour, jours, dia, dias, giorno, dag, день, дни, 日目, 日数, 天"),
    "week": Words(
        "week, weeks, wk, cw, kw, woche, wochen, kalenderwoche, semaine, semana, settimana, tydzień, vecka,"
        "неделя, 週, 周, 주차"
    ),
    "month": Words("month, months, monat, monate, mois, mes, mese, maand, месяц, 月"),
    "quarter": Words("quarter, quarters, quartal"),
    "year": Words("year, years, jahr, année, año, год, 年"),
}
_CLOCK_UNITS = ("millisecond", "second", "minute", "hour")
_FAILURES = Words(
    "failure, failures, fault, faults, defect, defects, bug, bugs, error, errors, crash, crashes, incidents,"
    "issues, problems, tickets, fails, fehler, fehleranzahl, fehlerzahl, ausfälle, défaut, défauts,"
    "défaillances, anomalies, erreurs, pannes, bogues, fallos, fallas, errores, defectos, falhas, erros,"
    "defeitos, errori, difetti, guasti, fouten, błędy, ошибки, ошибок, дефекты, дефектов, отказы, отказов,"
    "バグ, 不具合, 障害, 欠陥, 故障, 缺陷, 错误, 失效, 결함, 버그, 고장"
)
_TALLIES = Words(
    "count, counts, n, total, found, detected, discovered, reported, created, opened, new, observed, freq,"
    "frequency, reports, anzahl, nombre, cantidad, количество, 件数, 数量"
)
_CUMULATIVE = Words(
    "cumulative, cumulated, cum, cumul, cumsum, cummulative, accumulated, running, to date, so far,"
    "kumuliert, kumulierte, kumulativ, kum, cumulé, cumulés, cumulées, acumulado, acumulados, acumuladas,"
    "cumulativo, накопленные, 累積, 累計, 累计, 누적"
)
_PER_PERIOD = Words("per, new, daily, weekly, monthly, each, this, freq, frequency, pro, neu, neue, par, por")
_NOT_FOUND = Words(
    "fixed, fixes, corrected, resolved, closed, removed, repaired, open, remaining, residual, backlog, rate,"
    "density, intensity, predicted, expected, estimated, estimate, fitted, forecast, planned, target, mean,"
    "average, avg, percent, ratio, mtbf, mttf, severity, priority, status, type, description, summary, code,"
    "message, level, category, title, comment, comments, notes, remarks, coverage, cost, behoben, behobene,"
    "difficulty, complexity, rating, score, weight, grade, impact, urgency,"
    "offen, offene, corrigés, corregidos, 修正"
)
_EFFORT = Words(
    "effort, person, man, staff, manhours, tester, testers, test cases, testcases, tests, test runs,"
    "aufwand, testaufwand, esfuerzo, esforço, sforzo, трудозатраты, 工数, 工作量, 工时"
)
_CLOCK = Words("cpu, execution, exec, runtime, usage, operating, testzeit, teststunden")
_PERIODS = Words("period, periods, interval, sprint, iteration, build, cycle, periode, periodo, период, 期間")
_TIME = Words("time, times, elapsed, zeit, temps, tiempo, tempo, время, 時間, 时间, 시간")
_DATES = Words("date, dates, datetime, timestamp, datum, fecha, дата, 日付, 日期, 날짜")
_LENGTH = Words("length, duration, dauer, durée, duración")
_BETWEEN = Words(
    "between, inter, interfailure, interarrival, since last, since previous, since the last, tbf, gap, gaps,"
    "zwischen, entre, между, 間隔, 间隔"
)
_NUMBERING = Words(
    "number, no, nr, num, id, index, key, serial, sno, s no, sl no, sr no, 序号, 编号, 番号, 번호"
)
_RANK = Words(
    "rank, ranking, position, place, top, rang, platz, puesto, posición, место, 排名, 順位, 排序, 순위"
)
_FILLER = Words("of, the, in, at, to, and, test, testing, software, spent, s, i, t, 数")
_SERIES = Words(
    "dataset, series, name, system, project, product, release, version, component, module, group, team, app,"
    "application, program, service, projekt, komponente, módulo, modul, модуль, 模块, モジュール, 모듈"
)
_KNOWN = (
    *_UNITS.values(),
    *(_FAILURES, _TALLIES, _CUMULATIVE, _PER_PERIOD, _EFFORT, _CLOCK, _PERIODS, _TIME, _DATES, _LENGTH),
    *(_BETWEEN, _NUMBERING, _FILLER),
)

# The short names of SFRAT, C-SFRAT, Rsrat and the Handbook of Software Reliability Engineering.
_CODES = {
    "t": Heading(Role.TIME, True),
    "ti": Heading(Role.TIME, True),
    "it": Heading(Role.LENGTH, False),
    "fc": Heading(Role.COUNT, False),
    "kvec": Heading(Role.COUNT, False),
    "cfc": Heading(Role.COUNT, True),
    "ci": Heading(Role.COUNT, True),
    "e": Heading(Role.EFFORT, False),
    "fn": Heading(Role.FAILURE_NUMBER),
    "if": Heading(Role.FAILURE_TIME, False),
    "ft": Heading(Role.FAILURE_TIME, True),
    "ttf": Heading(Role.FAILURE_TIME),
    "indicator": Heading(Role.INDICATOR),
}
BRACKETS = re.compile(r"[(\[（][^)\]）]*[)\]）]")


@lru_cache(maxsize=4096)
def understand(name: str) -> Heading:
    unit = unit_in(name) or ("second" if re.search(r"[(\[]s[)\]]|_s$", name) else None)
    if code := _CODES.get(squeezed(name)) or _CODES.get(squeezed(BRACKETS.sub("", name))):
        return Heading(code.role, True if _CUMULATIVE.within(name) else code.cumulative, unit)
    cumulative = True if _CUMULATIVE.within(name) else False if _PER_PERIOD.within(name) else None
    role = _role(name, unit)
    if role is Role.FAILURE_TIME and _BETWEEN.within(name):
        cumulative = False
    elif role is Role.FAILURE_TIME and cumulative is None and " to " not in normal(name):
        cumulative = True if re.search(r"\b(of|at|since)\b", normal(name)) else None
    if unit and role in (Role.EFFORT, Role.CLOCK):
        kind = re.search(r"\b(cpu|person|man|staff|tester)\b", normal(name))
        unit = unit if kind is None else f"CPU {unit}" if kind[1] == "cpu" else f"person {unit}"
    return Heading(role, cumulative, unit, _label(name))


def unit_in(text: str) -> str | None:
    """The finest unit of time that `text` names: hours in "hours per week"."""
    return next((unit for unit, words in _UNITS.items() if words.within(text)), None)


def names_failures(text: str) -> bool:
    return _FAILURES.within(text)


def names_a_tally(text: str) -> bool:
    return any(words.within(text) for words in (_TALLIES, _NUMBERING, _CUMULATIVE, _PER_PERIOD))


def is_unit(text: str) -> bool:
    return any(text in words for words in _UNITS.values())


def _role(name: str, unit: str | None) -> Role:
    text = normal(name)
    if name in _SERIES or re.sub(r" (name|id)$", "", text) in _SERIES:
        return Role.SERIES
    if _NOT_FOUND.within(name) or "%" in name:
        return Role.OTHER
    if name in _RANK:
        return Role.OTHER
    if name.strip() == "#" or name in _NUMBERING:
        return Role.FAILURE_NUMBER
    if _DATES.within(name) and not _CUMULATIVE.within(name):
        return Role.DATE
    timed = _TIME.within(name) or unit is not None
    if _BETWEEN.within(name) and (timed or _FAILURES.within(name) or not _label(name)):
        return Role.FAILURE_TIME
    if _FAILURES.within(name) and not text.startswith("effort"):
        return _role_of_failures(name, unit)
    if _EFFORT.within(name):
        return Role.EFFORT
    if _LENGTH.within(name):
        return Role.LENGTH
    if _CLOCK.within(name) or unit in _CLOCK_UNITS:
        return Role.CLOCK
    if _TALLIES.within(name) and not _TIME.within(name) and (unit is None or _PER_PERIOD.within(name)):
        return Role.TALLY
    if _PERIODS.within(name) or (unit and not _TIME.within(name)):
        return Role.PERIOD
    if timed:
        return Role.TIME
    return Role.TALLY if _CUMULATIVE.within(name) else Role.UNKNOWN


def _role_of_failures(name: str, unit: str | None) -> Role:
    text = normal(name)
    counted = _PER_PERIOD.within(name) or re.search(r"\b(number|no|count) of\b|\b(in|by) \w+$|/", text)
    singular = re.search(r"\b(failure|fault|defect|bug|error|crash)\b", text) and not _TALLIES.within(name)
    if re.search(r"\b(to|of|at|until) (\w+ )?(failure|fault|defect|bug|error|crash)\b", text) and (
        _TIME.within(name) or unit
    ):
        return Role.FAILURE_TIME
    if not counted and (_TIME.within(name) or (singular and (unit or "interval" in text))):
        return Role.FAILURE_TIME
    if singular and (re.search(r"\b(number|no|nr|num|id|index|key)$", text) or name.rstrip().endswith("#")):
        return Role.FAILURE_NUMBER
    return Role.COUNT


def _label(name: str) -> str:
    def known(word: str) -> bool:
        rest = normal(word)
        for words in _KNOWN:
            rest = words.pattern.sub("", rest)
        return not rest.strip()

    shortened = re.sub(r"(?i)\b(to date|so far|test cases|since (the )?(last|previous|start))\b", "", name)
    return " ".join(word for word in re.split(r"[\s_()\[\]:,/]+", shortened) if not known(word))
