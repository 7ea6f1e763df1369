"""`srgm pull`: the first step of a run, by itself."""

from typing import Annotated

import typer

from srgm_cli.flags import ConfigFile
from srgm_cli.output import say
from srgm_lib import connectors
from srgm_lib.errors import SettingsError, SrgmError
from srgm_lib.pipeline.config import Config


def pull(
    trackers: Annotated[
        list[str] | None, typer.Argument(help="Trackers of the config. Default: all.", show_default=False)
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Fetch every report, and accept it if there are far fewer.")
    ] = False,
    config: ConfigFile = None,
) -> None:
    """Fetch what is new from the config's trackers. Nothing is analysed; `srgm run` pulls first too."""
    settings = Config.load(config)
    if not settings.trackers:
        raise SettingsError("the config names no tracker; `srgm init ADDRESS` writes a table for one")
    for name in set(trackers or ()) - settings.trackers.keys():
        raise SettingsError(f"the config has no tracker {name!r}; it has {', '.join(settings.trackers)}")
    names, failures = trackers or list(settings.trackers), []
    tokens = _tokens_in_blocks(settings, [name for name in names if settings.trackers[name].token_block])
    for name in names:
        try:
            tracker, dates = settings.trackers[name], settings.read.has_releases
            say(
                str(
                    connectors.pull(
                        name, tracker, tokens.get(name), settings.pulls_folder, full=full, dates=dates
                    )
                )
            )
        except connectors.PullError as error:
            failures.append(str(error))
    if failures:
        raise SrgmError("\n".join(failures))


def _tokens_in_blocks(settings: Config, names: list[str]) -> dict[str, str | None]:
    """Only a Secret block needs Prefect, and the server that holds it."""
    if not names:
        return {}
    from flows.local.start import local_server
    from srgm_cli.launching import configure_prefect

    configure_prefect(verbose=False)
    with local_server(settings.run.keep_days) as starting:
        from flows.local.client import connected
        from tasks.secret_blocks import secret_in_block

        with connected(starting.wait()):
            return {name: secret_in_block(settings.trackers[name].token_block) for name in names}
