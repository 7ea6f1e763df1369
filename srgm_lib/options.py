"""The base of every group of settings: unknown keys and wrong values are refused by name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from srgm_lib.errors import SettingsError


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Keys of `changes` stand over those of `base`, table by table."""
    tables = {
        key: merged(base[key], value)
        for key, value in changes.items()
        if isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
    }
    return {**base, **changes, **tables}


@contextmanager
def explained(where: str = "") -> Iterator[None]:
    """Turn pydantic's report into one line that names each wrong key, after the prefix `where`."""
    try:
        yield
    except ValidationError as error:
        raise SettingsError(where + "; ".join(map(_describe, error.errors()))) from None


def _describe(problem: Any) -> str:
    key = ".".join(map(str, problem["loc"]))
    if problem["type"] == "extra_forbidden":
        return f"{key}: unknown key"
    if problem["type"] == "missing":
        return f"{key}: must be given"
    if problem["type"] == "value_error":
        return f"{key}: {problem['ctx']['error']}".removeprefix(": ")
    return f"{key} = {problem['input']!r}: {problem['msg'].removeprefix('Input ')}"
