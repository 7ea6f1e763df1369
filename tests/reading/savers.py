"""Rows (the header first) as the bytes of each format."""

import csv
import io
import json
import zipfile
from datetime import date
from xml.sax.saxutils import escape

import openpyxl
import pandas as pd
import pytest


def text(rows, separator=",", ending="\n", **dialect):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=ending, **dialect).writerows(rows)
    return stream.getvalue()


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def json_lines(rows):
    return "\n".join(json.dumps(record, default=str) for record in records(rows))


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def xlsx(hidden=(), **sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def xls(rows):
    xlwt = pytest.importorskip("xlwt")
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet, as_date = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            sheet.write(down, across, value, *([as_date] if isinstance(value, date) else []))
    book.save(stream)
    return stream.getvalue()


def ods(rows):
    def cell(value):
        if isinstance(value, str):
            paragraph = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{paragraph}</table:table-cell>'
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    prefix = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{name}="{prefix}:{name}:1.0"' for name in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f'<manifest:manifest xmlns:manifest="{prefix}:manifest:1.0"/>',
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def archive(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return stream.getvalue()
