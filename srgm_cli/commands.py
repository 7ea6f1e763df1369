"""The list of commands."""

from importlib import import_module
from typing import Annotated

import typer

from srgm_cli.help import GroupedHelp
from srgm_lib.version import PRODUCT_VERSION

# By command: its module, then its examples.
_COMMANDS = {
    "advise": ("advice", "export.csv", "export.csv --intensity-target 2 --check"),
    "run": ("running", "export.csv --intensity-target 2", 'exports/ --models "goel_okumoto,weibull*"'),
    "inspect": ("files", "export.csv --rows"),
    "pull": ("trackers", "--full"),
    "allocate": ("allocation", "effort.csv --budget 40", 'effort.csv --target 5 --caps "tests=30,reviews=8"'),
    "rank": ("views", "ohba --method mle --top 3"),
    "report": ("files", "--out release.html"),
    "sql": ("views", '"select dataset, verdict, plan_date from release_advice"'),
    "export": ("files", "release_advice --out advice.csv"),
    "runs": ("views", "--format json"),
    "prune": ("files", "--keep-days 90"),
    "models": ("views", "--format csv"),
    "init": ("files", "--config nightly.toml"),
    "serve": ("running", 'exports/ --cron "0 2 * * *"'),
}


def application(wanted: str = "") -> typer.Typer:
    """The command line. Where `wanted` names a command, the others are not loaded."""
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(srgm)
    for name in [wanted] if wanted in _COMMANDS else _COMMANDS:
        module, *examples = _COMMANDS[name]
        command = getattr(import_module(f"srgm_cli.{module}"), name)
        first_sentence = " ".join(command.__doc__.split()).partition(". ")[0].rstrip(".")
        epilog = "\n".join(f"srgm {name} {example}" for example in examples)
        app.command(cls=GroupedHelp, epilog=epilog, short_help=f"{first_sentence}.")(command)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"srgm {PRODUCT_VERSION}")
        raise typer.Exit


def srgm(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How many more failures will come, when to release, and how far to trust the answer.

    Start with `srgm advise FILE` for the answer alone, or `srgm run FILE` for the fits and the report too.
    """
