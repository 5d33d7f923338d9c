"""How the runs of a disturbed day are driven: under speed limits, and when they are held up."""

import math
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray, distinct_rows
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.physics import queueing
from regenrail.physics.halting import Way
from regenrail.physics.trajectory import Trajectory
from regenrail.physics.types import Drive
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway import limits
from regenrail.railway.types import RunKind, Runs
from regenrail.replanning.compiler_energy import drive_in, scaled_alike
from regenrail.replanning.restrictions import SlowedRuns
from regenrail_common.wording import counted

_SHORTEST_TRACK_M = 1.0
_SLOWEST_PLAN = 0.5
"""No run is planned to take this share more than its window allows."""


@dataclass(frozen=True, eq=False)
class HeldRun:
    """A run that sets out at its own pace, and is then kept from its platform."""

    pace_s: int
    """The driving time that it sets out for."""
    trajectory: Trajectory | None
    """None on a track with no length."""
    kind: RunKind
    """Its only drive is this run's."""


@dataclass(frozen=True)
class DrivenDay:
    """A timetable, with the runs that are not driven plainly in their time, by their number."""

    times_s: IntArray
    slowed: SlowedRuns = field(default_factory=dict)
    held: dict[int, HeldRun] = field(default_factory=dict)

    def bank(self, plain: CurveBank) -> CurveBank:
        """The curves of this day, from those of the undisturbed problem."""
        special = self.slowed | {run: each.kind for run, each in self.held.items()}
        if not special:
            return plain
        railway, numbers = plain.railway, dict[int, int]()
        kinds, kind_of = list(railway.kinds), railway.runs.kind.copy()
        for run, kind in special.items():
            kind_of[run] = numbers.setdefault(id(kind), len(kinds))
            kinds += [kind] * bool(kind_of[run] == len(kinds))
        runs = replace(railway.runs, kind=kind_of)
        return plain.for_railway(replace(railway, kinds=kinds, runs=runs))


def runs_ahead(runs: Runs, times_s: IntArray) -> IntArray:
    """For each run, the last to set out before it that is still on its track; -1 for none."""
    starts_s, ends_s = times_s[runs.departure], times_s[runs.arrival]
    examples, rank = distinct_rows(runs.track, starts_s, ends_s)
    ahead = examples[rank - 1]
    on_track = (rank > 0) & (runs.track[ahead] == runs.track)
    return np.where(on_track & (starts_s < ends_s[ahead]) & (ends_s[ahead] <= ends_s), ahead, -1)


def as_given(prepared: PreparedProblem, times_s: IntArray, control: Control) -> DrivenDay:
    """How a timetable is driven when nothing else is known of it.

    It may be a slower plan than the rules allow, so only a run that is far too long is held up.
    """
    runs, baseline = prepared.railway.runs, DrivenDay(prepared.railway.baseline_s)
    if (runs.driving_s(times_s) <= runs.driving_s(baseline.times_s) * (1 + _SLOWEST_PLAN)).all():
        return DrivenDay(times_s)
    return Driver(prepared, baseline, times_s, {}).driven_day(control, _SLOWEST_PLAN)


def held_up_warning(name: str, day: DrivenDay) -> dict[str, str]:
    """Says so if ``as_given`` took some runs of the timetable with this name as held up."""
    message = (
        f"The {name} timetable has {counted(len(day.held), 'run')} far longer than the rules "
        "allow. Such a train is simulated as held up: it drives as in the baseline, and stands "
        "short of the platform."
    )
    return {"runs_held_up": message} if day.held else {}


class Driver:
    """Works out how a day is driven after its times have changed.

    Args:
        prepared: The trains that run.
        earlier: How the day was to be driven.
        times_s: Its new times.
        slowed: The runs that are now under a restriction.
        now_s: What was driven until this stays as it is, where that is possible.
        obstructed: For each event, whether another train holds it up.
    """

    def __init__(
        self,
        prepared: PreparedProblem,
        earlier: DrivenDay,
        times_s: IntArray,
        slowed: SlowedRuns,
        now_s: int = -1,
        obstructed: BoolArray | None = None,
    ) -> None:
        runs = prepared.railway.runs
        self._prepared, self._earlier = prepared, earlier
        self._day = DrivenDay(times_s, slowed)
        self._starts_s, self._ahead = times_s[runs.departure], runs_ahead(runs, times_s)
        self._was_ahead = runs_ahead(runs, earlier.times_s) if earlier.held else self._ahead
        self._driving_s = runs.driving_s(times_s)
        self._was_driving_s = runs.driving_s(earlier.times_s)
        self._same_start = self._starts_s == earlier.times_s[runs.departure]
        self._driven_s = np.where(self._same_start, now_s - self._starts_s, 0).clip(min=0)
        self._obstructed = np.zeros_like(self._same_start)
        if obstructed is not None:
            self._obstructed = obstructed[runs.arrival]
        self._way = cache(partial(Way, space_m=queueing.standing_space_m(prepared.railway.stocks)))
        self._alike: dict[tuple[object, ...], HeldRun | None] = {}

    def driven_day(self, control: Control, slack: float = 0.0) -> DrivenDay:
        """A run is held up if it outlasts its window, or gets longer after it has started.

        ``slack`` is a share of its window that it may take on top of that.
        """
        day, driving_s = self._day, self._driving_s
        limits.within(driving_s.max(), 2 * limits.MAX_RUN_S, "timetable", "seconds for one run")
        longest_s = self._prepared.longest_driving_s * (1 + slack)
        for run, kind in day.slowed.items():
            longest_s[run] = max(longest_s[run], math.ceil(kind.minimum_s))
        held = driving_s > longest_s
        held |= (self._driven_s > 0) & (driving_s > self._was_driving_s)
        held[[run for run in self._earlier.held if self._is_unchanged(run)]] = True
        in_order = np.lexsort((driving_s, self._starts_s))
        for run in in_order[held[in_order]].tolist():
            control.check()
            if found := self._kept(run) or self._held_up(run):
                day.held[run] = found
        return day

    def _is_unchanged(self, run: int) -> bool:
        lines = [each.line for day in (self._earlier, self._day) if (each := day.slowed.get(run))]
        same_limits = not lines or (len(lines) == 2 and lines[0] == lines[1])
        same_time = self._driving_s[run] == self._was_driving_s[run]
        return bool(same_limits and same_time and self._same_start[run])

    def _kept(self, run: int) -> HeldRun | None:
        """The way in which the run was held up before, if nothing has changed for it."""
        was, ahead = self._earlier.held, int(self._ahead[run])
        if run not in was or ahead != self._was_ahead[run] or not self._is_unchanged(run):
            return None
        return was[run] if self._day.held.get(ahead) is was.get(ahead) else None

    def _kind(self, run: int) -> RunKind:
        railway = self._prepared.railway
        return self._day.slowed.get(run) or railway.kinds[railway.runs.kind[run]]

    def _way_of(self, run: int) -> Way | None:
        kind = self._kind(run)
        if kind.line is None or kind.line.length_m < _SHORTEST_TRACK_M:
            return None
        return self._way(kind.line, self._prepared.railway.stock_for(kind))

    def _held_up(self, run: int) -> HeldRun | None:
        """None if the train needs all of the time anyway. Like runs share one answer."""
        kind, was, time_s = self._kind(run), self._earlier.held.get(run), int(self._driving_s[run])
        pace_s = was.pace_s if was else int(self._was_driving_s[run])
        if run in self._day.slowed:
            pace_s = max(pace_s, math.ceil(kind.minimum_s))
        if not kind.has_curves or max(pace_s, 0 if kind.energy else kind.minimum_s) >= time_s:
            return None
        # A run that was to be over by now did not go as planned, so none of it is known.
        driven_s = int(self._driven_s[run] * (self._driven_s[run] < self._was_driving_s[run]))
        ahead = int(self._ahead[run])
        behind = (ahead, int(self._starts_s[run])) if ahead >= 0 else None
        since = (driven_s, was, self._obstructed[run]) if driven_s else None
        key = id(kind), pace_s, time_s, behind, since
        if key not in self._alike:
            self._alike[key] = self._worked_out(run, pace_s, driven_s)
        return self._alike[key]

    def _worked_out(self, run: int, pace_s: int, driven_s: int) -> HeldRun | None:
        kind, way, time_s = self._kind(run), self._way_of(run), int(self._driving_s[run])
        stock, trajectory = self._prepared.railway.stock_for(kind), None
        if way is None:
            drive = _with_stand(self._plain_drive(run, pace_s), time_s, stock.auxiliary_w / 1000)
        elif (planned := way.unhindered(pace_s)).time_s >= time_s:
            return None
        else:
            trajectory = self._trajectory(run, way, planned, driven_s)
            drive = way.drive(trajectory, time_s)
            if kind.energy:
                simulated = way.drive(planned, math.ceil(planned.time_s - 0.01))
                given = self._plain_drive(run, pace_s)
                drive = _begun_as(scaled_alike(drive, simulated, given, stock), simulated, given)
        own = replace(kind, own_drives=lambda times_s: [drive] * len(times_s))
        return HeldRun(pace_s, trajectory, own)

    def _plain_drive(self, run: int, time_s: int) -> Drive:
        if own_drives := self._kind(run).own_drives:
            return own_drives([time_s])[0]
        return drive_in(self._prepared.bank, self._prepared.railway.runs.kind[run], time_s)

    def _trajectory(self, run: int, way: Way, planned: Trajectory, driven_s: int) -> Trajectory:
        """What has been driven stays, unless it would have run into a train that was there."""
        time_s, ahead_m = int(self._driving_s[run]), self._ahead_m(run)
        afresh = queueing.held_up(way, planned, time_s, ahead_m)
        was = self._earlier.held.get(run)
        begun = was.trajectory if was and was.trajectory else planned
        if not driven_s or (
            self._obstructed[run] and not queueing.can_stop_short(way, begun, driven_s)
        ):
            return afresh
        continued = queueing.held_up_under_way(way, begun, driven_s, time_s, ahead_m)
        intrusion = partial(queueing.intrusion, ahead_m=ahead_m, space_m=way.space_m)
        return afresh if intrusion(continued) > intrusion(afresh) + 1 else continued

    def _ahead_m(self, run: int) -> FloatArray:
        ahead = int(self._ahead[run])
        if ahead < 0 or not (way := self._way_of(ahead)):
            return np.zeros(0)
        held, time_s = self._day.held.get(ahead), int(self._driving_s[ahead])
        trajectory = held.trajectory if held and held.trajectory else way.unhindered(time_s)
        seconds = np.arange(self._starts_s[run] - self._starts_s[ahead], time_s)
        return queueing.positions_m(trajectory, seconds)


def _with_stand(drive: Drive, time_s: int, auxiliary_kw: float) -> Drive:
    """Where nothing is known of the track, a train waits at its end."""
    more = (0, max(time_s - len(drive.power_kw), 0))
    return Drive(
        time_s,
        np.pad(drive.power_kw, more, constant_values=auxiliary_kw),
        np.pad(drive.position_m, more, constant_values=drive.position_m.max(initial=0)),
        np.pad(drive.speed_mps, more),
        drive.wheel_traction_kwh,
    )


def _begun_as(held: Drive, simulated: Drive, given: Drive) -> Drive:
    """The compiler's own power, for as long as the train drives as planned."""
    count = min(len(simulated.power_kw), len(given.power_kw), len(held.power_kw))
    apart = np.abs(held.position_m[:count] - simulated.position_m[:count]) > 0.1
    count = int(apart.argmax()) if apart.any() else count
    return replace(held, power_kw=np.append(given.power_kw[:count], held.power_kw[count:]))
