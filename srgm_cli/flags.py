"""Flags that several commands share, and flags made from the fields of a group of settings."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

import typer
from pydantic import BaseModel

from srgm_cli.help import HelpAll
from srgm_lib.pipeline.config import Config
from srgm_lib.reading import ReadOptions

if TYPE_CHECKING:
    from warehouse.schema import Connection


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    MARKDOWN = "markdown"

    @property
    def is_for_people(self) -> bool:
        return self in (Format.TABLE, Format.MARKDOWN)


Db = Annotated[Path | None, typer.Option(help="The warehouse. Default: the config's, else srgm.duckdb.")]
ConfigFile = Annotated[Path | None, typer.Option(help="The settings. Default: srgm.toml, if there is one.")]
Output = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
Datasets = Annotated[list[str] | None, typer.Argument(help="Data sets. Default: all.", show_default=False)]
Run = Annotated[int | None, typer.Option(help="Use the results as they stood after this run.")]
Command = Callable[..., None]


def open_warehouse(
    db: Path | None, config: Path | None, run: int | None = None
) -> AbstractContextManager["Connection"]:
    from warehouse.queries import reading

    settings = Config.load(config)
    return reading(settings.warehouse_path(db), wait=settings.run.lock_wait, as_of_run=run)


def comma_separated(text: str | None) -> list[str]:
    return [word.strip() for word in (text or "").split(",") if word.strip()]


def flags_from(
    group: type[BaseModel], into: str, panel: str, types: Mapping[str, Any] | None = None, **more: Any
) -> Callable[[Command], Command]:
    """Add a flag for each field, or for those in `types`. The ones used arrive as the dict `into`."""
    annotations = dict(more)
    for name, field in group.model_fields.items():
        if types is None or name in types:
            many = tuple in map(get_origin, (field.annotation, *get_args(field.annotation)))
            kind: Any = types[name] if types else list[str] if many else field.annotation
            option = typer.Option(help=field.description, rich_help_panel=panel, show_default=False)
            annotations[name] = Annotated[kind | None, option]
    parameters = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in annotations.items()
    ]

    def add_flags(command: Command) -> Command:
        @wraps(command)
        def with_flags(**arguments: Any) -> None:
            values = {parameter.name: arguments.pop(parameter.name) for parameter in parameters}
            used = {name: value for name, value in values.items() if value is not None and value != []}
            command(**arguments, **{into: used})

        own = [
            parameter
            for parameter in inspect.signature(command).parameters.values()
            if parameter.name != into
        ]
        with_flags.__signature__ = inspect.Signature([*own, *parameters])  # type: ignore[attr-defined]
        with_flags.__annotations__ = {
            parameter.name: parameter.annotation for parameter in [*own, *parameters]
        }
        return with_flags

    return add_flags


reader_flags = flags_from(ReadOptions, "read", "Reading files (each overrides a guess)", help_all=HelpAll)
