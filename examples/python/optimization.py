"""The optimisation class: it puts the compiler's data in regenrail's terms, and answers for it."""

from timetable_data import TimetableData, simulate_power_kw

from cscpp.v1.energy_pb2 import RunEnergy
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.replan_pb2 import Delay, Disturbance
from cscpp.v1.rules_pb2 import EVENT_KIND_DEPARTURE, CallRef, EventRef, TimeRule, Window
from cscpp.v1.service_pb2 import ApprovalReply, EnergyNeed


class Optimization:
    def __init__(self, data: TimetableData) -> None:
        self.trips = data.trips
        self.links = {f"{link.start}>{link.end}": link for link in data.links}

    def problem(self) -> Problem:
        """Windows that are not given here come from the standard policy."""
        problem = Problem(name="Harbour line")
        for track_id, link in self.links.items():
            problem.tracks.add(
                id=track_id,
                from_platform_id=link.start,
                to_platform_id=link.end,
                length_m=link.length_m,
                run_window=Window(min_s=link.run_time_s - 2, max_s=link.run_time_s + 6),
            )
        for name in sorted({stop.platform for stops in self.trips.values() for stop in stops}):
            problem.platforms.add(id=name, station_id=name.partition("/")[0])
        for name, stops in self.trips.items():
            problem.trains.add(
                id=name,
                platform_ids=[stop.platform for stop in stops],
                arrival_s=[stop.arrival_s for stop in stops],
                departure_s=[stop.departure_s for stop in stops],
            )
        return problem

    def simulate(self, need: EnergyNeed) -> RunEnergy | None:
        """Power curves from the compiler's own simulator."""
        energy = RunEnergy()
        for time_s in need.run_times_s:
            if power_kw := simulate_power_kw(self.links[need.track_id].length_m, time_s):
                energy.power_curves.add(power_kw=power_kw)
        return energy if energy.power_curves else None

    def approve(self, candidate: Timetable) -> ApprovalReply:
        """A rule that only the compiler knows: no train leaves Harbour early, for the ferry."""
        rules, approved = [], True
        for times in candidate.trains:
            for stop, leaves_s in zip(self.trips[times.train_id], times.departure_s, strict=True):
                if stop.platform.startswith("Harbour/"):
                    approved &= leaves_s >= stop.departure_s
                    rule = TimeRule(
                        to_event=departure(times.train_id, stop.platform),
                        window=Window(min_s=stop.departure_s),
                        label="Wait for the ferry's passengers",
                    )
                    rules.append(rule)
        return ApprovalReply(approved=True) if approved else ApprovalReply(extra_rules=rules)


def hold(now_s: int, trip: str, platform: str, delay_s: int) -> Disturbance:
    """One train is kept at one platform."""
    delay = Delay(event=departure(trip, platform), delay_s=delay_s)
    return Disturbance(now_s=now_s, delays=[delay])


def departure(trip: str, platform: str) -> EventRef:
    return EventRef(call=CallRef(train_id=trip, platform_id=platform), kind=EVENT_KIND_DEPARTURE)
