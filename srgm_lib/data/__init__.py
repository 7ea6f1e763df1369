"""The one data type, a failure history, and the values that it holds."""

from srgm_lib.data.checks import Floats
from srgm_lib.data.history import UNIT_SECONDS, FailureData
from srgm_lib.data.parts import Part, Provenance, Strays, Subset, Suspect
from srgm_lib.data.work_calendar import WorkCalendar

__all__ = [
    "UNIT_SECONDS",
    "FailureData",
    "Floats",
    "Part",
    "Provenance",
    "Strays",
    "Subset",
    "Suspect",
    "WorkCalendar",
]
