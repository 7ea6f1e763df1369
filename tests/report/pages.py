"""Reading a report: as a file, and in the browser."""

import json
import re
from urllib.parse import quote, unquote

from srgm_report import write_report

_PARTS = re.compile(
    r'<template class="dataset-page" data-key="(.*?)">(.*?)</template>\s*<script [^>]*>(.*?)</script>', re.S
)


_UNFOLD = """() => new Promise((done) => {
    const folded = document.querySelector("#shown .single-models:not([open])");
    if (!folded) return done();
    folded.addEventListener("toggle", () => done());
    folded.open = true;
})"""


def written(warehouse, out, run=None):
    write_report(warehouse, out, run)
    return out


def parts(report):
    """By data set: its markup, and the data behind its charts."""
    found = _PARTS.findall(report.read_text(encoding="utf-8"))
    return {unquote(key): (markup, json.loads(data)) for key, markup, data in found}


def figures_in(text):
    return [
        float(n.replace(",", ""))
        for n in re.findall(r"-?\d[\d,]*\.?\d*(?:e[-+]?\d+)?", text.replace("−", "-"))
    ]


class Reader:
    """A report open in the browser, with all that went wrong and all that it asked for."""

    def __init__(self, page, report):
        self.page, self.errors, self.requests = page, [], []
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on(
            "request", lambda request: request.url != report.as_uri() and self.requests.append(request.url)
        )
        page.goto(report.as_uri())

    def show(self, name, unfold=True):
        self.page.evaluate("key => { location.hash = `dataset=${key}` }", quote(name))
        self.page.wait_for_function(
            "name => document.querySelector('#shown [aria-busy=false] h2')?.textContent === name", arg=name
        )
        if unfold:
            self.page.evaluate(_UNFOLD)
            self.page.wait_for_selector("#shown [aria-busy=false]")

    def text(self, selector):
        return " ".join(self.page.locator(selector).first.inner_text().split())

    def texts(self, selector):
        return [" ".join(text.split()) for text in self.page.locator(selector).all_inner_texts()]

    def rows(self, table):
        """The cells of each entry's first row."""
        script = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
        rows = self.page.locator(f"{table} tbody tr:first-child").evaluate_all(script)
        return [[" ".join(cell.split()) for cell in row] for row in rows]

    def overview(self):
        names = self.page.locator("#overview tbody a").all_text_contents()
        return dict(zip(names, self.rows("#overview"), strict=True))

    def charts(self):
        """By name: how many shapes a chart has drawn, or the sentence that stands in its place."""
        script = """figures => figures.map(figure => [
            figure.dataset.chart,
            figure.classList.contains('empty')
                ? figure.querySelector('.remark').textContent
                : figure.querySelectorAll('.plot .trace path[d]').length,
        ])"""
        return dict(self.page.locator("#shown figure").evaluate_all(script))

    def plot(self, chart, expression):
        return self.page.locator(f"#shown [data-chart={chart}] .plot").evaluate(f"plot => {expression}")
