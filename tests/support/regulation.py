"""Reports to give a regulator, and whole days run under one."""

from itertools import pairwise

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.problem_pb2 import Problem
from regenrail import Control, Regulator
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import timetable_of
from regenrail.regulate.regulated_day import run_day
from regenrail.replanning.driving import as_given
from regenrail.results.cbtc import cbtc_timetable
from support import lines
from support.lines import START_S, call

PUNCTUAL = EvaluationOptions(punctual=True)


def arrived(train, platform, time_s):
    return pb.TrainReport(call=call(train, platform), kind=pb.REPORT_KIND_ARRIVED, time_s=time_s)


def ready(train, platform, time_s):
    return pb.TrainReport(call=call(train, platform), kind=pb.REPORT_KIND_READY, time_s=time_s)


def departed(train, platform, time_s):
    return pb.TrainReport(call=call(train, platform), kind=pb.REPORT_KIND_DEPARTED, time_s=time_s)


def tell(regulator, *reports, now_s=0):
    return regulator.report(pb.ReportCommand(now_s=now_s, reports=reports))


def advice_for(train, guidance):
    return [each for each in guidance.advice if each.call.train_id == train][-1]


def door_times(problem, seed, overrun_s=3, hold_share=0.0, hold_s=60):
    """By call: the baseline dwell less 5 s, an overrun, and now and then a hold."""
    dwells_s = np.concatenate([np.subtract(t.departure_s, t.arrival_s) for t in problem.trains])
    dice = np.random.default_rng(seed)
    needs_s = dwells_s - 5 + dice.exponential(overrun_s, len(dwells_s)).round().astype(int)
    return needs_s.clip(min=0) + hold_s * (dice.random(len(dwells_s)) < hold_share)


def as_run(problem, needs_s, through=lambda regulator: regulator, **options):
    """The day under a regulator, which ``through`` may wrap, and the number of hand-overs."""
    prepared = PreparedProblem(problem)
    regulator = through(Regulator(problem, pb.RegulationOptions(**options)))
    return run_day(prepared, regulator, prepared.railway.baseline_s, needs_s, Control())


def cbtc_of(problem, times_s):
    """What the oracle watches."""
    prepared, control = PreparedProblem(problem), Control()
    bank = as_given(prepared, times_s, control).bank(prepared.bank)
    return cbtc_timetable(prepared, bank, timetable_of(prepared.railway, times_s), times_s, control)


def railway(*trains, single=()):
    """Each train is its id, its platforms and its first arrival after ``START_S``.

    It dwells for 30 s and runs for 85 s. ``single`` names links, such as "BC", that are one track.
    """
    problem = Problem(policy={"baseline_is_published": True})
    paths = [stops.split() for _, stops, _ in trains]
    for platform in sorted({platform for path in paths for platform in path}):
        problem.platforms.add(id=platform, station_id=platform[0])
    for ends in sorted({ends for path in paths for ends in pairwise(path)}):
        lines.add_track(problem, *ends)
    for (name, _, start_s), path in zip(trains, paths, strict=True):
        lines.add_train(problem, name, path, START_S + start_s)
    for a, b in single:
        first, second = [{"track_id": f"{a}1-{b}1"}], [{"track_id": f"{b}2-{a}2"}]
        kind = "TRACK_CONFLICT_KIND_SINGLE_TRACK"
        problem.track_conflicts.add(id=f"{a}-{b}", kind=kind, first=first, second=second)
    return lines.by_sections(problem)


def meet(*more):
    """UP is to take the single track from B to C at 145 s, and DOWN at 295 s."""
    return railway(("UP", "A1 B1 C1 D1", 0), ("DOWN", "D2 C2 B2 A2", 150), *more, single=["BC"])


class Desk:
    """Talks to a regulator in seconds after ``START_S``, and keeps each train's last advice."""

    def __init__(self, problem, **arguments):
        self.problem, self.regulator = problem, Regulator(problem, **arguments)
        self.advice = {each.call.train_id: each for each in self.regulator.started.guidance.advice}

    def tell(self, now_s, *reports, **command):
        """A report reads "UP left B1", at the time now or with its own after it."""
        message = pb.ReportCommand(now_s=START_S + now_s, commands=[command] if command else [])
        message.reports.extend(report(each, now_s) for each in reports)
        guidance = self.regulator.report(message)
        self.advice |= {each.call.train_id: each for each in guidance.advice}
        return guidance

    def says(self, train):
        """The second at which a train is to leave, or the reason and the train that it awaits."""
        advice = self.advice[train]
        if advice.basis != pb.ADVICE_BASIS_WAIT:
            return advice.departure_s - START_S
        reason = pb.WaitReason.Name(advice.wait_reason).removeprefix("WAIT_REASON_")
        return f"{reason} {advice.awaited.call.train_id}".strip()

    def restarted(self):
        """Another desk, from nothing but the problem and the bytes of the kept state."""
        kept = self.regulator.state().SerializeToString()
        return Desk(self.problem, state=pb.RegulatorState.FromString(kept))


def report(words, now_s=0):
    train, verb, platform, *time_s = words.split()
    make = {"reached": arrived, "ready": ready, "left": departed}[verb]
    return make(train, platform, START_S + int(*time_s or [now_s]))
