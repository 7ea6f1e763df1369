"""What a run takes over from the runs before it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from uuid import UUID

from srgm_lib.data import FailureData
from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.answering.changes import with_change
from srgm_lib.pipeline.study import Study
from srgm_lib.results import FitRecord
from srgm_lib.version import PRODUCT_VERSION
from warehouse.answers import load_recorded_answers
from warehouse.connection import select
from warehouse.restore import load_records
from warehouse.schema import Connection


@dataclass(frozen=True)
class LastAnswers:
    """Each data set's answer as its last run gave it."""

    answers: dict[str, Answer] = field(default_factory=dict)
    versions: dict[int | None, str] = field(default_factory=dict)  # of srgm, by run

    @classmethod
    def load(cls, connection: Connection) -> "LastAnswers":
        versions = connection.execute("select run_id, product_version from stored_runs").fetchall()
        return cls(load_recorded_answers(connection), dict(versions))

    def compared(self, answer: Answer, data: FailureData) -> Answer:
        """The answer, with what has changed since the last one."""
        before = self.answers.get(answer.dataset)
        return with_change(
            answer, data, before, bool(before and self.versions[before.run_id] != PRODUCT_VERSION)
        )


@dataclass(frozen=True)
class Earlier:
    warehouse_id: UUID | None = None  # set where results are reused
    analyses: dict[str, int] = field(
        default_factory=dict
    )  # by data set, its last one, where that still holds
    fits: dict[str, tuple[int, FitRecord]] = field(default_factory=dict)  # by reuse key, with their ids
    last: LastAnswers = field(default_factory=LastAnswers)
    standing: Sequence[tuple[str, str, str | None]] = ()  # each data set's name, source and product


def find_earlier(connection: Connection, studies: Sequence[Study]) -> Earlier:
    """The last answers, and the results that these studies can reuse."""
    query = """
        select dataset, source, d.product, analysis_id, analysis_key, status
        from datasets d join stored_analyses using (analysis_id) join release_advice using (dataset)
    """
    stored, keys = select(connection, query), {study.data.name: study.key for study in studies}
    analyses = {
        row["dataset"]: row["analysis_id"]
        for row in stored
        if row["analysis_key"] == keys.get(row["dataset"], "")
    }
    wanted = [key for study in studies if study.data.name not in analyses for key in study.fit_keys.values()]
    query = """
        select fit_key, max(fit_id) from stored_fits
        where fit_key in (select unnest(string_split(?, ' '))) group by all
    """
    fit_ids = dict(
        connection.execute(query, [" ".join(wanted)]).fetchall()
    )  # a text binds faster than a list
    records = load_records(connection, fit_ids.values())
    [(warehouse_id,)] = connection.execute("select warehouse_id from warehouse_info").fetchall()
    return Earlier(
        warehouse_id,
        analyses,
        {key: (fit_id, records[fit_id]) for key, fit_id in fit_ids.items()},
        LastAnswers.load(connection) if stored else LastAnswers(),
        [(row["dataset"], row["source"], row["product"]) for row in stored if row["status"] != "removed"],
    )
