"""Jira's search: by page tokens in Jira Cloud, and by offsets in Data Center."""

import json
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any, ClassVar
from urllib.parse import quote

from srgm_lib.connectors.client import basic
from srgm_lib.connectors.connector import NEWEST, Connector, Dated, Page, Report
from srgm_lib.connectors.errors import CannotResume

_PAGE = 1000  # the server may send fewer
_OVERLAP = 5


class _Jira(Connector):
    path: ClassVar[str]
    columns: ClassVar = {
        "Issue key": "key",
        "Issue Type": "issuetype",
        "Status": "status",
        "Status Category": "category",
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
        found = self._search(None, True, "DESC", maxResults=NEWEST, fields="created")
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

    def _search(self, since: datetime | None, filtered: bool, order: str, **parameters: Any) -> Any:
        clauses = [f"project = {json.dumps(self.settings.project, ensure_ascii=False)}"]
        if filtered and self.settings.filter:
            clauses.append(f"({self.settings.filter})")
        if since:  # a written date would be read in the account's time zone
            clauses.append(f"updated >= {int(since.timestamp() * 1000)}")
        wanted = [*self.columns.values(), *self.settings.fields.values()]
        query = {
            "jql": f"{' AND '.join(clauses)} ORDER BY created {order}, key {order}",
            "fields": ",".join(field for field in wanted if field not in ("key", "category")),
            "maxResults": _PAGE,
        }
        return self.client.fetch(self.path, query | parameters, is_hollow=_is_hollow).body

    def _reports(self, found: Any) -> list[Report]:
        reports = []
        for issue in found["issues"]:
            category = (issue["fields"].get("status") or {}).get("statusCategory")
            values = issue["fields"] | {"key": issue["key"], "category": category}
            reports.append(self.report(issue["id"], values, "created"))
        return reports


class JiraCloud(_Jira):
    path = "/rest/api/3/search/jql"

    def credentials(self, token: str) -> dict[str, str]:
        return {"Authorization": basic(self.settings.user or "", token)}

    def pages(self, since: datetime | None, cursor: Any, filtered: bool) -> Iterator[Page]:
        while True:
            found = self._search(since, filtered, "ASC", **({"nextPageToken": cursor} if cursor else {}))
            cursor = None if found.get("isLast") else found.get("nextPageToken")
            if cursor is None and found.get("isLast") is False:
                raise CannotResume("Jira says that more pages follow, but gives no token for them")
            yield Page(self._reports(found), cursor)
            if cursor is None:
                return


class JiraDataCenter(_Jira):
    path = "/rest/api/2/search"

    def pages(self, since: datetime | None, cursor: Any, filtered: bool) -> Iterator[Page]:
        # A report that leaves the list shifts the offsets, so each page must overlap the one before.
        start, last_ids, last_created = cursor or (0, [], "")
        while True:
            found = self._search(since, filtered, "ASC", startAt=start)
            reports = self._reports(found)
            if start and not (reports and (reports[0].id in last_ids or reports[0].created < last_created)):
                start = max(start - 10 * _OVERLAP, 0)
                continue
            if start + len(reports) >= found["total"]:
                yield Page(reports, None)
                return
            start += max(len(reports) - _OVERLAP, 1)
            last_ids, last_created = [report.id for report in reports], reports[-1].created
            yield Page(reports, (start, last_ids, last_created))


def _is_hollow(found: Any) -> bool:
    return not found["issues"] and found.get("startAt", 0) < found.get("total", 0)
