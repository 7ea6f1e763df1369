"""The pages that are made from the code. `python -m tests.docs.references` rewrites them."""

import json
import tempfile
from enum import Enum
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer

import srgm_lib as srgm
from srgm_cli.app import app
from srgm_cli.targets import TargetFlags
from srgm_lib.fitting.ranking import RankingSettings
from srgm_lib.models.effort import FITTED_CURVES
from srgm_lib.models.families.covariates import HazardModel
from srgm_lib.models.families.gaps import GapModel
from srgm_lib.options import Options
from srgm_lib.pipeline.config import Config, DatasetSettings, RunSettings, SensitivitySettings
from srgm_lib.pipeline.destinations import NotifySettings, PublishSettings
from srgm_lib.reading import ReadOptions
from srgm_lib.release.settings import ReleaseSettings
from srgm_lib.release.terms import Criterion, RiskSettings, ToolSettings
from tests.support import ROOT
from warehouse.connection import connect

MARK = "<!-- The rest of this page is made from the code: python -m tests.docs.references -->\n"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


def choices_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return list(annotation)
    return get_args(annotation) if get_origin(annotation) is Literal else ()


def cli():
    def rows(parameters):
        for parameter in parameters:
            names = " ".join([*parameter.opts, *parameter.secondary_opts])
            choices = "|".join(choices_of(parameter.type_descriptor.annotation))
            shown = f"{names} {choices}".strip() if names.startswith("-") else names.upper()
            yield f"`{shown}`", parameter.help

    commands, text = typer.main.get_command(app).commands, ""
    groups = {"Flags for targets": TargetFlags.model_fields, "Reader's flags": ReadOptions.model_fields}
    for name, command in commands.items():
        own = [
            p
            for p in command.params
            if p.name != "help_all" and not any(p.name in g for g in groups.values())
        ]
        links = [
            f"[{title.lower()}](#{anchor(title)})"
            for title, g in groups.items()
            if any(p.name in g for p in command.params)
        ]
        more = f"\nIt also takes the {' and the '.join(links)}.\n" if links else ""
        text += f"\n## srgm {name}\n\n{command.help}\n\n{table(['Argument', 'Meaning'], rows(own))}{more}"
    for title, group in groups.items():
        shared = [p for p in commands["run"].params if p.name in group]
        text += f"\n## {title}\n\n{table(['Flag', 'Meaning'], rows(shared))}"
    return text


def anchor(title):
    return title.lower().replace("'", "").replace(" ", "-")


def config():
    def default(field):
        if field.is_required():
            return "required"
        if isinstance(field.default, Options) or field.default in (None, (), {}):
            return ""
        return f"`{json.dumps(field.default)}`"

    groups = {
        "Top level": Config,
        "[release]": ReleaseSettings,
        "[release.tool]": ToolSettings,
        "[release.risk]": RiskSettings,
        "[release.criteria.NAME]": Criterion,
        "[datasets.NAME]": DatasetSettings,
        "[read]": ReadOptions,
        "[ranking]": RankingSettings,
        "[sensitivity]": SensitivitySettings,
        "[run]": RunSettings,
        "[notify]": NotifySettings,
        "[publish]": PublishSettings,
    }
    return "".join(
        f"\n## {title}\n\n{group.__doc__}\n\n"
        + table(
            ["Key", "Default", "Meaning"],
            [(f"`{k}`", default(f), f.description) for k, f in group.model_fields.items()],
        )
        for title, group in groups.items()
    )


def schema():
    objects = """
        select view_name, comment, 'Views' as kind from duckdb_views() where not internal
        union all select table_name, comment, 'Tables' from duckdb_tables()
    """
    columns = "select column_name, lower(data_type), comment from duckdb_columns() where table_name = ?"
    with (
        tempfile.TemporaryDirectory() as folder,
        connect(Path(folder, "empty.duckdb"), write=True) as connection,
    ):
        found = connection.sql(f"from ({objects}) order by 1").fetchall()
        text = ""
        for name, comment, _ in (row for row in found if row[2] == "Views"):
            described = connection.execute(f"{columns} order by column_index", [name]).fetchall()
            rows = [(f"`{column}`", kind, meaning) for column, kind, meaning in described]
            text += f"\n## {name}\n\n{comment}\n\n{table(['Column', 'Type', 'Meaning'], rows)}"
    tables = [(f"`{name}`", comment) for name, comment, kind in found if kind == "Tables"]
    return f"{text}\n## The tables beneath\n\n{table(['Table', 'Holds'], tables)}"


def models():
    def rows(declared):
        for model in declared:
            names = [
                model.scale_name,
                *(p.name + (" (given)" if p.given is not None else "") for p in model.parameters),
            ]
            same = f"; the curve of `{model.same_as.name}`" if model.same_as else ""
            yield (
                f"`{model.name}`",
                ", ".join(names),
                model.formula + same + ("" if model.finite else "; no finite total"),
            )

    laws = [entry.law for name, entry in srgm.MODELS.items() if "@" not in name]
    sections = (
        ("Growth laws", "m(x)", [law for law in laws if law.on_effort]),
        (
            "Models on calendar time only",
            "m(t)",
            [law for law in laws if not law.on_effort and type(law) is srgm.Model],
        ),
        ("Gaps between failures", "Gap i", [law for law in laws if isinstance(law, GapModel)]),
        ("Covariate models", "Period i", [law for law in laws if isinstance(law, HazardModel)]),
        ("Phase types, shown for k = 2", "m(t)", [srgm.MODELS["phase_type_2"].law]),
        ("Effort curves", "W(t)", FITTED_CURVES.values()),
    )
    return "".join(
        f"\n## {title}\n\n{table(['Name', 'Parameters', f], rows(group))}" for title, f, group in sections
    )


PAGES = {"cli.md": cli, "config.md": config, "schema.md": schema, "models.md": models}


def current(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8").partition(MARK)[0] + MARK + PAGES[name]()


if __name__ == "__main__":
    for page in PAGES:
        (ROOT / "docs" / page).write_text(current(page), encoding="utf-8")
