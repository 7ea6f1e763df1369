"""Errors whose message is written for the user: one line that names the cause."""


class SrgmError(Exception):
    """A problem that the user can mend. Commands print it without a traceback."""


class DataError(SrgmError, ValueError):
    """Failure data that cannot be read, or cannot be right."""


class SettingsError(SrgmError, ValueError):
    """A wrong model name, option or setting."""
