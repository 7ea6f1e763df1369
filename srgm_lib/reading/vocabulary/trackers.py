"""Which tracker wrote an export, by its column names, and how to add the creation date there."""

from collections.abc import Iterable

from srgm_lib.reading.vocabulary.words import Words

# An export is a tracker's if it has a column from each of that tracker's vocabularies.
_ADDING_THE_DATE = (
    (
        [Words("issue key, work item key, vorgangsschlüssel, clé de ticket, clave de incidencia, 課題キー")],
        "in Jira, add Created under Columns, or export all fields",
    ),
    ([Words("work item type")], "in Azure DevOps, add Created Date under the query's Column options"),
    (
        [Words("tracker, トラッカー, трекер, 跟踪")],
        "in Redmine, choose all columns in the dialog of the CSV export",
    ),
    (
        [Words("bug id"), Words("product, component"), Words("resolution")],
        "in Bugzilla, add Opened under Change Columns",
    ),
    ([Words("reproducibility, view status")], "in MantisBT, add date_submitted under Manage Columns"),
    (
        [Words("iid, issue id"), Words("web url, url, confidential")],
        "in GitLab, use Export as CSV, which has it",
    ),
    (
        [
            Words("number"),
            Words("state, title, labels"),
            Words("state reason, url, html url, labels, author"),
        ],
        "with GitHub's gh issue list, add createdAt to the fields of --json",
    ),
    (
        [Words("url"), Words("assignees")],
        "a GitHub project's view has no such field, so use gh issue list --json createdAt,…, or srgm pull",
    ),
)


def how_to_add_the_date(names: Iterable[str]) -> str:
    columns = list(names)
    for marks, remedy in _ADDING_THE_DATE:
        if all(any(name in words for name in columns) for words in marks):
            return remedy
    return "export that column too"
