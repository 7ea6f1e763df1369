"""Answers that a command has computed before Prefect was up, so that its run need not compute them again."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.subjects import Subject

Known = list[tuple[Subject, Answer]]
_KNOWN: ContextVar[Known] = ContextVar("known answers")


@contextmanager
def handing_over() -> Iterator[Known]:
    """A list to put them in, for a run within the block."""
    token = _KNOWN.set([])
    try:
        yield _KNOWN.get()
    finally:
        _KNOWN.reset(token)


def known_answer(subject: Subject) -> Answer | None:
    """None where the file has changed in between, or there was no command."""
    namesakes = (each for each in _KNOWN.get([]) if each[0].data.name == subject.data.name)
    return next((answer for then, answer in namesakes if then.basis == subject.basis), None)
