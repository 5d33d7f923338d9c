"""What each warning could change, so that pages and the terminal show the gravest first."""

import enum
from collections.abc import Iterable
from typing import NamedTuple

from cscpp.v1.problem_pb2 import Notice


class Rank(enum.Enum):
    """From the gravest to the harmless. The value is the heading that a reader sees."""

    RUNNING = "Could affect how trains run"
    UNKNOWN = "Of unknown weight"
    FIGURES = "Could change the figures"
    FILES = "Check in the files before you pass them on"
    MORE_SAVING = "Precautions and limits that may cost some saving"
    HARMLESS = "Harmless, if this is what you meant"

    @property
    def is_folded(self) -> bool:
        """Whether a page hides it until asked, since it cannot make a result wrong or unsafe."""
        return self in (Rank.MORE_SAVING, Rank.HARMLESS)


# A code that is used for several messages has the rank of its gravest. Within a rank, the codes
# that could change most come first.
_CODES = {
    Rank.RUNNING: """
        rules_broken deadlock turn_followed standstill
        baseline_trains_meet single_track_not_kept junction_not_kept
        terminal_order_not_kept merging_headway_not_kept assumed_dwell_not_clear time_rules_missed
        similar_stations other_days_unchecked other_trips_unreadable unknown_workings block_overlap
        frequency_blocks unknown_routes unknown_services unknown_trips passing_times
        outside_the_stops unread_input below_minimal_time early_departures uneven_headways
        precaution_released flat_out_arrives_early vehicle_needed vehicle_left train_overdue
        go_first_dropped command_refused report_ignored report_replaced clock_behind new_day
        waits_not_planned trains_cancelled delays_dropped past_moved step_unused handover_failed
    """,
    Rank.FIGURES: """
        not_simulated no_calendar no_service
        whole_minute_times nominal_frequencies interpolated_times noise_not_absorbed
        runs_too_loosely energy_unusual doubtful_value doubtful_lengths doubtful_distances
        doubtful_profile network_overloaded baseline_repaired calibration_unused
        no_shared_stations no_metro_routes runs_too_fast runs_held_up misplaced_stops
        stops_without_position twin_trips portion_working formation_changes untimed_stops
        profile_unused profile_gaps falling_chainage limits_overlap unknown_stations unknown_runs
        too_few_samples energy_declined driving_not_simulated pair_across_sections no_phases
        no_transfer_data value_unused key_ignored loss_map_simplified sensitivity_incomplete
        needs_missing passing_points platforms_assumed instant_frequencies rows_unused
        records_as_planned planned_as_actual several_routes clock_shifted time_zone_guessed
        times_in_utc day_first_assumed coarse_times no_arrivals arrival_equals_departure
        times_from_positions statuses_unknown stops_filled_in days_of_two_kinds
        times_from_doors forecast_dwells constant_dwells clock_off
        trial_short days_confounded given_refuted fit_by_sections
        fit_poor fit_implausible fit_untested choice_refuted promise_uncalibrated before_and_after
        promise_without_driving unit_assumed one_timetable trains_differ substations_unmetered
        meters_without_trains meters_summed readings_shifted time_zone_unknown stamps_assumed
        readings_few days_unusual days_of_other_timetable register_jumps conditions_missing
        readings_zeros readings_spikes
        days_unmarked days_filled
    """,
    Rank.FILES: """
        times_not_written old_times_left trips_on_other_days formulas_replaced signature_broken
    """,
    Rank.MORE_SAVING: """
        stopped_early not_refined step_too_coarse single_track_assumed
        single_track_sections_assumed terminal_order_kept other_routes_fixed peaks_not_regulated
        disturbances_kept
    """,
    Rank.HARMLESS: """
        baseline_kept date_chosen day_chosen sheets_unused columns_unused rows_without_times
        columns_without_times trips_without_runs replacement_buses passing_rows stops_repeated
        spellings_joined midnight_wrap zero_placeholders encoding_guessed formats_changed poor_fit
        wide_run_windows solver_fallback nothing_assumed meters_unused readings_gaps days_with_gaps
        readings_estimated readings_repeated readings_mixed days_unused
    """,
}
RANKS = {code: rank for rank, codes in _CODES.items() for code in codes.split()}
_ORDER = {code: position for position, code in enumerate(RANKS)}


class RankedWarnings(NamedTuple):
    """The messages of one rank."""

    rank: Rank
    messages: list[str]


def ranked(warnings: Iterable[tuple[str, str]]) -> list[RankedWarnings]:
    """Pairs of a code and a message, by rank. A compiler's own code is of unknown weight."""
    groups: dict[Rank, list[str]] = {rank: [] for rank in Rank}
    for code, message in sorted(warnings, key=lambda pair: _ORDER.get(pair[0], 0)):
        groups[RANKS.get(code, Rank.UNKNOWN)].append(message)
    return [RankedWarnings(rank, messages) for rank, messages in groups.items() if messages]


def pairs_of(notices: Iterable[Notice]) -> list[tuple[str, str]]:
    """The code and the message of each."""
    return [(notice.code, notice.message) for notice in notices]


def warning_lines(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """Every warning as the commands print it, under the heading of its rank."""
    return [
        line
        for rank, messages in ranked(warnings)
        for line in (f"{rank.value}:", *(f"Warning: {message}" for message in messages))
    ]
