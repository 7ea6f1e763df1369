"""Spellings of dates. Expected moments are worked out by hand, or come from `strftime`."""

import time
from datetime import datetime, timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm_lib.reading import read
from tests.reading.savers import text, xlsx


def moments(data):
    return [
        data.date_at(t) for t, count in zip(data.times, data.counts, strict=True) for _ in range(int(count))
    ]


def export(*dates):
    return text([["id", "created"], *enumerate(dates, 1)])


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-02-15 21:10",
        "2024-02-15T21:10:00.123456Z",
        "2024-02-15T22:10:00.000+0100",
        "2024-02-16T02:40:00+05:30",
        "2024-02-15 21:10:00 UTC",
        "2024-02-15 13:10:00 PST",
        "2024-02-15 16:10:00 -0500",
        "15/Feb/24 9:10 PM",
        "15/févr./24 9:10 PM",
        "15 feb 2024, 21:10",
        "15. Februar 2024 21:10",
        "15/фев/24 21:10",
        "February 15th, 2024 at 9:10 p.m.",
        "Feb 15, 2024, 9:10\u202fPM",
        "Thu, 15 Feb 2024 21:10:00 GMT",
        "Thu Feb 15 21:10:00 2024",
        "Thu Feb 15 2024 22:10:00 GMT+0100 (Central European Standard Time)",
        "2/15/2024 9:10:00 PM",
        "15/02/2024 21:10",
        "15-02-24 21:10",
        "15.02.2024 21:10",
        "2024/2/15 21:10",
        "2024年2月15日 21:10",
        "2024/02/15 午後 9:10",
        "20240215T211000Z",
        "20240215211000",
        "1708031400",
        "1708031400000",
        "45337.8819444444",
        "45337,8819444444",
    ],
)
def test_spellings(read_one, spelling):
    assert moments(read_one(export(spelling), shape="times")) == [datetime(2024, 2, 15, 21, 10)]


@given(
    st.lists(st.datetimes(datetime(2001, 1, 1), datetime(2030, 1, 1)), max_size=8),
    st.sampled_from(["%d/%b/%y %I:%M %p", "%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%MZ", "%c"]),
)
@pytest.mark.filterwarnings("ignore::srgm_lib.reading.ReadWarning")
def test_what_strftime_writes_is_read_back(dates, pattern):
    dates = [date.replace(second=0, microsecond=0) for date in [*dates, datetime(2020, 3, 31, 0, 5)]]
    (data,) = read(pd.DataFrame({"created": [date.strftime(pattern) for date in dates]}), shape="times")
    assert moments(data) == sorted(dates)


def test_spellings_may_be_mixed(read_one):
    data = read_one(
        export("2024-02-15", "16 Feb 2024", "45339", "2024-02-18T00:00:00Z", "20240219"), shape="times"
    )
    assert moments(data) == [datetime(2024, 2, 15) + timedelta(days) for days in range(5)]


def test_day_or_month_first_is_refused_until_told(read_one, refusal):
    content = export("04/04/2025", "03/05/2025")
    message = refusal(content)
    assert message.startswith("bugs.csv:3: dates such as '03/05/2025'")
    assert "--date-order dmy or --date-order mdy (date_order in srgm.toml)" in message
    assert read_one(content, date_order="dmy").start == datetime(2025, 4, 4)
    assert read_one(content, date_order="mdy").start == datetime(2025, 3, 5)


def test_another_column_can_tell_the_order(read_one):
    assert read_one("id,created,updated\n1,03/05/2025,03/25/2025\n").start == datetime(2025, 3, 5)


def test_dots_are_day_first_with_a_warning(read_one):
    assert read_one(export("03.05.2025"), warns="--date-order").start == datetime(2025, 5, 3)


def test_two_digit_years_that_may_come_first_are_refused(read_one, refusal):
    content = export("24/02/03", "24/02/15", "24/03/29")
    assert "--date-order ymd" in refusal(content)
    assert read_one(content, date_order="ymd").start == datetime(2024, 2, 3)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (
            ("25/01/2025", "26/01/2025", "01/27/2025"),
            "bugs.csv:4: '01/27/2025' in column 'created' does not fit",
        ),
        (
            ("2025-02-27", "2025-02-28", "2025-02-30"),
            "bugs.csv:4: '2025-02-30' in column 'created' is not a date",
        ),
        (
            ("2025-02-27", "yesterday", "2025-02-28"),
            "bugs.csv:3: 'yesterday' in column 'created' is not a date",
        ),
        (("2025-02-27", "", "2025-02-28"), "bugs.csv:3: column 'created' has no date"),
    ],
)
def test_a_wrong_date_is_refused_with_its_line(refusal, dates, message):
    assert refusal(export(*dates)).startswith(message)


def test_undated_rows_can_be_left_out_as_the_message_says(read_one):
    assert read_one(export("2025-02-27", "", "2025-02-28"), where="created!=").failures == 2


def test_a_pattern_reads_any_other_spelling(read_one):
    assert read_one(export("2024 day 046"), date_format="%Y day %j").start == datetime(2024, 2, 15)


def test_dates_that_a_spreadsheet_half_converted_warn(read_one):
    dates = [datetime(2025, month, 1) for month in (3, 6, 9)] + ["14/01/2025", "20/01/2025"]
    assert read_one(xlsx(Data=[["id", "created"], *enumerate(dates)]), warns="swapped").failures == 5


def test_the_zone_is_the_option_s_and_never_the_machine_s(read_one, monkeypatch):
    content = export("2025-07-01T23:30:00Z", "1751499000")
    assert moments(read_one(content, time_zone="Europe/Berlin", shape="times")) == [
        datetime(2025, 7, 2, 1, 30),
        datetime(2025, 7, 3, 1, 30),
    ]
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo")
        getattr(time, "tzset", lambda: None)()
        elsewhere = read_one(content, shape="times")
    getattr(time, "tzset", lambda: None)()
    assert moments(elsewhere) == [datetime(2025, 7, 1, 23, 30), datetime(2025, 7, 2, 23, 30)]


def test_a_frame_s_zoned_dates_are_moved_to_utc():
    created = pd.to_datetime(["2025-01-06 00:30"]).tz_localize("Europe/Berlin")
    assert read(pd.DataFrame({"created": created}))[0].start == datetime(2025, 1, 5)
