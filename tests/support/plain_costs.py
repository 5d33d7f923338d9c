"""What runs cost against each other, worked out second by second with none of the search's code.

The day is two trains that meet on a line of three stations. U1 has the positions 0 to 5 and makes
the runs 0 and 1; D1 has the positions 6 to 11 and makes the runs 2 and 3.
"""

from functools import cache

import numpy as np

from regenrail.control import Control
from regenrail.energy.quadratic import QuadraticCost
from regenrail.prepared.problem import PreparedProblem
from regenrail.pricing import by_zones, on_network
from regenrail_common.sparse import SparseRows
from support import lines

SPAN_S, FIRST_S = 1200, lines.START_S - 200
DEPARTURES = (1, 3, 7, 9)


def exact_shapes(monkeypatch):
    """Has the shapes follow every difference between durations, however slight."""
    monkeypatch.setattr(by_zones, "_SLIGHT_UNITS", 0.0)
    monkeypatch.setattr(on_network, "_SLIGHT", 0.0)


def meeting(offset_s, **limits):
    """The two trains, with no auxiliaries and no rule between them or on their journeys."""
    problem = lines.by_sections(lines.two_way(1, 3, offset_s=offset_s))
    problem.free_terminal_ids.extend("ABC")
    for key, value in {"travel_longer_s": 1000, **limits}.items():
        setattr(problem.policy.limits, key, value)
    return PreparedProblem(problem)


class Runs:
    """The runs' power curves."""

    def __init__(self, day):
        self.day, self.drive = day, cache(self._drive)

    def _drive(self, run, duration_s):
        kind = self.day.railway.runs.kind[[run]]
        return self.day.bank.drives[
            self.day.bank.numbers(kind, np.array([duration_s]), Control())[0]
        ]

    def power_kw(self, run, leaves_s, duration_s):
        power_kw, curve_kw = np.zeros(SPAN_S), self.drive(run, duration_s).power_kw
        power_kw[leaves_s - FIRST_S :][: len(curve_kw)] = curve_kw
        return power_kw


class OneZone(Runs):
    """All platforms share nine tenths of their braking energy."""

    def __init__(self, day):
        super().__init__(day)
        self.cost = np.zeros(len(day.problem.platforms), np.int64)

    def load(self, run, leaves_s, duration_s):
        power_kw = self.power_kw(run, leaves_s, duration_s)
        return np.where(power_kw < 0, 0.9, 1) * power_kw

    def kwh(self, run, leaves_s, duration_s, others):
        """What a run adds to the energy of the others' load."""
        with_it = (others + self.load(run, leaves_s, duration_s)).clip(min=0)
        return (with_it - others.clip(min=0)).sum() / 3600


class Network(Runs):
    """A made-up quadratic cost, in which no two ports are alike. Runs may take ``durations_s``."""

    def __init__(self, day, durations_s):
        super().__init__(day)
        dice, problem = np.random.default_rng(1), day.problem
        self.mutual = dice.uniform(2e-5, 2e-4, (6, 6))
        self.mutual += self.mutual.T
        ends = [(track.from_platform_id, track.to_platform_id) for track in problem.tracks]
        stations = np.array([["ABC".index(each[0]) for each in pair] for pair in ends])
        own = dice.uniform(0, 3e-5, (len(ends), 2, 4))
        own[:, :, 0] = 1, 0.4
        row, column = np.divmod(np.arange(36), 6)
        mutual = SparseRows.of_entries(row, column, self.mutual.ravel(), (6, 6))
        self.cost, self.durations_s = QuadraticCost(stations, mutual, own), durations_s
        self.centre = cache(self._centre)

    def _centre(self, run, sign):
        """The share of its track at which a run draws, or gives back, on average."""
        drives = [self.drive(run, duration_s) for duration_s in self.durations_s]
        power_kw = np.concatenate([(sign * each.power_kw).clip(min=0) for each in drives])
        return (
            np.average(np.concatenate([each.position_m for each in drives]), None, power_kw) / 1000
        )

    def load(self, run, leaves_s, duration_s):
        """(ports, seconds)"""
        load, power_kw = np.zeros((3, 2, SPAN_S)), self.power_kw(run, leaves_s, duration_s)
        start, end = self.cost.stations[self.day.railway.runs.track[run]]
        for side, sign in enumerate((1, -1)):
            part_kw, centre = np.where(sign * power_kw > 0, power_kw, 0), self.centre(run, sign)
            load[start, side], load[end, side] = (1 - centre) * part_kw, centre * part_kw
        return load.reshape(6, SPAN_S)

    def own_kwh(self, run, duration_s):
        drive, own = self.drive(run, duration_s), self.cost.own[self.day.railway.runs.track[run]]
        a, b, c, d = own[(drive.power_kw < 0).astype(int)].T
        power_kw, share = drive.power_kw, drive.position_m / 1000
        return (a * power_kw + power_kw**2 * (b + c * share + d * share**2)).sum() / 3600

    def kwh(self, run, leaves_s, duration_s, others):
        """What a run adds to the cost of the others' load."""
        mutual_kw = np.vdot(self.load(run, leaves_s, duration_s), self.mutual @ others)
        return self.own_kwh(run, duration_s) + mutual_kw / 3600
