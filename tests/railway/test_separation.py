"""Which trains keep apart, and by how much, in cases that are worked out by hand."""

import pytest

import regenrail
from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.replan_pb2 import Delay, Disturbance
from regenrail.examples.line8 import line8
from regenrail.prepared.problem import PreparedProblem
from regenrail.verifier.demands import Demands
from regenrail_adapters.formats.schedule.ties import tie_twins
from regenrail_common.separation import traffic
from support.lines import (
    START_S,
    add_track,
    add_train,
    baseline_of,
    by_sections,
    departure,
    empty_line,
    there_and_back,
    tied_at_b,
    two_way,
    up,
)
from support.rule_tables import built_rules, verified_rules

SINGLE, JUNCTION, TERMINAL = pb.RULE_KIND_SINGLE_TRACK, pb.RULE_KIND_JUNCTION, pb.RULE_KIND_TERMINAL
START, END = pb.TRACK_PART_START, pb.TRACK_PART_END


def network(*trains):
    """Trains as (id, platforms, first arrival, runs, dwells). A station is a platform's letter."""
    problem, tracks = Problem(name="Network"), set()
    for name, path, start_s, *times in trains:
        add_train(problem, name, path := path.split(), START_S + start_s, *times)
        tracks.update(zip(path, path[1:], strict=False))  # noqa: RUF007
    for platform in sorted({platform for track in tracks for platform in track}):
        problem.platforms.add(id=platform, station_id=platform[0])
    for track in sorted(tracks):
        add_track(problem, *track)
    return by_sections(problem)


def minimums(problem, kind):
    """Rules as text, on which builder and verifier agree: "one>M two<M" is leaving to arriving."""
    day = PreparedProblem(problem)
    rules = built_rules(day)
    assert rules == verified_rules(Demands(problem))

    def name(event):
        train = problem.trains[day.railway.call_train[event // 2]].id
        return train + "<>"[event % 2] + day.railway.platform_ids[day.railway.platform_of(event)]

    return {f"{name(a)} {name(b)}": least for (k, a, b), (least, _) in rules.items() if k == kind}


def conflict(problem, kind, first, second, margin_s=None, **more):
    sides = ([{"track_id": t, "part": part} for t, part in side] for side in (first, second))
    stated = problem.track_conflicts.add(id="it", kind=kind, first=next(sides), second=next(sides))
    stated.MergeFrom(pb.TrackConflict(margin={"min_s": margin_s}, **more))
    return problem


def moved(problem, **by_s):
    timetable = baseline_of(problem)
    for times in timetable.trains:
        for times_s in (times.arrival_s, times.departure_s):
            times_s[:] = [time_s + by_s.get(times.train_id, 0) for time_s in times_s]
    return timetable


def verdict(problem, **by_s):
    """The kinds of the broken rules, and the codes of the warnings."""
    finding = regenrail.verify(problem, moved(problem, **by_s))
    return {each.kind for each in finding.violations}, [each.code for each in finding.warnings]


def held(problem, train, platform, delay_s):
    delay = Delay(event=departure(train, platform), delay_s=delay_s)
    result = regenrail.replan(problem, Disturbance(now_s=START_S - 10, delays=[delay]))
    return {t.train_id: [s - START_S for s in t.departure_s] for t in result.timetable.trains}


def test_trains_that_merge_or_part_keep_the_headway_at_their_platform():
    merging = network(("one", "X M", 0), ("two", "Y M", 120), ("three", "X M", 180))
    assert minimums(merging, pb.RULE_KIND_HEADWAY) == {
        "one>X three>X": 90,
        "one>M three>M": 90,
        "one>M two>M": 90,
        "two>M three>M": 60,
    }
    assert verdict(merging, two=-31) == (set(), ["merging_headway_not_kept"])
    parting = network(("one", "M X", 0), ("two", "M Y", 120))
    parting.tracks[1].headway_window.min_s = 200
    assert minimums(parting, pb.RULE_KIND_HEADWAY) == {"one>M two>M": 120}


def test_a_platform_is_clear_before_the_dwell_that_is_assumed_inside_a_run():
    problem = network(("one", "X M P", 0, 105, 0), ("two", "Y M Q", 55, 105, 0))
    assert minimums(problem, pb.RULE_KIND_CLEARANCE) == {"one>M two<M": 30 + 20}
    problem.policy.limits.min_headway_s = 0
    assert verdict(problem, two=-5) == (set(), [])
    assert verdict(problem, two=-25) == (set(), ["assumed_dwell_not_clear"])
    assert verdict(problem, two=-26) == ({pb.RULE_KIND_CLEARANCE}, [])


def test_no_overlap_grows_though_another_train_comes_between():
    problem = network(
        ("long", "A B", 0, 85, [300, 30]), ("short", "A X", 100), ("next", "A Y", 298)
    )
    assert minimums(problem, pb.RULE_KIND_CLEARANCE) == {
        "long>A short<A": -200,
        "long>A next<A": -2,
        "short>A next<A": 30,
    }


@pytest.mark.parametrize("dwell_s", [0, 30])
def test_of_tied_trains_the_first_to_come_leads_and_holds_the_other(dwell_s):
    problem = by_sections(tied_at_b(dwell_s))
    assert minimums(problem, pb.RULE_KIND_ORDER)["U1<B1 U2<B1"] == 0
    assert held(problem, "U2", "A1", 60)["U1"][0] == 30
    assert held(problem, "U1", "A1", 60)["U2"][1] >= 30 + 60 + 122


def test_any_number_of_tied_trains_leave_the_chain_of_headways_whole():
    problem = network(*((f"T{k}", "A B C", 0) for k in range(4)), ("late", "A B C", 180))
    for k in range(4):
        leaves_s = [times_s[0] for times_s in held(problem, f"T{k}", "A", 200).values()]
        assert leaves_s == [30] * k + [230] * (4 - k) + [320]


def test_a_users_timetable_may_part_tied_trains_either_way_but_not_on_the_track():
    problem = network(("first", "A B", 0), ("a", "A B", 100), ("b", "A B", 100))
    assert verdict(problem, a=5) == verdict(problem, b=5) == (set(), [])
    assert verdict(problem, b=-11) == verdict(problem, a=-11) == ({pb.RULE_KIND_HEADWAY}, [])
    without_dwells = network(("a", "A B", 0, 85, 0), ("b", "A B", 0, 85, 0))
    assert verdict(without_dwells, a=5) == (set(), [])
    passing = moved(problem, a=2)
    passing.trains[2].arrival_s[1] += 4
    assert pb.RULE_KIND_ORDER in {v.kind for v in regenrail.verify(problem, passing).violations}
    assert not PreparedProblem(problem).verifier.verify(moved(problem, a=5)).ok


def test_coupled_trains_need_no_headway_and_hold_each_other():
    problem = network(("front", "A B C", 0), ("rear", "A B D", 0, 85, [30, 150, 30]))
    problem.tracks[0].headway_window.min_s = 100
    problem.platforms[0].clearance_window.min_s = 40
    tie_twins(problem)
    assert minimums(problem, pb.RULE_KIND_CLEARANCE) == {}
    assert minimums(problem, pb.RULE_KIND_HEADWAY) == {"front>A rear>A": 0, "front>B rear>B": 100}
    for name in ("front", "rear"):
        assert [times_s[0] for times_s in held(problem, name, "A", 20).values()] == [50, 50]


def meeting(gap_s=45):
    """ "in" reaches B1 at 115 s, and "out" leaves B2 so much later."""
    return network(("in", "A1 B1", 0), ("out", "B2 A2", 115 + gap_s - 30))


def test_a_terminal_keeps_the_order_of_opposing_moves_until_it_is_released():
    problem = meeting()
    assert minimums(problem, TERMINAL) == {"in<B1 out>B2": 30, "in>A1 out<A2": 30}
    kept = regenrail.optimize(problem)
    coming, going = kept.timetable.trains
    assert going.departure_s[0] - coming.arrival_s[1] >= 30
    assert "(A, B)" in kept.message.warnings[0].message
    assert verdict(problem, out=-16) == (set(), ["terminal_order_not_kept"])

    problem.free_terminal_ids.extend("AB")
    free = regenrail.optimize(problem)
    assert not free.warnings
    assert free.message.optimized.effective_kwh < kept.message.optimized.effective_kwh


def test_which_moves_oppose_each_other_at_a_terminal():
    assert "in<B1 out>B2" not in minimums(meeting(0), TERMINAL)
    assert minimums(meeting(-10), TERMINAL)["out>B2 in<B1"] == 10
    assert minimums(network(("in", "A B", 0), ("on", "B C", 120)), TERMINAL) == {}
    assert set(minimums(there_and_back("crossing"), TERMINAL)) == set()
    assert minimums(line8(4), TERMINAL) == {}
    fast_in = network(("fast", "A1 C1", 0), ("slow", "B1 C1", 400), ("out", "C2 B2", 100))
    assert minimums(fast_in, TERMINAL)["fast<C1 out>C2"] == 15

    short_turn = network(
        ("ends", "A1 B1", 0),
        ("starts", "B2 A2", 900),
        ("up", "A1 B1 C1", 300),
        ("down", "C2 B2 A2", 200),
    )
    short_turn.free_terminal_ids.extend("AC")
    assert set(minimums(short_turn, TERMINAL)) == {"ends<B1 down>B2", "up<B1 starts>B2"}


def test_a_stated_terminal_replaces_the_assumed_one_and_may_repair_the_baseline():
    problem = conflict(
        meeting(), pb.TRACK_CONFLICT_KIND_TERMINAL, [("A1-B1", END)], [("B2-A2", START)], 60
    )
    assert minimums(problem, TERMINAL) == {"in<B1 out>B2": 60, "in>A1 out<A2": 30}
    (broken,) = regenrail.verify(problem).violations
    assert broken.message == (
        "At a terminal, the time from the arrival of train in at B1 to the departure of train out "
        "at B2 is 45 s, and must be at least 60 s (it)."
    )
    coming, going = regenrail.optimize(problem).timetable.trains
    assert going.departure_s[0] - coming.arrival_s[1] >= 60


def single(problem, margin_s=None, **more):
    kind = pb.TRACK_CONFLICT_KIND_SINGLE_TRACK
    problem.free_terminal_ids.extend("AB")
    return conflict(problem, kind, [("A1-B1", 0)], [("B2-A2", 0)], margin_s, **more)


def test_single_track_holds_an_opposing_train_however_late_the_first_is():
    assert minimums(single(meeting(10)), SINGLE) == {"in<B1 out>B2": 10}
    assert minimums(single(meeting(-10)), SINGLE) == {"in<B1 out>B2": 0}
    assert held(single(meeting(), 40), "in", "A1", 300)["out"][0] == 330 + 82 + 40


@pytest.mark.parametrize(
    ("evidence", "closer", "meet"),
    [(pb.EVIDENCE_STATED, 1, 1), (pb.EVIDENCE_WHOLE_LINE, 0, 1), (pb.EVIDENCE_PRECAUTION, 0, 0)],
)
def test_what_verify_makes_of_single_track_goes_by_the_evidence(evidence, closer, meet):
    problem = single(meeting(), evidence=evidence)
    verdicts = (set(), ["single_track_not_kept"]), ({SINGLE}, [])
    assert verdict(problem, out=-15) == (set(), [])
    assert verdict(problem, out=-45) == verdicts[closer]
    assert verdict(problem, out=-46) == verdicts[meet]


def test_trains_cannot_cross_at_a_halt_within_a_single_track_section():
    problem = network(("up", "A1 B1 C1", 0), ("down", "C2 B2 A2", 0))
    there, back = [("A1-B1", 0), ("B1-C1", 0)], [("C2-B2", 0), ("B2-A2", 0)]
    conflict(problem, pb.TRACK_CONFLICT_KIND_SINGLE_TRACK, there, back)
    assert minimums(problem, SINGLE) == {"up<C1 down>C2": 0}
    result = regenrail.optimize(problem)
    assert not result.feasible
    assert "On single track, the time from the arrival of train up at C1" in result.summary()
    assert "(it)" in result.summary()


def test_a_junctions_margin_passes_over_the_vehicles_own_next_move():
    problem = network(("in", "A J", 0), ("own", "J B", 160), ("other", "J B", 300))
    problem.turn_backs.add(from_train_id="in", to_train_id="own")
    conflict(problem, pb.TRACK_CONFLICT_KIND_JUNCTION, [("A-J", END)], [("J-B", START)], 200)
    assert minimums(problem, JUNCTION) == {"in<J other>J": 200}


def test_a_precaution_gives_way_to_a_stated_rule_and_says_so():
    problem = meeting()
    problem.time_rules.add(to_event=departure("out", "B2")).window.max_s = START_S + 110
    problem.trains[0].max_shift_s = 0
    result = regenrail.optimize(problem)
    assert result.timetable.trains[1].departure_s[0] <= START_S + 110
    told = {each.code: each.message for each in result.message.warnings}
    assert "order at B, so" in told["precaution_released"]
    assert "(A)" in told["terminal_order_kept"]
    assert result.message.cbtc.input_sha256 == PreparedProblem(problem).sha256

    assert not regenrail.optimize(single(problem, evidence=pb.EVIDENCE_WHOLE_LINE)).feasible
    problem.track_conflicts[0].evidence = pb.EVIDENCE_PRECAUTION
    assert regenrail.optimize(problem).feasible


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p, c: c.ClearField("kind"), "track conflict it: say whether"),
        (lambda p, c: c.ClearField("second"), "needs a track in first, and one in second"),
        (lambda p, c: c.first.add(track_id="A1-B2"), "no track 'A1-B2'. Did you mean"),
        (lambda p, c: setattr(c.margin, "max_s", 5), "takes no maximum"),
        (lambda p, c: setattr(c.margin, "min_s", -5), "0 or more"),
        (lambda p, c: p.track_conflicts.append(c), "listed twice"),
        (lambda p, c: p.free_terminal_ids.append("Z"), "no station 'Z'"),
    ],
)
def test_a_conflict_that_cannot_be_used_is_refused(spoil, message):
    problem = single(meeting())
    spoil(problem, problem.track_conflicts[0])
    with pytest.raises(regenrail.InputError, match=message):
        regenrail.verify(problem)


def test_too_many_trains_in_one_place_are_refused_before_their_pairs_are_listed(monkeypatch):
    monkeypatch.setattr(traffic, "MAX_PAIRS", 1000)
    assert regenrail.verify(two_way(50)).ok
    problem = empty_line()
    for k in range(50):
        add_train(problem, f"U{k}", up())
    with pytest.raises(regenrail.LimitError, match="pairs of trains to keep apart"):
        regenrail.verify(problem)


def test_a_crossing_over_that_leads_back_is_a_known_way_and_no_reversal():
    problem = network(("next", "A2 Z2", 900), ("starts", "B2 A2", 200), ("in", "A1 B1", 0))
    way_back = add_track(problem, "B1", "A2").id
    problem.turn_backs.add(from_train_id="in", to_train_id="next", crossing_track_id=way_back)
    assert "in<B1 starts>B2" not in minimums(problem, TERMINAL)


def test_an_assumed_dwell_may_not_swap_two_arrivals():
    problem = network(("one", "A B C", 0, 85, [0, 60, 0]), ("two", "A B D", 10, 105, 0))
    assert minimums(problem, pb.RULE_KIND_ORDER)["one<B two<B"] == 1 + 20
    verifier, times_s = (day := PreparedProblem(problem)).verifier, day.railway.baseline_s.copy()
    for apart_s, is_precaution in ((1, True), (0, False)):
        times_s[8] = times_s[2] + apart_s
        found = {
            b.of_precaution for b in verifier.breaches(times_s) if b.kind == pb.RULE_KIND_ORDER
        }
        assert found == {is_precaution}
    assert verifier.train_id(8) == "two"


def test_only_a_rule_of_exactly_no_time_couples_two_trains():
    for window, is_coupled in (
        ({"min_s": 0, "max_s": 0}, True),
        ({"min_s": 0}, False),
        ({"min_s": 0, "max_s": 1}, False),
    ):
        problem = network(("a", "A B", 0), ("b", "A B", 0))
        problem.time_rules.add(to_event=departure("a", "A"), window=window)
        problem.time_rules.add(
            from_event=departure("a", "A"), to_event=departure("b", "A"), window=window
        )
        assert ("a>A b<A" not in minimums(problem, pb.RULE_KIND_CLEARANCE)) == is_coupled
