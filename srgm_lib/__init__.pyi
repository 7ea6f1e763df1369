from .bundled import bundled_datasets as bundled_datasets
from .data import FailureData as FailureData
from .errors import DataError as DataError
from .errors import SettingsError as SettingsError
from .errors import SrgmError as SrgmError
from .release.settings import ReleaseSettings as ReleaseSettings
