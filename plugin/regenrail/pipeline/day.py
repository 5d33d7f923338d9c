"""One problem, with everything worked out from it that can be used again."""

from functools import cached_property

import numpy as np

from cscpp.v1.options_pb2 import Options
from cscpp.v1.problem_pb2 import Assumption, Notice, Problem
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.model.curves import CurveBank
from regenrail.model.delays import safety_rules
from regenrail.model.energy import EnergyModel
from regenrail.model.fits import fit_runs
from regenrail.model.network import PowerNetwork
from regenrail.model.pairs import pair_trains
from regenrail.model.shifts import ShiftRules, shift_rules
from regenrail.model.tariff import daily_prices
from regenrail.model.transfers import fit_transfers
from regenrail.pipeline.digest import sha256_of
from regenrail.railway.load import load_railway
from regenrail.railway.physical import DEFAULT_TRANSFER_LOSS, stock_assumptions
from regenrail.railway.policy import policy_assumptions
from regenrail.railway.rules import Rules, build_rules
from regenrail.railway.verifier.check import Verifier
from regenrail.search.feasibility import Cycle, Room, find_room


class Day:
    """A checked problem. Raises ``InputError`` for one that cannot be used."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.railway = load_railway(problem)
        self.rules = build_rules(self.railway)
        self.bank = CurveBank(self.railway)
        self._models: dict[float | None, EnergyModel] = {}
        daily_prices(problem.tariff)

    @cached_property
    def verifier(self) -> Verifier:
        """The independent check."""
        return Verifier(self.problem)

    @cached_property
    def shift_rules(self) -> ShiftRules:
        """The rules, in shifts from the baseline."""
        return shift_rules(self.rules, self.railway.baseline_s)

    @cached_property
    def safety(self) -> Rules:
        """The rules that hold however late a train is."""
        return safety_rules(self.rules, self.railway.baseline_s)

    @cached_property
    def room(self) -> Room | Cycle:
        """What the rules leave open, or the proof that they conflict."""
        return find_room(self.shift_rules)

    @cached_property
    def start(self) -> IntArray:
        """The baseline's shifts, repaired if it breaks a rule. The rules must leave room."""
        zero = np.zeros_like(self.railway.baseline_s)
        return self.room.repaired(zero) if isinstance(self.room, Room) else zero

    @cached_property
    def network(self) -> PowerNetwork:
        """The problem's DC network, or the default one."""
        return PowerNetwork(self.railway)

    @cached_property
    def sha256(self) -> str:
        """Of the problem."""
        return sha256_of(self.problem)

    def model(self, options: Options, control: Control) -> EnergyModel:
        """The fits and the train pairs, for the options' pairing radius."""
        radius_s = options.pairing_radius_s if options.HasField("pairing_radius_s") else None
        if radius_s not in self._models:
            railway, runs, rules = self.railway, self.railway.runs, self.shift_rules
            times_s = railway.baseline_s + self.start
            window_s = rules.window_s(runs.departure, runs.arrival)
            fits = fit_runs(self.bank, runs.time_s(times_s), window_s, control)
            pairs = pair_trains(railway, fits, rules, radius_s, control)
            transfers = fit_transfers(self.bank, pairs, runs.driving_s(times_s), control)
            self._models = {radius_s: EnergyModel(railway, fits, pairs, transfers)}
        return self._models[radius_s]

    def assumptions(self) -> list[Assumption]:
        """The reader's assumptions, and every default that the problem leaves to regenrail."""
        problem, railway = self.problem, self.railway
        assumed = [*problem.assumptions, *policy_assumptions(problem.policy)]
        stocks = railway.catalogue.rolling_stock
        simulated = [kind for kind in railway.kinds if kind.line]
        for number in sorted({kind.stock for kind in simulated}):
            assumed += stock_assumptions(stocks[number], alone=len(stocks) == 1)

        def note(name: str, value: str, count: int | np.intp = 1) -> None:
            if count:
                assumed.append(Assumption(name=name, value=value.format(count)))

        tracks = [problem.tracks[number] for number in {kind.track for kind in simulated}]
        note("tracks.gradients", "level, on {} tracks", sum(not t.gradients for t in tracks))
        unlimited = sum(not track.speed_limits for track in tracks)
        note("tracks.speed_limits", "the train's top speed, on {} tracks", unlimited)
        scaled = sum(bool(k.energy and not k.energy.power_curves) for k in simulated)
        note("power_curves", "the simulator's, scaled to the given energy, on {} tracks", scaled)
        by_station = len(railway.section_ids) - len(problem.sections)
        note("sections", "one electrical section a station, at {} stations", by_station)
        if not problem.HasField("transfer_loss_fraction"):
            note("sections.transfer_loss_fraction", f"{DEFAULT_TRANSFER_LOSS:g}")
        hidden = np.count_nonzero(railway.runs.hidden_dwell_s)
        note("dwells", "taken out of the run before, at {} calls with arrival = departure", hidden)
        return assumed

    def warnings(self) -> list[Notice]:
        """The reader's warnings, and doubts about the baseline."""
        railway, runs = self.railway, self.railway.runs
        simulated_s = np.array(
            [0 if k.energy and k.energy.power_curves else k.minimum_s for k in railway.kinds]
        )
        short_s = simulated_s[runs.kind] - runs.time_s(railway.baseline_s)
        warnings = list(self.problem.warnings)
        if count := np.count_nonzero(short_s > 0):
            track_id = railway.catalogue.tracks.ids[runs.track[short_s.argmax()]]
            message = (
                f"{count:,} of {len(short_s):,} baseline runs are faster than the simulated train "
                f"can go, by up to {short_s.max():.0f} s on {track_id}. They are simulated at its "
                "fastest and the policy never shortens them, so the saving is indicative. "
                "Check the train and the distances."
            )
            warnings.append(Notice(code="runs_too_fast", message=message))
        return warnings
