"""What each tracker's module provides: pages of reports, cut down to the columns of its own export."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, ClassVar, NamedTuple

from srgm_lib.connectors.client import Client
from srgm_lib.connectors.errors import CannotResume
from srgm_lib.connectors.settings import TrackerSettings

NEWEST = 100  # the ids that `Connector.newest` asks for
_MOST_PAGES = 30
_OF_A_PERSON = {"displayName", "emailAddress", "accountId", "uniqueName", "login", "username"}


class Report(NamedTuple):
    id: int
    created: str  # in UTC, so that the text sorts
    cells: dict[str, str] | None  # None where the report no longer belongs to the project or the filter


class Page(NamedTuple):
    reports: list[Report]
    cursor: Any  # JSON from which `Connector.pages` goes on; None on the last page


class Dated(NamedTuple):
    version: str
    moment: str | None  # in ISO form
    is_released: bool


class Connector(ABC):
    """A project in one kind of tracker."""

    columns: ClassVar[Mapping[str, str]]  # the export's name for a field -> the API's

    def __init__(self, settings: TrackerSettings, token: str | None) -> None:
        self.settings = settings
        self.client = Client(settings, token, self.credentials(token) if token else {})

    def credentials(self, token: str) -> dict[str, str]:
        """The headers that carry the token."""
        return {"Authorization": f"Bearer {token}"}

    @abstractmethod
    def pages(self, since: datetime | None, cursor: Any, filtered: bool) -> Iterator[Page]:
        """All reports, or those changed since a time, in an order that an update does not alter."""

    @abstractmethod
    def newest(self) -> list[int]:
        """The ids of the last reports that pass the filter, in one request."""

    def sees(self, identity: int) -> bool:
        """Whether a report is visible, for a tracker whose newest reports may all be pull requests."""
        return True

    def remedy_for_refusal(self) -> str:
        return f"it has expired or is wrong; renew it in {self.settings.token_place}"

    def caveats(self) -> list[str]:
        """What a pull with these settings cannot tell."""
        return []

    def date_lists(self) -> dict[str, Callable[[], Iterable[Dated]]]:
        """By what its entries are called, each list that tells when versions shipped or are meant to."""
        return {}

    def listed(self, path: str, **parameters: Any) -> Iterator[Any]:
        """The entries of a short list, whose pages are linked."""
        reply = self.client.fetch(path, parameters)
        for _ in range(_MOST_PAGES):
            yield from reply.body
            if reply.next_link is None:
                return
            reply = self.client.fetch(reply.next_link)

    def report(self, identity: int | str, values: Mapping[str, Any], created: str) -> Report:
        """A report with only the fields that are kept. `created` names the field of its creation."""
        for field in self.settings.fields.values():
            if _holds_people(values.get(field)):
                raise CannotResume(f"{field} holds people, who are never stored; take it out of fields")
        kept = {**self.columns, **self.settings.fields}
        cells = {column: _text(values.get(field)) for column, field in kept.items()}
        return Report(int(identity), timestamp(datetime.fromisoformat(values[created])), cells)


def timestamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def _text(value: Any) -> str:
    """An object by its name, and a list as its items between semicolons. Rich text has no name."""
    if isinstance(value, dict):
        return _text(value.get("name") or value.get("title") or value.get("value"))
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    return "" if value is None else str(value)


def _holds_people(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_holds_people, value))
    return isinstance(value, dict) and not _OF_A_PERSON.isdisjoint(value)
