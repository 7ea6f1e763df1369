"""A run's settings, checked before any work starts and without importing Prefect."""

from importlib.util import find_spec
from typing import Any

from srgm_lib.errors import SettingsError
from srgm_lib.options import explained
from srgm_lib.pipeline.config import Config, RunSettings
from srgm_lib.reading import ReadOptions


def prepare(
    config: str | None,
    models: list[str] | None,
    workers: int | None,
    dask: str | None,
    read: dict[str, Any] | None,
    release: dict[str, Any] | None,
) -> Config:
    """The settings with the flags applied. Anything wrong in them but a model's name is refused here."""
    settings = Config.load(config).with_targets(release or {})
    flags = {name: value for name, value in (("workers", workers), ("dask", dask)) if value is not None}
    with explained():
        ReadOptions.model_validate(read or {})
        run = RunSettings.model_validate(settings.run.model_dump() | flags)
    if run.dask and find_spec("prefect_dask") is None:
        raise SettingsError('running on Dask needs the extra: pip install ".[dask]" in a clone of srgm')
    return settings.model_copy(update={"run": run, "models": tuple(models or settings.models)})
