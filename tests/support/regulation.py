"""Reports to give a regulator, and whole days run under one."""

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.options_pb2 import EvaluationOptions
from regenrail import Control, Regulator
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import timetable_of
from regenrail.regulate.regulated_day import run_day
from regenrail.replanning.driving import as_given
from regenrail.results.cbtc import cbtc_timetable
from support.lines import call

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
