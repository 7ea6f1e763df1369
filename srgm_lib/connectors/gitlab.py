"""GitLab's REST list of a project's issues."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from typing import Any, ClassVar
from urllib.parse import quote

from srgm_lib.connectors.client import Reply
from srgm_lib.connectors.connector import NEWEST, Connector, Dated, Page, Report, timestamp
from srgm_lib.connectors.errors import NotFound, PullError

_TYPES = """
query($path: ID!, $iids: [String!]) {
  project(fullPath: $path) { workItems(iids: $iids, first: 100) { nodes { iid workItemType { name } } } }
}
"""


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
    _has_work_items = True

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
            types = self._custom_types(issues)
            yield Page([self._report(issue | types.get(issue["iid"], {})) for issue in issues], cursor)

    def _custom_types(self, issues: list[dict[str, Any]]) -> dict[int, dict[str, str]]:
        """By number, the types such as Bug. The REST list calls them all issues; only GraphQL names them."""
        plain = [issue for issue in issues if issue.get("issue_type") == "issue"]
        if not plain or not self._has_work_items:
            return {}
        path = (plain[0].get("references") or {}).get("full", self.settings.project).partition("#")[0]
        asked = {"query": _TYPES, "variables": {"path": path, "iids": [str(each["iid"]) for each in plain]}}
        try:
            found = self.client.fetch(
                f"{self.settings.base_url.removesuffix('/api/v4')}/api/graphql", body=asked
            ).body
        except NotFound:
            found = None
        codes = {(error.get("extensions") or {}).get("code") for error in (found or {}).get("errors", ())}
        if found is None or codes & {"undefinedField", "argumentNotAccepted"}:
            self._has_work_items = False  # so old a server has no custom types either
            return {}
        if codes or not found["data"]["project"]:
            raise PullError(
                "GitLab's GraphQL gives no types for the issues; check the token's scope read_api"
            )
        named = {
            int(item["iid"]): item["workItemType"]["name"]
            for item in found["data"]["project"]["workItems"]["nodes"]
        }
        return {iid: {"issue_type": name} for iid, name in named.items() if name != "Issue"}

    def caveats(self) -> list[str]:
        said = (
            "without a token GitLab does not mark duplicates, so they count unless labelled; give token_env"
        )
        return [said] * (not self.client.has_token)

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
