"""The line by chainage. Every way of keeping the table must give the tracks worked out by hand."""

import io
import re

import openpyxl
import pytest

from regenrail.physics.run import drives, minimum_time_s
from regenrail.railway.physical import line_of, stock_of
from regenrail_adapters.formats.config import Config, load_config
from regenrail_adapters.formats.sources import read_problem
from regenrail_adapters.formats.tables.profile.template import profile_template
from regenrail_adapters.formats.tabular.chainage import marked_chainage_m
from regenrail_adapters.formats.ttobench import read_route, read_train
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from support.tables import cells, codes, saved, workbook

COMBINED = """\
chainage_m,station,gradient_permil,speed_limit_kmh,radius_m,substation
1000,Harbour,-10,40,0,yes
1200,,,80,,
1500,,25,,300,
1800,,,,0,River
2200,Market,,,,
2600,,0,60,,
3300,Zoo,,,,x
"""
GRADIENTS = {
    "Harbour Market": [(0, -10), (500, 25)],
    "Market Zoo": [(0, 25), (400, 0)],
    "Zoo Market": [(700, -25)],
    "Market Harbour": [(0, -25), (700, 10)],
}
LIMITS = {
    "Harbour Market": [(0, 40), (200, 80)],
    "Market Zoo": [(0, 80), (400, 60)],
    "Zoo Market": [(0, 60), (700, 80)],
    "Market Harbour": [(0, 80), (1000, 40)],
}
CURVES = {"Harbour Market": [(500, 300), (800, 0)], "Market Harbour": [(400, 300), (700, 0)]}
STATIONS = "Station,Chainage\nHarbour,1+000\nMarket,2+200\nZoo,3+300\n"
SPANS = "From (m),To (m),Gradient (‰)\n1000,1500,-10\n1500,2600,25\n2600,3300,0\n"


def timetable(journeys=("Red Harbour Market Zoo", "Red Zoo Market Harbour"), km=None):
    """A journey is its route and then its stations."""
    rows = ["train,route,station,arrival,departure" + ",km" * bool(km)]
    for number, (route, *stations) in enumerate(map(str.split, journeys)):
        for call, station in enumerate(stations):
            times = (format_clock(21_600 + 900 * number + 151 * call + s) for s in (0, 23))
            place = [str(km[station])] if km else []
            rows.append(",".join([str(number), route, station, *times, *place]))
    return "\n".join(rows)


@pytest.fixture
def read(tmp_path):
    def problem_with(profile, config="", source=None):
        content = (
            workbook(**{k: cells(v) for k, v in profile.items()})
            if isinstance(profile, dict)
            else profile
        )
        saved(tmp_path, content, "line.dat")
        path = saved(tmp_path, f'[input]\nline_profile = "line.dat"\n{config}', "my.toml")
        source = saved(tmp_path, source or timetable())
        return read_problem(source, date=None, routes=(), config=load_config(path))

    return problem_with


def by_stations(problem):
    station = {platform.id: platform.station_id for platform in problem.platforms}
    return {f"{station[t.from_platform_id]} {station[t.to_platform_id]}": t for t in problem.tracks}


def steps(problem, field):
    value = {"gradients": "slope_permil", "speed_limits": "limit_kmh", "curves": "radius_m"}[field]
    return {
        name: [(round(step.start_m), round(getattr(step, value), 1)) for step in own]
        for name, track in by_stations(problem).items()
        if (own := getattr(track, field))
    }


def profile_codes(problem):
    return codes(problem) - {"whole_minute_times"}


def test_one_table_gives_every_track_its_line(read):
    problem = read(COMBINED)
    assert (steps(problem, "gradients"), steps(problem, "speed_limits")) == (GRADIENTS, LIMITS)
    assert steps(problem, "curves") == CURVES
    back = by_stations(problem)["Zoo Market"]
    assert (back.length_m, back.start_chainage_m, back.end_chainage_m) == (1100, 3300, 2200)
    assert [
        (each.id, each.station_id, each.toward_station_id, each.distance_m)
        for each in problem.power_network.substations
    ] == [("Harbour", "Harbour", "", 0), ("River", "Harbour", "Market", 800), ("Zoo", "Zoo", "", 0)]
    assert not profile_codes(problem)


@pytest.mark.parametrize(
    "table",
    [
        SPANS,
        "Start km;End km;Grade %\n1,000;1,500;-1\n1,500;2,600;2,5\n2,600;3,300;0\n",
        "From,To,Gradient\nK1+000,K1+500,1 in 100 F\nK1+500,K2+600,1:40 R\nK2+600,K3+300,Level\n",
        "Chainage,Gradient\n1 km,-1 %\n1500 m,+25‰\nCh. 2+600,L\n",
        "Chainage,Gradient\n1.0,-10\n1.5,25\n2.6,0\n",
        "km,Gradient (1 in),Rise/Fall\n1,100,Fall\n1.5,40,Rise\n2.6,0,\n",
        "km,Gradient (%),Direction\n1,1,falling\n1.5,2.5,rising\n2.6,0,level\n",
        "起点里程,坡长(m),坡度(‰)\nDK1+000,500,-10\nDK1+500,1100,25\nDK2+600,700,0\n",
        "Chainage,,Gradient\nFrom,To,\nm,m,‰\n1000,1500,-10\n1500,2600,25\n2600,3300,0\n",
        'chainage_m,‰,km/h\n900,-10,80\n"1,200",-,70\n"1,500",25,-\n"2,600",0,-\n',
        "km,m,gradient_permil\n1,0,-10\n1,500,25\n2,600,0\n",
        "Chainage (m),Rail level (m)\n2600,72.5\n1000,50\n1500,45\n3300,72.5\n",
        "From m,To m,Start level m,End level m\n"
        "1000,1500,50,45\n1500,2600,45,72.5\n2600,3300,72.5,72.5",
        "Track,From m,To m,‰\nUp,1000,1500,-10\nUp,1500,2600,25\nUp,2600,3300,0\n"
        "Dn,3300,2600,0\nDn,2600,1500,-25\nDn,1500,1000,10\n",
    ],
)
def test_gradients_are_read_however_they_are_kept(read, table):
    problem = read(
        f"{STATIONS}\n{table}" if ";" not in table else STATIONS.replace(",", ";") + table
    )
    assert steps(problem, "gradients") == GRADIENTS
    assert not profile_codes(problem)


def test_a_falling_table_holds_toward_its_next_row_and_says_so(read):
    table = "km,station,gradient_permil,speed_limit\n3.3,Zoo,0,60\n2.6,,25,80\n2.2,Market,,\n"
    problem = read(table + "1.5,,-10,\n1.2,,,40\n1.0,Harbour,,\n")
    assert (steps(problem, "gradients"), steps(problem, "speed_limits")) == (GRADIENTS, LIMITS)
    assert profile_codes(problem) == {"falling_chainage"}


def test_a_workbook_has_a_sheet_for_each_kind(read):
    problem = read(
        {
            "Cover": "City Metro\nTrack data",
            "Stations": "No.,Name,Chainage (km)\n1,Zoo,3.3\n2,HARBOUR,1\n3,Market,2.2",
            "Gradients": SPANS,
            "Speed limits": "From,To,km/h\n1000,3300,80\n1000,1200,40\n2600,3300,60",
            "Curves": "Start (m),Length (m),Radius (m),Direction\n1500,300,300,LH",
            "Substations": "Name,Location (km)\nDepot,0.8",
        }
    )
    assert (steps(problem, "gradients"), steps(problem, "speed_limits")) == (GRADIENTS, LIMITS)
    assert steps(problem, "curves") == CURVES
    assert [(s.id, s.station_id) for s in problem.power_network.substations] == [
        ("Depot", "Harbour")
    ]
    assert profile_codes(problem) == {"sheets_unused", "columns_unused"}


def test_tables_may_stand_side_by_side(read):
    rows = zip(STATIONS.splitlines(), SPANS.splitlines(), strict=True)
    assert steps(read("\n".join(map(",,".join, rows))), "gradients") == GRADIENTS


def test_a_cell_formatted_as_a_percentage_is_one(read):
    book = openpyxl.Workbook()
    for row in [*cells(STATIONS), ["km", "Gradient (%)"], [1, -0.01], [1.5, 0.025], [2.6, 0]]:
        book.active.append(row)
    for line in (6, 7, 8):
        book.active.cell(line, 2).number_format = "0.0%"
    book.save(file := io.BytesIO())
    assert steps(read(file.getvalue()), "gradients") == GRADIENTS


@pytest.mark.parametrize(
    ("gradients", "shown_as"),
    [
        ((-100, 40, 0), '"1 in "0'),
        ((-1, 2.5, 0), '0.0"%"'),
        ((-10, 25, 0), "0.0\\ ‰;[Red]-0.0\\ ‰"),
    ],
)
def test_a_unit_that_only_the_cells_format_shows_is_read(read, gradients, shown_as):
    book = openpyxl.Workbook()
    for row in [*cells(STATIONS), ["Chainage", "Gradient", "Speed"]]:
        book.active.append(row)
    for row in zip((1, 1.5, 2.6), gradients, (25, 50, 50), strict=True):
        book.active.append(row)
        formats = ('0.000" km"', shown_as, '0 "mph"')
        for cell, code in zip(book.active[book.active.max_row], formats, strict=True):
            cell.number_format = code
    book.save(file := io.BytesIO())
    problem = read(file.getvalue())
    assert steps(problem, "gradients") == GRADIENTS
    assert steps(problem, "speed_limits")["Harbour Market"] == [(0, 40.2), (500, 80.5)]


def test_a_station_in_a_long_stretch_is_not_put_at_its_middle(read):
    rows = "1000,1500,-10,Harbour\n1500,2200,25,\n2200,2600,25,Market\n2600,3300,0,\n3300,,,Zoo"
    with pytest.raises(InputError, match=r"line 2.*Harbour covers 500 m.*from_station"):
        read(f"from_m,to_m,gradient_permil,station\n{rows}")
    assert (
        steps(read(f"from_m,to_m,gradient_permil,from_station\n{rows}"), "gradients") == GRADIENTS
    )


def test_stations_are_found_among_other_locations(read):
    table = COMBINED.replace("station,gradient", "Location,gradient").replace("00,,", "00,Signal,")
    problem = read(table.replace("chainage_m", "Stationing (m)").replace("Zoo", "Zoo Station"))
    assert steps(problem, "gradients") == GRADIENTS
    assert [w.message for w in problem.warnings if w.code == "unknown_stations"] == [
        "line.dat: some places are no station of the timetable, and were not used ('Signal')."
    ]


def test_a_misspelt_station_that_leaves_no_track_is_named(read):
    with pytest.raises(InputError, match="which has no 'Markt'"):
        read(COMBINED.replace("Market", "Markt"))


def test_miles_chains_and_mph(read):
    table = "Miles,Chains,Station,Speed (mph)\n1,70,Harbour,25\n2,10,,50\n2,50,Market,\n3,25,Zoo,\n"
    problem = read(table)
    assert by_stations(problem)["Harbour Market"].length_m == pytest.approx(60 * 66 * 0.3048)
    assert steps(problem, "speed_limits")["Harbour Market"] == [(0, 40.2), (402, 80.5)]


@pytest.mark.parametrize(
    ("text", "in_feet", "metres"),
    [
        ("1+250", False, 1250),
        ("ZDK12+034,5", False, 12_034.5),
        ("-0+120", False, -120),
        ("12,3+45", False, 12_345),
        ("12m 40ch", False, 12.5 * 1609.344),
        ("1mi 880yd", False, 1.5 * 1609.344),
        ("12+50", True, 381),
        ("12+50", False, None),
        ("1m 85ch", False, None),
    ],
)
def test_a_chainage_that_shows_its_unit(text, in_feet, metres):
    assert marked_chainage_m(text, in_feet=in_feet) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("table", "config"),
    [
        (
            "km,speed_limit_down_kmh,speed_limit_up_kmh\n1,80,70\n2.6,60,",
            'increasing_direction = "Down"',
        ),
        ("km,Speed,\n,NB,SB\n1,80,70\n2.6,60,", 'increasing_direction = "northbound"'),
        ("km,Speed to Zoo (km/h),Speed towards Harbour (km/h)\n1,80,70\n2.6,60,", ""),
        (
            "from_km,to_km,direction,limit\n1,3.3,both,80\n"
            "2.6,3.3,increasing,60\n1,3.3,Zoo - Harbour,70",
            "",
        ),
        (
            "Line,From km,To km,Speed\nUp line,3.3,1,70\nDown line,1,2.6,80\nDown line,2.6,3.3,60",
            "",
        ),
        (
            "Up line\nkm,Speed\n1,70\nDown line\nkm,Speed\n1,80\n2.6,60",
            'increasing_direction = "down"',
        ),
    ],
)
def test_limits_by_direction(read, table, config):
    assert steps(read(STATIONS + table, config), "speed_limits") == {
        "Harbour Market": [(0, 80)],
        "Market Zoo": [(0, 80), (400, 60)],
        "Zoo Market": [(0, 70)],
        "Market Harbour": [(0, 70)],
    }


def test_each_direction_may_count_from_its_own_start(read):
    head = "chainage_m,station,gradient_permil\n"
    down = "0,Harbour,-10\n500,,25\n1200,Market,\n1600,,0\n2300,Zoo,"
    up = "0,Zoo,0\n700,,-25\n1100,Market,\n1800,,10\n2300,Harbour,"
    for titles in (("Down", "Up"), ("Harbour to Zoo", "Zoo to Harbour")):
        problem = read(dict(zip(titles, (head + down, head + up), strict=True)))
        assert steps(problem, "gradients") == GRADIENTS


def test_several_lines_a_ring_and_an_express(read):
    source = timetable(["Red Harbour Market Zoo", "Red Harbour Zoo", "Ring Market P Q Market P"])
    head = "chainage_m,station,speed_limit_kmh\n"
    red, ring = (
        "0,Harbour,50\n1200,Market,70\n2300,Zoo,",
        "0,Market,30\n900,P,\n1700,Q,45\n2400,Market,",
    )
    in_one = (
        "line," + head + "Red," + red.replace("\n", "\n,") + "\nRing," + ring.replace("\n", "\n,")
    )
    for profile in (in_one, {"Red line": head + red, "Ring": head + ring}):
        problem = read(profile, source=source)
        limits, tracks = steps(problem, "speed_limits"), by_stations(problem)
        assert (limits["Harbour Zoo"], limits["Q Market"]) == ([(0, 50), (1200, 70)], [(0, 45)])
        assert (tracks["Market P"].length_m, tracks["Q Market"].length_m) == (900, 700)


def test_a_main_line_and_its_branch(read):
    table = (
        "Line,From,To,From km,To km,Platform,km/h\nMain,Harbour,Market,0,1.2,1,50\n"
        "Main,Market,Zoo,1.2,2.3,1,60\nBranch,Market,Mill,0,0.8,1,30\n"
    )
    problem = read(table, source=timetable(["R Harbour Market Zoo", "R Harbour Market Mill"]))
    assert steps(problem, "speed_limits") == {
        "Harbour Market": [(0, 50)],
        "Market Zoo": [(0, 60)],
        "Market Mill": [(0, 30)],
    }


def test_a_routes_own_supply_gets_its_substations(read):
    source = timetable(["Red Harbour Market", "Air P Q"])
    table = "line,km,station,substation\nRed,0,Harbour,x\n,1,Market,\nAir,0,P,\n,1,,Mid\n,2,Q,\n"
    problem = read(table, '[[supply.routes]]\nroute_ids = ["Air"]\nkind = "ac"', source)
    networks = problem.power_network, problem.route_supplies[0].power_network
    assert [[each.id for each in own.substations] for own in networks] == [["Harbour"], ["Mid"]]


def test_the_timetables_own_chainages_place_the_stations(read):
    source = timetable(km={"Harbour": "1+000", "Market": "2+200", "Zoo": 3.3})
    assert steps(read(SPANS, source=source), "gradients") == GRADIENTS


def test_a_sheet_of_the_timetables_workbook_is_found(tmp_path):
    def problem_with(profile):
        data = workbook(Times=cells(timetable()), Line=cells(profile))
        path = saved(tmp_path, data, "book.xlsx")
        return read_problem(path, date=None, routes=(), config=Config())

    problem = problem_with(COMBINED)
    assert (steps(problem, "gradients"), profile_codes(problem)) == (GRADIENTS, set())
    with pytest.raises(InputError, match=r"gives no length.*column 3 .C4.*'steep'"):
        problem_with(COMBINED.replace(",25,", ",steep,"))


@pytest.mark.parametrize(
    ("table", "place", "words"),
    [
        ("km,Gradient\n1,-1\n1.5,2.5", "line 6, column 2", "no unit.*gradient_percent"),
        ("km,Gradient\n1,100\n1.5,-40", "line 6, column 2", "no unit.*gradient_1_in"),
        ("km,Gradient %\n1,-10\n1.5,25", "line 7, column 2", "250 ‰, which no line has"),
        ("km,Gradient (‰; + is downhill)\n1,-10", "line 5, column 2", "Reverse the signs"),
        ("km,Gradient\n1,01:40:00", "line 6, column 2", "Write 1 in 40"),
        ("km,‰\n1,5\n1.5,-\n2,-5", "line 7, column 2", "none, unknown or no change"),
        ("km,‰,km/h\n1,0,50\n1.5,NaN,60\n2,,70", "line 7, column 2", "leave it empty"),
        ("km,‰,Direction\n1,5,up\n2,5,down", "line 5, column 3", "the track or the slope"),
        ("km,‰\n1,5\n2.5,-5\n2,0\n3,1", "line 8, column 2", "out of order"),
        ("km,‰\n1,5\n1,-5", "line 7, column 2", "same chainage"),
        ("km,‰,station\n3.3,,Zoo\n2,5,\n1,-5,Harbour", "line 8, column 2", "Sort the rows"),
        ("from_km,to_km,‰\n1,2,5\n1.9,3.3,-5", "line 7, column 3", "overlaps another at 1,900 m"),
        ("from_km,to_km,km/h\n1,2,50\n3,2,60\n3,4,70", "line 7, column 3", "runs against"),
        ("from_km,to_km,km/h\n1,,50\n2,3,60", "line 6, column 3", "where it ends"),
        ("km,km/h\n1,50\n,60", "line 7, column 2", "no chainage"),
        ("km,km/h\n1,40/60", "line 6, column 2", "cannot be read"),
        ("km,Speed (knots)\n1,40", "line 6, column 2", "'knots'"),
        ("Chainage,Speed\n0m 50ch,40", "line 6, column 2", "speed_limit_mph"),
        ("Chainage,km/h\n12+50,40", "line 6, column 1", "chainage_ft"),
        ('chainage_m,km/h\n"1,250",40', "line 6, column 1", "thousands"),
        ("km,Speed up,Speed down\n1,40,50", "line 6, column 2", "increasing_direction"),
        ("line,km,km/h\nRed,1,40\nBlue,1,50", "line 6, column 3", "which line"),
        ("km,station\n2.3,Market", "line 6, column 2", "Give it once"),
        ("km,km/h,km,‰\n1,40,1.5,5", "line 6, column 3", "empty column between"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_place_and_its_cure(read, table, place, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(STATIONS + table)
    assert refusal.value.place == f"line.dat, {place}"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (STATIONS.replace("2+200", "4+200"), r"Market \(4,200 m\).* not in order"),
        (SPANS, "does not say where the stations are"),
        ("km,station\n1,X\n2,Y\n", "name them as the timetable does: Harbour"),
        ("a,b\n1,2\n", "header needs `chainage`"),
    ],
)
def test_a_profile_that_does_not_fit_the_timetable_is_refused(read, table, words):
    with pytest.raises(InputError, match=words):
        read(table)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (STATIONS.replace("Zoo", "Zooo"), "'Zooo', perhaps 'Zoo'"),
        (STATIONS + "Markt,2+210\n", "Market and Markt at 2,210 m"),
        (STATIONS.replace("3+300", "4+300"), "Market to Zoo: 2,100 m for 1,100 m"),
        (STATIONS + "from_km,to_km,‰\n1,3,-5", "no gradient is given .*Market to Zoo"),
        (STATIONS + "km,‰\n1,1\n1.5,2\n2,3\n3,4", "every gradient rises"),
        (STATIONS + "km,radius_m\n1.5,300\n2,500", "no curve ever ends"),
        (STATIONS + "km,‰,height_m\n1,5,20\n3.3,,8.5", r"do not lead to the heights \(\+23.0 m"),
        (STATIONS + "miles,mph\n0.45,20\n1.12,30\n1.6,40", "read as decimal miles"),
        ("Odd,Table\n1,2\n" + STATIONS, "above the header were not used .line 2"),
        (STATIONS + "km,km/h,Speed freight\n1,80,60", "not used .'Speed freight'"),
    ],
)
def test_what_looks_like_a_slip_is_named(read, table, words):
    problem = read(table, source=timetable(km={"Harbour": 1, "Market": 2.2, "Zoo": 3.3}))
    assert any(re.search(words, each.message) for each in problem.warnings)


def test_the_table_to_fill_in_gives_the_same_lengths_back(read, tmp_path):
    km = {"Harbour": 1, "Market": 2.2, "Zoo": 3.3, "=Mill": 3.0, "Far": 4.1}
    journeys = ["Red Zoo Market Harbour", "Red Harbour Market =Mill Far", "Red Harbour =Mill"]
    path = saved(tmp_path, timetable(journeys, km))
    problem = read_problem(path, date=None, routes=(), config=Config())
    filled = read(profile_template(problem), source=timetable(journeys))
    assert [t.length_m for t in filled.tracks] == [t.length_m for t in problem.tracks]
    assert not profile_codes(filled)


def test_yizhuang_by_chainage_takes_the_energy_of_its_ttobench_file(read, shared):
    folder = shared / "physics"
    route = read_route(folder / "CN_Songjiazhuang_Yizhuang.json")
    stock = stock_of(read_train(folder / "CN_Beijing_Subway.json")[0])
    rows = [(m, f"S{k},,") for k, m in enumerate(route.stops_m)]
    rows += [(m, f",{slope / 10:g},") for m, slope in route.gradients_permil]
    rows += [(m, f",,{kmh}") for m, kmh in route.limits_kmh]
    table = "".join(f"\nK{m // 1000:.0f}+{m % 1000:03.0f},{rest}" for m, rest in sorted(rows))
    source = timetable(["Y " + " ".join(f"S{k}" for k in range(len(route.stops_m)))])
    tracks = by_stations(read("Chainage,Station,Gradient (%),Speed (km/h)" + table, source=source))
    for k in range(len(route.stops_m) - 1):
        lines = line_of(tracks[f"S{k} S{k + 1}"]), line_of(route.track(k, k + 1))
        time_s = minimum_time_s(lines[1], stock) + 10
        ours, theirs = (drives(line, stock, [time_s])[0].wheel_traction_kwh for line in lines)
        assert ours == pytest.approx(theirs, rel=1e-6)
