"""Reports and advice as messages, to and from the regulator's own numbers."""

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.cbtc_pb2 import DrivingProfile
from cscpp.v1.rules_pb2 import EVENT_KIND_ARRIVAL, EVENT_KIND_DEPARTURE, CallRef, EventRef
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.pricing.chains import Chains
from regenrail.railway.catalogue import Catalogue
from regenrail.regulate.regulator import ARRIVED, DEPARTED, READY, Advice, Basis, Report
from regenrail.results.cbtc import profiles_of
from regenrail_common.errors import InputError

_KINDS = {
    pb.REPORT_KIND_ARRIVED: ARRIVED,
    pb.REPORT_KIND_READY: READY,
    pb.REPORT_KIND_DEPARTED: DEPARTED,
}
_KIND_NAMES = {own: name for name, own in _KINDS.items()}
_BASES = {
    pb.ADVICE_BASIS_ENERGY: Basis.ENERGY,
    pb.ADVICE_BASIS_RECOVERY: Basis.RECOVERY,
    pb.ADVICE_BASIS_WAIT: Basis.WAIT,
    pb.ADVICE_BASIS_TIMETABLE: Basis.TIMETABLE,
}
_BASIS_NAMES = {basis: name for name, basis in _BASES.items()}


class CallNames:
    """Names the calls of the chains by train and platform, and back."""

    def __init__(self, catalogue: Catalogue, bank: CurveBank, chains: Chains) -> None:
        self._catalogue, self._bank, self._chains = catalogue, bank, chains
        self._call = call_of(chains.event[ARRIVALS])
        self._in_chains = np.argsort(self._call)
        self._run, self._linked = chains.run[DEPARTURES], chains.linked[DEPARTURES]
        self._profiles: dict[tuple[int, int], DrivingProfile] = {}

    def call(self, ref: CallRef, place: str) -> int:
        """Raises ``InputError`` for one that the problem lacks."""
        return int(self._in_chains.item(self._catalogue.call(ref, place)))

    def ref(self, call: int) -> CallRef:
        """A call's train and platform."""
        catalogue, own = self._catalogue, self._call.item(call)
        train = self._bank.railway.call_train.item(own)
        path, k = catalogue.paths[train], own - catalogue.first_call.item(train)
        train_id, visit = catalogue.trains.ids[train], path[:k].count(path[k])
        return CallRef(train_id=train_id, platform_id=path[k], visit=visit)

    def event_ref(self, position: int) -> EventRef:
        """The arrival or departure at a position in the chains."""
        kind = EVENT_KIND_DEPARTURE if position % 2 else EVENT_KIND_ARRIVAL
        return EventRef(call=self.ref(position // 2), kind=kind)

    def report(self, message: pb.TrainReport, place: str) -> Report:
        """Raises ``InputError`` for one that names no call or no kind."""
        if message.kind not in _KINDS:
            raise InputError(place, "say whether the train has arrived, is ready or has departed.")
        return Report(self.call(message.call, place), _KINDS[message.kind], message.time_s)

    def report_message(self, report: Report) -> pb.TrainReport:
        """The inverse of ``report``."""
        kind = _KIND_NAMES[report.kind]
        return pb.TrainReport(call=self.ref(report.call), kind=kind, time_s=report.time_s)

    def advice(self, message: pb.Advice) -> Advice:
        """What a train needs of an advice."""
        call, basis = self.call(message.call, "advice"), _BASES[message.basis]
        return Advice(call, message.departure_s, message.run_time_s, basis)

    def advice_message(self, advice: Advice) -> pb.Advice:
        """With its ATO level and its profile."""
        call, leaves_s, duration_s, basis, awaited = advice
        message = pb.Advice(call=self.ref(call), basis=_BASIS_NAMES[basis], departure_s=leaves_s)
        if self._linked[call]:
            message.run_time_s = duration_s
        if basis is Basis.WAIT:
            message.awaited.CopyFrom(self.event_ref(awaited))
        if (run := self._run.item(call)) >= 0:
            runs, tracks = self._bank.railway.runs, self._bank.railway.tracks
            if duration_s in (levels_s := tracks.levels_s[runs.track.item(run)]):
                message.ato_level = levels_s.index(duration_s)
            key = runs.kind.item(run), max(duration_s - runs.hidden_dwell_s.item(run), 0)
            if key not in self._profiles:
                kinds, driving_s = np.array(key)[:, None]
                (self._profiles[key],) = profiles_of(self._bank, kinds, driving_s, Control())
            message.profile.CopyFrom(self._profiles[key])
        return message
