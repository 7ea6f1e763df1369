"""Verdicts and release times as the page words them."""

from srgm_lib.data import FailureData
from srgm_lib.formatting import moment
from srgm_lib.pipeline.answering import wording
from warehouse.connection import Record

VERDICTS = {name: text.capitalize() for name, text in wording.VERDICTS.items()}
METHODS = {"mle": "maximum likelihood", "lse": "least squares"}
OUT_OF_REACH = "out of reach"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].removesuffix(".") + "."


def model_release(data: FailureData, answer: Record) -> str:
    """One model's answer. Only a time that meets the policy is shown as one."""
    if answer["outcome"] is None:
        return "–"
    if answer["outcome"] == "unreachable":
        return OUT_OF_REACH
    if answer["outcome"] == "end_of_life_cycle":
        return "end of life cycle"
    return moment(data, answer["release_time"])


def effect_finding(effect: Record) -> str:
    lower, upper = effect["factor_lower"], effect["factor_upper"]
    finding = "No clear effect"
    if lower is not None and not lower <= 1 <= upper:
        finding = "Goes with more failures" if lower > 1 else "Goes with fewer failures"
    return finding if effect["chosen"] else f"{finding}; left out of the model"
