"""The page itself: templates filled in, with every script and style inlined."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from srgm_lib.errors import SrgmError
from srgm_lib.formatting import chance, counted, duration, moment, number, percent, track_record
from srgm_lib.pipeline.answering import layout
from srgm_lib.pipeline.answering import wording as answer_wording
from srgm_lib.release.policies import POLICIES
from srgm_report import answer, assumptions, wording
from srgm_report.observed import sparkline
from srgm_report.payload import payload
from srgm_report.ranking import unfitted_models
from srgm_report.snapshot import Results, Snapshot

_STYLES = ("page.css", "tables.css", "narrow.css", "print.css")
_SCRIPTS = (  # they share one scope, in this order
    "age.js",
    "text.js",
    "plotting.js",
    "failure_charts.js",
    "plan_charts.js",
    "release_charts.js",
    "trust_charts.js",
    "tables.js",
    "ranking.js",
    "what_if.js",
    "dataset.js",
    "page.js",
)


def render(snapshot: Snapshot) -> Iterator[str]:
    """The page in parts, so that only one data set's chart data is in memory at a time."""
    template = _environment().get_template("page.html")
    return template.generate(
        snapshot=snapshot, styles=_joined(_STYLES), scripts=_joined(_SCRIPTS), plotly=_plotly()
    )


def dataset_page(results: Results) -> tuple[Markup, dict[str, Any]]:
    """One data set's markup, and the data of its charts. One that cannot be drawn still shows its answer."""
    macros: Any = _environment().get_template("dataset.html").module
    try:
        charts = payload(results)
        return macros.dataset(results, charts), charts
    except Exception as error:
        return macros.undrawn(results, f"{type(error).__name__}: {error}"), {
            "clock": {},
            "leaders": {"models": []},
        }


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("srgm_report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    helpers = (
        chance,
        counted,
        duration,
        moment,
        track_record,
        sparkline,
        dataset_page,
        unfitted_models,
    )
    environment.globals |= {helper.__name__: helper for helper in helpers}
    environment.globals |= {
        "answer": answer,
        "assumptions": assumptions,
        "wording": wording,
        "said": answer_wording,
        "layout": layout,
        "POLICIES": POLICIES,
    }
    environment.tests["rests_on_assumptions"] = answer.release_is_assumed
    environment.filters |= {"number": number, "percent": percent, "dates": _whole_dates}
    return environment


def _whole_dates(text: str) -> Markup:
    """Mark each date, so that no line breaks within it."""
    return Markup(
        re.sub(
            r"\d{4}-\d\d-\d\d|(\b[A-Z][a-z]{2} )?\d+ [A-Z][a-z]{2}\b( \d{4})?",
            r"<time>\g<0></time>",
            str(escape(text)),
        )
    )


def _joined(names: tuple[str, ...]) -> str:
    return "\n".join((files("srgm_report") / "static" / name).read_text(encoding="utf-8") for name in names)


def _plotly() -> str:
    """Read as a file: importing Plotly's Python layer would only cost time."""
    spec = find_spec("plotly")
    script = Path(spec.origin).parent / "package_data" / "plotly.min.js" if spec and spec.origin else None
    if script is None or not script.is_file():
        raise SrgmError("the report needs plotly.min.js from the plotly package; `pip install plotly`")
    return script.read_text(encoding="utf-8")
