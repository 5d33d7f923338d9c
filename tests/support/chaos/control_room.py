"""A control room that sees the true railway, and decides things at random."""

from cscpp.v1 import regulation_pb2 as pb
from support.chaos.layout import track_id
from support.chaos.railway import tracks_of


class ControlRoom:
    """Each decision is a command, and what becomes of the railway if it is not refused.

    ``later`` takes a delay in seconds and such a decision, to be sent then.
    """

    KINDS = ("go_first", "hold", "skip_stop", "turn_short", "withdraw", "close", "extra_train")

    def __init__(self, railway, dice, later):
        self._railway, self._dice, self._later = railway, dice, later
        self._closed, self._held = set(), set()

    def decide(self, kind, now_s):
        """A command of this kind and its effect, or None if the railway gives no occasion."""
        trains = [t for t in self._railway.trains.values() if not (t.is_over or t.is_withdrawn)]
        self._dice.shuffle(trains)
        trains.sort(key=lambda train: not train.has_begun and self._dice.random() < 0.7)
        for train in trains:
            if decision := getattr(self, f"_{kind}")(train, trains, now_s):
                return pb.ControlCommand(**decision[0]), decision[1]
        return None

    def word_on(self, train, awaited):
        """Lets a train go first if the one that it awaits is held short of a stop that it skips."""
        if awaited.is_over or awaited.stands or awaited.call not in awaited.skips:
            return None
        order = {"call": _call(train, train.call), "ahead_of_train_id": awaited.id}
        return pb.ControlCommand(go_first=order)

    def _undo_later(self, busy, name, **fields):
        busy.add(name)
        self._later(
            self._dice.randint(30, 400), pb.ControlCommand(**fields), lambda: busy.remove(name)
        )

    def _go_first(self, train, trains, now_s):
        stations = {name[0] for _, track in tracks_of(train) for name in track}
        for other in trains:
            shared = stations & {name[0] for _, track in tracks_of(other) for name in track}
            if other is not train and len(shared) > 1:
                order = {"call": _call(train, train.call), "ahead_of_train_id": other.id}
                return {"go_first": order}, None
        return None

    def _hold(self, train, trains, now_s):
        if train.id in self._held:
            return None
        k = self._dice.choice((None, self._dice.randrange(train.call, train.end // 2)))
        hold = {"hold": {"call": _call(train, k)}}
        return hold, lambda: self._undo_later(self._held, train.id, release_train_id=train.id)

    def _close(self, train, trains, now_s):
        if self._closed or not (tracks := tracks_of(train)):
            return None
        name = track_id(self._dice.choice(tracks)[1])
        return {"close_track_id": name}, lambda: self._undo_later(
            self._closed, name, reopen_track_id=name
        )

    def _skip_stop(self, train, trains, now_s):
        if not (calls := range(train.call + 1, train.end // 2 - 1)):
            return None
        k = self._dice.choice(calls)
        return {"skip_stop": _call(train, k)}, lambda: train.skips.add(k)

    def _withdraw(self, train, trains, now_s):
        railway, withdrawal = self._railway, {"call": _call(train, None)}
        if train.has_begun and self._dice.random() < 0.6:
            k = self._dice.randrange(train.call, train.end // 2)
            if k in train.skips:
                return None
            return {"withdraw": {"call": _call(train, k)}}, lambda: railway.withdraw(train, k)
        withdrawal["is_clear"] = train.has_begun
        return {"withdraw": withdrawal}, lambda: railway.withdraw(train)

    def _turn_short(self, train, trains, now_s):
        if not train.has_begun or not (calls := range(max(train.call, 1), train.end // 2 - 1)):
            return None
        k = self._dice.choice(calls)
        station = train.platforms[k][0]
        for other in trains:
            firsts = [j for j, track in tracks_of(other) if track[0][0] == station]
            is_free = not (other.has_begun or other.skips or other.first or other.onward)
            is_free &= not other.former or other.former is train or not other.former.has_begun
            if (
                is_free
                and firsts
                and other.platforms[firsts[0] + 1][0] == train.platforms[k - 1][0]
            ):
                break
        else:
            return None
        if k in train.skips or not self._stays_clear(train, k, other, firsts[0]):
            return None
        turn = {"last_call": _call(train, k), "first_call": _call(other, firsts[0])}
        return {"turn_short": turn}, lambda: self._turn(train, k, other, firsts[0])

    def _turn(self, train, last, onward, first):
        train.end = 2 * last + 2
        onward.first = onward.event = 2 * first
        self._railway.link(train, onward, 60)

    def _stays_clear(self, train, last, onward, first):
        """Whether the line can still be cleared after such a turn."""
        kept = [(each, dict(vars(each))) for each in self._railway.trains.values()]
        self._turn(train, last, onward, first)
        can_clear = self._railway.can_clear()
        for each, fields in kept:
            vars(each).update(fields)
        return can_clear

    def _extra_train(self, train, trains, now_s):
        railway, name = self._railway, f"E{len(self._railway.trains)}"
        route = self._dice.choice(railway.layout.routes)
        times = railway.layout.times(route, now_s + self._dice.randint(10, 200))
        extra = {"id": name, "platform_ids": route}
        extra |= {"arrival_s": times[::2], "departure_s": times[1::2]}
        return {"extra_train": extra}, lambda: railway.add(name, route, times)


def _call(train, k):
    return {"train_id": train.id, "platform_id": "" if k is None else train.platforms[k]}
