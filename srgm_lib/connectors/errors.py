"""Why a pull did not complete."""

from srgm_lib.errors import SrgmError


class PullError(SrgmError):
    """A pull that failed or was refused. The last complete pull stands."""


class CannotResume(PullError):
    """A failure that the same request would meet again, so the next pull starts over."""


class Rejected(CannotResume):
    """The server finds fault with the request."""


class NotFound(CannotResume):
    """The server has nothing at that address, or hides it from this token."""


class TokenRefused(PullError):
    """Its text is the sign by which the server showed that. The connector adds what to do."""
