"""Azure DevOps: "Query By Wiql" and "Get Work Items Batch"."""

import re
from base64 import b64encode
from typing import ClassVar

from tests.connectors.stand_ins.server import PERSON, TITLE, Answer, StandIn, iso, moment

_WIQL = re.compile(
    r"SELECT \[System.Id\] FROM WorkItems WHERE \[System.TeamProject\] = @project"
    r"(?: AND \[System.ChangedDate\] >= '(?P<since>.*?)')?(?: AND \[System.Id\] > (?P<after>\d+))?"
    r"(?P<bugs> AND \(\[System.WorkItemType\] = 'Bug'\))?"
    r" ORDER BY (?:\[System.Id\] ASC|(?P<falling>\[System.CreatedDate\] DESC))"
)
_API = "/acme/My%20App/_apis/wit/"


class AzureDevOps(StandIn):
    date_lists = 0
    keys: ClassVar = {"kind": "azure_devops", "project": "acme/My App"}
    bugs_only = "[System.WorkItemType] = 'Bug'"
    high = "Priority=1"

    def answer(self, request):
        if request.headers["Authorization"] != "Basic " + b64encode(f":{self.token}".encode()).decode():
            return Answer("<html>Sign in</html>", 203)
        if "api-version" not in request.query:
            return Answer({"message": "No api-version was supplied."}, 400)
        if request.path == _API + "wiql":
            return self.query(request)
        if request.path != _API + "workitemsbatch":
            return Answer({"message": "TF200016: The project does not exist."}, 404)
        if len(request.body["ids"]) > 200:
            return Answer({"message": "VS403474: The limit is 200 work items."}, 400)
        found = [self.issues.get(number) for number in request.body["ids"]]
        if None in found and request.body.get("errorPolicy") != "omit":
            return Answer({"message": "TF401232: The work item does not exist."}, 404)
        return Answer({"count": len(found), "value": [issue and self.shown(issue) for issue in found]})

    def query(self, request):
        wiql = _WIQL.fullmatch(request.body["query"])
        if wiql is None or (wiql["since"] and request.query.get("timePrecision") != "true"):
            return Answer({"message": "TF51005: The query is not valid."}, 400)
        found = self.matching(moment(wiql["since"]), bool(wiql["bugs"]), bool(wiql["falling"]))
        after = int(wiql["after"] or 0)
        ids = [issue.id for issue in found if issue.id > after][: int(request.query.get("$top", 10**9))]
        if len(ids) > 20_000:
            return Answer({"message": "VS402337: The results exceed the size limit of 20000."}, 400)
        return Answer({"queryType": "flat", "workItems": [{"id": number} for number in ids]})

    def empty_page(self, request):
        return Answer({"count": 0, "value": []})

    def shown(self, issue):
        fields = {
            "System.Title": TITLE,
            "System.CreatedBy": {"displayName": PERSON, "uniqueName": PERSON},
            "System.WorkItemType": issue.kind,
            "System.State": "Closed" if issue.closed else "Active",
            "System.Reason": "Verified" if issue.closed else "Approved",
            "System.CreatedDate": iso(issue.created, ".07"),
            "System.ChangedDate": iso(issue.updated, ".07"),
            "Microsoft.VSTS.Common.Priority": 1 if issue.priority == "High" else 3,
            "Microsoft.VSTS.Common.ResolvedReason": issue.closed
            and ("Duplicate" if issue.duplicate else "Fixed"),
            "Microsoft.VSTS.Common.ClosedDate": iso(issue.closed, ".07"),
            "Microsoft.VSTS.Build.FoundIn": issue.version,
        }
        return {"id": issue.id, "rev": 1, "fields": {name: value for name, value in fields.items() if value}}

    def exported(self, issue):
        return {
            "ID": issue.id,
            "Work Item Type": issue.kind,
            "Title": TITLE,
            "State": "Closed" if issue.closed else "Active",
            "Resolved Reason": issue.closed and ("Duplicate" if issue.duplicate else "Fixed"),
            "Priority": 1 if issue.priority == "High" else 3,
            "Found In": issue.version,
            "Created Date": f"{issue.created:%m/%d/%Y %I:%M:%S %p}",
            "Closed Date": issue.closed and f"{issue.closed:%m/%d/%Y %I:%M:%S %p}",
        }
