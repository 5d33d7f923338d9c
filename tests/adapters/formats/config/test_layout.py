"""What is assumed of the tracks of a silent file, and what a config or railML can say of them."""

import re
import tomllib

import pytest

import regenrail
from cscpp.v1 import rules_pb2 as pb
from regenrail.cli.init import init
from regenrail_adapters.formats.config import load_config
from regenrail_common.clock import format_clock
from support import railml
from support.command_line import saved
from support.lines import START_S, two_way
from support.railml import broken_rules, document, hop, part, passes, stop
from support.tables import shifted

KM = {"A": 0, "B": 1.2, "C": 2.4, "D": 3.6}
LOOP = ("down", "ABC", 0), ("up", "CBA", 20)
"""They cross at B: up arrives 10 s before down leaves."""


def table(folder, *trains, config=""):
    """Trains as (id, stations, first departure), with 90 s for each 1.2 km and dwells of 30 s."""
    rows = ["train,station,arrival,departure,km"]
    for name, path, start_s in trains:
        time_s = START_S + start_s - 30
        for before, station in zip(path[0] + path, path, strict=False):
            time_s += round(75 * abs(KM[station] - KM[before]))
            rows.append(
                f"{name},{station},{format_clock(time_s)},{format_clock(time_s + 30)},{KM[station]}"
            )
            time_s += 30
    (folder / "day.csv").write_text("\n".join(rows))
    (folder / "c.toml").write_text(f"[layout]\n{config}\n")
    return regenrail.read(folder / "day.csv", config=folder / "c.toml", allow_early=True)


def conflicts(problem):
    return {each.id: each.evidence for each in problem.track_conflicts}


def test_a_meet_is_kept_and_the_config_wins_its_saving_back(tmp_path):
    kept = regenrail.optimize(table(tmp_path, *LOOP))
    down, up = kept.timetable.trains
    assert down.departure_s[1] - up.arrival_s[1] >= 10
    told = {each.code: each.message for each in kept.message.warnings}
    assert "(A - B, B - C)" in told["single_track_assumed"]

    free = regenrail.optimize(
        table(tmp_path, *LOOP, config="double_track = true\nfree_terminals = true")
    )
    down, up = free.timetable.trains
    assert min(down.departure_s[1] - up.arrival_s[1], up.departure_s[1] - down.arrival_s[1]) < 10
    assert free.saving_percent > kept.saving_percent
    released = told.keys() - {each.code for each in free.message.warnings}
    assert released == {"single_track_assumed", "terminal_order_kept"}


def test_only_links_that_opposing_trains_never_share_are_taken_for_single_track(tmp_path):
    whole, doubt = pb.EVIDENCE_WHOLE_LINE, pb.EVIDENCE_PRECAUTION
    assert conflicts(table(tmp_path, *LOOP)) == {"A - B": whole, "B - C": whole}
    assert conflicts(table(tmp_path, ("down", "ABC", 0), ("up", "CBA", 30))) == conflicts(
        table(tmp_path, *LOOP)
    )
    assert conflicts(table(tmp_path, ("down", "ABC", 0), ("up", "CBA", 31))) == {"A - B": doubt}
    assert conflicts(table(tmp_path, ("down", "ABC", 0), ("next", "ABC", 200))) == {}


def test_a_train_that_skips_a_station_still_faces_those_that_stop(tmp_path):
    problem = table(tmp_path, ("stops", "ABC", 0), ("fast", "CA", 230))
    assert set(conflicts(problem)) == {"A - B against C - A", "B - C against C - A"}
    stops, fast = regenrail.optimize(problem).timetable.trains
    assert fast.departure_s[0] - stops.arrival_s[2] >= 20


def test_the_run_that_closes_a_ring_faces_nobody(tmp_path):
    assert conflicts(table(tmp_path, ("ring", "ABCDA", 0), ("next", "ABCDA", 900))) == {}


def test_a_problem_file_gets_no_guessed_single_track(tmp_path):
    problem = two_way(1, offset_s=900)
    assert regenrail.read(saved(problem, tmp_path / "p.json")) == problem


def test_the_config_releases_some_and_states_others(tmp_path):
    problem = table(tmp_path, *LOOP, config='double_track = [["C", "B"]]\nfree_terminals = "A"')
    assert (set(conflicts(problem)), problem.free_terminal_ids) == ({"A - B"}, ["A"])

    problem = table(
        tmp_path,
        *LOOP,
        config="""
        single_track = [{ stations = ["B", "C"], margin_s = 25 }]
        terminals = [{ station = "C", margin_s = 40 }]
        [[layout.junctions]]
        id = "flat"
        first = { from = "A", to = "B", at = "end" }
        second = { from = "B", to = "A", at = "start" }
        margin_s = 42
        """,
    )
    stated = pb.EVIDENCE_STATED
    assert conflicts(problem) == {"A - B": 2, "B - C": stated, "flat": stated, "C": stated}
    assert [(v.actual_s, v.limit_s) for v in regenrail.verify(problem).violations] == [(10, 25)]
    down, up = regenrail.optimize(problem).timetable.trains
    assert down.departure_s[1] - up.arrival_s[1] >= 25
    assert up.departure_s[1] - down.arrival_s[1] >= 42


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ('double_track = ["A", "B"]', "layout.double_track: .* lists of stations in a row"),
        ('double_track = [["A", "C"]]', "straight from A to C. The next stops are: B"),
        ('free_terminals = ["Z"]', "no station 'Z'. Choose from A, B, C"),
        ('single_track = [{ stations = ["A"] }]', r"single_track\[1\].stations: list two"),
        ('single_track = [{ stations = ["A", "C"] }]', "straight from A to C"),
        ('single_track = [{ stations = ["A", "B"], margin_s = -1 }]', "0 or more"),
        ('junctions = [{ first = { from = "A", to = "B" } }]', r"junctions\[1\].second: name"),
        ('junctions = [{ first = { from = "A", to = "B", at = "x" } }]', '"start", "end"'),
        ("terminals = [{ margin_s = 5 }]", "station is missing"),
        ('terminals = [{ station = "A", towards = "C" }]', "straight from C to A"),
        ("double = true", "Did you mean 'double_track'"),
    ],
)
def test_a_faulty_layout_is_refused_by_its_place(tmp_path, config, message):
    with pytest.raises(regenrail.InputError, match=message):
        table(tmp_path, *LOOP, config=config)


def test_init_writes_the_lines_that_release_everything(tmp_path):
    table(tmp_path, *LOOP)
    init(tmp_path / "day.csv", config := tmp_path / "new.toml")
    config.write_text(re.sub(r"#(double_track|free_terminals)", r"\1", config.read_text()))
    layout = tomllib.loads(config.read_text())["layout"]
    assert layout == {"double_track": [["A", "B", "C"]], "free_terminals": ["A", "C"]}
    problem = regenrail.read(tmp_path / "day.csv", config=config)
    assert (conflicts(problem), problem.free_terminal_ids) == ({}, ["A", "C"])


def on(track_id):
    return f'<sectionTT distance="1500"><trackRef ref="{track_id}"/></sectionTT>'


def named(name, start, end, minute, track_id):
    leaves = stop(start, "", f"06:{minute}:00", on(track_id))
    return part(name, leaves, stop(end, f"06:{minute + 2}:00"))


def test_railml_states_single_and_double_track_by_the_tracks_that_it_names(tmp_path):
    def read(back_on, minute=13):
        trains = named("up", "A", "B", 10, "t1"), named("down", "B", "A", minute, back_on)
        return railml.read(tmp_path, document(*trains))

    assert conflicts(read("t1")) == {"A - B": pb.EVIDENCE_STATED}
    assert (conflicts(double := read("t2")), len(double.time_rules)) == ({}, 0)
    head_on = read("t1", minute=11)
    assert (
        "up and down on B - A"
        in {w.code: w.message for w in head_on.warnings}["baseline_trains_meet"]
    )
    assert broken_rules(head_on, shifted(head_on, {"up": 1})) == {"meet of opposing trains at B"}


def test_railml_shows_double_track_by_its_topology(tmp_path):
    def track(name, way):
        ends = (
            f'<{tag} id="{name}{ocp}" pos="{at_m}"><macroscopicNode ocpRef="{ocp}"/></{tag}>'
            for tag, at_m, ocp in (("trackBegin", 0, "A"), ("trackEnd", 1500, "B"))
        )
        topology = f"<trackTopology>{''.join(ends)}</trackTopology>"
        return f'<track id="{name}" mainDir="{way}">{topology}</track>'

    trains = hop("up", "A", "B", 10), hop("down", "B", "A", 13)
    one = track("t1", "up")
    assert conflicts(railml.read(tmp_path, document(*trains, tracks=one)))
    assert not conflicts(railml.read(tmp_path, document(*trains, tracks=one + track("t2", "down"))))


def through(name, start, end, minute):
    times = [f"06:{minute + k}:00" for k in range(3)]
    return part(name, stop(start, "", times[0]), passes("P", times[1]), stop(end, times[2]))


def test_railml_routes_keep_their_margin_through_a_junction(tmp_path):
    back = through("back", "B", "A", 10), through("home", "D", "C", 30)
    content = document(through("main", "A", "B", 10), through("branch", "C", "D", 11), *back)
    label = "margin between routes at P"
    assert label not in {rule.label for rule in railml.read(tmp_path, content).time_rules}
    junction = 'name="Station P"><propOperational operationalType="junction"/></ocp>'
    problem = railml.read(tmp_path, content.replace('name="Station P"/>', junction))
    assert not broken_rules(problem, shifted(problem, {"main": 30, "back": 30}))
    assert broken_rules(problem, shifted(problem, {"main": 31, "back": 31})) == {label}


def test_railml_meets_at_a_passing_point_are_kept_until_the_link_is_declared_double(tmp_path):
    content = document(through("up", "A", "B", 10), through("down", "B", "A", 13))
    problem = railml.read(tmp_path, content)
    assert "meet of opposing trains at B" in broken_rules(problem, shifted(problem, {"up": 31}))
    assert "single_track_sections_assumed" in {each.code for each in problem.warnings}
    (tmp_path / "c.toml").write_text('[layout]\ndouble_track = [["Station A", "B"]]\n')
    assert not railml.read(tmp_path, content, config=load_config(tmp_path / "c.toml")).time_rules
