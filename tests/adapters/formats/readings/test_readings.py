"""The same true readings, exported in many forms, read back the same."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.readings.read import read_readings
from regenrail_common.errors import InputError

BERLIN, QUARTER = ZoneInfo("Europe/Berlin"), dt.timedelta(minutes=15)
ORDINARY, SPRING, AUTUMN = dt.date(2025, 1, 18), dt.date(2025, 3, 29), dt.date(2025, 10, 25)


def true_readings(first):
    """Three local days of quarter-hours: start, end and kWh."""
    start, end = (
        dt.datetime.combine(first + dt.timedelta(days), dt.time(), BERLIN).astimezone(dt.UTC)
        for days in (0, 3)
    )
    edges = [(start + k * QUARTER).astimezone(BERLIN) for k in range((end - start) // QUARTER + 1)]
    kwh = np.random.default_rng(0).integers(800, 1600, len(edges) - 1) + 0.5
    return list(zip(edges, edges[1:], kwh.tolist(), strict=False))


def read(tmp_path, lines, **settings):
    (path := tmp_path / "readings.csv").write_text("\n".join(lines))
    return read_readings([path], Config(records=RecordSettings(**settings)))


def register(rows, first_kwh, top_kwh):
    totals = first_kwh + np.cumsum([0, *(kwh for *_, kwh in rows)])
    return zip([rows[0][0], *(end for _, end, _ in rows)], totals % top_kwh, strict=True)


def quarter_of_the_day(start):
    return 1 + round(start.timestamp() - start.replace(hour=0, minute=0, fold=0).timestamp()) // 900


MINUTE = dt.timedelta(minutes=1)
FORMS = {
    "plain": ("start,end,meter,kwh", lambda a, b, kwh: f"{a:%F %R},{b:%F %R},,{kwh}"),
    "offsets": ("start,end,kwh", lambda a, b, kwh: f"{a.isoformat()},{b.isoformat()},{kwh}"),
    "utc": ("Time,kWh", lambda a, _, kwh: f"{a.astimezone(dt.UTC):%FT%TZ},{kwh}"),
    "epoch": ("timestamp,kWh", lambda a, _, kwh: f"{a.timestamp():.0f},{kwh}"),
    "ending": ("Interval Ending,Energy (MWh)", lambda _, b, kwh: f"{b:%F %T},{kwh / 1000}"),
    "ending unsaid": ("timestamp,kwh", lambda _, b, kwh: f"{b:%F %R},{kwh}"),
    "starting unsaid": ("timestamp,consumption_kwh", lambda a, _, kwh: f"{a:%F %R},{kwh}"),
    "mean power": ("start,Avg kW,Max kW,kvarh", lambda a, _, kwh: f"{a:%F %R},{4 * kwh},9e3,7"),
    "german": (
        "Lastgang\nKunde;4711\n\nDatum;von;bis;Wert [kW]",
        lambda a, b, kwh: f"{a:%d.%m.%Y;%R};{b:%R};{4 * kwh:.0f},0",
    ),
    "green button": (
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST",
        lambda a, _, kwh: f"Usage,{a:%m/%d/%Y,%R},{a + 14 * MINUTE:%R},{kwh},kWh,$1.50",
    ),
    "unit in two words": ("start,Energy (kW·h)", lambda a, _, kwh: f"{a:%F %R},{kwh}"),
    "row of dashes": ("start,end,K Wh\n,,-", lambda a, b, kwh: f"{a:%F %R},{b:%F %R},{kwh}"),
    "numbered": ("Date,Period,kWh", lambda a, _, kwh: f"{a:%F},{quarter_of_the_day(a)},{kwh}"),
    "zone named": ("start,kwh", lambda a, _, kwh: f"{a:%a %F %R %Z},{kwh}"),
    "span in a cell": ("MTU,MW", lambda a, b, kwh: f"{a:%d.%m.%Y %R} - {b:%F %R},{kwh / 250}"),
    "date in parts": ("Year,Month,Day,Time,kWh", lambda a, _, kwh: f"{a:%Y,%m,%d,%H%M},{kwh}"),
    "fed back": ("start,kWh Delivered,kWh Received", lambda a, _, kwh: f"{a:%F %R},{kwh},9"),
    "power and price": (
        "start,Usage kWh,Billing kW,EUR/MWh,Frequency",
        lambda a, _, kwh: f"{a:%F %R},{kwh},{4 * kwh},90,50",
    ),
    "row of units": ("Time,Power\n,MW", lambda a, _, kwh: f"{a:%F %R},{kwh / 250}"),
}


def assert_true(series, rows):
    """Every quarter of an hour on the clock has its energy and its real length."""
    kwh, hours = {}, {}
    for start, _, own_kwh in rows:
        at_s = start.replace(tzinfo=dt.UTC).timestamp()
        kwh[at_s], hours[at_s] = kwh.get(at_s, 0) + own_kwh, hours.get(at_s, 0) + 0.25
    assert series.start_s.tolist() == sorted(kwh)
    assert series.kwh == pytest.approx([kwh[at_s] for at_s in sorted(kwh)])
    assert series.hours.tolist() == [hours[at_s] for at_s in sorted(kwh)]
    assert set(series.end_s - series.start_s) == {900}


@pytest.mark.parametrize("first", [ORDINARY, SPRING, AUTUMN], ids=["ordinary", "spring", "autumn"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_quarter_hours(tmp_path, form, first):
    rows, (header, line) = true_readings(first), FORMS[form]
    del rows[200:207]
    readings = read(tmp_path, [header, *(line(*row) for row in rows)], time_zone=BERLIN)
    assert_true(readings.meters[""], rows)
    assert {code for code, _ in readings.warnings} - {"columns_unused"} == {"readings_gaps"}


@pytest.mark.parametrize("first", [ORDINARY, SPRING, AUTUMN], ids=["ordinary", "spring", "autumn"])
@pytest.mark.parametrize(("heading", "top_kwh"), [("Register kWh", 1e6), ("kwh", 2**24)])
def test_a_register_is_differenced_across_its_roll_over(tmp_path, first, heading, top_kwh):
    rows = true_readings(first)
    lines = [f"{at:%F %R},{kwh}" for at, kwh in register(rows, top_kwh - 250_000, top_kwh)]
    readings = read(tmp_path, [f"time,{heading}", *reversed(lines)])
    assert_true(readings.meters[""], rows)
    assert "rolls over" in readings.understood[0]


def test_a_register_that_is_replaced_leaves_a_gap_and_a_warning(tmp_path):
    values = [400_000, 401_000, 402_100, 3, 1003, 2103]
    lines = [f"2025-01-{day:02},{kwh}" for day, kwh in enumerate(values, 1)]
    readings = read(tmp_path, ["date,register_kwh", *lines])
    assert readings.meters[""].kwh.tolist() == [1000, 1100, 1000, 1100]
    assert "jumps at 2025-01-04" in dict(readings.warnings)["register_jumps"]


def test_a_register_of_few_months_with_a_multiplier_and_the_day_first(tmp_path):
    dates = [f"01/{month % 12 + 1:02}/{2025 + month // 12}" for month in range(8, 15)]
    lines = [f"{date},{100 * k + k % 2},40" for k, date in enumerate(dates, 1)]
    series = read(tmp_path, ["date,kwh,other", *lines]).meters[""]
    assert series.kwh.tolist() == [99, 101] * 3
    assert (series.hours / 24).tolist() == [30, 31, 30, 31, 31, 28]
    series = read(tmp_path, ["date,reading kwh,multiplier", *lines]).meters[""]
    assert series.kwh.tolist() == [3960, 4040] * 3


@pytest.mark.parametrize(
    ("values", "code"),
    [([0, 0, 0], "zeros"), ([-1], "zeros"), ([99_999], "spikes"), ([0, 0, 3600], "spikes")],
)
def test_zeros_for_no_value_and_spikes_are_gaps(tmp_path, values, code):
    rows = true_readings(dt.date(2025, 1, 20))
    kwh = [0 if a.hour < 5 else own for a, _, own in rows]  # the night's zeros are true
    kwh[140 : 140 + len(values)] = values
    lines = [f"{a:%F %R},{own}" for (a, *_), own in zip(rows, kwh, strict=True)]
    readings = read(tmp_path, ["start,kwh", *lines])
    assert readings.meters[""].kwh.tolist() == kwh[:140] + kwh[140 + len(values) :]
    assert "2025-01-21 11:" in dict(readings.warnings)[f"readings_{code}"]


def test_a_substation_whose_neighbour_took_its_load_truly_read_zero(tmp_path):
    lines = [f"2025-01-{day},{'5,5' if day != 22 else '0,10'}" for day in range(20, 25)]
    readings = read(tmp_path, ["date,A kWh,B kWh", *lines])
    assert (readings.meters["A"].kwh.tolist(), readings.warnings) == ([5, 5, 0, 5, 5], [])


def test_totals_exports_and_repeats_across_the_autumn_change_are_left_out(tmp_path):
    rows = true_readings(AUTUMN)
    lines = [f"{a:%F %R},{b:%F %R},Import,{kwh}" for a, b, kwh in rows[:200] + rows[50:]]
    lines += [f"{a:%F %R},{b:%F %R},Export,7" for a, b, _ in rows]
    total = f"Import,{sum(kwh for *_, kwh in rows)}"
    lines += [f"{rows[0][0]:%F %R},{rows[-1][1]:%F %R},{total}", f"2025 total,,{total}"]
    readings = read(tmp_path, ["start,end,channel,kwh", *lines])
    assert_true(readings.meters[""], rows)
    assert [code for code, _ in readings.warnings].count("rows_unused") == 3


def test_long_wide_and_day_by_row_are_the_same(tmp_path):
    rows = true_readings(ORDINARY)
    long = [f"{a:%F %R},{b:%F %R},{name},{kwh}" for a, b, kwh in rows for name in ("TSS 1", "Quay")]
    wide = [f"{a:%F %R},{kwh},{kwh / 1000}" for a, _, kwh in rows]
    clocks = [f"{b:%R}" for _, b, _ in rows[:96]]
    by_day = [
        ",".join([name, f"{rows[k][0]:%F}", *(str(kwh) for *_, kwh in rows[k : k + 96])])
        for k in (0, 96, 192)
        for name in ("TSS 1", "Quay")
    ]
    for lines in (
        ["start,end,meter,kwh", *long],
        ["start,TSS 1 (kWh),Quay_MWh", *wide],
        ["Consumption in kWh", ",".join(["Site", "Date", *clocks]), *by_day],
        [",".join(["Site", "Date", *(f"P{k + 1} (kWh)" for k in range(96))]), *by_day],
    ):
        meters = read(tmp_path, lines).meters
        assert list(meters) == ["Quay", "TSS 1"]
        for series in meters.values():
            assert_true(series, rows)


@pytest.mark.parametrize(
    ("header", "dates"),
    [
        ("start,end", ["2025-01-01,2025-02-01", "2025-02-01,2025-03-01", "2025-03-01,2025-04-01"]),
        ("from,to", ["01/01/2025,31/01/2025", "01/02/2025,28/02/2025", "01/03/2025,31/03/2025"]),
        ("month", ["2025-01", "2025-02", "2025-03"]),
        ("Billing month", ["Jan 2025", "Feb 2025", "Mar 2025"]),
        ("Year,Month", ["2025,January", "2025,February", "2025,March"]),
        ("date", ["2025-01-01", "2025-02-01", "2025-03-01"]),
        ("date", ["2025-01-31", "2025-02-28", "2025-03-31"]),
        ("period end", ["2025-02-01", "2025-03-01", "2025-04-01"]),
    ],
)
def test_months(tmp_path, header, dates):
    lines = [
        f'{date},"{kwh}"'
        for date, kwh in zip(dates, ("7,100,000", "6,500,000", "7,000,000"), strict=True)
    ]
    series = read(tmp_path, [f"{header},kWh", *lines, "Total,,20600000"]).meters[""]
    assert series.start_s[0] == dt.datetime(2025, 1, 1, tzinfo=dt.UTC).timestamp()
    assert (series.hours / 24).tolist() == [31, 28, 31]
    assert series.kwh.tolist() == [7.1e6, 6.5e6, 7e6]


def test_a_workbook_with_a_sheet_of_conditions(tmp_path):
    book, days = openpyxl.Workbook(), [dt.date(2025, 1, day) for day in (6, 7, 8)]
    other = book.create_sheet("Trial")
    book.active.append(["Day", "MWh"])
    other.append(["Date", "Temperature (°F)", "train_km", "timetable"])
    for day, mwh, degrees, word in zip(
        days, (2, 3, 1), (32, 50, 41), ("old", "New", "old"), strict=True
    ):
        book.active.append([day, mwh])
        other.append([day, degrees, 900, word])
    book.save(tmp_path / "trial.xlsx")
    readings = read_readings([tmp_path / "trial.xlsx"], Config())
    assert readings.meters[""].kwh.tolist() == [2000, 3000, 1000]
    assert readings.temperature_c == pytest.approx({20_094: 0, 20_095: 10, 20_096: 5})
    assert list(readings.is_new.values()) == [False, True, False]
    assert set(readings.train_km.values()) == {900}


@pytest.mark.parametrize(
    ("lines", "kwh", "code"),
    [
        (
            "date,kwh,status|2025-01-06,5,A|2025-01-07,9,Estimated|2025-01-08,4,A",
            [5, 4],
            "readings_estimated",
        ),
        (
            "date,kwh|2025-01-06,5|2025-01-06,5|2025-01-07,n/a|2025-01-08,-9999",
            [5],
            "readings_repeated",
        ),
        ("date,value|2025-01-06,5|2025-01-07,4", [5, 4], "unit_assumed"),
        ("time,kwh|2025-01-06 08:00,5|2025-01-06 09:00,4", [5, 4], "stamps_assumed"),
        ("start,kwh|2025-01-06T08:00Z,5|2025-01-06T09:00Z,4", [5, 4], "time_zone_unknown"),
    ],
)
def test_what_is_guessed_or_left_out_is_named(tmp_path, lines, kwh, code):
    readings = read(tmp_path, lines.split("|"))
    assert readings.meters[""].kwh.tolist() == kwh
    assert [each for each, _ in readings.warnings] == [code]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("date,kwh|2025-01-06,5|2025-01-07,five", "line 3, column 2: 'five' is not a number"),
        ("date,kwh|2025-01-06,5|2025-13-07,6", "line 3: '2025-13-07' is not a date"),
        ("date,kwh|2025-01-06,5|2025-01-06,6", "readings that overlap"),
        ("date,kwh|01/02/2025,5|02/02/2025,6", "Set day_first"),
        ("date;kwh|2025-01-06;1.234|2025-01-07;1.567", "decimal or a thousands mark"),
        ("start,end,kwh|2025-01-06 10:00,2025-01-06 09:00,5", "does not end after it starts"),
        ("date,meter,day kwh,night kwh|2025-01-06,A,5,2", "could be the energy"),
        ("date,kwh,timetable|2025-01-06,5,winter", "Write old or new"),
        ("date,kwh|2025-01-06,5|2025-01-07,5|2095-01-07,6", "over 20 years"),
        ("train,stop|1,A", "start,end,meter,kwh"),
    ],
)
def test_errors_name_the_place_and_the_cause(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines.split("|"))
