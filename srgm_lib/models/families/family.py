"""What a model must tell of itself if it is no closed formula of time."""

from collections.abc import Iterable, Mapping
from typing import Self

from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError
from srgm_lib.models.declaration import Model
from srgm_lib.models.shapes import Shape, safe_exp
from srgm_lib.results import Method


class Family(Model):
    """A model with a kind of curve of its own. Its estimator is in `fitting/families/`."""

    def obstacle(self, data: FailureData, method: Method) -> str | None:
        """Why it cannot apply to such data, or by this method."""
        return None

    def runs_unnamed(self, data: FailureData) -> bool:
        """Whether a run of all models takes it for these data."""
        return True

    def with_parameters(self, names: Iterable[str]) -> Self:
        """The form of the model that has these parameters."""
        return self

    def shape(self, naturals: Mapping[str, float], data: FailureData | None) -> Shape:
        """Its curve. Raises `SettingsError` where the parameters or the data do not suit it."""
        raise NotImplementedError

    def check(self, naturals: Mapping[str, float], data: FailureData | None) -> None:
        if data is not None and (obstacle := self.obstacle(data, "mle")):
            raise SettingsError(f"{self.name} does not apply to {data.name}: {obstacle}")
        for parameter in self.parameters:
            if not parameter.signed and parameter.bounds[1] == 1 and naturals[parameter.name] > 0:
                value = safe_exp(naturals[parameter.name])
                raise SettingsError(f"{self.name}: {parameter.name} = {value:g} must not exceed 1")
