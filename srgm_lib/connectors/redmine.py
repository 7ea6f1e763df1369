"""Redmine's REST list of a project's issues."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any, ClassVar
from urllib.parse import quote

from srgm_lib.connectors.connector import NEWEST, Connector, Dated, Page, Report, timestamp


class Redmine(Connector):
    columns: ClassVar = {
        "#": "id",
        "Tracker": "tracker",
        "Status": "status",
        "Priority": "priority",
        "Category": "category",
        "Target version": "fixed_version",
        "Created": "created_on",
        "Updated": "updated_on",
        "Closed": "closed_on",
    }
    _key_is_checked = False

    def credentials(self, token: str) -> dict[str, str]:
        return {"X-Redmine-API-Key": token}

    def pages(self, since: datetime | None, cursor: Any, filtered: bool) -> Iterator[Page]:
        changed = {"updated_on": f">={timestamp(since)}"} if since else {}
        while True:
            # Each page starts after the last id, since offsets shift when a report leaves the list.
            found = self._list(filtered, sort="id", issue_id=f">={(cursor or 0) + 1}", **changed)
            issues = found["issues"]
            cursor = issues[-1]["id"] if len(issues) < found["total_count"] else None
            yield Page([self._report(issue) for issue in issues], cursor)
            if cursor is None:
                return

    def newest(self) -> list[int]:
        return [issue["id"] for issue in self._list(True, sort="created_on:desc")["issues"]]

    def date_lists(self) -> dict[str, Callable[[], Iterable[Dated]]]:
        """Redmine has no mark for a release; teams close the version. A locked one is only frozen."""
        path = f"/projects/{quote(self.settings.project, safe='')}/versions.json"
        return {
            "Redmine's version": lambda: (
                Dated(each["name"], each.get("due_date"), each["status"] == "closed")
                for each in self.client.fetch(path).body["versions"]
            )
        }

    def _list(self, filtered: bool, **parameters: str) -> Any:
        if self.client.has_token and not self._key_is_checked:
            # The list takes a wrong key for a visitor's request, and shows only what is public.
            self.client.fetch("/users/current.json")
            self._key_is_checked = True
        chosen = self.settings.filter_parameters if filtered else {}
        path = f"/projects/{quote(self.settings.project, safe='')}/issues.json"
        query = {"status_id": "*", **chosen, "limit": NEWEST, **parameters}
        return self.client.fetch(path, query, is_hollow=_is_hollow).body

    def _report(self, issue: dict[str, Any]) -> Report:
        values = {field["name"]: field.get("value") for field in issue.get("custom_fields", ())} | issue
        if issue["status"].get("is_closed") is False:
            values["closed_on"] = None  # which outlives a reopening
        return self.report(issue["id"], values, "created_on")


def _is_hollow(found: Any) -> bool:
    return not found["issues"] and found["total_count"] > 0
