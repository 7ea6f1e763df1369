"""The last complete pull, read as the tracker's export would be."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from srgm_lib.connectors.errors import PullError
from srgm_lib.connectors.settings import TrackerSettings
from srgm_lib.connectors.store import Store, opened, store_path
from srgm_lib.data import FailureData, Provenance
from srgm_lib.errors import DataError
from srgm_lib.reading import ReadOptions, read_file
from srgm_lib.reading.cells.calendars import bound

_LONGEST_HOURS = 1e6
# What a config says of its files' layout does not hold for a tracker.
_OF_FILES = {
    *("sheet", "encoding", "separator", "decimal", "header_line", "orientation", "date_order"),
    *("date_format", "time_column", "count_column", "effort_column", "id_column", "open_column"),
    "covariates",
}


def read_pulled(
    name: str,
    settings: TrackerSettings,
    folder: str | Path,
    options: ReadOptions,
    subsets: Sequence[tuple[str, ...]] = (),
) -> list[FailureData]:
    """The data sets of a tracker's last complete pull, at whose time observation ends. Nothing is fetched.

    `settings.read` stands over `options`. If the last pull failed or is stale, each data set has a doubt.

    Raises:
        PullError: No pull with these settings has been completed.
        DataError: The reader refuses the reports, as when none is a bug.
    """
    path = store_path(folder, name)
    if not path.exists():
        raise _never_pulled(name, None)
    with TemporaryDirectory() as scratch:
        export = Path(scratch, f"{name}.json")
        with opened(path, snapshot=True) as store:
            last, failure = store.complete(settings.scope), store.state.failures.get(settings.scope)
            if last is None:
                raise _never_pulled(name, failure)
            _write_export(store, export)
        try:
            dates = (each for of_list in last.dates.values() for each in of_list)
            options = _options(options, settings, last.at).with_tracker_dates(dates)
            datasets = read_file(export, options, subsets)
        except DataError as error:
            raise DataError(_renamed(str(error), export)) from None
    when = f"{last.at:%Y-%m-%d %H:%M} UTC"
    stale = []
    if failure:
        stale = [f"{name}: The data are those of {when}, since the last pull failed: {failure}."]
    elif (datetime.now(UTC) - last.at) / timedelta(hours=1) > settings.stale_hours:
        age = f"over {settings.stale_hours:g} hours old"
        stale = [f"{name}: The last complete pull, of {when}, is {age}; run srgm pull."]
    source = f"{settings.kind} {settings.project} at {settings.base_url}"
    note = f"The reports were pulled on {when}, and observation goes no further."
    lapse = last.at + timedelta(hours=min(settings.stale_hours, _LONGEST_HOURS))
    unlisted = [
        f"{name}: {kind}s could not be listed, so ship dates may be missing: {cause}."
        for kind, cause in last.dates_failures.items()
        if options.has_releases
    ]
    caveats = tuple(f"{name}: {caveat}" for caveat in last.caveats)
    told = Provenance(source, notes=(note,), warnings=caveats, hints=tuple(unlisted), stale_after=lapse)
    return [_as_pulled(data, export, told, stale) for data in datasets]


def _never_pulled(name: str, failure: str | None) -> PullError:
    return PullError(f"{name}: there is no complete pull with these settings; {failure or 'run srgm pull'}")


def _write_export(store: Store, export: Path) -> None:
    """The stated total tells the reader that the list is whole, though its length may be an export's cap."""
    with export.open("w", encoding="utf-8") as file:
        file.write(f'{{"total": {store.size()}, "issues": [')
        file.writelines(f"{',' if at else ''}{record}" for at, record in enumerate(store.records()))
        file.write("]}")


def _options(general: ReadOptions, settings: TrackerSettings, pulled: datetime) -> ReadOptions:
    chosen: dict[str, Any] = general.model_dump(exclude=_OF_FILES)
    asked = ReadOptions(**chosen).updated(settings.read.model_dump(exclude_defaults=True))
    at_pull = asked.model_copy(update={"end": pulled.isoformat()})
    end: Any = bound(asked, "end")
    # A later end would count days that nobody has seen as quiet.
    return asked if isinstance(end, float) or (end is not None and end < bound(at_pull, "end")) else at_pull


def _renamed(message: str, export: Path) -> str:
    return message.replace(str(export), export.stem).replace(export.name, export.stem)


def _as_pulled(data: FailureData, export: Path, of_pull: Provenance, stale: list[str]) -> FailureData:
    def renamed(messages: Sequence[str]) -> list[str]:
        return [_renamed(message, export) for message in messages]

    read = data.provenance
    told = replace(
        read,
        source=of_pull.source,
        stale_after=of_pull.stale_after,
        notes=(*of_pull.notes, *renamed(read.notes)),
        warnings=(*stale, *of_pull.warnings, *renamed(read.warnings)),
        hints=(*of_pull.hints, *renamed(read.hints)),
    )
    return replace(data, provenance=told, doubts=(*stale, *renamed(data.doubts)))
