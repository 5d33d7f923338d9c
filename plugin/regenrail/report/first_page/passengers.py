"""What passengers will notice of a new timetable, in plain words."""

from collections.abc import Iterator

from cscpp.v1.result_pb2 import Result
from regenrail.report.numbers import longer_or_shorter, minutes, number, seconds


def passenger_rows(result: Result) -> Iterator[tuple[str, str]]:
    """A label and a phrase for each thing, with the worst case where that is known."""
    impact = result.passengers
    journey = f"{longer_or_shorter(impact.mean_travel_change_s)} on average"
    if impact.max_travel_change_s > 0:
        longer = "" if round(impact.mean_travel_change_s, 1) > 0 else " longer"
        journey += f", {seconds(impact.max_travel_change_s)}{longer} at most"
    yield "End-to-end journey", journey
    yield "Wait for a train", f"{longer_or_shorter(impact.mean_wait_change_s)} on average"
    if before_s := impact.longest_gap_before_s:
        gap = f"{minutes(impact.longest_gap_after_s)} between trains ({minutes(before_s)} before)"
        growth = f"by more than {seconds(impact.max_gap_growth_s)}"
        yield "Longest gap", f"{gap}; no gap grows {growth * bool(impact.max_gap_growth_s)}".strip()
    yield "Time at a stop", f"{longer_or_shorter(impact.mean_dwell_change_s)} on average"
    early = f"{number(impact.early_departures)} of {number(impact.departures)}"
    early += f", by up to {seconds(impact.max_early_s)}"
    yield "Early departures", early if impact.early_departures else "none"
    if result.energy.in_service.dwell_noise_s:
        was_s, now_s = (each.noisy.mean_lateness_s for each in (result.baseline, result.optimized))
        yield "Arrivals", f"{seconds(now_s, 1)} late on average ({seconds(was_s, 1)} before)"
