"""GitLab's REST list of a project's issues."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from typing import Any, ClassVar
from urllib.parse import quote

from srgm_lib.connectors.client import Reply
from srgm_lib.connectors.connector import NEWEST, Connector, Dated, Page, Report, timestamp


class GitLab(Connector):
    columns: ClassVar = {
        "Issue ID": "iid",
        "Type": "issue_type",
        "Labels": "labels",
        "State": "state",
        "Milestone": "milestone",
        "Severity": "severity",
        "Created At": "created_at",
        "Updated At": "updated_at",
        "Closed At": "closed_at",
        "Duplicate of": "duplicate_of",
    }

    def pages(self, since: datetime | None, cursor: Any, filtered: bool) -> Iterator[Page]:
        # Each page starts at the last creation time: offsets shift and are capped, and keysets are recent.
        changed = {"updated_after": timestamp(since)} if since else {}
        cursor = cursor or {"page": 1}
        while cursor:
            reply = self._list(filtered, sort="asc", **changed, **cursor)
            issues = reply.body
            if not (reply.next_link or reply.headers.get("x-next-page") or len(issues) == NEWEST):
                cursor = None
            elif not issues:
                cursor = cursor | {"page": int(reply.headers.get("x-next-page") or cursor["page"] + 1)}
            elif (last := issues[-1]["created_at"]) == cursor.get("created_after"):
                cursor = cursor | {"page": cursor["page"] + 1}  # an import gives many issues one time
            else:
                cursor = {"created_after": last, "page": 1}
            yield Page([self._report(issue) for issue in issues], cursor)

    def newest(self) -> list[int]:
        return [issue["iid"] for issue in self._list(True, sort="desc").body]

    def date_lists(self) -> dict[str, Callable[[], Iterable[Dated]]]:
        listed = partial(self.listed, per_page=NEWEST)
        return {
            "GitLab's release": lambda: (
                Dated(each["tag_name"], each["released_at"], not each.get("upcoming_release"))
                for each in listed(self._path("releases"))
            ),
            "GitLab's milestone": lambda: (
                Dated(each["title"], each["due_date"], False)
                for each in listed(self._path("milestones"), state="active", include_ancestors="true")
            ),
        }

    def _path(self, resource: str) -> str:
        api = "" if self.settings.base_url.endswith("/api/v4") else "/api/v4"
        return f"{api}/projects/{quote(self.settings.project, safe='')}/{resource}"

    def _list(self, filtered: bool, **parameters: Any) -> Reply:
        chosen = self.settings.filter_parameters if filtered else {}
        query = {"scope": "all", **chosen, "order_by": "created_at", "per_page": NEWEST, **parameters}
        return self.client.fetch(self._path("issues"), query)

    def _report(self, issue: dict[str, Any]) -> Report:
        original = (issue.get("_links") or {}).get("closed_as_duplicate_of") or ""
        report = self.report(issue["iid"], issue | {"duplicate_of": original.split("/")[-1]}, "created_at")
        # A moved issue leaves a closed copy behind.
        return report._replace(cells=None) if issue.get("moved_to_id") else report
