"""Runs against a team's own Prefect server."""

import re
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import httpx

from tests.flows.servers import running
from tests.support import FALLING, ROOT, blocks, column, command, query, until, write_counts

TWO_MODELS = 'sources = ["exports"]\nmodels = ["goel_okumoto", "weibull"]\n'


def last_run(folder):
    [run] = query(folder / "srgm.duckdb", "from runs order by run_id desc limit 1")
    return run


def test_only_what_changed_is_computed_again(tmp_path, forks):
    db = tmp_path / "srgm.duckdb"
    for name, counts in (("app", FALLING), ("api", FALLING[1:])):
        write_counts(tmp_path / "exports" / f"{name}.csv", counts)

    def run(*words, settings=""):
        (tmp_path / "srgm.toml").write_text(TWO_MODELS + settings)
        forks.run("run", *words, cwd=tmp_path)
        return last_run(tmp_path)["fits_computed"], last_run(tmp_path)["fits_reused"]

    assert run() == (8, 0)
    ranking = query(db, "select * exclude (run_id) from model_ranking order by all")
    assert run() == (0, 8)
    assert run(settings="[release]\nc1 = 1\nc2 = 50") == (0, 8)
    assert query(db, "select * exclude (run_id) from model_ranking order by all") == ranking
    assert column(db, "select distinct policy from release_advice") == ["cost"]
    write_counts(tmp_path / "exports" / "app.csv", [*FALLING, 1])
    assert run() == (4, 4)
    assert run("exports/app.csv", "--force") == (4, 0)
    assert query(db, "select dataset, version, run_id from datasets order by 1") == [
        {"dataset": "api", "version": 1, "run_id": 4},
        {"dataset": "app", "version": 2, "run_id": 5},
    ]
    assert (
        column(db, "select failures from advice_history where dataset = 'app' order by run_id")
        == [117] * 3 + [118] * 2
    )


def test_changed_code_recomputes_what_it_computes(tmp_path, server):
    # `python -m` imports from the current folder first, so the runs and their workers use this copy.
    library = shutil.copytree(ROOT / "srgm_lib", tmp_path / "srgm_lib")
    write_counts(tmp_path / "exports" / "app.csv")
    (tmp_path / "srgm.toml").write_text(TWO_MODELS + 'report = ""\nrun.workers = 1')

    def run():
        command("run", cwd=tmp_path, env=server.env)
        [advice] = query(tmp_path / "srgm.duckdb", "from release_advice")
        return last_run(tmp_path), advice["reason"]

    first, _ = run()
    with (library / "forecasting" / "advising" / "sentences.py").open("a") as file:
        file.write("def reason(*_):\n    return 'Changed.'\n")
    second, reason = run()
    assert (reason, second["fits_computed"], second["fits_reused"]) == ("Changed.", 0, 4)
    with (library / "fitting" / "backtests.py").open("a") as file:
        file.write("_FEWEST_ROWS = 7\n")
    third, _ = run()
    assert (third["fits_computed"], third["fits_reused"]) == (4, 0)
    assert column(tmp_path / "srgm.duckdb", "select min(origin) from backtests") == [7]
    assert first["engine_version"] == second["engine_version"] != third["engine_version"]


def test_a_bad_file_is_one_line_and_the_others_are_analysed(tmp_path, forks):
    write_counts(tmp_path / "good.csv")
    write_counts(tmp_path / "bad.csv", [3, 2, -1, 0])
    done = forks.run("run", "bad.csv", "good.csv", "--models", "goel_okumoto*", cwd=tmp_path, status=1)
    [error] = [line for line in done.stderr.splitlines() if line.startswith("error")]
    assert re.match(r"error: bad\.csv:4: .*negative", error)
    assert column(tmp_path / "srgm.duckdb", "select dataset from datasets") == ["good"]
    statuses = column(tmp_path / "srgm.duckdb", "select distinct status from latest_fits order by 1")
    assert statuses == ["not_applicable", "ok"]

    forks.run("run", "bad.csv", cwd=tmp_path, status=1)
    assert (last_run(tmp_path)["state"], last_run(tmp_path)["datasets"], last_run(tmp_path)["problems"]) == (
        "failed",
        0,
        1,
    )


def test_a_run_is_tracked_with_artifacts_and_events(tmp_path, server, forks):
    (tmp_path / "srgm.toml").write_text(TWO_MODELS + "[release]\nmtbf_target = 1")
    quiet = [*FALLING, *[0] * 12]
    for counts in (FALLING, [*FALLING, 4, 3, 3], quiet):
        write_counts(tmp_path / "exports" / "[x] tracked.csv", counts)
        forks.run("run", cwd=tmp_path)
    verdicts = column(tmp_path / "srgm.duckdb", "select verdict from advice_history order by run_id")
    assert verdicts == ["keep_testing", "keep_testing", "ready"]
    events = until(lambda: len(found := server.events("[x] tracked")) >= 2 and found)
    assert {(event["event"], event["payload"]["run_id"]) for event in events} == {
        ("srgm.release.slipped", 2),
        ("srgm.verdict.changed", 3),
    }
    flow_run_id = last_run(tmp_path)["flow_run_id"]
    [run] = server.of_run("flow_runs", flow_run_id)
    assert run["name"].startswith("all sources, ") and run["tags"] == ["srgm"]
    artifacts = {artifact["key"]: artifact["data"] for artifact in server.of_run("artifacts", flow_run_id)}
    assert "| &#91;x&#93; tracked | ready |" in artifacts["srgm-release-advice"]
    assert "goel_okumoto" in artifacts["srgm-model-ranking"]


def test_a_new_binding_criterion_is_an_event(tmp_path, server, forks):
    rows = "".join(f"{week},{n},{n // 2}\n" for week, n in enumerate(FALLING, 1))
    (tmp_path / "gated.csv").write_text("week,failures,closed\n" + rows)
    for limit in (1000, 5):
        (tmp_path / "srgm.toml").write_text(
            TWO_MODELS + f'report = ""\n[release]\nmtbf_target = 1\nopen_target = {limit}'
        )
        forks.run("run", "gated.csv", cwd=tmp_path)
    [event] = until(lambda: [e for e in server.events("gated") if e["event"] == "srgm.criterion.changed"])
    assert (event["payload"]["previous_binding_criterion"], event["payload"]["binding_criterion"]) == (
        "intensity",
        "open bugs",
    )


def test_the_documented_model_runs_through_the_whole_pipeline(tmp_path, server):
    (tmp_path / "my_models.py").write_text(blocks("architecture.md", "python")[0])
    (tmp_path / "srgm.toml").write_text(blocks("architecture.md", "toml")[0])
    command("run", "--models", "burr_xii,burr_xii@observed,log_logistic", cwd=tmp_path, env=server.env)
    db = tmp_path / "srgm.duckdb"
    for view in ("model_ranking", "release_policies", "backtests", "fit_parameters", "sensitivity"):
        models = column(db, f"select distinct model from {view} where dataset = 'ohba' order by 1")
        assert models == ["burr_xii", "burr_xii@observed", "log_logistic"]
    # The log-logistic is Burr's type XII with c = 1, so it can never fit better.
    own, nested = column(
        db,
        "select log_likelihood from latest_fits where dataset = 'ohba' and method = 'mle'"
        " and model not like '%@%' order by model",
    )
    assert own >= nested
    assert "burr_xii" in command("advise", "ohba", "--models", "burr_xii", "--c2", 90, cwd=tmp_path).stdout


def test_a_server_that_wants_credentials_is_named(tmp_path, server):
    stranger = {name: value for name, value in server.env.items() if name != "PREFECT_API_AUTH_STRING"}
    done = command("run", write_counts(tmp_path / "app.csv"), cwd=tmp_path, env=stranger, status=1)
    assert re.match("error: .* wants other credentials; set PREFECT_API_AUTH", done.stderr.splitlines()[-1])
    assert re.search(r"^app: (ready|keep testing)", done.stdout, re.M)  # the answer came before Prefect


def test_the_deployments_run_on_a_worker_from_a_subfolder_of_a_project_with_our_names(tmp_path, server):
    project, tmp_path = tmp_path, tmp_path / "reliability"
    for file in ("tasks.py", "flows/__init__.py", "reliability/srgm.toml"):
        (project / file).parent.mkdir(exist_ok=True)
        (project / file).touch()
    shutil.copy(ROOT / "prefect.yaml", project)
    deploy = [sys.executable, "-m", "prefect", "--no-prompt", "deploy", "--all"]
    refused = subprocess.run(deploy, cwd=project, env=server.env, capture_output=True, text=True)
    [line] = refused.stderr.splitlines()
    assert refused.returncode == 1 and f"{project / 'flows'} hides srgm's own `flows`" in line
    assert "a subfolder with srgm.toml and prefect.yaml" in line

    shutil.move(project / "prefect.yaml", tmp_path)
    (tmp_path / "srgm.toml").write_text(TWO_MODELS)
    write_counts(tmp_path / "exports" / "app.csv")
    write_counts(tmp_path / "extra.csv", FALLING[2:])

    def prefect(*words):
        subprocess.run([sys.executable, "-m", "prefect", *words], cwd=tmp_path, env=server.env, check=True)

    prefect("work-pool", "create", "srgm", "--type", "process")
    prefect("--no-prompt", "deploy", "--all")
    deployments = {d["name"]: d for d in server.post("/deployments/filter")}
    nightly = deployments["nightly"]
    assert nightly["schedules"][0]["schedule"]["cron"] == "0 2 * * *"
    assert nightly["global_concurrency_limit"]["limit"] == 1
    assert deployments["on-demand"]["parameter_openapi_schema"]["properties"]["force"]["type"] == "boolean"
    # The night is too far off, so the same deployment gets one more schedule, which fires once.
    soon = f"DTSTART:{datetime.now(UTC) + timedelta(seconds=20):%Y%m%dT%H%M%S}\nRRULE:FREQ=DAILY;COUNT=1"
    httpx.post(
        f"{server.url}/deployments/{nightly['id']}/schedules",
        json=[{"schedule": {"rrule": soon}}],
        auth=server.auth,
        trust_env=False,
    ).raise_for_status()
    server.post(f"/deployments/{nightly['id']}/schedule")
    prefect("deployment", "run", "srgm/on-demand", "--param", 'paths=["extra.csv"]')

    finished = {
        "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}},
        "deployment_id": {"is_null_": False},
    }
    worker = [sys.executable, "-m", "prefect", "worker", "start", "--pool", "srgm"]
    with running(worker, cwd=project.parent, env=server.env | {"PREFECT_WORKER_QUERY_SECONDS": "1"}):
        runs = until(
            lambda: len(found := server.post("/flow_runs/filter", flow_runs=finished)) == 2 and found
        )
    assert {(run["auto_scheduled"], run["state_type"]) for run in runs} == {
        (True, "COMPLETED"),
        (False, "COMPLETED"),
    }
    db = tmp_path / "srgm.duckdb"
    assert set(column(db, "select flow_run_id from runs where state = 'completed'")) == {
        run["id"] for run in runs
    }
    assert column(db, "select dataset from release_advice order by 1") == ["app", "extra"]
