"""The stored answers and their gate, as the views show them now."""

from collections import defaultdict
from dataclasses import fields

from srgm_lib.forecasting.results import Finding
from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.config import DEFAULT_SCENARIO
from warehouse.connection import select
from warehouse.schema import Connection


def load_answers(connection: Connection, scenario: str | None = DEFAULT_SCENARIO) -> list[Answer]:
    """Each data set's answer in one scenario, or with None in all of them."""
    chosen = "where scenario = coalesce(?, scenario)"
    criteria = defaultdict(list)
    for row in select(connection, f"from exit_criteria {chosen} order by position", [scenario]):
        finding = Finding(**{field.name: row[field.name] for field in fields(Finding)})
        criteria[row["dataset"], row["scenario"]].append(finding)
    answers = []
    for row in select(connection, f"from scenario_advice {chosen} order by dataset, scenario", [scenario]):
        row |= {name: tuple(value) for name, value in row.items() if isinstance(value, list)}
        answers.append(Answer(**row, criteria=tuple(criteria[row["dataset"], row["scenario"]])))
    return answers


def load_recorded_answers(connection: Connection) -> dict[str, Answer]:
    """By data set, the answer as its run gave it, though it may have lapsed since."""
    connection.execute("set variable as_recorded = true")
    try:
        return {answer.dataset: answer for answer in load_answers(connection)}
    finally:
        connection.execute("reset variable as_recorded")


def load_problems(connection: Connection) -> list[str]:
    """What keeps the gate shut, beside the answers."""
    [(problems,)] = connection.execute("select problems from release_gate").fetchall()
    return list(problems)
