"""Working days, holidays and pauses."""

from datetime import date, timedelta

import pytest

from srgm_lib.data import WorkCalendar
from srgm_lib.errors import SettingsError
from srgm_lib.reading import read
from tests.reading.savers import frame, text

MONDAY = date(2025, 1, 6)


def daily(per_weekday, days=26):
    return [(MONDAY + timedelta(at), per_weekday[at % 7]) for at in range(days)]


def reports(counts):
    return text([["Created"], *([f"{day} 10:00"] for day, count in counts for _ in range(count))])


def test_the_options_fill_the_calendar(read_one):
    options = {"working_days": "Sun-Thu", "holiday": date(2025, 1, 7), "pause": "2025-01-13..2025-01-19"}
    data = read_one(reports(daily([1] * 7, 21)), **options)
    assert data.calendar == WorkCalendar(
        (0, 1, 2, 3, 6), ((date(2025, 1, 7),) * 2, (date(2025, 1, 13), date(2025, 1, 19)))
    )
    assert data.working_time(data.times).tolist() == pytest.approx([0.8, 0.8, 1.8])
    assert read_one("week,bugs\n1,5\n2,3\n", warns="--start", **options).calendar is None


@pytest.mark.parametrize(
    ("per_weekday", "weekdays"),
    [
        ([3, 2, 4, 3, 2, 0, 0], (0, 1, 2, 3, 4)),
        ([9, 8, 9, 7, 8, 1, 1], (0, 1, 2, 3, 4)),
        ([3, 2, 4, 3, 0, 0, 2], (0, 1, 2, 3, 6)),
        ([3, 2, 4, 3, 2, 3, 0], (0, 1, 2, 3, 4, 5)),
        ([3, 2, 4, 3, 2, 2, 1], None),
    ],
)
def test_an_idle_weekend_is_recognised(read_one, per_weekday, weekdays):
    counts = daily(per_weekday, 28)
    table = text([["date", "bugs"], *counts])
    for data in (
        read_one(reports(counts), period="day"),
        read_one(reports(counts), shape="times"),
        read_one(reports(counts)),
        read_one(table),
    ):
        assert (data.calendar and data.calendar.weekdays) == weekdays
    assert read_one(table, working_days="all").calendar is None
    assert read_one(reports(counts), working_days="all").calendar is None


def test_an_export_counted_by_week_shows_its_weekend_from_the_twentieth_busy_day_on(read_one):
    content = reports(daily([3, 2, 4, 3, 2, 0, 0], 42))
    nights = [read_one(content, end=MONDAY + timedelta(day)) for day in range(20, 42)]
    # The twentieth weekday from a Monday is the fourth Friday, 25 days on.
    assert [data.calendar for data in nights] == [None] * 5 + [WorkCalendar((0, 1, 2, 3, 4))] * 17
    assert any("--working-days all" in note for note in nights[-1].provenance.notes)


def test_neither_an_import_nor_one_quiet_friday_makes_days_off(read_one):
    imported = [*daily([1] * 7, 42), (MONDAY, 300)]
    assert read_one(reports(imported)).calendar is None
    assert read_one(text([["date", "bugs"], *daily([9, 8, 9, 7, 0, 8, 8], 9)])).calendar is None


def test_a_weekend_adds_no_working_time(read_one):
    content = reports(daily([3, 2, 4, 3, 2, 0, 0]))
    friday, sunday = (read_one(content, period="day", end=end) for end in ("2025-01-31", "2025-02-02"))
    assert friday.working_time(friday.end) == sunday.working_time(sunday.end) == 28


@pytest.mark.parametrize(
    "option",
    [
        {"working_days": "weekends"},
        {"holiday": "25/12"},
        {"pause": "2025-02-01..2025-01-01"},
        {"release": 3.10},
    ],
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(SettingsError, match=f"^{next(iter(option))}"):
        read(frame([["week", "bugs"], [1, 5]]), **option)


def test_a_report_after_a_named_pause_is_no_outlier(read_one):
    content = reports([*daily([2] * 7, 21), (date(2025, 3, 3), 1)])
    assert read_one(content, warns="after all others").doubts
    assert read_one(content, pause="2025-01-27..2025-03-02").doubts == ()
