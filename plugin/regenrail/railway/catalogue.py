"""Finds what a problem's ids refer to, and says so when it is not there."""

import numpy as np

from cscpp.v1.infrastructure_pb2 import RollingStock
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.rules_pb2 import EVENT_KIND_DEPARTURE, EVENT_KIND_UNSPECIFIED, CallRef, EventRef
from regenrail.arrays import starts_of
from regenrail.control import checkpoint
from regenrail.events import arrival_of
from regenrail.railway.ids import Ids
from regenrail_common.errors import InputError

DEFAULT_STOCK_ID = "default"


class Catalogue:
    """Every id of a problem. ``paths`` has the platforms that each train calls at."""

    def __init__(self, problem: Problem) -> None:
        self.rolling_stock = list(problem.rolling_stock) or [RollingStock(id=DEFAULT_STOCK_ID)]
        if problem.run_energy:
            # The compiler's own figures may include the auxiliaries, so none are assumed.
            given, self.rolling_stock = self.rolling_stock, []
            for stock in given:
                self.rolling_stock.append(RollingStock(auxiliary_power_kw=0))
                self.rolling_stock[-1].MergeFrom(stock)
        self.platforms = Ids("platform", "platforms", (each.id for each in problem.platforms))
        self.tracks = Ids("track", "tracks", (each.id for each in problem.tracks))
        self.trains = Ids("train", "trains", (each.id for each in problem.trains))
        self.sections = Ids("section", "sections", (each.id for each in problem.sections))
        self.stocks = Ids("rolling stock", "rolling_stock", (s.id for s in self.rolling_stock))
        self.station_ids = [each.station_id or each.id for each in problem.platforms]
        distinct: dict[tuple[str, ...], tuple[str, ...]] = {}
        paths = (tuple(train.platform_ids[:]) for train in problem.trains)
        self.paths = [distinct.setdefault(path, path) for path in paths]
        self.first_call = starts_of(np.array([len(path) for path in self.paths]))

    def call(self, ref: CallRef, place: str) -> int:
        """The number of the call that a rule at ``place`` names."""
        checkpoint()
        train = self.trains.find(ref.train_id, place)
        platform_ids, wanted = self.paths[train], ref.platform_id
        if not ref.visit and wanted in platform_ids:
            return self.first_call.item(train) + platform_ids.index(wanted)
        visits = [k for k, name in enumerate(platform_ids) if name == wanted]
        if not visits:
            raise InputError(
                place,
                f"train {ref.train_id} does not call at platform '{ref.platform_id}'. "
                f"It calls at {', '.join(platform_ids[:60])}.",
            )
        if ref.visit >= len(visits):
            raise InputError(
                place,
                f"train {ref.train_id} has no visit {ref.visit} at {ref.platform_id}. "
                f"Its visits count from 0 to {len(visits) - 1}.",
            )
        return self.first_call.item(train) + visits[ref.visit]

    def event(self, ref: EventRef, place: str) -> int:
        """The number of the event that a rule at ``place`` names."""
        if ref.kind == EVENT_KIND_UNSPECIFIED:
            raise InputError(place, "say whether the event is an arrival or a departure.")
        return arrival_of(self.call(ref.call, place)) + (ref.kind == EVENT_KIND_DEPARTURE)
