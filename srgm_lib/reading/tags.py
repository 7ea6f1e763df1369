"""The tags of a git clone, with their dates."""

import os
import subprocess
from datetime import date
from pathlib import Path

from srgm_lib.errors import DataError
from srgm_lib.reading.options import flag

_LIST = [
    "for-each-ref",
    "--sort=creatordate",
    "--format=%(creatordate:short) %(refname:strip=2)",
    "refs/tags",
]


def tags_in(clone: str) -> list[tuple[str, date]]:
    """Oldest first. An annotated tag has a date of its own, and a plain one that of its commit."""
    # Within a git hook, these would lead to the hook's repository.
    environment = {
        name: value for name, value in os.environ.items() if name not in ("GIT_DIR", "GIT_WORK_TREE")
    }
    try:
        git = subprocess.run(
            ["git", "-C", str(Path(clone).expanduser()), *_LIST],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=environment,
            timeout=60,
            check=False,
        )
    except (OSError, ValueError, subprocess.TimeoutExpired) as error:
        raise DataError(f"{flag('tags')} needs git, which could not be run: {error}") from None
    if git.returncode:
        cause = git.stderr.strip().partition("\n")[0].removeprefix("fatal: ")
        raise DataError(f"the tags of {clone} cannot be read for {flag('tags')}: {cause}")
    rows = (line.partition(" ") for line in git.stdout.split("\n"))
    if tags := [(name, date.fromisoformat(day)) for day, _, name in rows if len(day) == len("2026-01-01")]:
        return tags
    raise DataError(f"{clone} has no tags for {flag('tags')}; a shallow clone needs `git fetch --tags`")
