"""Seeded tiny railways: their platforms, what excludes what, and a timetable that keeps to it.

A track is a pair of platforms. A train's events are numbered: 2k is the arrival of its call k, and
2k + 1 the departure.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from cscpp.v1.problem_pb2 import Problem

START_S = 8 * 3600
RUN_S = {600: 66, 1000: 87}
"""By a track's length in metres, the timetable's run time."""


@dataclass
class Conflict:
    """Two sides that exclude each other. Each maps a track to WHOLE, START or END."""

    kind: str
    sides: tuple[dict, dict]

    def moves(self, platforms):
        """A train's moves here, each as its side, its first event and its last."""
        moves = []
        for k, track in enumerate(pairwise(platforms)):
            for side, parts in enumerate(self.sides):
                if part := parts.get(track):
                    begins, ends = 2 * k + 1 + (part == "END"), 2 * k + 2 - (part == "START")
                    if part == "WHOLE" and moves and moves[-1][::2] == (side, 2 * k):
                        begins = moves.pop()[1]
                    moves.append((side, begins, ends))
        return moves


@dataclass
class Layout:
    """A problem, and the facts of it that the railway and the oracle are given."""

    headway_s: int
    clearance_s: int
    margin_s: int
    problem: Problem = field(default_factory=Problem)
    routes: list = field(default_factory=list)
    """Each way that a train can go, as its platforms."""
    length_m: dict = field(default_factory=dict)
    conflicts: list = field(default_factory=list)
    facing: dict = field(default_factory=dict)
    """By single track, the tracks that are the same rails the other way."""
    opposed: dict = field(default_factory=dict)
    """By single track, all the tracks of its section that run the other way."""

    def times(self, platforms, start_s, dwell_s=30):
        """The events of a train that comes to its first platform then."""
        times = [start_s, start_s + dwell_s]
        for track in pairwise(platforms):
            arrival_s = times[-1] + RUN_S[self.length_m[track]]
            times += [arrival_s, arrival_s + dwell_s]
        return times


def track_id(track):
    return "-".join(track)


def random_layout(dice):
    """Three to five stations, perhaps a branch, and three to five vehicles."""
    is_stated = dice.random() < 0.5
    layout = Layout(*((dice.choice((60, 100)), 70, 20) if is_stated else (90, 30, 30)))
    stations = "ABCDE"[: dice.randint(3, 5)]
    _lay_routes(layout, stations, dice)
    _add_single_track(layout, dice)
    _add_junctions(layout, dice)
    _describe(layout, is_stated, dice)
    taken = []
    for _ in range(dice.randint(3, 5)):
        _add_vehicle(layout, taken, dice)
    return layout


def _lay_routes(layout, stations, dice):
    """Platform 1 is for the way out, 2 for the way back, 0 for both, and 3 is a passing loop."""
    shared = {each for each in stations if dice.random() < (0.4 if each == stations[-1] else 0.12)}
    lines = [stations] + ["X" + stations[1:]] * (dice.random() < 0.5)
    for line in lines:
        for way, side in ((line, "1"), (line[::-1], "2")):
            layout.routes.append([each + ("0" if each in shared else side) for each in way])
    if dice.random() < 0.4:
        route, k = list(layout.routes[0]), dice.randrange(len(stations) - 1)
        route[k] = route[k][0] + "3"
        layout.routes.append(route)
    by_link = {}
    for route in layout.routes:
        for track in pairwise(route):
            length_m = dice.choice(list(RUN_S))
            layout.length_m[track] = by_link.setdefault(_link(track), length_m)


def _link(track):
    return "".join(sorted(platform[0] for platform in track))


def _add_single_track(layout, dice):
    """Two single links with one platform between them are one section."""
    (out, back), sections = layout.routes[:2], []
    if dice.random() < 0.25:
        return
    for track in pairwise(out):
        if dice.random() < 0.45:
            has_loop = any(f"{track[0][0]}3" in route for route in layout.routes)
            if (
                track[0] in back
                and not has_loop
                and sections
                and track[0][0] == sections[-1][-1][1]
            ):
                sections[-1].append(_link(track))
            else:
                sections.append([_link(track)])
    for links in sections:
        tracks = [track for track in layout.length_m if _link(track) in links]
        sides = tuple(
            {track: "WHOLE" for track in tracks if (track[0] < track[1]) == is_out}
            for is_out in (True, False)
        )
        layout.conflicts.append(Conflict("SINGLE_TRACK", sides))
        for own, other in (sides, sides[::-1]):
            for track in own:
                layout.opposed[track] = list(other)
                layout.facing[track] = [each for each in other if _link(each) == _link(track)]


def _add_junctions(layout, dice):
    """The branch may join on the level, and moves may cross at the far terminal."""
    out, back = layout.routes[:2]
    if len(layout.routes) > 3 and dice.random() < 0.7:
        joins, crosses = tuple(layout.routes[2][:2]), tuple(back[-2:])
        layout.conflicts.append(Conflict("JUNCTION", ({joins: "END"}, {crosses: "START"})))
    if dice.random() < 0.3:
        comes = {track: "END" for track in layout.length_m if track[1] == out[-1]}
        layout.conflicts.append(Conflict("TERMINAL", (comes, {tuple(back[:2]): "START"})))
    elif dice.random() < 0.5:
        layout.problem.free_terminal_ids.append(out[-1][0])


def _describe(layout, is_stated, dice):
    def window(least_s):
        return {"min_s": least_s} if is_stated else None

    problem = layout.problem
    if dice.random() < 0.97:  # By sections: a DC network takes longer to fit than a day to run.
        problem.transfer_loss_fraction = 0.1
    problem.policy.baseline_is_published = dice.random() < 0.5
    for name in sorted({name for route in layout.routes for name in route}):
        clearance = window(layout.clearance_s)
        problem.platforms.add(id=name, station_id=name[0], clearance_window=clearance)
    for track, length_m in layout.length_m.items():
        problem.tracks.add(
            id=track_id(track),
            from_platform_id=track[0],
            to_platform_id=track[1],
            length_m=length_m,
            headway_window=window(layout.headway_s),
        )
    for number, conflict in enumerate(layout.conflicts):
        first, second = (
            [{"track_id": track_id(k), "part": f"TRACK_PART_{part}"} for k, part in side.items()]
            for side in conflict.sides
        )
        problem.track_conflicts.add(
            id=f"{conflict.kind.lower()} {number}",
            kind=f"TRACK_CONFLICT_KIND_{conflict.kind}",
            first=first,
            second=second,
            margin=window(layout.margin_s),
        )


def _add_vehicle(layout, taken, dice):
    """Gives it a train or two, as early as it can, and adds what it uses to ``taken``."""
    routes = [dice.choice(layout.routes)]
    if dice.random() < 0.4:
        routes.append(dice.choice([r for r in layout.routes if r[0][0] == routes[0][-1][0]]))
    trains = [(routes[0], layout.times(routes[0], 0))]
    for route in routes[1:]:
        trains.append((route, layout.times(route, trains[0][1][-1] + dice.choice((40, 90)))))
    start_s, uses = START_S + dice.randrange(300), list(_uses(layout, trains))
    for from_s, until_s in sorted(_barred_starts(uses, taken)):
        if from_s <= start_s <= until_s:
            start_s = until_s + dice.randint(1, 25)
    trains = [(route, [start_s + each for each in times]) for route, times in trains]
    taken += _uses(layout, trains)
    problem = layout.problem
    for platforms, times in trains:
        name = f"T{len(problem.trains)}"
        problem.trains.add(
            id=name, platform_ids=platforms, arrival_s=times[::2], departure_s=times[1::2]
        )
    if len(trains) > 1:
        problem.turn_backs.add(from_train_id=problem.trains[-2].id, to_train_id=name)


def _uses(layout, trains):
    """What a vehicle needs to itself: the place, its side if it has sides, from when, and until."""
    for platforms, times in trains:
        for k, name in enumerate(platforms):
            yield name, None, times[2 * k], times[2 * k + 1] + layout.clearance_s
            yield (name, "headway"), None, times[2 * k + 1], times[2 * k + 1] + layout.headway_s
        for number, conflict in enumerate(layout.conflicts):
            for side, begins, ends in conflict.moves(platforms):
                yield number, side, times[begins], times[ends] + layout.margin_s
    for (before, ends), (after, starts) in pairwise(trains):
        if before[-1] == after[0]:
            yield after[0], None, ends[-1], starts[0]


def _barred_starts(uses, taken):
    """The spans of time in which a vehicle cannot start, whose uses count from its start."""
    for place, side, from_s, until_s in uses:
        for its_place, its_side, its_from_s, its_until_s in taken:
            if place == its_place and (side is None or side != its_side):
                yield its_from_s - until_s, its_until_s - from_s
