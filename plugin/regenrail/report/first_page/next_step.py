"""What to do with a result, in up to three steps."""

from collections.abc import Collection

from cscpp.v1 import result_pb2 as pb
from regenrail.report.first_page.assumptions import Ranking
from regenrail.results.warning_ranks import RANKS, Rank

TRIAL = "try the new timetable on one line, on alternate days, and read the meter."
_ROUNDED = ("whole_minute_times", "nominal_frequencies", "interpolated_times")


def next_step(codes: Collection[str], ranking: Ranking, trial: str = TRIAL) -> list[str]:
    """Before a ``trial``: settle what could affect running, and measure what matters most."""
    steps = []
    if any(RANKS.get(code) is Rank.RUNNING for code in codes):
        steps.append("Settle the warnings that could affect how trains run.")
    if any(code in _ROUNDED for code in codes):
        steps.append("Get the working timetable, in seconds: this input's times are not exact.")
    elif ranking.leading:
        first = ranking.leading[0]
        steps.append(f"Measure first: {first.title.lower()}. {first.how_to_measure}")
    return [*steps, f"If the saving holds, {trial}" if steps else _sentence(trial)]


def next_step_of(result: pb.Result, ranking: Ranking, *, is_comparison: bool = False) -> list[str]:
    """The same for a new timetable, which may also save nothing, or not be simulated."""
    codes = {notice.code for notice in result.warnings}
    if "rules_broken" in codes:
        return ["Mend the broken rules before that timetable is used: regenrail verify lists them."]
    if not result.HasField("optimized"):
        return ["Give each track's length, so that the saving can be simulated."]
    if result.status == pb.STATUS_BASELINE_KEPT:
        return ["Keep today's timetable, or ease a rule under [policy] and optimise again."]
    if result.energy.in_service.saving_percent <= 0:
        which = "second" if is_comparison else "new"
        return [f"The {which} timetable saves no energy, so take it only for other reasons."]
    return next_step(codes, ranking, TRIAL.replace("new", "second") if is_comparison else TRIAL)


def _sentence(clause: str) -> str:
    return clause[0].upper() + clause[1:]
