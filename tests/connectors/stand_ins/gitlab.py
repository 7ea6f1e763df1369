"""GitLab: "List project issues", by offsets, which stop at 50,000."""

from typing import ClassVar

from tests.connectors.stand_ins.server import PERSON, TITLE, Answer, StandIn, iso, moment


def _release(version):
    tag = f"v{version.name}{'-rc1' * (version.state == 'preview')}"
    return {
        "tag_name": tag,
        "name": TITLE,
        "released_at": f"{version.day}T16:00:00.000Z",
        "upcoming_release": False,
    }


class GitLab(StandIn):
    date_lists = 2
    keys: ClassVar = {"kind": "gitlab", "project": "acme/team/app"}
    bugs_only = "type::bug"
    high = "Labels=High"
    moved = ()
    has_custom_types = is_old = False

    def answer(self, request):
        query = request.query
        if request.headers["Authorization"] not in (f"Bearer {self.token}", None):
            return Answer({"error": "invalid_token", "error_description": "Token is expired."}, 401)
        if request.path == "/api/graphql":
            return self.work_items(request.body)
        if request.path == "/api/v4/projects/acme%2Fteam%2Fapp/releases":
            listed = self.versions_that_are("released", "preview")
            return self.one_at_a_time(request, [_release(each) for each in listed])
        if request.path == "/api/v4/projects/acme%2Fteam%2Fapp/milestones":
            listed = self.versions_that_are("planned") if query.get("state") == "active" else self.versions
            return self.one_at_a_time(request, [{"title": v.name, "due_date": str(v.day)} for v in listed])
        if request.path != "/api/v4/projects/acme%2Fteam%2Fapp/issues":
            return Answer({"message": "404 Project Not Found"}, 404)
        assert query.get("order_by", "created_at") == "created_at"
        falling = query.get("sort", "desc") == "desc"
        found = self.matching(moment(query.get("updated_after")), query.get("labels") == "type::bug", falling)
        if after := moment(query.get("created_after")):
            found = [issue for issue in found if issue.created >= after]
        size, page = 100 if falling else self.size(query.get("per_page", 20), 100), int(query.get("page", 1))
        if page * size > 50_000:
            return Answer({"error": "Offset pagination has a maximum allowed offset of 50000"}, 405)
        more = len(found) > page * size
        headers = (
            {"X-Next-Page": page + 1, **self.link(request, page=page + 1)} if more else {"X-Next-Page": ""}
        )
        return Answer(
            [self.shown(issue, request) for issue in found[(page - 1) * size : page * size]], headers=headers
        )

    def empty_page(self, request):
        """A page of issues that the token may not see, after which the list goes on."""
        page = int(request.query["page"])

        def shifted(later):
            assert int(later.query["page"]) == page + 1
            return self.answer(later._replace(query=later.query | {"page": page}))

        self.fail(shifted)
        return Answer([], headers={"X-Next-Page": page + 1})

    def work_items(self, asked):
        if self.is_old:
            return Answer(
                {"errors": [{"message": "No such field", "extensions": {"code": "undefinedField"}}]}
            )
        assert "workItemType { name }" in asked["query"] and asked["variables"]["path"] == "acme/team/app"
        found = [self.issues[int(iid)] for iid in asked["variables"]["iids"] if int(iid) in self.issues]
        nodes = [
            {"iid": str(each.id), "workItemType": {"name": each.kind if self.has_custom_types else "Issue"}}
            for each in found
        ]
        return Answer({"data": {"project": {"workItems": {"nodes": nodes}}}})

    def shown(self, issue, request):
        is_marked = issue.duplicate and request.headers["Authorization"]
        original = f"{self.url}/api/v4/projects/1/issues/1" if is_marked else None
        return {
            "id": issue.id + 9000,
            "iid": issue.id,
            "title": TITLE,
            "author": {"name": PERSON, "username": PERSON},
            "state": "closed" if issue.closed else "opened",
            "issue_type": "issue",
            "severity": "UNKNOWN",
            "references": {"full": f"acme/team/app#{issue.id}"},
            "labels": [f"type::{issue.kind.lower()}"] * (not self.has_custom_types) + [issue.priority],
            "milestone": {"id": 1, "title": issue.version},
            "created_at": iso(issue.created, ".000"),
            "updated_at": iso(issue.updated, ".000"),
            "closed_at": iso(issue.closed, ".000"),
            "moved_to_id": 77 if issue.id in self.moved else None,
            "_links": {"closed_as_duplicate_of": original},
        }

    def exported(self, issue):
        """The CSV shows a duplicate only by its label."""
        labels = [f"type::{issue.kind.lower()}", issue.priority] + ["duplicate"] * issue.duplicate
        return {
            "Issue ID": issue.id,
            "Title": TITLE,
            "State": "Closed" if issue.closed else "Open",
            "Created At (UTC)": f"{issue.created:%Y-%m-%d %H:%M:%S}",
            "Closed At (UTC)": issue.closed and f"{issue.closed:%Y-%m-%d %H:%M:%S}",
            "Milestone": issue.version,
            "Labels": ",".join(labels),
        }
