"""The gate and its answers on a terminal."""

from collections.abc import Sequence
from textwrap import wrap

from srgm_cli.flags import Format
from srgm_cli.output import console, plain
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.answering.layout import as_markdown, blocks
from srgm_lib.pipeline.answering.wording import Fact

_LABEL_WIDTH = 18


def print_gate(gate: Gate, output: Format = Format.TABLE, with_verdict: bool = False) -> None:
    if output is Format.MARKDOWN:
        print(as_markdown(gate))
        return
    screen = console()
    for title, facts in blocks(gate, with_verdict):
        screen.print(plain(" ".join(title.splitlines())), style="bold")
        for line in _lines(facts, screen.width):
            screen.print(plain(line), soft_wrap=True)


def _lines(facts: Sequence[Fact], width: int) -> list[str]:
    lines = []
    for label, texts in facts:
        for index, text in enumerate(texts):
            first, rest = f"  {'' if index else label} ".ljust(_LABEL_WIDTH), " " * (_LABEL_WIDTH + 2)
            lines += wrap(
                text,
                width,
                initial_indent=first,
                subsequent_indent=rest,
                break_long_words=False,
                break_on_hyphens=False,
            )
    return lines
