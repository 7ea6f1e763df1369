"""Jira: the enhanced search of Jira Cloud, and the search of Data Center."""

import re
from base64 import b64encode
from datetime import UTC, datetime, timedelta, timezone
from typing import ClassVar

from tests.connectors.stand_ins.server import PERSON, TITLE, Answer, StandIn

_JQL = re.compile(
    r'project = "APP"( AND \(type = Bug\))?(?: AND updated >= (\d+))?(?: AND id > (?P<after>\d+))?'
    r" ORDER BY (?:created (?P<order>ASC|DESC), key (?P=order)|id ASC)"
)
_ZONE = timezone(timedelta(hours=-8))  # the account's


def _local(moment):
    return moment and f"{moment.astimezone(_ZONE):%Y-%m-%dT%H:%M:%S.000%z}"


def _version(version):
    marks = {"released": version.state in ("released", "preview"), "archived": version.state == "dropped"}
    name = f"{version.name}{' Beta' * (version.state == 'preview')}"
    return {"name": name, "description": TITLE, "releaseDate": str(version.day)} | marks


class _Jira(StandIn):
    bugs_only = "type = Bug"

    def answer(self, request):
        if request.path == f"{self.path[:11]}/project/APP/versions":
            return Answer([_version(each) for each in self.versions])
        if request.path != self.path:
            return Answer({"errorMessages": ["The requested API has been removed."]}, 410)
        jql = _JQL.fullmatch(request.query["jql"])
        if jql is None:
            return Answer({"errorMessages": ["Error in the JQL Query"]}, 400)
        since = jql[2] and datetime.fromtimestamp(int(jql[2]) / 1000, UTC)
        falling, after = jql["order"] == "DESC", int(jql["after"] or 10_000) - 10_000
        if after and after not in self.issues:
            return Answer(
                {"errorMessages": [f"A value with ID '{jql['after']}' does not exist for 'id'."]}, 400
            )
        size = 100 if falling else self.size(request.query.get("maxResults", 50), self.cap)
        return self.page(
            request, [each for each in self.matching(since, bool(jql[1]), falling) if each.id > after], size
        )

    def shown(self, issue, request):
        fields = {
            "summary": TITLE,
            "issuetype": {"id": "1", "name": issue.kind},
            "status": {  # names that mislead, in a language that the reader lacks
                "name": "Waiting for customer" if issue.closed else "Fixed",
                "statusCategory": {
                    "key": "done" if issue.closed else "indeterminate",
                    "name": "Valmis" if issue.closed else "Käynnissä",
                },
            },
            "resolution": issue.closed and {"name": "Duplicate" if issue.duplicate else "Fixed"},
            "priority": {"name": issue.priority},
            "labels": [],
            "versions": [{"name": issue.version, "description": TITLE}],
            "created": _local(issue.created),
            "updated": _local(issue.updated),
            "resolutiondate": _local(issue.closed),
            "customfield_1": {"value": "S1" if issue.priority == "High" else "S3"},
            "customfield_2": {"name": PERSON, "displayName": PERSON},
        }
        asked = {name: fields[name] for name in request.query.get("fields", "").split(",") if name in fields}
        return {"id": str(issue.id + 10_000), "key": f"APP-{issue.id}", "fields": asked}

    def exported(self, issue):
        return {
            "Summary": TITLE,
            "Issue key": f"APP-{issue.id}",
            "Issue Type": issue.kind,
            "Status": "Shipped" if issue.closed else "Icebox",
            "Resolution": issue.closed and ("Duplicate" if issue.duplicate else "Fixed"),
            "Priority": issue.priority,
            "Affects Version/s": issue.version,
            "Created": f"{issue.created:%d/%b/%y %I:%M %p}",
            "Resolved": issue.closed and f"{issue.closed:%d/%b/%y %I:%M %p}",
        }


class JiraCloud(_Jira):
    keys: ClassVar = {"kind": "jira", "project": "APP", "user": "bot@example.com"}
    path, cap = "/rest/api/3/search/jql", 100
    cloud_id, has_scopes = "0b5d1a52-7c1e-4d0a-9a55-3f2f0c9e1d11", False

    def answer(self, request):
        """The same server plays the gateway, below its path."""
        if request.path == "/_edge/tenant_info":
            return Answer({"cloudId": self.cloud_id})
        path = request.path.removeprefix(f"/ex/jira/{self.cloud_id}")
        if self.has_scopes and path == request.path:
            return Answer("Client must be authenticated to access this resource.", 401)
        return super().answer(request._replace(path=path))

    def page(self, request, found, size):
        login = b64encode(f"bot@example.com:{self.token}".encode()).decode()
        if request.headers["Authorization"] != f"Basic {login}":
            return Answer(
                {"issues": [], "isLast": True}, 200, {"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"}
            )
        after = int(request.query.get("nextPageToken", "0").strip("="))
        found = [issue for issue in found if issue.id > after]
        more = {"nextPageToken": f"{found[size - 1].id}="} if len(found) > size else {}
        return Answer(
            {"issues": [self.shown(each, request) for each in found[:size]], "isLast": not more} | more
        )

    def empty_page(self, request):
        return Answer({"issues": [], "isLast": False, "nextPageToken": request.query["nextPageToken"] + "="})


class JiraDataCenter(_Jira):
    keys: ClassVar = {"kind": "jira", "project": "APP"}
    path, cap = "/rest/api/2/search", 1000
    window = 10_000

    def page(self, request, found, size):
        if request.headers["Authorization"] != f"Bearer {self.token}":
            return Answer(
                {"errorMessages": ["The value 'APP' does not exist."]}, 400, {"X-AUSERNAME": "anonymous"}
            )
        start = int(request.query.get("startAt", 0))
        if start + size > self.window:
            return Answer(f"<status><message>Over the limit of {self.window} results</message></status>", 500)
        issues = [self.shown(issue, request) for issue in found[start : start + size]]
        return Answer({"startAt": start, "maxResults": size, "total": len(found), "issues": issues})

    def empty_page(self, request):
        return Answer(self.answer(request).body | {"issues": []})
