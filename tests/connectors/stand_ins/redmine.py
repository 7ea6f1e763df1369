"""Redmine: the list of a public project's issues, which takes a wrong key for a visitor's request."""

from typing import ClassVar

from tests.connectors.stand_ins.server import PERSON, TITLE, Answer, StandIn, iso, moment


def _status(issue):
    return "Duplicate" if issue.duplicate else "Closed" if issue.closed else "New"


def _version(version):
    status = "closed" if version.state == "released" else "locked"
    return {"name": version.name, "description": TITLE, "status": status, "due_date": str(version.day)}


class Redmine(StandIn):
    keys: ClassVar = {"kind": "redmine", "project": "app"}
    bugs_only = "tracker_id=1"

    def answer(self, request):
        query, known = request.query, request.headers["X-Redmine-API-Key"] == self.token
        if request.path == "/users/current.json":
            return Answer({"user": {"login": PERSON, "api_key": self.token}}) if known else Answer("", 401)
        if request.path == "/projects/app/versions.json":
            listed = self.versions_that_are("released", "planned")
            return Answer({"versions": [_version(each) for each in listed], "total_count": len(listed)})
        if request.path != "/projects/app/issues.json":
            return Answer("", 404)
        since, falling = moment(query.get("updated_on", "").removeprefix(">=")), query.get("sort") != "id"
        found = self.matching(since, query.get("tracker_id") == "1", falling)
        first, closed_too = int(query.get("issue_id", "0").removeprefix(">=")), query.get("status_id") == "*"
        found = [issue for issue in found if issue.id >= first and (closed_too or not issue.closed)]
        size = 100 if falling else self.size(query.get("limit", 25), 100)
        issues = [self.shown(issue) for issue in found[:size]]
        return Answer({"issues": issues, "total_count": len(found), "offset": 0, "limit": size})

    def empty_page(self, request):
        return Answer(self.answer(request).body | {"issues": []})

    def shown(self, issue):
        return {
            "id": issue.id,
            "subject": TITLE,
            "author": {"id": 1, "name": PERSON},
            "tracker": {"id": 1, "name": issue.kind},
            "status": {"id": 1, "name": _status(issue), "is_closed": bool(issue.closed)},
            "priority": {"id": 1, "name": issue.priority},
            "fixed_version": {"id": 1, "name": issue.version},
            "created_on": iso(issue.created),
            "updated_on": iso(issue.updated),
            "closed_on": iso(issue.closed),
        }

    def exported(self, issue):
        return {
            "#": issue.id,
            "Tracker": issue.kind,
            "Status": _status(issue),
            "Priority": issue.priority,
            "Subject": TITLE,
            "Target version": issue.version,
            "Created": f"{issue.created:%m/%d/%Y %I:%M %p}",
            "Closed": issue.closed and f"{issue.closed:%m/%d/%Y %I:%M %p}",
        }
