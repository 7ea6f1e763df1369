"""Jira's search: by page tokens in Jira Cloud, and by ids in Data Center."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any, ClassVar
from urllib.parse import quote
from uuid import UUID

from srgm_lib.connectors.client import basic
from srgm_lib.connectors.connector import NEWEST, Connector, Dated, Page, Report
from srgm_lib.connectors.errors import CannotResume, PullError, Rejected

_PAGE = 1000  # the server may send fewer
_SPARE_IDS = 5
_GATEWAY = "https://api.atlassian.com/ex/jira/"


class _Jira(Connector):
    path: ClassVar[str]
    columns: ClassVar = {
        "Issue key": "key",
        "Issue Type": "issuetype",
        "Status": "status",
        "Status Category": "category",
        "Status Category Key": "category_key",
        "Resolution": "resolution",
        "Priority": "priority",
        "Labels": "labels",
        "Component/s": "components",
        "Affects Version/s": "versions",
        "Fix Version/s": "fixVersions",
        "Created": "created",
        "Updated": "updated",
        "Resolved": "resolutiondate",
    }

    def newest(self) -> list[int]:
        found = self._search(None, True, "created DESC, key DESC", maxResults=NEWEST, fields="created")
        return [int(issue["id"]) for issue in found["issues"]]

    def date_lists(self) -> dict[str, Callable[[], Iterable[Dated]]]:
        path = f"{self.path.partition('/search')[0]}/project/{quote(self.settings.project, safe='')}/versions"
        return {
            "Jira's version": lambda: (
                Dated(each["name"], each.get("releaseDate"), bool(each.get("released")))
                for each in self.listed(path)
                if each.get("released") or not each.get("archived")
            )
        }

    def _search(
        self, since: datetime | None, filtered: bool, order: str, after: int | None = None, **parameters: Any
    ) -> Any:
        clauses = [f"project = {json.dumps(self.settings.project, ensure_ascii=False)}"]
        if filtered and self.settings.filter:
            clauses.append(f"({self.settings.filter})")
        if since:  # a written date would be read in the account's time zone
            clauses.append(f"updated >= {int(since.timestamp() * 1000)}")
        if after is not None:
            clauses.append(f"id > {after}")
        wanted = [*self.columns.values(), *self.settings.fields.values()]
        query = {
            "jql": f"{' AND '.join(clauses)} ORDER BY {order}",
            "fields": ",".join(field for field in wanted if field not in ("key", "category", "category_key")),
            "maxResults": _PAGE,
        }
        return self.client.fetch(self.path, query | parameters, is_hollow=_is_hollow).body

    def _reports(self, found: Any) -> list[Report]:
        reports = []
        for issue in found["issues"]:
            category = (issue["fields"].get("status") or {}).get("statusCategory")
            values = issue["fields"] | {
                "key": issue["key"],
                "category": category,
                "category_key": (category or {}).get("key"),
            }
            reports.append(self.report(issue["id"], values, "created"))
        return reports


class JiraCloud(_Jira):
    path = "/rest/api/3/search/jql"

    def credentials(self, token: str) -> dict[str, str]:
        return {"Authorization": basic(self.settings.user or "", token)}

    def remedy_for_refusal(self) -> str:
        """A token with scopes is refused at the site's own address, however new it is."""
        if "/ex/jira/" in self.settings.base_url:
            return f"it lacks the scope read:jira-work, or {super().remedy_for_refusal()}"
        cloud_id = "CLOUD_ID"
        with suppress(PullError, KeyError, TypeError, ValueError):
            cloud_id = str(UUID(self.client.fetch("/_edge/tenant_info").body["cloudId"]))
        return f'if it has scopes, set url = "{_GATEWAY}{cloud_id}"; if not, {super().remedy_for_refusal()}'

    def pages(self, since: datetime | None, cursor: Any, filtered: bool) -> Iterator[Page]:
        while True:
            found = self._search(
                since, filtered, "created ASC, key ASC", **({"nextPageToken": cursor} if cursor else {})
            )
            cursor = None if found.get("isLast") else found.get("nextPageToken")
            if cursor is None and found.get("isLast") is False:
                raise CannotResume("Jira says that more pages follow, but gives no token for them")
            yield Page(self._reports(found), cursor)
            if cursor is None:
                return


class JiraDataCenter(_Jira):
    path = "/rest/api/2/search"

    def pages(self, since: datetime | None, cursor: Any, filtered: bool) -> Iterator[Page]:
        # Offsets shift, and stop at 10,000. Jira refuses an id that is gone, so there are spares.
        spares = cursor["after"] if isinstance(cursor, dict) else [None]  # an older srgm's cursor is a list
        while True:
            try:
                found = self._search(since, filtered, "id ASC", spares[-1])
            except Rejected:
                if not (spares := spares[:-1]):
                    raise
                continue
            reports = self._reports(found)
            if len(reports) >= found["total"]:
                yield Page(reports, None)
                return
            spares = [report.id for report in reports[-_SPARE_IDS:]]
            yield Page(reports, {"after": spares})


def _is_hollow(found: Any) -> bool:
    return not found["issues"] and found.get("startAt", 0) < found.get("total", 0)
