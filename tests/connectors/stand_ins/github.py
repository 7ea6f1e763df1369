"""GitHub: "List repository issues", with the cursors that its Link header carries."""

from typing import ClassVar

from tests.connectors.stand_ins.server import PERSON, TITLE, Answer, StandIn, iso, moment

_USER_LINKS = "avatar html followers following gists starred subscriptions organizations repos events"


def _is_pull(issue):
    return issue.kind == "Pull" or (issue.kind == "Task" and issue.id % 10 == 0)


def _release(version):
    is_draft = version.state in ("planned", "dropped")
    marks = {"draft": is_draft, "prerelease": version.state == "preview"}
    published = None if is_draft else f"{version.day}T16:00:00Z"
    return {"tag_name": f"v{version.name}", "name": TITLE, "published_at": published} | marks


class GitHub(StandIn):
    date_lists = 2
    sees_issues = True  # a token without access to them still lists the pull requests
    keys: ClassVar = {"kind": "github", "project": "acme/app"}
    bugs_only = "type=Bug"
    high = "Labels=High"

    def answer(self, request):
        query = request.query
        if request.headers["Authorization"] != f"Bearer {self.token}":
            return Answer({"message": "Bad credentials"}, 401)
        if request.path == "/repos/acme/app/releases":
            return self.one_at_a_time(request, [_release(each) for each in self.versions])
        if request.path == "/repos/acme/app/milestones":
            listed = self.versions if query.get("state") == "all" else self.versions_that_are("planned")
            return self.one_at_a_time(
                request, [{"title": v.name, "due_on": f"{v.day}T07:00:00Z"} for v in listed]
            )
        if (number := request.path.removeprefix("/repos/acme/app/issues/")).isdecimal():
            issue = self.issues[int(number)]
            return Answer(self.shown(issue)) if self.sees_issues else Answer({"message": "Not Found"}, 404)
        if request.path not in ("/repos/acme/app/issues", "/repositories/1/issues"):
            return Answer({"message": "Not Found"}, 404)
        if int(query.get("page", 1)) > 1 and "after" not in query:
            return Answer({"message": "Pagination with the page parameter is not supported"}, 422)
        assert query.get("sort", "created") == "created"
        falling = query.get("direction", "desc") == "desc"
        found = self.matching(moment(query.get("since")), query.get("type") == "Bug", falling)
        found = [issue for issue in found if self.sees_issues or _is_pull(issue)]
        if query.get("state", "open") == "open":
            found = [issue for issue in found if not issue.closed]
        if after := int(query.get("after", 0)):
            found = [issue for issue in found if issue.id > after]
        size = 100 if falling else self.size(query.get("per_page", 30), 100)
        page = found[:size]
        more = len(found) > size
        link = self.link(request, after=page[-1].id, page=int(query.get("page", 1)) + 1) if more else {}
        return Answer([self.shown(issue) for issue in page], headers=link)

    def empty_page(self, request):
        return Answer([], headers=self.link(request, page=int(request.query["page"]) + 1))

    def rate_limit(self, request):
        return Answer({"message": "You have exceeded a secondary rate limit."}, 403, {"Retry-After": "17"})

    def shown(self, issue):
        """Every tenth task is a pull request, with a label that would make it a bug."""
        url, is_pull = f"{self.url}/repos/acme/app/issues/{issue.id}", _is_pull(issue)
        node = {"id": issue.id + 9000, "node_id": "N", "url": url}
        dates = {"created_at": iso(issue.created), "updated_at": iso(issue.updated)}
        common = (
            node
            | dates
            | {"title": TITLE, "closed_at": iso(issue.closed), "html_url": url, "labels_url": url}
        )
        user = node | {f"{each}_url": url for each in (*_USER_LINKS.split(), "received_events")}
        label = node | {"description": None, "color": "f29513", "default": False}
        milestone = {
            "number": 1,
            "state": "open",
            "title": issue.version,
            "description": None,
            "creator": None,
        }
        links = dict.fromkeys(["url", "html_url", "diff_url", "patch_url"], url)
        return common | {
            "number": issue.id,
            "body": TITLE,
            "state": "closed" if issue.closed else "open",
            "state_reason": issue.closed and ("duplicate" if issue.duplicate else "completed"),
            "type": None if is_pull else {"id": 1, "node_id": "T", "name": issue.kind, "description": None},
            "labels": [label | {"name": name} for name in [issue.priority] + ["bug"] * is_pull],
            "milestone": common | milestone | {"open_issues": 1, "closed_issues": 1, "due_on": None},
            "user": user | {"login": PERSON, "gravatar_id": "", "type": "User", "site_admin": False},
            "assignee": None,
            "locked": False,
            "comments": 0,
            "author_association": "MEMBER",
            **dict.fromkeys(["repository_url", "comments_url", "events_url"], url),
            **({"pull_request": links} if is_pull else {}),
        }

    def exported(self, issue):
        return {
            "number": issue.id,
            "issueType": issue.kind,
            "labels": issue.priority,
            "state": "CLOSED" if issue.closed else "OPEN",
            "stateReason": issue.closed and ("DUPLICATE" if issue.duplicate else "COMPLETED"),
            "milestone": issue.version,
            "createdAt": iso(issue.created),
            "closedAt": iso(issue.closed),
        }
