"""The user's own models."""

import hashlib
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from types import ModuleType

import numpy as np

from srgm_lib.errors import SettingsError
from srgm_lib.models import tracing
from srgm_lib.models.catalogue import BUILT_IN, ENTRIES, entries
from srgm_lib.models.declaration import Model
from srgm_lib.models.families.family import Family

_LOADED: dict["Plugin", list[Model]] = {}
_LOADING = Lock()


def register(model: Model) -> Model:
    """Add a model to `MODELS` in this process, so that it can be named like a built-in one.

    For `srgm run`, name its module in the config's `model_modules` instead.

    Args:
        model: The model. One declared `on_effort` is added on every effort curve too.

    Returns:
        The same model.

    Raises:
        SettingsError: Its name is built in, its formula uses an unsupported function, or its curve does
            not rise from 0 (to 1, if it is `finite`).

    Example:
        >>> import srgm_lib as srgm
        >>> model = srgm.Model("hyperbola", [srgm.Parameter("s", 1)], lambda t, s: t / (s + t))
        >>> srgm.register(model).name in srgm.MODELS
        True
    """
    # A user's model may be older than a family of ours with the same name, and then stands over it.
    if model.name in BUILT_IN and not isinstance(BUILT_IN[model.name].law, Family):
        raise SettingsError(f"model {model.name} is built in; choose another name")
    check_model(model)
    ENTRIES.update(entries(model))
    return model


@cache
def check_model(model: Model) -> None:
    """Refuse a formula that cannot be traced, or whose total would be silently wrong."""
    if isinstance(model, Family):
        return
    axes = tracing.searches(model)[0].axes
    given = [p.given if p.signed else np.log(p.given) for p in model.given if p.given is not None]
    inputs = np.array([*(sum(map(axis.to_axis, axis.typical)) / 2 for axis in axes), 0.0, *given])
    try:
        tape = tracing.search_tape(model, 0, False, False)
    except (SettingsError, TypeError) as error:
        raise SettingsError(f"model {model.name}: {error}") from None
    start, early, late, *far = np.exp(
        tape(inputs, np.array([1e-200, 0.5, 1.0, 1e3, 1e10, 1e100]))[0].clip(max=700)
    )
    if not 0 < early <= late or start > 1e-3 * late:
        raise SettingsError(f"model {model.name}: at typical parameters the curve must rise from 0")
    if (
        model.finite
        and not np.isclose([value for value in far if not np.isnan(value)][-1:], 1, atol=1e-3).all()
    ):
        raise SettingsError(
            f"model {model.name}: the curve must rise to 1; if it has no top, set finite=False"
        )


@dataclass(frozen=True)
class Plugin:
    """A module of models. It travels as text, so that a worker needs no copy of the file."""

    name: str
    source: str

    @classmethod
    def find(cls, reference: str, folder: Path) -> "Plugin":
        """From the path of a .py file, or the name of a module in `folder` or on Python's path."""
        path = folder / (reference if reference.endswith(".py") else reference.replace(".", "/") + ".py")
        try:
            if not path.is_file() and not reference.endswith(".py") and (spec := find_spec(reference)):
                path = Path(spec.origin or path)
            return cls(reference, path.read_text(encoding="utf-8-sig"))
        except (OSError, ImportError, ValueError):
            raise SettingsError(f"model_modules: cannot read {reference} (looked for {path})") from None

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()

    def load(self) -> list[str]:
        """Register every Model at the module's top level, and return the names that they add."""
        with _LOADING:
            if self not in _LOADED:
                _LOADED[self] = [register(model) for model in self._declared()]
            added = {name: entry for model in _LOADED[self] for name, entry in entries(model).items()}
            ENTRIES.update(added)  # another version of the module may have been loaded since
            return list(added)

    def _declared(self) -> list[Model]:
        module = ModuleType(f"srgm_models_{self.digest[:12]}")
        sys.modules[module.__name__] = module
        try:
            exec(compile(self.source, self.name, "exec"), vars(module))
        except Exception as error:
            raise SettingsError(f"model_modules: {self.name}: {type(error).__name__}: {error}") from None
        built_in = {entry.law for entry in BUILT_IN.values()}
        models = [
            value for value in vars(module).values() if isinstance(value, Model) and value not in built_in
        ]
        if not models:
            raise SettingsError(f"model_modules: {self.name} declares no Model at its top level")
        return models


def load_plugins(references: Iterable[str], folder: Path) -> dict[str, Plugin]:
    """Register the models of these modules. The result gives each new model's module."""
    plugins = [Plugin.find(reference, folder) for reference in references]
    return {name: plugin for plugin in plugins for name in plugin.load()}
