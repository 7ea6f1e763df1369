"""GitHub's REST list of a repository's issues."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from typing import Any, ClassVar

from srgm_lib.connectors.client import Reply
from srgm_lib.connectors.connector import NEWEST, Connector, Dated, Page, Report, timestamp
from srgm_lib.connectors.errors import PullError


class GitHub(Connector):
    columns: ClassVar = {
        "Number": "number",
        "Type": "type",
        "Labels": "labels",
        "State": "state",
        "State reason": "state_reason",
        "Milestone": "milestone",
        "Created at": "created_at",
        "Updated at": "updated_at",
        "Closed at": "closed_at",
        "Pull request": "pull_request",
    }

    def pages(self, since: datetime | None, cursor: Any, filtered: bool) -> Iterator[Page]:
        changed = {"since": timestamp(since)} if since else {}
        while True:
            # Page numbers are refused in large repositories, whose links carry a cursor.
            reply = self.client.fetch(cursor) if cursor else self._list(filtered, direction="asc", **changed)
            cursor = reply.next_link
            yield Page([self._report(issue) for issue in reply.body], cursor)
            if cursor is None:
                return

    def newest(self) -> list[int]:
        return [issue["number"] for issue in self._list(True, direction="desc").body]

    def sees(self, identity: int) -> bool:
        try:
            self.client.fetch(f"/repos/{self.settings.project}/issues/{identity}")
        except PullError:
            return False
        return True

    def date_lists(self) -> dict[str, Callable[[], Iterable[Dated]]]:
        """A milestone is closed when its work is done, which is no release."""
        listed = partial(self.listed, per_page=NEWEST)
        return {
            "GitHub's release": lambda: (
                Dated(each["tag_name"], each["published_at"], True)
                for each in listed(f"/repos/{self.settings.project}/releases")
                if not (each["draft"] or each["prerelease"])
            ),
            "GitHub's milestone": lambda: (
                Dated(each["title"], each["due_on"], False)
                for each in listed(f"/repos/{self.settings.project}/milestones", state="open")
            ),
        }

    def _list(self, filtered: bool, **parameters: str) -> Reply:
        chosen = self.settings.filter_parameters if filtered else {}
        query = {"state": "all", **chosen, "sort": "created", "per_page": NEWEST, **parameters}
        return self.client.fetch(f"/repos/{self.settings.project}/issues", query)

    def _report(self, issue: dict[str, Any]) -> Report:
        marked = issue | {"pull_request": "yes" if issue.get("pull_request") else None}
        return self.report(issue["number"], marked, "created_at")
