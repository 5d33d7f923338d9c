"""The least time in which each run's own train, with its load at that hour, can make it."""

import math
from dataclasses import replace

import numpy as np

from cscpp.v1.infrastructure_pb2 import RollingStock, Track
from cscpp.v1.problem_pb2 import Problem
from regenrail.events import departure_of
from regenrail.physics.run import minimum_time_s
from regenrail.railway.physical import limits_behind, line_of, stock_of
from regenrail.verifier.calls import Calls, Runs

_DAY_S = 86_400


class FastestRuns:
    """Asks the simulator for minimum run times.

    Attributes:
        stock_ids: The problem's rolling stock.
        stock: Each run's, as a position among those.
        train: For each run, a number that it shares with the runs of the same stock and load.
    """

    def __init__(self, problem: Problem, calls: Calls, runs: Runs) -> None:
        stocks = list(problem.rolling_stock) or [RollingStock(id="default")]
        self.stock_ids = [stock.id for stock in stocks]
        position = {name: k for k, name in enumerate(self.stock_ids)}
        of_train = np.array([position.get(train.rolling_stock_id, 0) for train in problem.trains])
        self.stock = of_train[calls.train[runs.origin]]
        self.train, self._trains = self.stock.copy(), [stock_of(stock) for stock in stocks]
        leaves_s = calls.baseline_s[departure_of(runs.origin)]
        for number, stock in enumerate(stocks):
            for load in stock.loads:
                since_s = (leaves_s - load.from_s) % _DAY_S
                holds = since_s <= (load.until_s - 1 - load.from_s) % _DAY_S
                self.train[holds & (self.stock == number)] = len(self._trains)
                self._trains.append(replace(self._trains[number], mass_kg=math.ceil(load.mass_kg)))
        self._track, self._behind = runs.track, limits_behind(problem)

    def minimum_s(self, run: int, track: Track) -> float:
        """The least time of one run over ``track``, which is its own or that with lower limits."""
        line = line_of(track, self._behind[self._track[run]])
        return minimum_time_s(line, self._trains[self.train[run]])
