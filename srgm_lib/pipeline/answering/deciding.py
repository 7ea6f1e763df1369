"""Answers on the spot, for no more data sets than are needed."""

from collections.abc import Callable, Collection, Sequence

from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.sources import Problem, set_aside
from srgm_lib.pipeline.subjects import Subject


def decide(
    subjects: Sequence[Subject],
    problems: Sequence[Problem],
    answer: Callable[[Subject], Answer],
    named: Collection[str] = (),
    for_all: bool = False,
) -> tuple[Gate, list[Answer]]:
    """The gate, and the answers behind it; with `for_all`, also those that no longer matter.

    A data set whose answer fails becomes a problem, and the others are answered.
    """
    answers, unanswered, problems = [], [], list(problems)
    for subject in subjects:
        data = subject.data
        if data.name in named if named else for_all or subject.is_shown:
            with set_aside(data.provenance.source, problems, data.name):
                answers.append(answer(subject))
        else:
            unanswered.append(subject)
    return Gate.over(answers, [problem.message for problem in problems], named, unanswered), answers
