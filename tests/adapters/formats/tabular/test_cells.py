import datetime as dt

import pytest

from regenrail_adapters.formats.tabular.dates import EPOCH, sure_date
from regenrail_adapters.formats.tabular.numbers import DoubtfulNumberError, parse_number
from regenrail_adapters.formats.tabular.stamps import StampReader
from regenrail_adapters.formats.tabular.times import parse_moment, whole_seconds
from regenrail_common.clock import parse_clock


@pytest.mark.parametrize(
    ("time_s", "spellings"),
    [
        (44_280, ["12:18", "12:18:00", 0.5124999999, "0,51250", "12:18 PM", "1218", "12.18"]),
        (25_830, ["7:10:30", "07.10.30", "7:10:30 a.m.", "07:10½", "0710½", "07:10:29.6"]),
        (25_830, ["\uff17\uff1a\uff11\uff10\uff1a\uff13\uff10", "1899-12-30 07:10:30"]),
        (600, ["12:10 AM", "0:10"]),
        (68_400, ["下午 7:00:00", "19h00"]),
        (98_274, ["27:17:54", 98_274 / 86_400, "1 day, 3:17:54", "01/01/1900 03:17:54"]),
    ],
)
def test_spellings_of_one_time(time_s, spellings):
    assert [whole_seconds(parse_moment(each).time_s) for each in spellings] == [time_s] * len(
        spellings
    )


@pytest.mark.parametrize(
    "cell", ["2026-02-14 06:00", "2026-02-14T06:00:00+05:30", "14.02.2026 6:00", "2/14/2026 6:00"]
)
def test_a_date_is_kept(cell):
    moment = parse_moment(cell)
    assert (moment.time_s, moment.date) == (21_600, dt.date(2026, 2, 14))


@pytest.mark.parametrize("text", ["7:5:0", "07:05", "7:05:00.0 am", "7h05", "7:04:60"])
def test_tables_logs_feeds_and_configs_agree_on_a_time(text):
    in_log = StampReader(None).times(["07:00:00", text]).clock_s[1]
    assert parse_moment(text).time_s == in_log == parse_clock(text) == 25_500


@pytest.mark.parametrize("text", ["2026-04-02", "20260402", "2.4.2026", "2 Apr 2026", "2026/4/2"])
def test_tables_logs_feeds_and_studies_agree_on_a_date(text):
    in_log = EPOCH + dt.timedelta(StampReader(None).dates([text])[0])
    assert parse_moment(f"{text} 06:00").date == in_log == sure_date(text) == dt.date(2026, 4, 2)


@pytest.mark.parametrize("text", ["02/04/2026", "02-04-2026", "14/02/26", "46067", "2026-02-30"])
def test_a_date_that_stands_alone_must_leave_no_doubt(text):
    assert sure_date(text) is None


@pytest.mark.parametrize(
    "cell",
    [
        "06:61",
        "16:4",
        "06:10:3",
        "21600",
        "0.25",
        6.15,
        612.0,
        "13:00 PM",
        "01/02/2026 06:00",
        "soon",
        -0.1,
    ],
)
def test_a_doubtful_time_is_not_guessed(cell):
    assert parse_moment(cell) is None


@pytest.mark.parametrize(
    "text", ["1234.5", "1234,5", "1,234.5", "1.234,5", "1\u00a0234,5", "1'234.5", "1.2345E+03"]
)
def test_spellings_of_one_number(text):
    assert parse_number(text, None) == (1234.5, "")


def test_three_decimals_need_the_mark_to_be_known():
    assert [parse_number("1,200 km", mark) for mark in ",."] == [(1.2, "km"), (1200, "km")]
    with pytest.raises(DoubtfulNumberError):
        parse_number("1,200", None)


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "1,2,3", "12 34", "1_000", "-"])
def test_what_is_no_number(text):
    with pytest.raises(ValueError, match=r"."):
        parse_number(text, ".")
