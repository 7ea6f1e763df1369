"""Every fit of a data set: the ranked ones as compact rows, the others by their reason."""

from typing import Any

from srgm_report.compact import rounded
from srgm_report.snapshot import Results
from srgm_report.wording import METHODS, model_release

_FIGURES = (
    "backtest_error",
    "aic",
    "log_likelihood",
    "sse",
    "r2",
    "total",
    "total_lower",
    "total_upper",
    "disagreement",
)
_COLUMNS = (
    *("model", "method", "rank", "same_as", "reason", "note", "effort_exhausted"),
    *("release", "release_time", "parameters", "like_first", "fits_poorly", *_FIGURES),
)


def ranked_fits(results: Results) -> dict[str, Any]:
    """Rows as arrays. Reasons and notes repeat, so a row holds their place in `texts`."""
    places: dict[str | None, int] = {None: 0}
    rows = [
        [
            fit["model"],
            fit["method"],
            fit["rank"],
            None if fit["counted"] else fit["same_as"],
            places.setdefault(fit["reason"], len(places)),
            places.setdefault(fit["note"], len(places)),
            1 if fit["effort_exhausted"] else 0,
            model_release(results.data, fit),
            rounded(fit["release_time"]),
            [
                [name, role, rounded(value), rounded(lower), rounded(upper)]
                for name, role, value, lower, upper in fit["parameters"] or ()
            ],
            int(bool(fit["like_first"])),
            int(bool(fit["fits_poorly"])),
            *(rounded(fit[key], 8) for key in _FIGURES),
        ]
        for fit in results.fits
        if fit["rank"] is not None
    ]
    return {"columns": _COLUMNS, "rows": rows, "texts": list(places)}


def unfitted_models(results: Results) -> dict[str, list[str]]:
    """By reason. A model is named with its method only where the other method fared differently."""
    methods_run = {fit["method"] for fit in results.fits}
    found: dict[str, dict[str, list[str]]] = {}
    for fit in results.fits:
        if fit["rank"] is None:
            reason = fit["reason"] or fit["status"]
            found.setdefault(reason, {}).setdefault(fit["model"], []).append(fit["method"])
    return {
        reason: [
            model if len(methods) == len(methods_run) else f"{model} ({METHODS[methods[0]]})"
            for model, methods in models.items()
        ]
        for reason, models in found.items()
    }
