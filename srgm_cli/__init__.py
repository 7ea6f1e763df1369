"""The `srgm` command. Each subcommand imports what it needs when it runs, so that queries start quickly."""

import os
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
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
