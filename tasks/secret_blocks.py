"""Prefect's Secret blocks: on the run's server, or where `Secret.save` puts them when no server is set."""

import json
import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken
from prefect.blocks.system import Secret
from prefect.settings import get_current_settings

_DOCUMENT = """
    select d.data from block_document d join block_type t on t.id = d.block_type_id
    where t.slug = 'secret' and d.name = ?
"""
_KEY = "select value from configuration where key = 'ENCRYPTION_KEY'"


def secret_in_block(name: str | None) -> str | None:
    """None where no block is named or it does not exist."""
    if name is None:
        return None
    try:
        return str(Secret.load(name, _sync=True).get())  # type: ignore[union-attr,call-arg]
    except ValueError:
        return _in_database(get_current_settings().home / "prefect.db", name)


def _in_database(file: Path, name: str) -> str | None:
    """It is only read. A server of ours on the user's own database would migrate it to our version."""
    with (
        suppress(sqlite3.Error, InvalidToken, ValueError, KeyError),
        closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as database,
    ):
        [(encrypted,)] = database.execute(_DOCUMENT, [name]).fetchall()
        if not (key := os.environ.get("PREFECT_SERVER_ENCRYPTION_KEY")):
            [(stored,)] = database.execute(_KEY).fetchall()
            key = json.loads(stored)["fernet_key"]
        return str(json.loads(Fernet(key).decrypt(json.loads(encrypted)))["value"])
    return None
