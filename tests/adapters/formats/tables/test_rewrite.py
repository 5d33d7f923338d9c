"""A planner's file comes back with only its times changed."""

import datetime as dt
import io
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.chart import LineChart, Reference
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.retimed import read_times
from regenrail_adapters.formats.tables import read_table
from regenrail_adapters.formats.tables.timetable.rewrite import rewrite_table
from regenrail_adapters.formats.tabular.times import parse_moment, shifted_text
from regenrail_adapters.formats.tabular.workbook import workbook_parts, zipped
from regenrail_adapters.formats.tabular.workbook_styles import MARK_COLOUR
from regenrail_common.errors import InputError
from support.tables import CALLS, cells, saved, shifted, strict, workbook

GRID = """\
Train No.,km,,101,102
Unit,,,T1,T1
A,0,dep,06:00:00,06:14:00
J,0.6,pass,06:00:30,06:13:30
B,1.2,arr,06:02:00,06:12:00
,,dep,06:02:30,06:12:30
C,2.0,arr,06:04:00,06:10:00
To form,,,06:10:00,
"""
SHIFTS_S = {"101": [0, 0, 8, 9, 12, 12], "102": 5}
MOVED = """\
Train No.,km,,101,102
Unit,,,T1,T1
A,0,dep,06:00:00,06:14:05
J,0.6,pass,06:00:32,06:13:35
B,1.2,arr,06:02:08,06:12:05
,,dep,06:02:39,06:12:35
C,2.0,arr,06:04:12,06:10:05
To form,,,06:10:05,
"""


def round_trip(folder, content, shifts_s, name="in.csv", **options):
    """The copy, which must read back as the timetable that it was written from."""
    path = saved(folder, content, name)
    problem = read_table(path, **options)
    timetable = shifted(problem, shifts_s)
    copy = rewrite_table(path, problem, timetable, Config())
    back = saved(folder, copy.content, copy.name)
    assert read_times(back, problem, Config(), options.get("routes", ())) == timetable
    return copy


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: f'sep=,\n"Plan,\nfür 2027"\n\n{text}'.replace("B,", "Bärn,").encode("cp1252"),
        lambda text: re.sub(r"([^,\n]+)", r' "\1"', text).replace("\n", "\r").encode(),
        lambda text: text.replace("A,", "Ä Ö,").encode().replace(b"Unit", b"Unit \xe9"),
    ],
)
def test_a_text_table_differs_in_its_times_alone(tmp_path, save):
    assert round_trip(tmp_path, save(GRID), SHIFTS_S).content == save(MOVED)


def test_a_grid_on_its_side(tmp_path):
    text = "Train,A,B arr,B dep,C\nkm,0,1.2,,2\n101,6:00,{}\n"
    copy = round_trip(tmp_path, text.format("6:02,6:02:30,6:04"), SHIFTS_S)
    assert copy.content.decode() == text.format("6:02:08,6:02:39,6:04:12")


@pytest.mark.parametrize(
    ("heading", "old", "new"),
    [("dwell", "30", "31"), ("dwell", "0:30", "0:31"), ("dwell (min)", "0.5", "0.52")],
)
def test_a_column_of_dwells_follows(tmp_path, heading, old, new):
    text = f"train,station,departure,{heading},km\n101,A,06:00:00,,0\n101,B,{{}},1\n101,C,{{}},,2\n"
    copy = round_trip(tmp_path, text.format(f"06:02:30,{old}", "06:04:00"), SHIFTS_S)
    assert copy.content.decode() == text.format(f"06:02:39,{new}", "06:04:12")


def test_a_dwell_that_has_no_cell_is_named(tmp_path):
    path = saved(tmp_path, "station,km,101\nA,0,06:00\nB,1,06:02\nC,2,06:04\n")
    problem = read_table(path)
    (warning,) = rewrite_table(path, problem, shifted(problem, SHIFTS_S), Config()).warnings
    assert "line 3, column 3" in warning.message


@pytest.mark.parametrize(
    ("old", "shift_s", "new"),
    [
        ("6:02", 60, "6:03"),
        ("6:02", 7, "6:02:07"),
        ("9:59:58", 3, "10:00:01"),
        ("06.02.30", -31, "06.01.59"),
        ("0602½", 15, "0602¾"),
        ("0602½", 30, "0603"),
        ("0602½", 1, "06:02:31"),
        ("6h02", 1, "6h02:01"),
        ("06/01", 1, "06/01:01"),
        ("11:59:58 AM", 3, "12:00:01 PM"),
        ("12:59:58 p.m.", 3, "01:00:01 p.m."),
        ("06:02:30,4", 1, "06:02:31,4"),
        ("04.02.2026 06:02:30", 1, "04.02.2026 06:02:31"),
        ("2026-02-04T23:59:59", 2, "2026-02-05T00:00:01"),
    ],
)
def test_a_time_is_written_as_it_was(old, shift_s, new):
    assert shifted_text(old, shift_s) == new


@settings(derandomize=True, max_examples=300)
@given(
    st.datetimes(dt.datetime(2026, 2, 14, 0, 5), dt.datetime(2026, 2, 14, 23, 50)),
    st.sampled_from(["%H:%M", "%H%M", "%H.%M.%S", "%I:%M:%S %p", "%p %I:%M", "%d/%m/%Y %H:%M:%S"]),
    st.integers(-300, 300),
)
def test_a_moved_time_reads_as_moved(time, form, shift_s):
    old = time.strftime(form)
    assert parse_moment(shifted_text(old, shift_s)).time_s == parse_moment(old).time_s + shift_s


@pytest.mark.parametrize(("late", "moved"), [("00:02:00", "00:00:03"), ("24:02:00", "24:00:03")])
def test_midnight_is_written_as_the_file_writes_it(tmp_path, late, moved):
    text = f"station,km,1\nA,0,23:58:00\nB,1,23:59:58\nC,2,{late}\n"
    copy = round_trip(tmp_path, text, {"1": [0, 0, 5, 5, 0, 0]})
    assert copy.content.decode() == text.replace("23:59:58", moved)


def as_times(text):
    clock = re.compile(r"\d\d:\d\d:\d\d")
    return [[dt.time.fromisoformat(c) if clock.match(c) else c for c in row] for row in cells(text)]


def styled_workbook(clock_format="hh:mm:ss"):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Day=as_times(GRID), Notes=[["Keep me"]])))
    sheet = book["Day"]
    for cell in (cell for row in sheet["D3:E8"] for cell in row):
        cell.font, cell.number_format = Font(bold=True, name="Arial"), clock_format
    sheet.append(["Journey time", None, None, "=D7-D3", "=E3-E7"])
    sheet.column_dimensions["D"].width = 6
    chart = LineChart()
    chart.add_data(Reference(sheet, 4, 3, 4, 7))
    book["Notes"].add_chart(chart)
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_formulas(data, **formulas):
    """Formulas with their stored values, which openpyxl cannot write together."""
    parts = workbook_parts("in.xlsx", data)
    xml = parts["xl/worksheets/sheet1.xml"].decode()
    for reference, formula in formulas.items():
        element = formula if formula.startswith("<") else f"<f>{formula}</f>"
        xml = re.sub(rf'(<c r="{reference}"[^>]*>)', rf"\1{element}", xml)
    return zipped(parts | {"xl/worksheets/sheet1.xml": xml.encode()})


def opened(copy, **options):
    return openpyxl.load_workbook(io.BytesIO(copy.content), **options)["Day"]


def test_a_workbook_differs_in_its_times_and_their_marks_alone(tmp_path):
    data = styled_workbook()
    copy = round_trip(tmp_path, data, SHIFTS_S, "in.xlsx")
    sheet = opened(copy)
    assert (copy.name, copy.warnings) == ("retimed.xlsx", [])
    for row, was, now in zip(sheet["A1:E8"], as_times(GRID), as_times(MOVED), strict=True):
        assert [cell.value or "" for cell in row] == now
        assert [c.fill.fgColor.rgb == MARK_COLOUR for c in row] == list(
            map(str.__ne__, map(str, was), map(str, now))
        )
    assert (sheet["D5"].font.b, sheet["D5"].number_format) == (True, "hh:mm:ss")
    assert sheet["D9"].value == "=D7-D3"
    before, after = (zipfile.ZipFile(io.BytesIO(each)) for each in (data, copy.content))
    assert after.namelist() == before.namelist()
    assert after.read("xl/charts/chart1.xml") == before.read("xl/charts/chart1.xml")


@pytest.mark.parametrize("form", [strict, lambda data: data])
@pytest.mark.parametrize("rows", [cells, as_times])
def test_times_as_text_and_strict_workbooks(tmp_path, form, rows):
    assert not round_trip(tmp_path, form(workbook(Day=rows(GRID))), SHIFTS_S, "in.xlsx").warnings


def test_a_workbook_with_no_formats_gets_them(tmp_path):
    parts = workbook_parts("in.xlsx", workbook(Day=cells(GRID)))
    del parts["xl/styles.xml"]
    for path in ("xl/_rels/workbook.xml.rels", "[Content_Types].xml"):
        parts[path] = re.sub(rb"<[^<]*styles.xml[^>]*>", b"", parts[path])
    copy = round_trip(tmp_path, zipped(parts), SHIFTS_S, "in.xlsx")
    assert opened(copy)["D5"].fill.fgColor.rgb == MARK_COLOUR


@pytest.mark.parametrize(("old", "new"), [("h:mm", "h:mm:ss"), ("[hh]:mm;@", "[hh]:mm:ss;@")])
def test_a_changed_cell_shows_its_seconds(tmp_path, old, new):
    copy = round_trip(tmp_path, styled_workbook(old), SHIFTS_S, "in.xlsx")
    sheet = opened(copy)
    assert (sheet["D3"].number_format, sheet["D5"].number_format) == (old, new)
    assert sheet.column_dimensions["D"].width == 9
    assert [warning.code for warning in copy.warnings] == ["formats_changed"]


def test_a_formula_stays_only_if_it_still_gives_the_time(tmp_path):
    data = with_formulas(
        styled_workbook(),
        D3="D5-TIME(0,2,0)",  # It stays, while what it uses moves.
        D6='<f t="shared" ref="D6:E6" si="0">D5+TIME(0,0,30)</f>',  # The dwell grows.
        E6='<f t="shared" si="0"/>',  # The dwell is the same.
        E3="MAX(E5:E6)+90/86400",
        D8="Day!$E$7",
    )
    copy = round_trip(tmp_path, data, SHIFTS_S, "in.xlsx")
    sheet = opened(copy)
    assert [sheet[at].value for at in ("E6", "D8")] == ["=E5+TIME(0,0,30)", "=Day!$E$7"]
    assert [str(sheet[at].value) for at in ("D3", "D6", "E3")] == [
        "06:00:00",
        "06:02:39",
        "06:14:05",
    ]
    assert "3 cells (Day!D3:E3, Day!D6)" in copy.warnings[0].message


def test_a_value_that_no_longer_holds_is_not_left_stored(tmp_path):
    rows = [*as_times(GRID), ["Total", None, None, 240, 480], ["Doubled", None, None, 480, 7]]
    data = with_formulas(workbook(Day=rows), D9="(D7-D3)*86400", D10="2*D9", E10="3+4")
    sheet = opened(round_trip(tmp_path, data, SHIFTS_S, "in.xlsx"), data_only=True)
    assert [sheet[at].value for at in ("D9", "D10", "E10")] == [None, None, 7]


def test_no_formula_keeps_a_value_that_it_may_have_taken_from_a_time(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Day=as_times(GRID))))
    book["Day"]["C1"], book["Day"]["D1"], book["Day"]["E1"] = " ", "101", "102"
    book["Day"].add_table(Table(displayName="Times", ref="A1:E7"))
    for line in range(9, 15):
        for column in "DE":
            book["Day"][f"{column}{line}"] = 7
    book.save(file := io.BytesIO())
    data = with_formulas(
        file.getvalue(),
        D9="MAX(Times[101])",
        E9="MAX(Times[km])",  # No time is in that column.
        D10="OFFSET(D3,4,0)-D3",
        E10="2*D10",
        D11='<f t="array" ref="D11:E12">D5:E6-D3</f>',
        D13="E12+1",
        E13="COUNT(Times[[#This Row],[101]:[102]])",
    )
    copy = round_trip(tmp_path, data, SHIFTS_S, "in.xlsx")
    sheet = opened(copy, data_only=True)
    kept = [cell.coordinate for row in sheet["D9:E14"] for cell in row if cell.value is not None]
    assert kept == ["E9", "D14", "E14"]


def test_the_sheets_that_still_hold_old_times_are_named(tmp_path):
    data = workbook(
        Day=as_times(GRID),
        Sections=[["From", "To", "Run (s)"], ["A", "B", 120]],
        Poster=[["Next train"], [dt.time(6, 14)]],
        Crew=[["Duty", "Sign on"], [201, dt.time(5, 30)]],
        Live=[["Run time"], ["=Day!D5-Day!D3"]],
    )
    copy = round_trip(tmp_path, data, SHIFTS_S, "in.xlsx")
    (left,) = (each.message for each in copy.warnings if each.code == "old_times_left")
    assert "in sheet Sections ('Run (s)'), sheet Poster (times of day). " in left


def test_other_routes_stay_where_they_are(tmp_path):
    rows = as_times(GRID.replace("Unit,,,T1,T1", "Line,,,Red,Blue"))
    data = with_formulas(workbook(Day=rows), E7="D7+TIME(0,6,0)")
    copy = round_trip(tmp_path, data, {"101": 5}, "in.xlsx", routes=["Red"])
    assert opened(copy)["E7"].value == dt.time(6, 10)


@pytest.mark.parametrize(
    ("edited", "message"),
    [
        (CALLS.replace("102,", "104,"), "the input has no train '104'"),
        (CALLS[: CALLS.index("102,")], r"lacks 1 train of the input \(102\)"),
        (CALLS.replace("2,Bärn,06:12", "2,West,06:12"), "call 2 of train 102 is at 'West'"),
        (CALLS.replace("06:14:11,06:14:41", ","), "train 102 has 2 calls, and 3 in the input"),
    ],
)
def test_an_edited_table_may_differ_in_its_times_alone(tmp_path, edited, message):
    problem = read_table(saved(tmp_path, CALLS))
    without_sequence = re.sub(r"sequence,|(?<=Red,)\d,", "", edited)
    with pytest.raises(InputError, match=message):
        read_times(saved(tmp_path, without_sequence, "edited.csv"), problem, Config())


@pytest.mark.parametrize(
    ("rows", "new_rows"),
    [
        ("06:00:30+01:00 05:05:30Z 06:09:00", "06:00:35+01:00 05:05:35Z 06:09:05"),
        (
            "2026-02-04T06:00:30+06:00 2026-02-03T19:05:30-05:00 2026-02-04T06:09:00+06:00",
            "2026-02-04T06:00:35+06:00 2026-02-03T19:05:35-05:00 2026-02-04T06:09:05+06:00",
        ),
    ],
)
def test_utc_offsets_are_honoured_and_kept(tmp_path, rows, new_rows):
    def text(times):
        calls = zip("ABC", times.split(), strict=True)
        return "train,station,time\n" + "".join(f"1,{stop},{time}\n" for stop, time in calls)

    problem = read_table(path := saved(tmp_path, text(rows)))
    assert problem.trains[0].departure_s == [21_630, 21_930, 22_140]
    new = rewrite_table(path, problem, shifted(problem, {"1": 5}), Config())
    assert new.content.decode() == text(new_rows)


def test_a_stop_listed_twice_is_one_call_and_all_its_times_move(tmp_path):
    text = "train,station,arr,dep\n1,A,,06:00:00\n1,B,{}\n1,B,{}\n1,C,06:04:00,\n"
    path = saved(tmp_path, text.format("06:02:00,06:02:10", "06:02:15,06:02:30"))
    (train,) = (problem := read_table(path)).trains
    assert (train.arrival_s[1:], train.departure_s[1]) == ([21_720, 21_840], 21_750)
    new = rewrite_table(path, problem, shifted(problem, {"1": [0, 0, 4, -2, 0, 0]}), Config())
    assert new.content.decode() == text.format("06:02:04,06:02:12", "06:02:16,06:02:28")
