"""Other names of the models."""

import re

ALIASES: dict[str, str] = {"duane": "power_law", "crowamsaa": "power_law"}
AMBIGUOUS: dict[str, tuple[str, ...]] = {"gm": ("moranda_geometric", "cox_geometric")}


def normal_form(name: str) -> str:
    """The form of the keys above, in which case and punctuation do not count."""
    return re.sub(r"[\W_]+", "", name).lower()
