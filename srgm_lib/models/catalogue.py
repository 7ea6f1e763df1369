"""Every model by name: each law on calendar time and on each effort curve, and the calendar-only models."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from types import MappingProxyType

from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError
from srgm_lib.models.aliases import ALIASES, AMBIGUOUS, normal_form
from srgm_lib.models.debugging import DEBUGGING
from srgm_lib.models.declaration import Model
from srgm_lib.models.distributions import DISTRIBUTIONS
from srgm_lib.models.effort import EFFORT_CURVES, FITTED_CURVES
from srgm_lib.models.families.family import Family
from srgm_lib.models.families.gaps import GAPS
from srgm_lib.models.families.hazards import HAZARDS
from srgm_lib.models.families.phase_type import PHASE_TYPES, phase_type_named
from srgm_lib.models.laws import LAWS
from srgm_lib.models.learning import LEARNING


@dataclass(frozen=True)
class Entry:
    """A law, and the effort curve that it runs on, if any."""

    law: Model
    effort_curve: str | None = None

    @property
    def name(self) -> str:
        return self.law.name if self.effort_curve is None else f"{self.law.name}@{self.effort_curve}"

    @property
    def parameters(self) -> tuple[str, ...]:
        return (self.law.scale_name, *(parameter.name for parameter in self.law.parameters))

    @property
    def same_as(self) -> str | None:
        """The model whose curve this is, under another name."""
        return None if self.law.same_as is None else Entry(self.law.same_as, self.effort_curve).name

    @property
    def effort_model(self) -> Model | None:
        return FITTED_CURVES.get(self.effort_curve or "")

    def runs_unnamed(self, data: FailureData) -> bool:
        """Whether a run of all models takes it for these data."""
        return not isinstance(self.law, Family) or self.law.runs_unnamed(data)


def entries(law: Model) -> dict[str, Entry]:
    found = [Entry(law, curve) for curve in (None, *(EFFORT_CURVES if law.on_effort else ()))]
    return {entry.name: entry for entry in found}


ENTRIES = {
    name: entry
    for law in (*LAWS, *DISTRIBUTIONS, *DEBUGGING, *LEARNING, *GAPS, *HAZARDS, *PHASE_TYPES)
    for name, entry in entries(law).items()
}
BUILT_IN: Mapping[str, Entry] = MappingProxyType(dict(ENTRIES))
MODELS: Mapping[str, Entry] = MappingProxyType(ENTRIES)


def own_name(name: str) -> str:
    """Our name for a model that is known by another; any other text as it is."""
    law, at, effort_curve = name.partition("@")
    if name in MODELS or any(mark in law for mark in "*?["):
        return name
    if (other := normal_form(law)) in AMBIGUOUS:
        raise SettingsError(f"{law} is a name of more than one model; choose {' or '.join(AMBIGUOUS[other])}")
    return ALIASES.get(other, law) + at + effort_curve


def look_up(model: str | Model | Entry) -> Entry:
    if not isinstance(model, str):
        return Entry(model) if isinstance(model, Model) else model
    if (name := own_name(model)) in MODELS:
        return MODELS[name]
    if (longer := phase_type_named(name)) is not None:
        return Entry(longer)
    close = get_close_matches(model, MODELS, n=1)
    hint = f"did you mean {close[0]}?" if close else "`srgm models` lists them"
    raise SettingsError(f"unknown model {model!r}; {hint}")


def select(patterns: Iterable[str], among: Container[str] = MODELS) -> list[str]:
    """The models that match names, aliases or patterns such as `goel_okumoto@*`, in the catalogue's order."""
    names = [name for name in MODELS if name in among]
    chosen: set[str] = set()
    for pattern in patterns:
        matching = [name for name in names if fnmatchcase(name, pattern)]
        if not matching and (name := look_up(pattern).name) not in among and name in MODELS:
            raise SettingsError(f"model {name} must be declared in one of the model_modules")
        chosen.update(matching or [name])
    made_on_demand = sorted(chosen - MODELS.keys())
    return [name for name in names if name in chosen] + made_on_demand
