"""Help in plain text, which wraps at any width and never cuts a flag's name."""

import re
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

# Where a command has groups of flags, its short help shows these of them, and its own but for the rare.
_COMMON = ("intensity_target", "open_target", "deadline", "by_release", "shipped", "tags", "end")
_RARE = ("scenario", "run", "workers", "dask", "verbose")
_FLAG_COLUMNS = 24  # a longer flag has its text on the next line
_ALL = "srgm.all_flags"


def _show_all(ctx: typer.Context, wanted: bool | None) -> None:
    if wanted and not ctx.resilient_parsing:
        ctx.meta[_ALL] = True
        print(ctx.get_help())
        raise typer.Exit


HelpAll = Annotated[
    bool | None,
    typer.Option(
        "--help-all", is_eager=True, callback=_show_all, help="Show every flag, not only the common ones."
    ),
]


def _group_of(parameter: Any) -> str | None:
    return getattr(parameter, "rich_help_panel", None)


class GroupedHelp(TyperCommand):
    """A command that lists its own flags first, then each group, and ends with its examples."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        is_short = any(map(_group_of, self.params)) and not ctx.meta.get(_ALL)
        groups: dict[str, list[Any]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            is_common = parameter.name in _COMMON if _group_of(parameter) else parameter.name not in _RARE
            if is_common or not is_short:
                title = _group_of(parameter) or f"{parameter.param_type_name.title()}s"
                groups.setdefault(title, []).append(parameter)
        for title, parameters in groups.items():
            parameters.sort(key=lambda parameter: parameter.name not in _COMMON)
            records = filter(None, (parameter.get_help_record(ctx) for parameter in parameters))
            if rows := [_readable(*record) for record in records]:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=_FLAG_COLUMNS)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in (self.epilog or "").splitlines()))


def _readable(flag: str, text: str) -> tuple[str, str]:
    """A long list of choices moves into the text, where it can wrap."""
    if long := re.fullmatch(r"(\S+) .([\w|]{40,}).", flag):
        return f"{long[1]} <choice>", f"{text} One of: {long[2].replace('|', ', ')}."
    return re.sub(r"(\.\.\.)? <list\[str]>", " <str>...", flag), text
