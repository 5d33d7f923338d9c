"""The advice that a client gives when the regulator gives none in time."""

from collections.abc import Iterable
from copy import deepcopy

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.cbtc_pb2 import CbtcTimetable
from cscpp.v1.rules_pb2 import CallRef

_NO_ANSWER = "The regulator has not answered, and the timetable is no safe stand-in here."


class Fallback:
    """Repeats a call's last advice, or else gives the timetable's. It never ends a WAIT.

    Attributes:
        is_off_plan: The last answer said so, or a command has not been answered yet.
    """

    def __init__(self, cbtc: CbtcTimetable, guarded_track_ids: Iterable[str]) -> None:
        self._guarded, self.is_off_plan = set(guarded_track_ids), False
        self._last: dict[str, pb.Advice] = {}
        """By train, its latest advice."""
        self._waits: dict[tuple[str, str, int], pb.Advice] = {}
        """By call, each WAIT that no later advice has ended."""
        self.follow(cbtc)

    def follow(self, cbtc: CbtcTimetable) -> None:
        """Takes up a new timetable. Earlier advice to leave lapses, as it may now be too fast."""
        self._profiles = cbtc.profiles
        self._trains = {train.id: train for vehicle in cbtc.vehicles for train in vehicle.trains}
        self._last.clear()

    def note(self, guidance: pb.Guidance) -> None:
        """Remembers an answer of the regulator."""
        self.is_off_plan = guidance.off_plan
        for advice in guidance.advice:
            kept = pb.Advice()  # A part of a message would keep all of it alive.
            kept.CopyFrom(advice)
            kept.withdraws = False
            if advice.basis == pb.ADVICE_BASIS_WAIT:
                self._waits[_key(advice.call)] = kept
            else:
                self._waits.pop(_key(advice.call), None)
                self._last[advice.call.train_id] = kept

    def advise(self, command: pb.ReportCommand, guidance: pb.Guidance) -> None:
        """Adds advice for each train that is reported ready, with no departure before now.

        What the guidance already has came late, and knows nothing of the reports since.
        """
        for late in filter(self._is_doubtful, guidance.advice):
            self._make_wait(late)
        now_s = max(command.now_s, 0)
        for report in command.reports:
            if report.kind != pb.REPORT_KIND_READY:
                continue
            call, advice = report.call, pb.Advice()
            last = self._waits.get(_key(call)) or self._last.get(call.train_id)
            known = last if last and last.call == call else self._timetabled(call)
            if known:
                advice.CopyFrom(known)
            if not known or self._is_doubtful(advice):
                advice.call.CopyFrom(call)
                self._make_wait(advice)
            advice.departure_s = max(advice.departure_s, report.time_s, now_s)
            guidance.advice.append(advice)

    def _is_doubtful(self, advice: pb.Advice) -> bool:
        is_risky = self.is_off_plan or advice.profile.track_id in self._guarded
        return is_risky and advice.basis != pb.ADVICE_BASIS_WAIT

    def _make_wait(self, advice: pb.Advice) -> None:
        advice.basis, advice.wait_reason = pb.ADVICE_BASIS_WAIT, pb.WAIT_REASON_NO_ANSWER
        advice.wait_text = _NO_ANSWER
        self._waits[_key(advice.call)] = kept = deepcopy(advice)
        kept.withdraws = False

    def _timetabled(self, call: CallRef) -> pb.Advice | None:
        if not (train := self._trains.get(call.train_id)):
            return None
        visits = [k for k, name in enumerate(train.platform_ids) if name == call.platform_id]
        if call.visit >= len(visits):
            return None
        k = visits[call.visit]
        advice = pb.Advice(
            call=call, basis=pb.ADVICE_BASIS_TIMETABLE, departure_s=train.departure_s[k]
        )
        if k < len(train.run_time_s):
            advice.run_time_s = train.run_time_s[k]
            advice.profile.CopyFrom(self._profiles[train.profile_index[k]])
        elif train.HasField("turn_back"):
            advice.run_time_s = train.turn_back.duration_s
            if train.turn_back.HasField("profile_index"):
                advice.profile.CopyFrom(self._profiles[train.turn_back.profile_index])
        return advice


def _key(call: CallRef) -> tuple[str, str, int]:
    return call.train_id, call.platform_id, call.visit
