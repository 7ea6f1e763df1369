"""The `srgm` command. Each subcommand imports what it needs when it runs, so that queries start quickly."""

import gc
import sys

from srgm_cli.app import app
from srgm_cli.output import complain
from srgm_lib.errors import SrgmError

__all__ = ["main"]


def main() -> None:
    try:
        app(prog_name="srgm")
    except SrgmError as error:
        for line in str(error).splitlines():
            complain("error", line)
        sys.exit(1)
    finally:
        gc.freeze()  # a last collection over Prefect's objects would delay the exit by a second
