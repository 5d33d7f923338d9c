"""One seeded bad day: the railway, its faulty reports, the control room and the regulator."""

import random
import traceback
from collections import Counter, defaultdict

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.options_pb2 import EFFORT_LP, Options
from cscpp.v1.replan_pb2 import Disturbance
from support.chaos.control_room import ControlRoom
from support.chaos.layout import START_S, random_layout, track_id
from support.chaos.oracle import WAIT, Oracle
from support.chaos.railway import ARRIVED, DEPARTED, READY, RETRY_S, Railway, Report, tracks_of

TICK_S = 45
"""With nothing to report, the regulator is told the time this often."""
INQUIRY_S = 120
"""So often, the control room looks into each wait, and sends any report that it lacks."""
STANDSTILL_S = 900
"""A railway on which nothing is due, and nothing has moved for so long, is deadlocked."""
LONGEST_STANDSTILL_S = 3600
"""So is one on which nothing has moved for so long, whatever it is promised."""
BAD_REPORTS = ("lost", "late", "repeated", "mislabelled")


class RaisedError(Exception):
    """The regulator raised the error that is this one's cause."""


def _ask(method, *arguments, **options):
    try:
        return method(*arguments, **options)
    except Exception as error:
        raise RaisedError from error


class Day:
    """``start`` makes a regulator from a problem, and perhaps ``state`` and ``present``.

    With ``reports_only`` there is no command and no restart, as releases without them need.
    ``log`` is given a line for each message.
    """

    def __init__(self, seed, start, reports_only=False, log=None):
        self._dice = dice = random.Random(seed)
        self.layout, self.counts = random_layout(dice), Counter()
        self._start, self._reports_only, self._log = start, reports_only, log
        self._railway = Railway(self.layout, dice, self._transmit)
        self._oracle = Oracle(self.layout, self._railway.trains)
        self._room = ControlRoom(self._railway, dice, self._command_later)
        self._regulator = start(self.layout.problem)
        self._now_s = self._moved_s = self._told_s = START_S - 1
        self._reports, self._commands = defaultdict(list), defaultdict(list)
        self._chances = {kind: dice.choice((0, 0.02, 0.08)) for kind in BAD_REPORTS}
        self._handovers = dice.choice((0, 0, 1, 2))
        self._kept, self._since_kept = None, []
        self._deadlock_s = 0
        """When the regulator last warned of one."""
        kinds = ["out_of_turn"] * dice.choice((0, 3, 12))
        kinds += [kind for kind in ("restrict", "cancel") if dice.random() < 0.2]
        if not reports_only:
            kinds += dice.choices(ControlRoom.KINDS, k=dice.choice((0, 2, 4, 7)))
            kinds += dice.choice(([], ["restart"], ["restart"]))
        last_s = max(train.planned_s[-1] for train in self._railway.trains.values())
        self._incidents = {dice.randrange(START_S, last_s): kind for kind in kinds}

    def run(self, enough=1):
        """The faults that the oracle finds. The day ends early once it has enough."""
        if self._log:
            for line in _description(self.layout):
                self._log(line)
        try:
            self._run(enough)
        except RaisedError as error:
            if self._log:
                self._log("".join(traceback.format_exception(error.__cause__)))
            self._oracle.fault("error", type(error.__cause__).__name__, str(error.__cause__))
        self.counts["advice"] = self._oracle.judged
        return self._oracle.faults

    def _run(self, enough):
        trains, oracle = self._railway.trains.values(), self._oracle
        while len(oracle.faults) < enough and not all(train.is_over for train in trains):
            self._now_s += 1
            self._railway.step(self._now_s)
            if self._now_s % INQUIRY_S == 0:
                self._inquire()
            incident = self._incidents.get(self._now_s)
            is_due = self._now_s in self._reports or self._now_s in self._commands
            if is_due or incident or self._now_s >= self._told_s + TICK_S:
                self._exchange()
            if incident and len(oracle.faults) < enough:
                self._incident(incident)

    def _transmit(self, report):
        """Puts a report on its way, as the day's faulty links do."""
        dice, now_s = self._dice, self._now_s
        if report.kind != READY:
            self._moved_s = now_s
        if self._log:
            self._log(f"{now_s - START_S:5}       ({_in_words(report)})")
        fault = next((k for k, chance in self._chances.items() if dice.random() < chance), None)
        if fault:
            self.counts[f"reports {fault}"] += 1
        if fault in (None, "repeated"):
            self._reports[now_s].append(report)
        if fault in ("late", "repeated"):
            self._reports[now_s + dice.choice((1, 4, 15, 60, 200))].append(report)
        if fault == "mislabelled":
            self._mislabel(report)

    def _mislabel(self, report):
        dice, trains = self._dice, self._railway.trains
        train = trains[report.train]
        if dice.random() < 0.7:
            false = report._replace(train=dice.choice([k for k in trains if k != train.id]))
        else:
            others = [each for each in train.platforms if each != report.platform]
            false = report._replace(platform=dice.choice(others))
        false = false._replace(is_true=False)
        self._reports[self._now_s].append(false)
        if not self._reports_only and dice.random() < 0.6:
            self._command_later(dice.randint(5, 300), pb.ControlCommand(retract=false.message()))

    def _command_later(self, delay_s, command, effect=None):
        self._commands[self._now_s + delay_s].append((command, effect))

    def _inquire(self):
        """Does what each wait asks for. After a long quiet, it goes over every train."""
        trains, now_s = self._railway.trains, self._now_s
        is_quiet = now_s > self._moved_s + 2 * INQUIRY_S
        waiting = [t for t in trains.values() if t.advice and t.advice.basis == WAIT and t.stands]
        awaited = {train: trains.get(train.advice.awaited.call.train_id) for train in waiting}
        for train in trains.values():
            if is_quiet or train in awaited.values():
                self._reports[now_s] += _last_movement(train)
        for train in waiting:
            if is_quiet or not awaited[train]:
                ready = Report(train.id, train.platforms[train.call], READY, now_s)
                self._reports[now_s].append(ready)
        if is_quiet and self._deadlock_s > self._moved_s and not self._reports_only:
            for train, other in awaited.items():
                if decision := other and self._room.word_on(train, other):
                    self._command_later(0, decision)
        self._check_progress(waiting)
        if is_quiet and not self._reports_only:
            for false in sorted(self._oracle.false_reports):
                self._command_later(0, pb.ControlCommand(retract=false.message()))

    def _check_progress(self, waiting):
        now_s, trains = self._now_s, [t for t in self._railway.trains.values() if not t.is_over]
        due_s = [train.due_s - RETRY_S for train in trains] + list(self._commands)
        due_s += [t.advice.departure_s for t in trains if t.advice and t not in waiting]
        still_s = now_s - self._moved_s
        if still_s > (LONGEST_STANDSTILL_S if max(due_s, default=0) > now_s else STANDSTILL_S):
            waits = [f"{t.id}: {getattr(t.advice, 'wait_text', 'WAIT')}" for t in waiting]
            self._oracle.fault("deadlock", "standstill", " ".join(waits))

    def _incident(self, kind):
        if kind not in ControlRoom.KINDS:
            getattr(self, f"_{kind}")()
        elif decision := self._room.decide(kind, self._now_s):
            self._command_later(0, *decision)
            self._exchange()

    def _out_of_turn(self):
        """A signaller sends a train against its advice, and tells nobody."""
        for train in self._railway.trains.values():
            if train.stands and train.asked_s and train.advice and not self._oracle.is_held(train):
                track, event = tuple(train.platforms[train.call : train.call + 2]), train.event
                if not self._oracle.is_closed(track):
                    self._railway.depart(train, self._now_s)
                if train.event > event:
                    self.counts["departures against advice"] += 1
                    self._exchange()
                    return

    def _restrict(self):
        trains = [train for train in self._railway.trains.values() if not train.is_over]
        if tracks := [track for train in trains for _, track in tracks_of(train)]:
            track, limit_kmh = self._dice.choice(tracks), self._dice.choice((15, 25))
            limit = {"track_id": track_id(track), "limit_kmh": limit_kmh}
            self._oracle.restrict(track, limit_kmh)
            self._replan("restrictions", Disturbance(now_s=self._now_s, speed_restrictions=[limit]))

    def _cancel(self):
        planned = [t for t in self._railway.trains.values() if t.id[0] == "T" and t.end]
        for train in planned if len(planned) > 2 else ():
            is_ahead = train.planned_s[0] > self._now_s and not (train.has_begun or train.is_over)
            if is_ahead and not self._oracle.is_misreported(train):
                self._railway.withdraw(train)
                cancellation = Disturbance(now_s=self._now_s, cancelled_train_ids=[train.id])
                self._replan("cancellations", cancellation)
                return

    def _replan(self, cause, disturbance):
        self.counts[cause] += 1
        self._kept = None
        if self._log:
            self._log(f"{self._now_s - START_S:5} replan {_one_line(disturbance)}")
        _ask(self._regulator.replan, disturbance, Options(effort=EFFORT_LP, threads=1))
        self._exchange()

    def _restart(self):
        """Carries on from the present state, or from an older one with the reports since."""
        is_plain = all(kind.startswith(("reports", "departures")) for kind in self.counts)
        if is_plain and self._oracle.is_told_truth and self._now_s % 3:
            self._restart_with_no_state()
            return
        self.counts["restarts"] += 1
        state, reports = self._kept, self._since_kept
        if not state or self._dice.random() < 0.5:
            state, reports = _ask(self._regulator.state), []
        if self._log:
            self._log(f"{self._now_s - START_S:5} restart from {state.now_s - START_S}")
        present = pb.ReportCommand(now_s=self._now_s, reports=[each.message() for each in reports])
        state = pb.RegulatorState.FromString(state.SerializeToString())
        self._regulator = _ask(self._start, self.layout.problem, state=state, present=present)
        self._kept = None
        self._take([], [], self._regulator.started.guidance)

    def _restart_with_no_state(self):
        """Starts from the latest report of each vehicle in service."""
        self.counts["restarts with no state"] += 1
        reports = []
        for train in self._railway.trains.values():
            if not train.is_over or (train.onward and not train.onward.has_begun):
                reports += _last_movement(train)
            if train.stands and train.asked_s:
                reports.append(Report(train.id, train.platforms[train.call], READY, train.asked_s))
        if self._log:
            self._log(f"{self._now_s - START_S:5} restart with no state")
        present = pb.ReportCommand(now_s=self._now_s, reports=[each.message() for each in reports])
        self._regulator, self._kept = _ask(self._start, self.layout.problem, present=present), None
        self._oracle.forget_reports()
        self._take(reports, [], self._regulator.started.guidance)

    def _exchange(self):
        now_s = self._told_s = self._now_s
        reports, decisions = self._reports.pop(now_s, []), self._commands.pop(now_s, [])
        command = pb.ReportCommand(now_s=now_s, reports=[each.message() for each in reports])
        wants_state = not self._reports_only and self._dice.random() < 0.1
        if not self._reports_only:
            command.commands.extend(each for each, _ in decisions)
            command.wants_state = wants_state
        guidance = _ask(self._regulator.report, command)
        self._since_kept += reports
        if wants_state or decisions:
            self._kept, self._since_kept = guidance.state if wants_state else None, []
        self._take(reports, decisions, guidance)
        if guidance.HasField("handover") and self._handovers and not self._oracle.faults:
            self._handovers -= 1
            self._replan("hand-overs", guidance.handover)

    def _take(self, reports, decisions, guidance):
        refused = [each.command for each in getattr(guidance, "refused", ())]
        for command, effect in decisions:
            self.counts["refused" if command in refused else command.WhichOneof("kind")] += 1
            if effect and command not in refused:
                effect()
        if self._log:
            for line in _transcript(reports, decisions, guidance):
                self._log(f"{self._now_s - START_S:5} {line}")
        if any(each.code == "deadlock" for each in guidance.warnings):
            self._deadlock_s = self._now_s
        commands = [command for command, _ in decisions if command not in refused]
        self._oracle.judge(self._now_s, reports, commands, guidance)
        for advice in guidance.advice:
            self._railway.heed(advice)


def _last_movement(train):
    """The report of it, or none for a train that is not on the line."""
    if not (train.happened_s and train.end):
        return []
    event, time_s = max(train.happened_s.items())
    return [Report(train.id, train.platforms[event // 2], (ARRIVED, DEPARTED)[event % 2], time_s)]


def _one_line(message):
    return " ".join(str(message).split())


def _in_words(report):
    kind = pb.ReportKind.Name(report.kind).removeprefix("REPORT_KIND_")
    words = f"{report.train} {kind} {report.platform} {report.time_s - START_S}"
    return words if report.is_true else f"{words}, which is false"


def _description(layout):
    yield f"Headway {layout.headway_s}, clearance {layout.clearance_s}, margin {layout.margin_s}"
    for conflict in layout.conflicts:
        sides = (" ".join(map(track_id, side)) for side in conflict.sides)
        yield f"{conflict.kind}: {' against '.join(sides)}"
    for train in layout.problem.trains:
        calls = zip(train.platform_ids, train.arrival_s, strict=True)
        yield f"{train.id}: {', '.join(f'{name} {time_s - START_S}' for name, time_s in calls)}"
    for turn in layout.problem.turn_backs:
        yield f"{turn.from_train_id} becomes {turn.to_train_id}"


def _transcript(reports, decisions, guidance):
    yield from map(_in_words, reports)
    yield from (_one_line(command) for command, _ in decisions)
    yield from (f"   ! {each.code}: {each.message}" for each in guidance.warnings)
    for each in guidance.advice:
        times = f"leave {each.departure_s - START_S}, run {each.run_time_s}"
        wait = f"WAIT {getattr(each, 'wait_text', '')}"
        call = f"{each.call.train_id} {each.call.platform_id}"
        yield f"   > {call} {wait if each.basis == WAIT else times}"
