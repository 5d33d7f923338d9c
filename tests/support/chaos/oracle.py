"""Judges a regulator's answers by where the trains are, and by what it was told of that.

A danger counts if it is real and the regulator could know of it: by a true report, or because it
had itself sent the train there. A false report that it had no cause to doubt excuses it, until a
later true one, or a retraction.
"""

from collections import defaultdict
from typing import NamedTuple

from cscpp.v1 import regulation_pb2 as pb
from support.chaos.layout import track_id
from support.chaos.railway import ARRIVED, DEPARTED, READY

WAIT = pb.ADVICE_BASIS_WAIT
LEFT_WITHIN_S = 5
"""For so long after a train has left, advice may give the time at which it did."""


class Fault(NamedTuple):
    kind: str
    """One of "unsafe", "not withdrawn", "unanswered", "past", "stale wait", "deadlock", "error"."""
    what: str
    now_s: int
    detail: str


class Oracle:
    """Is shown every message of one day, and collects ``faults``."""

    def __init__(self, layout, trains):
        self.faults, self.judged, self.is_told_truth = [], 0, True
        self._layout, self._trains, self._now_s = layout, trains, 0
        self._told_s = defaultdict(dict)
        """By train and event, the time of each true report of an arrival or a departure."""
        self._used = defaultdict(set)
        """By train, the true reports that were not named as ignored."""
        self.false_reports = set()
        """The false reports that were neither ignored nor retracted."""
        self._advice = {}
        """By train and call, the latest advice."""
        self._heard_s, self._sent = 0, set()
        """Each train and call that it left as the regulator had advised."""
        self.holds, self.closed, self._limits_kmh = defaultdict(set), {}, {}

    def restrict(self, track, limit_kmh):
        self._limits_kmh[track] = min(limit_kmh, self._limits_kmh.get(track, limit_kmh))

    def forget_reports(self):
        """The regulator has started afresh, and has no report but those that follow."""
        self._used.clear()

    def fault(self, kind, what, detail=""):
        self.faults.append(Fault(kind, what, self._now_s, detail))

    def judge(self, now_s, reports, commands, guidance):
        """One exchange. ``commands`` are those that were not refused."""
        self._now_s = now_s
        self._hear(reports, guidance)
        for command in commands:
            self._obey(command)
        new = {}
        for advice in guidance.advice:
            train = self._trains.get(advice.call.train_id)
            if train and advice.call.platform_id in train.platforms:
                new[train, train.platforms.index(advice.call.platform_id)] = advice
        # A driver takes no advice for a stop that is still ahead. Only a false report asks for it.
        self._advice |= {
            (train, call): advice
            for (train, call), advice in new.items()
            if 2 * call < train.event or call in train.skips
        }
        self.judged += len(new)
        for report in reports:
            if report.kind == READY and report.is_true:
                self._check_answered(report, new)
        for (train, call), advice in new.items():
            self._check_form(train, call, advice)
        for train in self._trains.values():
            key = train, train.call
            if train.is_over or not (advice := self._advice.get(key)):
                continue
            if advice.basis == WAIT:
                self._check_wait(train, advice)
            elif train.stands or train.call in train.skips:
                for what, detail in self._dangers(train, advice, is_new=key in new):
                    kind = "unsafe" if key in new else "not withdrawn"
                    self.fault(kind, what, f"{train.id} at {advice.call.platform_id}: {detail}")

    def _hear(self, reports, guidance):
        for train in self._trains.values():
            call = (train.event - 2) // 2
            advice, left_s = self._go(train, call), train.happened_s.get(2 * call + 1)
            if advice and left_s and max(advice.departure_s, self._heard_s) <= left_s:
                self._sent.add((train, call))
        self._heard_s = self._now_s
        ignored = [each.report for each in getattr(guidance, "ignored", ())]
        self.is_told_truth &= all(report.is_true for report in reports)
        for report in reports:
            is_used, train = report.message() not in ignored, self._trains[report.train]
            if not report.is_true:
                # A train that is not to run, and is said to, rightly keeps others out of its way.
                is_stray = report.kind == DEPARTED and not train.calls_at(report.platform)
                if is_used or is_stray:
                    self.false_reports.add(report)
                continue
            if is_used:
                self._used[train].add(report[1:3])
            elif self.is_told_truth and train.end:
                self.fault("unanswered", "true report ignored", f"{train.id} at {report.platform}")
            if report.kind != READY:
                event = 2 * train.platforms.index(report.platform) + (report.kind == DEPARTED)
                self._told_s[train][event] = report.time_s

    def _obey(self, command):
        match command.WhichOneof("kind"):
            case "hold":
                self.holds[command.hold.call.train_id].add(command.hold.call.platform_id)
            case "release_train_id":
                self.holds.pop(command.release_train_id, None)
            case "close_track_id":
                track = tuple(command.close_track_id.split("-"))
                self.closed[track] = self._layout.facing.get(track, [])
            case "reopen_track_id":
                self.closed.pop(tuple(command.reopen_track_id.split("-")), None)
            case "retract":
                self.false_reports = {
                    each for each in self.false_reports if each.message() != command.retract
                }

    def is_closed(self, track):
        return track in self.closed or any(track in facing for facing in self.closed.values())

    def is_held(self, train):
        """By its own name, or by that of the train that its vehicle was at this platform."""
        platform, former = train.platforms[train.call], train.former
        turns_here = former and 2 * train.call == train.first
        turns_here = turns_here and former.platforms[former.end // 2 - 1] == platform
        names = [train.id, *([former.id] if turns_here else [])]
        return any(self.holds.get(name, set()) & {"", platform} for name in names)

    def _go(self, train, call):
        advice = self._advice.get((train, call))
        return advice if advice and advice.basis != WAIT else None

    def is_misreported(self, train, since_s=0):
        """Whether a false report about its vehicle is in use."""
        names = {each.id for each in (train, train.former, train.onward) if each}
        return any(each.train in names and each.time_s >= since_s for each in self.false_reports)

    def _check_answered(self, report, new):
        train = self._trains[report.train]
        call = train.platforms.index(report.platform)
        if train.stands and train.call == call and (train, call) not in new:
            self.fault("unanswered", "READY", f"{train.id} at {report.platform}")

    def _check_form(self, train, call, advice):
        where = f"{train.id} at {advice.call.platform_id}"
        left_s = self._told_s[train].get(2 * call + 1)
        has_left = advice.departure_s == left_s or self.is_misreported(train)
        if advice.departure_s < self._now_s - LEFT_WITHIN_S * has_left:
            self.fault("past", "departure", f"{where}: {self._now_s - advice.departure_s} s ago")
        has_reasons = hasattr(advice, "wait_reason")
        if advice.basis == WAIT and has_reasons and not (advice.wait_reason and advice.wait_text):
            self.fault("stale wait", "no reason", where)

    def _check_wait(self, train, advice):
        """The cause that the wait names must still be there."""
        if not train.stands or self.is_misreported(train):
            return
        where = f"{train.id} at {advice.call.platform_id}"
        reason = pb.WaitReason.Name(advice.wait_reason) if hasattr(advice, "wait_reason") else ""
        if reason == "WAIT_REASON_HELD" and not (self.holds.get(train.id) or self.is_held(train)):
            self.fault("stale wait", "released", where)
        if reason == "WAIT_REASON_TRACK_CLOSED" and not self.closed:
            self.fault("stale wait", "reopened", where)
        if other := self._trains.get(advice.awaited.call.train_id):
            platform = advice.awaited.call.platform_id
            awaited = platform, (ARRIVED, DEPARTED)[advice.awaited.kind - 1]
            if not other.calls_at(platform) and not self.is_misreported(other):
                self.fault("stale wait", "not to come", f"{where} awaits {other.id} at {platform}")
            elif awaited in self._used[other] and not self.is_misreported(other):
                self.fault("stale wait", "reported", f"{where} awaits {other.id} at {platform}")

    def _dangers(self, train, advice, is_new):
        """What is wrong with leaving as advised, or now if that time has passed."""
        call, leaves_s = train.call, max(advice.departure_s, self._now_s)
        if self.is_held(train):
            yield "held", "the control room holds it"
        if train.event + 2 - train.stands >= train.end:
            return
        track, layout = tuple(train.platforms[call : call + 2]), self._layout
        if self.is_closed(track):
            yield "closed", f"{track_id(track)} is closed"
        limit_kmh = self._limits_kmh.get(track)
        if limit_kmh and advice.run_time_s < 3.6 * layout.length_m[track] / limit_kmh:
            yield "restriction", f"{advice.run_time_s} s at {limit_kmh} km/h"
        times_s = {2 * call + 1: leaves_s, 2 * call + 2: leaves_s + advice.run_time_s}
        for other in self._trains.values():
            if other not in (train, train.former, train.onward) and other.end:
                yield from self._too_close(other, track, *times_s.values(), is_new)
                for conflict in layout.conflicts:
                    yield from self._in_conflict(train, other, conflict, times_s, is_new)

    def _known_s(self, train, event):
        """When that event was reported to be, unless a false report has muddled it."""
        return None if self.is_misreported(train) else self._told_s[train].get(event)

    def _too_close(self, other, track, leaves_s, arrives_s, is_new):
        layout = self._layout
        if track[1] not in other.platforms:
            return
        k = other.platforms.index(track[1])
        if k and other.platforms[k - 1] == track[0] and 2 * k < other.end:
            left_s = self._known_s(other, 2 * k - 1)
            if left_s and leaves_s < left_s + layout.headway_s:
                yield "headway", f"{leaves_s - left_s} s behind {other.id}"
        left_s = self._known_s(other, 2 * k + 1)
        if not left_s and is_new and other.event == 2 * k + 1 and self._known_s(other, 2 * k):
            left_s = None if self.false_reports else self._now_s
        if left_s and arrives_s < left_s + layout.clearance_s:
            yield "clearance", f"comes to {track[1]} {arrives_s - left_s} s after {other.id} leaves"

    def _in_conflict(self, train, other, conflict, times_s, is_new):
        what, margin_s = conflict.kind.lower().replace("_", " "), self._layout.margin_s
        for side, begins, ends in conflict.moves(train.platforms[: train.end // 2]):
            if not (begins_s := times_s.get(max(begins, train.first + 1))) or ends <= train.first:
                continue
            for its_side, enters, clears in conflict.moves(other.platforms[: other.end // 2]):
                if its_side == side or clears <= other.first:
                    continue
                cleared_s = self._known_s(other, clears)
                if cleared_s and begins_s < cleared_s + margin_s:
                    yield "margin", f"{begins_s - cleared_s} s after {other.id}, at {what}"
                elif enters < clears and self._is_known_within(other, enters, clears):
                    yield what, f"{other.id} is on it"
                elif enters < clears and other.event == enters and self._go(other, other.call):
                    if not (self.is_misreported(other) or self.is_misreported(train)):
                        yield f"{what} twice", f"{other.id} is sent onto it too"
                elif enters == clears and (due_s := self._crossing_s(other, enters)):
                    is_before = begins_s + margin_s <= due_s
                    is_after = begins % 2 == 0 and begins_s >= due_s + margin_s
                    if is_new and not (is_before or is_after or self._is_shut_out(other)):
                        yield what, f"{other.id} is due to cross {due_s - begins_s} s later"

    def _is_shut_out(self, train):
        """Whether another stands at the platform that it runs to, so that it cannot come in."""
        platform = train.platforms[train.call]
        return any(
            other is not train and not other.is_over and other.way()[0] == platform
            for other in self._trains.values()
            if other.has_begun or (other.former and other.former.is_over)
        )

    def _is_known_within(self, train, enters, clears):
        if not max(enters, train.first + 1) < train.event <= clears:
            return False
        known_s = [s for event, s in self._told_s[train].items() if event >= enters]
        if (train, enters // 2) in self._sent:
            return not self.is_misreported(train, max(known_s, default=0))
        return bool(known_s) and not self.is_misreported(train, max(known_s))

    def _crossing_s(self, train, event):
        """When a train that runs up to a junction, as it was advised, is due there."""
        if event % 2 or train.event != event or self.false_reports:
            return None
        advice, left_s = self._go(train, train.call - 1), self._known_s(train, event - 1)
        return advice and advice.departure_s == left_s and left_s + advice.run_time_s
