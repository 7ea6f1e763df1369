"""The answer as Markdown, read back by a CommonMark parser with tables."""

import re
from html import unescape

from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from srgm_lib.pipeline.answering.layout import markdown_table, markdown_text
from tests.support import ROOT, command_here

render = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render


@given(st.text(" ab_*`[]()<>!&#|~\\:/.@$-\n;", min_size=1))
def test_any_text_comes_back_as_it_is(text):
    [cell] = re.findall(r"<td>(.*)</td>", render(markdown_table(["name"], [[markdown_text(text)]])))
    assert "<" not in cell and unescape(cell).replace("\u2060", "") == " ".join(text.split())


def test_nobody_is_mentioned_and_nothing_is_linked():
    written = markdown_text("@team www.example.com https://example.com")
    assert "@team" not in render(written) and "www." not in written and "://" not in written


def test_it_says_what_the_terminal_says_and_gates_alike():
    words = ("advise", "six-releases.csv", "--config", "six-releases.toml", "--check")
    terminal, markdown = (
        command_here(*words, *more, cwd=ROOT / "examples", status=3).stdout
        for more in ((), ("--format", "markdown"))
    )
    shown = unescape(re.sub(r"<[^>]+>", " ", render(markdown)))
    assert sorted(shown.split()) == sorted(terminal.split())
    assert markdown.startswith("### The gate does not pass")
