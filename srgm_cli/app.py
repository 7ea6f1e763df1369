"""The list of commands."""

from typing import Annotated

import typer

from srgm_cli import advice, files, running, views
from srgm_lib.version import PRODUCT_VERSION

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="markdown"
)

for command in (
    running.run,
    files.inspect,
    advice.advise,
    views.rank,
    files.report,
    views.sql,
    files.export,
    views.runs,
    views.models,
    files.init,
    running.serve,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"srgm {PRODUCT_VERSION}")
        raise typer.Exit


@app.callback()
def srgm(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How many more failures will come, when to release, and how far to trust the answer.

    Start with `srgm run` on the bundled data, or `srgm run FILE` on your own.
    """
