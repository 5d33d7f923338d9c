"""Carries out what the control room decides, on the live state.

Each command is checked in full before it changes anything, and raises ``InputError`` if it cannot
be carried out. A new kind of command is a method here, and a field of ``ControlCommand``.
"""

from collections.abc import Iterator

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.rules_pb2 import CallRef
from regenrail.regulate.planning.forecast import DROPPED, EXPECTED, NONE, PRESUMED
from regenrail.regulate.routes import WHOLE
from regenrail.regulate.safety.circles import chain_of_waits
from regenrail.regulate.safety.separation import Separation
from regenrail_common.errors import InputError

_TURN_S, _LONGEST_TURN_S = 60, 86_400


class ControlRoom:
    """Takes commands for one live state.

    Attributes:
        without_vehicle: The trains whose planned vehicle a command has taken away, to be taken.
    """

    def __init__(self, separation: Separation) -> None:
        self._separation, self._state = separation, separation.state
        self._routes, self._place = separation.state.routes, ""
        self.without_vehicle: list[int] = []

    def carry_out(self, given: pb.ControlCommand, place: str) -> None:
        """Any command but a retraction, which is about reports."""
        state, routes, self._place = self._state, self._routes, place
        command = pb.ControlCommand()
        command.CopyFrom(given)
        match command.WhichOneof("kind"):
            case "go_first":
                self._go_first(command.go_first)
            case "hold":
                self._hold(command.hold.call)
            case "release_train_id":
                if (
                    state.held.pop(routes.train_number(command.release_train_id, place), None)
                    is None
                ):
                    raise self._refusal(f"train {command.release_train_id} is not held.")
            case "skip_stop":
                self._skip(command.skip_stop)
            case "turn_short":
                self._turn_short(command.turn_short)
            case "withdraw":
                self._withdraw(command.withdraw)
            case "close_track_id":
                state.closed_tracks |= self._rails(command.close_track_id)
            case "reopen_track_id":
                if not (rails := self._rails(command.reopen_track_id)) & state.closed_tracks:
                    raise self._refusal(f"track {command.reopen_track_id} is not closed.")
                state.closed_tracks -= rails
            case "extra_train":
                state.add_extra(routes.add_train(command.extra_train, place))
            case _:
                kinds = ", ".join(pb.ControlCommand.DESCRIPTOR.fields_by_name)
                raise self._refusal(f"this kind of command is not supported. There are: {kinds}.")
        state.commands.append(command)
        state.changes += 1

    def withdraw_again(self) -> None:
        """A withdrawn train that turns out not to have begun its last run does not make it."""
        state = self._state
        for train in sorted(state.withdrawn_under_way):
            if state.vehicles[train].next < state.vehicles[train].end - 2:
                call = {"train_id": self._routes.train_ids[train]}
                self.carry_out(pb.ControlCommand(withdraw={"call": call}), "withdraw")

    def _refusal(self, cause: str) -> InputError:
        return InputError(self._place, cause)

    def _rails(self, track_id: str) -> set[int]:
        return self._routes.same_rails(self._routes.track_number(track_id, self._place))

    def _to_be_left(self, ref: CallRef) -> int:
        """The call that a command names, which its train must still have to leave."""
        call = self._routes.call(ref, self._place)
        if (status := self._state.status[2 * call + 1]) != EXPECTED:
            has = "no longer calls at" if status == DROPPED else "has already left"
            raise self._refusal(f"train {ref.train_id} {has} {ref.platform_id}.")
        return call

    def _positions(self, train: int) -> range:
        """A train's events, without those that have been dropped."""
        calls, vehicle = self._routes.calls[train], self._state.vehicles[train]
        return range(max(2 * calls.start, vehicle.start), min(2 * calls.stop, vehicle.end))

    def _hold(self, ref: CallRef) -> None:
        train = self._routes.train_number(ref.train_id, self._place)
        call = self._to_be_left(ref) if ref.platform_id else NONE
        if self._state.vehicles[train].next >= self._positions(train).stop:
            raise self._refusal(f"train {ref.train_id} has ended.")
        self._state.held.setdefault(train, set()).add(call)

    def _skip(self, ref: CallRef) -> None:
        call = self._to_be_left(ref)
        own = self._positions(self._routes.train[call])
        if not own.start < 2 * call < own.stop - 2 or 2 * call + 1 in self._separation.coupled:
            raise self._refusal(
                "a train cannot skip its first or its last call, or one at which it is coupled."
            )
        if self._state.status[2 * call - 1] != EXPECTED:
            raise self._refusal(f"train {ref.train_id} has already set out for {ref.platform_id}.")
        self._state.skipped_calls.add(call)

    def _go_first(self, command: pb.GoFirst) -> None:
        state, routes, separation = self._state, self._routes, self._separation
        call = self._to_be_left(command.call)
        train, other = (
            routes.train[call],
            routes.train_number(command.ahead_of_train_id, self._place),
        )
        names = f"trains {command.call.train_id} and {command.ahead_of_train_id}"
        if state.vehicles[train] is state.vehicles[other]:
            raise self._refusal(f"{names} have the same vehicle.")
        places = self._shared_places(call, other)
        if not (found := next((each for each in places if not state.status[each[2]]), None)):
            raise self._refusal(f"{names} need no platform or conflict in common from there.")
        own, theirs, clear, is_opposed = found
        is_ahead = chain_of_waits(separation, own, theirs, only_there=True) is not None
        if is_ahead or state.status[theirs] != EXPECTED:
            raise self._refusal(
                f"train {command.ahead_of_train_id} is already in the way, at or beyond "
                f"{routes.platform_id(theirs >> 1)}."
            )
        for end, starts in state.put_first.items():
            pair = {train, other} - {routes.train[end >> 1]}
            starts[:] = [each for each in starts if {routes.train[each >> 1]} != pair]
        state.put_first.setdefault(theirs, []).append(own)
        if is_opposed:
            for end in (own, own + 1):
                separation.order.waive(clear, end, onward=False)
        else:
            separation.order.waive(theirs, own, onward=True)
        state.rearrange(train, other)
        # One that may have left shows by its next report that it has not, unless it is kept short
        # of a platform that it was to pass. Then the control room's word must do.
        behind = state.vehicles[other]
        is_kept_short = behind.next == theirs - 1 and any(
            hold.is_open for hold in separation.holds(behind.next)
        )
        if state.asking(behind) == theirs and (is_kept_short or not state.may_have_gone(behind)):
            behind.goes_s = NONE
        command.call.CopyFrom(routes.ref(own >> 1))

    def _shared_places(self, first: int, other: int) -> Iterator[tuple[int, int, int, bool]]:
        """Where a train needs what another does, from one of its calls on, in its own order.

        Each is its departure, the other's event that takes the place, the event that clears it
        again, and whether the two are opposed.
        """
        routes, others = self._routes, self._positions(other)
        own = self._positions(routes.train[first])
        for call in range(first, own.stop // 2 - 1):
            for arrival in others[::2]:
                theirs, departure = arrival >> 1, 2 * call + 1
                runs_on = arrival + 2 < others.stop
                for use in routes.uses[routes.track[theirs]] if runs_on else ():
                    if any(track == routes.track[call] for track, _ in use.opposed):
                        clear = self._separation.there.move_end(arrival + 1, use.own_side)
                        yield (
                            departure,
                            arrival + 1,
                            clear if use.part == WHOLE else arrival + 2,
                            True,
                        )
                if routes.platform[theirs] == routes.platform[call] and runs_on:
                    yield departure, arrival + 1, arrival + 1, False
                if routes.platform[theirs] == routes.platform[call + 1]:
                    yield departure, max(arrival - 1, others.start), arrival + 1, False

    def _withdraw(self, command: pb.WithdrawTrain) -> None:
        state, ref, is_clear = self._state, command.call, command.is_clear
        train = self._routes.train_number(ref.train_id, self._place)
        own, vehicle = self._positions(train), state.vehicles[train]
        state.withdrawn_under_way.discard(train)
        if is_clear and vehicle.may_have_left != NONE:
            state.doubt(vehicle, NONE)
        if ref.platform_id and not is_clear:
            self._end_at(self._to_be_left(ref))
            self._call_off_turn(train)
        elif vehicle.next <= own.start:
            self._cut(train, range(own.start, own.start))
        elif vehicle.next < own.stop:
            last = vehicle.next | 1
            self._end_at(last >> 1)
            self._call_off_turn(train)
            if is_clear or vehicle.next == last:
                state.advance(last, state.now_s, PRESUMED)
            else:
                state.withdrawn_under_way.add(train)
            command.CopyFrom(pb.WithdrawTrain(call=self._routes.ref(last >> 1)))
        else:  # It has ended, and is only left out of the timetables to come.
            if own:
                command.CopyFrom(pb.WithdrawTrain(call=self._routes.ref(own[-1] >> 1)))
            self._note_next(state.split_after(train))
        state.withdrawn.add(train)
        if is_clear:
            vehicle.last_told = NONE, NONE

    def _turn_short(self, command: pb.TurnShort) -> None:
        state, routes = self._state, self._routes
        last, first = self._to_be_left(command.last_call), self._to_be_left(command.first_call)
        ending, starting = routes.train[last], routes.train[first]
        own = self._positions(starting)
        if routes.station_id(last) != routes.station_id(first):
            raise self._refusal("a vehicle turns within one station. Name two calls at the same.")
        if ending == starting or max(last, first) >= routes.planned_calls:
            raise self._refusal("name two different trains of the timetable.")
        formed = state.vehicles[starting]
        if formed.next > own.start or (formed.start == own.start and formed.formed_from != NONE):
            raise self._refusal(f"train {command.first_call.train_id} already has its vehicle.")
        if state.vehicles[starting] is state.vehicles[ending] and first < last:
            raise self._refusal(f"train {command.first_call.train_id} comes before the other.")
        if 2 * last == self._positions(ending).start or 2 * first + 2 == own.stop:
            raise self._refusal("one of the two trains would make no run. Withdraw it instead.")
        if command.turn_s > _LONGEST_TURN_S:
            raise self._refusal(f"turn_s is {command.turn_s}, and must be under a day.")
        self._end_at(last)
        state.split_before(starting)
        self._cut(starting, range(2 * first, own.stop))
        self.without_vehicle = [each for each in self.without_vehicle if each != starting]
        before, after = state.vehicles[ending], state.vehicles[starting]
        before.turns_into, after.formed_from = after.start, before.end - 1
        before.turn_s = command.turn_s if command.HasField("turn_s") else _TURN_S
        state.skipped_calls.discard(first)
        state.rearrange(ending, starting)
        self._separation.order.waive_all(after.start)

    def _call_off_turn(self, train: int) -> None:
        """If the train's vehicle was to turn short, the train that it would start needs another."""
        vehicle = self._state.vehicles[train]
        if vehicle.turns_into != NONE:
            self._state.vehicle_at(vehicle.turns_into).formed_from = NONE
            self._note_next(self._routes.train[vehicle.turns_into >> 1])
            vehicle.turns_into = NONE

    def _end_at(self, call: int) -> None:
        train = self._routes.train[call]
        self._cut(train, range(self._positions(train).start, 2 * call + 2))
        self._note_next(self._state.split_after(train))
        self._state.skipped_calls.discard(call)

    def _cut(self, train: int, kept: range) -> None:
        """Drops a train's other events, and parts its vehicle from the trains beyond them."""
        state, own = self._state, self._positions(train)
        is_headless = not kept or kept.start > own.start
        if kept.stop < own.stop or not kept:
            self._note_next(state.split_after(train))
        if is_headless:
            state.split_before(train)
        vehicle = state.vehicles[train]
        if kept.stop < own.stop or not kept:
            self._call_off_turn(train)
        if not kept and vehicle.formed_from != NONE:
            state.vehicle_at(vehicle.formed_from).turns_into, vehicle.formed_from = NONE, NONE
        state.drop(range(own.start, kept.start))
        state.drop(range(kept.stop, own.stop))
        if is_headless:
            vehicle.start = vehicle.next = kept.start
        if kept.stop < own.stop:
            vehicle.end = kept.stop

    def _note_next(self, train: int) -> None:
        self.without_vehicle += [train] * (train != NONE)
