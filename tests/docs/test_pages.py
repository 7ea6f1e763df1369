"""The manual against the product."""

import inspect
import re
import tomllib

import pytest
import yaml

import srgm_lib as srgm
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.study import Designer
from tests.docs import references
from tests.support import ROOT, blocks, page
from warehouse.queries import reading, user_query

CODE = ("srgm_lib", "srgm_cli", "srgm_report", "warehouse", "tasks", "flows", "benchmarks", "tests", "docs")
SOURCES = (".py", ".sql", ".js", ".html", ".toml", ".json")
USERS_OWN = ("my_models.py", "tasks.py")
# A peer's function, symbols of formulas, and names that the code puts together.
OTHER_NAMES = (
    "fit_pr_nhpp",
    "phase_type_k",
    "alpha_j",
    "--no-",
    "effort_alpha",
    "previous_plan_time",
    "previous_plan_date",
)


def cells(name, first):
    lines = (line for line in page(name).splitlines() if line.startswith("| "))
    rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
    return [row for row in rows if first(row)]


@pytest.mark.parametrize("name", references.PAGES)
def test_references_have_not_drifted(name):
    assert page(name) == references.current(name), "run: python -m tests.docs.references"


@pytest.mark.parametrize("sql", blocks("queries.md", "sql"), ids=lambda sql: sql[:40])
def test_each_query_answers(bundled_warehouse, sql):
    with reading(bundled_warehouse) as connection:
        assert user_query(connection, sql)[1]


def test_the_reproduced_values(bundled):
    rows = cells("reproduction.md", lambda row: len(row) == 7 and row[1] in bundled)
    assert len(rows) > 25
    for _, dataset, model, method, figure, _, ours in rows:
        fit = srgm.fit(bundled[dataset], model, method)
        assert (fit.params | fit.metrics)[figure] == pytest.approx(float(ours), rel=1e-4)


def test_the_worked_example_of_the_policies(bundled):
    settings = srgm.ReleaseSettings(**tomllib.loads(blocks("policies.md", "toml")[0])["release"])
    fit = srgm.fit(bundled["ohba"], "goel_okumoto@gompertz", "lse")
    rows = cells("policies.md", lambda row: len(row) == 6 and row[0] in settings.policies)
    assert len(rows) == 8
    for policy, *figures in rows:
        r = srgm.plan_release(fit, policy, settings)
        shown = f"{r.release_time:.2f} {r.expected_cost:.0f} {r.reliability:.3f} {r.remaining_faults:.1f}"
        assert figures == [r.outcome, *shown.split()]


def test_the_config_example_is_valid(tmp_path):
    (tmp_path / "srgm.toml").write_text(blocks("config.md", "toml")[0])
    assert Designer(Config.load(tmp_path / "srgm.toml")).models


def test_the_python_page_runs_and_lists_every_public_name():
    exec(blocks("python.md", "python")[0], {})
    text = page("python.md")
    for name in srgm.__all__:
        assert re.search(rf"`{name}\b", text), name
        if inspect.isfunction(function := getattr(srgm, name)):
            [shown] = re.findall(rf"`{name}\((.*?)\)`", text)
            assert re.findall(r"(?:^|, )\**([a-z]\w*)", shown) == list(
                inspect.signature(function).parameters
            ), name


def test_the_automation_is_valid_and_expects_our_events():
    from prefect.events.schemas.automations import AutomationCore

    from flows import tracking

    automation = AutomationCore.model_validate(yaml.safe_load(blocks("operations.md", "yaml")[0]))
    assert automation.trigger.expect == {tracking.VERDICT_CHANGED, tracking.RELEASE_SLIPPED}


PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]


def test_each_path_and_name_in_the_manual_exists():
    """A path must be a file's or folder's, and each word of a name or flag must stand in the code."""
    tracked = [
        file for folder in CODE for file in (ROOT / folder).rglob("*") if "__pycache__" not in file.parts
    ]
    paths = [f"/{file.relative_to(ROOT).as_posix()}" for file in [*tracked, *ROOT.iterdir()]]
    code = "".join(
        file.read_text(encoding="utf-8")
        for file in tracked
        if file.suffix in SOURCES and file.name != "test_pages.py"
    )
    known = set(re.findall(r"\w+", code)) | set(srgm.MODELS)
    missing = []
    for file in PAGES:
        text = file.read_text(encoding="utf-8")
        prose, examples = (
            re.sub(r"```.*?```", "", text, flags=re.S),
            " ".join(re.findall(r"```.*?```", text, re.S)),
        )
        for span in re.findall(r"`([^`\n]+)`", prose):
            if module := re.match(r"python -m ((?:benchmarks|tests)[\w.]+)", span):
                span = module[1].replace(".", "/") + ".py"
            if re.fullmatch(r"[\w/]+(\.(py|sql|js)|/)", span) and not span.startswith("/"):
                exists = any(path.endswith(f"/{span}".rstrip("/")) for path in paths) or span in USERS_OWN
            elif re.fullmatch(r"--[a-z-]+|[a-z]+(_[a-z0-9]+)+|([A-Z][a-z]+){2,}", span):
                name = span.removeprefix("--").removeprefix("no-").replace("-", "_")
                exists = name in known or span in examples or span in OTHER_NAMES
            else:
                continue
            missing += [(file.name, span)] * (not exists)
    assert not missing, str(missing)


def test_every_link_leads_somewhere():
    for file in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", file.read_text(encoding="utf-8")):
            target = file.parent / (path or file.name)
            assert target.exists(), (file.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], (
                    file.name,
                    anchor,
                )
