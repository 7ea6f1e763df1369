"""The days, spans and weekdays that options give as text."""

import re
from datetime import date, datetime

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_bound(text: str) -> datetime | float:
    """The value of `start` or `end`: an ISO date, or a time on the data's own scale."""
    try:
        if re.match(r"\d{4}-\d\d-\d\d", text.strip()):
            return datetime.fromisoformat(text.strip())
        if 0 <= (number := float(text)) < float("inf"):
            return number
    except ValueError:
        pass
    raise ValueError(f"{text!r} is neither a date such as 2025-03-31 nor a time such as 1200")


def parse_shipped(text: str) -> tuple[str, date]:
    """A release's label, which a file of one release may leave out, and its ship date."""
    label, _, day = text.rpartition("=")
    try:
        if re.match(r"\d{4}-\d\d-\d\d", day.strip()):
            return label.strip(), datetime.fromisoformat(day.strip()).date()
    except ValueError:
        pass
    raise ValueError(f"write {text!r} as a release and its day, such as 4.1=2026-10-02")


def parse_span(text: str) -> tuple[date, date]:
    """The first and last day of a holiday or pause."""
    try:
        days = [date.fromisoformat(day) for day in re.split(r" *(?:\.\.|/|:| to ) *", text.strip())]
    except ValueError:
        days = []
    if not 1 <= len(days) <= 2 or days[-1] < days[0]:
        raise ValueError(
            f"{text!r} is neither a day such as 2025-12-25 nor a span such as 2025-12-22..2026-01-02"
        )
    return days[0], days[-1]


def parse_weekdays(text: str) -> tuple[int, ...]:
    """The weekdays in "mon-fri", "sun-thu" or "mon,wed", with Monday as 0."""

    def number(word: str) -> int:
        found = [at for at, name in enumerate(WEEKDAYS) if len(word) > 1 and name.startswith(word)]
        if not found:
            raise ValueError(f"give weekdays such as mon-fri or mon,wed,fri, or all, not {text!r}")
        return found[0]

    days: set[int] = set()
    for span in text.lower().replace("all", "mon-sun").split(","):
        first, last = (number(word.strip()) for word in (span.split("-", 1) * 2)[:2])
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return tuple(sorted(days))
