"""Where a run's results are sent. The addresses are secrets, so the config only names their variables."""

import os
import re
from collections.abc import Mapping
from typing import Any, Literal
from urllib.parse import unquote

from pydantic import ConfigDict, Field, model_validator

from srgm_lib.errors import SrgmError
from srgm_lib.options import Options

NOTIFY, PUBLISH = DELIVERIES = ("[notify]", "[publish]")  # the sources of problems that do not shut the gate
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


class DeliveryError(SrgmError):
    """Its message holds no part of an address."""


class Destination(Options):
    model_config = ConfigDict(hide_input_in_errors=True)

    url_env: str

    @model_validator(mode="before")
    @classmethod
    def _no_address(cls, table: Any) -> Any:
        is_table = isinstance(table, Mapping)
        if not is_table or "://" in str(table) or not _NAME.fullmatch(str(table.get("url_env", "unset"))):
            raise ValueError(
                "the URL is a secret, and must not be written into the config; "
                "put it in an environment variable, and name that in this table's url_env"
            )
        return table

    def address(self) -> str:
        if not (address := os.environ.get(self.url_env, "").strip()):
            raise DeliveryError(f"the environment variable {self.url_env} is not set")
        return address


class NotifySettings(Destination):
    """A message after a run, through Apprise."""

    url_env: str = Field(description="The environment variable that holds one or more Apprise URLs.")
    when: Literal["changed", "always"] = Field(
        "changed",
        description="`changed`: only if the answer changed or went stale, or the run had a problem.",
    )


class PublishSettings(Destination):
    """A mirror of the views in PostgreSQL. It needs the extra `publish`."""

    url_env: str = Field(description="The environment variable that holds a postgresql:// URL.")
    schema_name: str = Field(
        "srgm", pattern=r"^[a-z_][a-z0-9_]{0,62}$", description="The schema, which is created if absent."
    )


def without_secrets(message: str, address: str) -> str:
    """A library's message on one line, less the whole of an address and each of its parts but the scheme."""
    rest = address.partition("://")[2] or address
    parts = {part for text in (rest, unquote(rest)) for part in re.split(r"[\s/:@?&=,#]+", text)}
    parts |= {unquote(part) for part in parts}
    for part in sorted({address, *filter(None, parts)}, key=len, reverse=True):
        edge = r"\b" * (len(part) < 4 and part.isalnum())
        message = re.sub(edge + re.escape(part) + edge, "***", message)
    return " ".join(message.split())
