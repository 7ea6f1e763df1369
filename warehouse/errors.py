from srgm_lib.errors import SrgmError


class WarehouseError(SrgmError):
    """The warehouse cannot be opened, read or written."""


class BusyError(WarehouseError):
    """Another program has the warehouse open, and cannot be passed."""


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0]
