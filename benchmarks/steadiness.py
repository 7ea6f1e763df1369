"""How far the date to plan on moves from night to night, on real releases replayed by day, and by seed.

python benchmarks/steadiness.py [../shared] [--families tuning|others|all] [--save FILE] [--against FILE]

To compare with another commit, run it with PYTHONPATH set to a checkout of that commit and `--save`, and
then here with `--against`. The exit status is 1 if a median move is more than half of the saved one.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np
import release_cases as corpus

import srgm_lib as srgm
from srgm_lib.data import Floats
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.releases.weekly import is_patch

NIGHTS = 7
SEEDS = 20
TUNING_FOLDS = ("Eclipse", "Hadoop")
Night = tuple[srgm.FailureData, list[srgm.FailureData]]  # the release, and its earlier ones


@dataclass(frozen=True)
class Replay:
    """A case of `release_cases`, followed night by night through the week after its cut."""

    case: corpus.Case
    evenly: bool  # or else each report falls on a working day at random
    assumed_costs: bool  # or else the case's own target for the rate
    folder: Path

    @cached_property
    def by_day(self) -> dict[corpus.Release, Floats]:
        release = self.case.release
        return {each: self._spread(each) for each in [*([] if self.case.alone else release.earlier), release]}

    def _spread(self, release: corpus.Release) -> Floats:
        worked = (release.start.weekday() + np.arange(7)) % 7 < 5
        if self.evenly:
            counts = np.diff(np.rint(np.outer(release.opened, np.cumsum(worked) / 5)), prepend=0)
        else:
            rng = np.random.default_rng(release.start.toordinal())
            counts = rng.multinomial(release.opened.astype(int), worked / 5)
        return counts.ravel().astype(int)

    @property
    def midnights(self) -> list[datetime]:
        return [self.case.release.start + timedelta(7 * self.case.cut + day) for day in range(NIGHTS + 1)]

    def daily(self, midnight: datetime) -> Night:
        return self._counted(midnight, "day", 1)

    def weekly(self, midnight: datetime) -> Night:
        return self._counted(midnight, "week", 7)

    def _counted(self, midnight: datetime, unit: str, days: int) -> Night:
        datasets = []
        for release, counts in self.by_day.items():
            seen = counts[: (midnight - release.start).days]
            firsts = np.arange(0, len(seen), days)
            details = {"start": release.start, "time_unit": unit, "release": release.version}
            ends = np.append(firsts[1:], len(seen)) / days
            datasets.append(srgm.FailureData.from_counts(np.add.reduceat(seen, firsts), ends, **details))
        return datasets[-1], datasets[:-1]

    def exported(self, midnight: datetime) -> Night:
        datasets = srgm.read(self._export, by_release=True, end=(midnight - timedelta(1)).date())
        *earlier, data = (each for each in datasets if each.release)
        return data, earlier

    @cached_property
    def _export(self) -> Path:
        """The versions are numbered anew, in the order of their starts; a patch stays a patch."""
        lines, last = ["Created,Affects Version/s"], self.midnights[-1]
        for number, (release, counts) in enumerate(self.by_day.items(), 1):
            version = f"{number}.0.1" if is_patch(release.version) else f"{number}.0"
            for day, count in enumerate(counts[: (last - release.start).days]):
                lines += [f"{release.start + timedelta(day):%Y-%m-%d} 10:00,{version}"] * count
        (path := self.folder / "export.csv").write_text("\n".join(lines))
        return path

    def moves(self, form: "Form") -> Iterator[tuple[float, bool]]:
        """Each night's move in days, NaN where a date is missing, and whether it ends a working day."""
        plans = [self._days_to_plan(*form(self, midnight)) for midnight in self.midnights]
        for midnight, move in zip(self.midnights, np.abs(np.diff(plans)).tolist(), strict=False):
            yield move, midnight.weekday() < 5

    def _days_to_plan(self, data: srgm.FailureData, earlier: list[srgm.FailureData]) -> float:
        weekly_target = self.case.settings.intensity_target
        target = weekly_target / 7 if data.time_unit == "day" else weekly_target
        settings = srgm.ReleaseSettings(intensity_target=None if self.assumed_costs else target)
        planned = data.date_at(plan_time(data, settings, earlier))
        return np.nan if planned is None else (planned - self.midnights[0]) / timedelta(1)


Form = Callable[[Replay, datetime], Night]
FORMS: dict[str, Form] = {"export": Replay.exported, "weekly": Replay.weekly, "daily": Replay.daily}


def plan_time(
    data: srgm.FailureData, settings: srgm.ReleaseSettings, earlier: list[srgm.FailureData], seed: int = 0
) -> float | None:
    """That of `srgm.advise`, without the cost of the rest of the advice."""
    now = Assessment(Futures.of(data, earlier, seed), settings)
    return now.plan_time(now.confidence)


def replays(cases: list[corpus.Case], folder: Path) -> Iterator[Replay]:
    """The two ways to spread a week's reports and the two targets take turns."""
    for index, case in enumerate(cases):
        yield Replay(case, evenly=index % 2 == 0, assumed_costs=index % 4 >= 2, folder=folder)


def figures(moves: list[tuple[float, bool]]) -> list[float]:
    """The median, the mean and the 90th percentile: of all nights, and then of those after a working day."""
    days, worked = np.array(moves).T
    return [
        float(figure)
        for chosen in (days, days[worked == 1])
        for figure in (np.nanmedian(chosen), np.nanmean(chosen), np.nanquantile(chosen, 0.9))
    ]


def seed_shares() -> Iterator[tuple[str, float]]:
    """The range of the date to plan on over the seeds, as a share of the median wait."""
    *earlier, newest, _ = srgm.read(Path(__file__).parents[1] / "examples/six-releases.csv", by_release=True)
    projects = [(data, srgm.ReleaseSettings(), []) for data in srgm.bundled_datasets().values()]
    for data, settings, others in [*projects, (newest, srgm.ReleaseSettings(intensity_target=2), earlier)]:
        plans = [plan_time(data, settings, others, seed) for seed in range(SEEDS)]
        if None not in plans and (wait := np.median(plans) - data.end):
            yield data.name, float(np.ptp(plans) / wait)


def chosen_cases(shared: Path, families: str, count: int, alone: bool) -> list[corpus.Case]:
    cases = [
        case
        for case in corpus.live_cases(corpus.read_releases(shared), alone)
        if families == "all" or (case.release.fold in TUNING_FOLDS) == (families == "tuning")
    ]
    return [cases[index] for index in np.random.default_rng(0).permutation(len(cases))[:count]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", nargs="?", type=Path, default=Path(__file__).parents[2] / "shared")
    parser.add_argument("--families", choices=("tuning", "others", "all"), default="others")
    parser.add_argument("--cases", type=int, default=100, help="how many to draw")
    parser.add_argument("--save", type=Path, help="write the figures to this file")
    parser.add_argument("--against", type=Path, help="the saved figures of another commit")
    given = parser.parse_args()
    before, found = json.loads(given.against.read_text()) if given.against else {}, {}
    print(
        "| Median / mean / 90th percentile, in days | Moves | All nights | Working days |\n|---|---|---|---|"
    )
    for (name, form), alone in product(FORMS.items(), (False, True)):
        cases = chosen_cases(given.shared, given.families, given.cases, alone)
        with tempfile.TemporaryDirectory() as folder:
            moves = [move for replay in replays(cases, Path(folder)) for move in replay.moves(form)]
        label = f"{name}, {'alone' if alone else 'with earlier releases'}"
        found[label] = figures(moves)
        print_row(label, str(sum(np.isfinite(move) for move, _ in moves)), found[label], digits=1)
        if before:
            print_row("as a share of before", "", np.divide(found[label], before[label]).tolist(), digits=2)
    print("", *(f"{name}: the seed moves {share:.1%} of the wait" for name, share in seed_shares()), sep="\n")
    if given.save:
        given.save.write_text(json.dumps(found))
    missed = [label for label in before if max(np.divide(found[label], before[label])[::3]) > 0.5]
    print(*(f"MISSED: a median move of at most half: {label}" for label in missed), sep="\n")
    return 1 if missed else 0


def print_row(label: str, moves: str, six: list[float], digits: int) -> None:
    cells = (" / ".join(f"{figure:.{digits}f}" for figure in three) for three in (six[:3], six[3:]))
    print(f"| {label} | {moves} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    sys.exit(main())
