"""Where the trains really are: drivers who heed advice, and signalling that keeps them apart."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from cscpp.v1 import regulation_pb2 as pb

ARRIVED, READY, DEPARTED = pb.REPORT_KIND_ARRIVED, pb.REPORT_KIND_READY, pb.REPORT_KIND_DEPARTED
ASK_AGAIN_S = 40
RETRY_S = 5
"""A train at a red signal tries again this often."""
SIGNAL_S = 8
"""The signalling's least time between two movements at one platform."""


class Report(NamedTuple):
    train: str
    platform: str
    kind: int
    time_s: int
    is_true: bool = True

    def message(self):
        call = {"train_id": self.train, "platform_id": self.platform}
        return pb.TrainReport(call=call, kind=self.kind, time_s=self.time_s)


@dataclass(eq=False)
class Train:
    """One journey. ``event`` is the next that it will make, and ``end`` the first that it won't."""

    id: str
    platforms: list
    planned_s: list
    end: int
    due_s: int
    """Its next event is no earlier."""
    event: int = 0
    first: int = 0
    happened_s: dict = field(default_factory=dict)
    former: "Train | None" = None
    onward: "Train | None" = None
    turn_s: int = 0
    advice: pb.Advice | None = None
    asked_s: int | None = None
    skips: set = field(default_factory=set)
    is_withdrawn: bool = False

    @property
    def is_over(self):
        return self.event >= self.end

    @property
    def has_begun(self):
        return self.event > self.first

    @property
    def call(self):
        """The call that it stands at, or comes to next."""
        return self.event // 2

    @property
    def stands(self):
        return self.event % 2 == 1 and not self.is_over

    def calls_at(self, platform):
        return platform in self.platforms[self.first // 2 : self.end // 2]

    def way(self):
        """Where its vehicle is, and every place that it goes on to. None is off the line."""
        places = [None]
        for k in range(self.first // 2, self.end // 2):
            places += [self.platforms[k], tuple(self.platforms[k : k + 2])]
        places[-1] = None
        if self.former and self.former.platforms[self.former.end // 2 - 1] == places[1]:
            places[0] = places[1]
        return places[self.event - self.first :][:-1] + (
            self.onward.way() if self.onward else [None]
        )


class Railway:
    """The trains of one day. ``tell`` is given each report as it arises."""

    def __init__(self, layout, dice, tell):
        self.layout, self.trains, self._dice, self._tell = layout, {}, dice, tell
        self._moved_s = {}
        for each in layout.problem.trains:
            times = [s for call in zip(each.arrival_s, each.departure_s, strict=True) for s in call]
            self.add(each.id, list(each.platform_ids), times)
        for turn in layout.problem.turn_backs:
            former, onward = self.trains[turn.from_train_id], self.trains[turn.to_train_id]
            self.link(former, onward, onward.planned_s[0] - former.planned_s[-1])

    def add(self, name, platforms, planned_s):
        due_s = planned_s[0] + self._mishap_s(0.2)
        self.trains[name] = Train(name, platforms, planned_s, len(planned_s), due_s)

    def link(self, former, onward, turn_s):
        self.unlink(former)
        self.unlink(onward.former)
        former.onward, onward.former, former.turn_s = onward, former, turn_s

    def unlink(self, former):
        """The train that was to have this one's vehicle gets another."""
        if former and former.onward:
            former.onward.former = None
            former.onward = None

    def withdraw(self, train, last_call=None):
        """It runs on to that call, or with none is off the line at once."""
        self.unlink(train)
        if not train.has_begun:
            self.unlink(train.former)
        train.is_withdrawn, train.end = True, 0 if last_call is None else 2 * last_call + 2

    def heed(self, advice):
        train = self.trains.get(advice.call.train_id)
        if train and not train.is_over and advice.call.platform_id == train.platforms[train.call]:
            train.advice = advice

    def step(self, now_s):
        for train in self.trains.values():
            if train.due_s <= now_s and not train.is_over:
                if train.stands:
                    self._at_platform(train, now_s)
                elif not train.former or train.former.is_over:
                    self._arrive(train, now_s)

    def depart(self, train, now_s):
        """Sends it on, if the signalling allows."""
        if not self._may_move(train, now_s):
            return
        k, advice = train.call, train.advice
        self._move(train, now_s, DEPARTED)
        train.advice = train.asked_s = None
        is_advised = advice and advice.basis != pb.ADVICE_BASIS_WAIT and advice.run_time_s
        if not train.is_over:
            run_s = train.planned_s[2 * k + 2] - train.planned_s[2 * k + 1]
            train.due_s = (
                now_s + (advice.run_time_s if is_advised else run_s) + self._mishap_s(0.05)
            )
        elif train.onward:
            train.onward.due_s = now_s + (advice.run_time_s if is_advised else train.turn_s)

    def can_clear(self, moving=None):
        """Whether every vehicle on the line can still finish, after this train's next move."""
        trains = [t for t in self._on_the_line() if t is not moving]
        trains.sort(key=lambda train: train.happened_s.get(train.event - 1, 0))
        ways = [tuple(train.way()) for train in trains]
        if moving:
            ways.append(tuple(moving.way()[1:]))
        return self._clears(tuple(ways), set())

    def _clears(self, ways, tried):
        """A search of all moves. Of two vehicles on one track, the earlier in ``ways`` is ahead."""
        ways = tuple(way for way in ways if len(way) > 1)
        if not ways:
            return True
        if ways in tried:
            return False
        tried.add(ways)
        places = [way[0] for way in ways]
        return any(
            self._is_free(way, places[:k], places[k + 1 :])
            and self._clears((*ways[:k], *ways[k + 1 :], way[1:]), tried)
            for k, way in reversed(list(enumerate(ways)))
        )

    def _is_free(self, way, earlier, later):
        here, there, others = way[0], way[1], earlier + later
        if isinstance(there, str):
            return there not in others and not (here and here in earlier)
        return not any(track in others for track in self.layout.opposed.get(there, ()))

    def _on_the_line(self):
        return [
            train
            for train in self.trains.values()
            if not train.is_over and (train.has_begun or (train.former and train.former.is_over))
        ]

    def _may_move(self, train, now_s):
        earlier, later, since_s = [], [], train.happened_s.get(train.event - 1, now_s)
        for other in self._on_the_line():
            if other is not train:
                is_earlier = other.happened_s.get(other.event - 1, 0) < since_s
                (earlier if is_earlier else later).append(other.way()[0])
        moved_s = self._moved_s.get(train.platforms[train.call], 0)
        is_allowed = (
            (train.stands or now_s >= moved_s + SIGNAL_S)
            and self._is_free(train.way(), earlier, later)
            and (not self.layout.facing or self.can_clear(train))
        )
        if not is_allowed:
            train.due_s = now_s + RETRY_S
        return is_allowed

    def _move(self, train, now_s, kind):
        platform = train.platforms[train.call]
        train.happened_s[train.event] = self._moved_s[platform] = now_s
        train.event += 1
        if kind:
            self._tell(Report(train.id, platform, kind, now_s))

    def _arrive(self, train, now_s):
        if not self._may_move(train, now_s):
            return
        if (
            train.call in train.skips
            and train.advice
            and train.advice.basis != pb.ADVICE_BASIS_WAIT
        ):
            self._move(train, now_s, None)
            train.asked_s = now_s
            self._at_platform(train, now_s)
        else:
            self._move(train, now_s, ARRIVED)
            train.advice = None
            train.due_s = now_s + self._dice.randint(22, 34) + self._mishap_s(0.07)

    def _at_platform(self, train, now_s):
        advice = train.advice
        if train.is_withdrawn and train.event == train.end - 1:
            self.depart(train, now_s)
        elif train.asked_s is None or (not advice and now_s >= train.asked_s + ASK_AGAIN_S):
            train.asked_s = now_s
            self._tell(Report(train.id, train.platforms[train.call], READY, now_s))
        elif advice and advice.basis != pb.ADVICE_BASIS_WAIT and advice.departure_s <= now_s:
            self.depart(train, now_s)

    def _mishap_s(self, chance):
        return self._dice.randint(20, 420) if self._dice.random() < chance else 0


def tracks_of(train):
    """The tracks that it has yet to enter, each with the call that it leaves from."""
    return list(enumerate(pairwise(train.platforms)))[train.call : train.end // 2 - 1]
