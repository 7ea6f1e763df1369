"""All the data sets of a run, with the files that could not be read set aside."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from srgm_lib import connectors
from srgm_lib.data import FailureData
from srgm_lib.errors import SrgmError
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.products import in_order, product_of, with_product
from srgm_lib.reading import ReadOptions, find_files, read_file
from srgm_lib.samples.bundled import bundled_datasets


class Problem(NamedTuple):
    """A file or data set that was refused, and why."""

    source: str
    message: str
    dataset: str | None = None  # where only one of the source's data sets is concerned


@dataclass(frozen=True)
class Ingested:
    """The data sets that were read, and the inputs that were refused."""

    datasets: list[FailureData]
    problems: list[Problem]
    bundled: bool = False


@dataclass(frozen=True)
class Sources:
    """A run's inputs: the given paths, else the config's sources and trackers, else the bundled data."""

    config: Config
    paths: Sequence[str] = ()
    flags: Mapping[str, Any] = field(default_factory=dict)  # options of the reader
    filters: Collection[tuple[str, ...]] = ()  # of exit criteria beside the config's

    @property
    def trackers(self) -> list[str]:
        """Those that are read: all of the config's, or those named in place of a file."""
        named = [path for path in self.paths if path in self.config.trackers and not Path(path).exists()]
        return named if self.paths else list(self.config.trackers)

    def read(self) -> Ingested:
        if not (self.paths or self.config.sources or self.config.trackers):
            return Ingested(list(bundled_datasets().values()), [], bundled=True)
        problems: list[Problem] = []
        configured = [self.config.locate(source) for source in self.config.sources]
        given = [Path(path) for path in self.paths if path not in self.trackers]
        found = self._read(given if self.paths else configured, self.trackers, self.flags, problems)
        products = {self._product(data) for _, data in found} - {None}
        if self.paths and products:  # a release is never advised on without the rest of its product
            known = {data.name for _, data in found}
            others = self._read(configured, list(self.config.trackers), {}, problems)
            found += [
                (f, data) for f, data in others if data.name not in known and self._product(data) in products
            ]
        return Ingested(self._with_ship_dates(_with_unique_names(found)), problems)

    def _with_ship_dates(self, datasets: list[FailureData]) -> list[FailureData]:
        """The reader has dated the releases that it knew as such; only the config marks the others."""
        from srgm_lib.reading.ship_dates import with_ship_dates, with_unmatched_named

        config, dated = self.config, {data.name: data for data in datasets}
        options = config.read_options(None, self.flags)
        for product in config.products if options.shipped or options.tags else ():
            unmarked = [data for data in datasets if self._product(data) == product and not data.product]
            releases = in_order([with_product(data, config.products) for data in unmarked], config.products)
            undated = [data for data in releases.get(product, ()) if data.provenance.ship_source is None]
            dated |= {data.name: data for data in with_ship_dates(undated, options)}
        return with_unmatched_named(list(dated.values()), options.shipped)

    def _product(self, data: FailureData) -> str | None:
        place = product_of(data.name, self.config.products)
        return None if place is None else place[0]

    def _read(
        self,
        paths: Sequence[Path],
        trackers: Sequence[str],
        flags: Mapping[str, Any],
        problems: list[Problem],
    ) -> list[tuple[Path, FailureData]]:
        config, files = self.config, dict[Path, Path]()
        for path in paths:
            with set_aside(str(path), problems):
                files |= {file.resolve(): file for file in find_files(path)}
        found = []
        for file in files.values():
            with set_aside(str(file), problems):
                read = partial(read_file, file, config.read_options(file, flags))
                found += [(file, data) for data in self._with_filters(read)]
        for name in trackers:
            with set_aside(name, problems):
                options, tracker = config.read_options(None, flags), config.trackers[name]
                own = tracker.read.model_dump(exclude_unset=True, exclude=set(flags))  # flags stand over it
                tracker = tracker.model_copy(update={"read": ReadOptions(**config.located(own))})
                read = partial(connectors.read_pulled, name, tracker, config.pulls_folder, options)
                found += [(config.folder / name, data) for data in self._with_filters(read)]
        return found

    def _with_filters(self, read: Callable[[list[tuple[str, ...]]], list[FailureData]]) -> list[FailureData]:
        """Filters for single data sets need a second reading, as only the first tells their names."""
        for_all = self.config.filters_for("") | {*self.filters}
        datasets = read(sorted(for_all))
        wanted = for_all.union(*(self.config.filters_for(data.name) for data in datasets))
        return datasets if wanted == for_all else read(sorted(wanted))


@contextmanager
def set_aside(source: str, problems: list[Problem], dataset: str | None = None) -> Iterator[None]:
    """Whatever goes wrong in the block, even a fault of ours, is the problem of this input alone."""
    try:
        yield
    except SrgmError as error:
        is_named = dataset is None or str(error).startswith(f"{dataset} ")
        problems.append(Problem(source, str(error) if is_named else f"{dataset}: {error}", dataset))
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        problems.append(Problem(source, f"{dataset or source}: srgm failed on it ({cause})", dataset))


def _with_unique_names(found: list[tuple[Path, FailureData]]) -> list[FailureData]:
    """The data sets, with those that would share a name renamed after their files' paths."""
    uses = Counter(data.name for _, data in found)
    homes = Counter(product for product, _ in {(data.product, file) for file, data in found} if product)
    datasets = []
    for file, data in found:
        if uses[data.name] > 1:
            namesakes = [other.absolute().parent for other, rival in found if rival.name == data.name]
            path = file.absolute().relative_to(os.path.commonpath(namesakes)).as_posix()
            name = path + data.name.removeprefix(file.stem)
            warning = f"{file}: another file also gives a data set {data.name}, so this one is named {name}"
            provenance = replace(data.provenance, warnings=(*data.provenance.warnings, warning))
            data = replace(data, name=name, provenance=provenance)
        if data.product and homes[data.product] > 1:
            data = replace(data, product=str(file))
        datasets.append(data)
    return datasets
