"""What a search lowers, and how its candidates are measured."""

from dataclasses import dataclass

import numpy as np

from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.learnt_needs import with_lateness
from regenrail.prepared.evaluator import Evaluator, InService
from regenrail.pricing.chains import Chains, chains_of
from regenrail.railway.rules.shifts import ShiftRules
from regenrail.refine.anneal import MOST_CELLS, Refiner
from regenrail.refine.best import Candidate
from regenrail.refine.layers import Noise, ZonedAim
from regenrail.refine.network_objective import NetworkAim
from regenrail.stages import SearchSettings

_FITTED_DAYS, _LAYERED_DAYS, _CHOOSING_DAYS = 3, 4, 6

TOO_LARGE = {
    "not_refined": "The problem has too many stations over too long a time to refine for its aim. "
    "Optimise its lines or its days one at a time."
}


@dataclass(frozen=True)
class Goal:
    """The cost at the evaluator's meter, on days ``in_service`` or else on the punctual day."""

    evaluator: Evaluator
    in_service: bool
    settings: SearchSettings
    control: Control

    @property
    def words(self) -> str:
        """The aim as the summary states it, such as "energy on 1500 V DC, in service"."""
        supply = self.evaluator.supply
        what = "energy" if supply.tariff.prices is None else "the bill for energy"
        what += " and peak demand" if supply.tariff.prices_peaks else ""
        where = f"on {supply.in_words}" if supply.is_network else f"by {supply.in_words}"
        return f"{what} {where}, " + ("in service" if self.in_service else "on a punctual day")

    def measure(self, shifts: IntArray) -> Candidate:
        """Simulate shifts from the baseline.

        A network's search offers a handful of candidates, so the days that are reported can
        choose among them. One by sections offers many, which would flatter those days.
        """
        evaluator, times_s = self.evaluator, self.evaluator.bank.railway.baseline_s + shifts
        if not (self.in_service and evaluator.service):
            found = InService([evaluator.meter(times_s)])
        elif evaluator.supply.is_network:
            found = evaluator.in_service(times_s)
        else:
            others = evaluator.service._replace(seed=[self.settings.seed, 1], days=_CHOOSING_DAYS)
            found = evaluator.on_days(times_s, others)
        return Candidate(shifts, found.energy_kwh, found.cost)

    def by_zones(self) -> ZonedAim:
        """An aim that lowers the positive load of each of the supply's feeds."""
        supply, service, noise = self.evaluator.supply, self.evaluator.service, None
        if self.in_service and service:

            def lateness_s(times_s: IntArray, seed: int) -> list[IntArray]:
                days = service._replace(seed=[seed, 2], days=_LAYERED_DAYS)
                return [actual_s - times_s for actual_s in days.as_run(times_s)]

            noise = Noise(service.needs, lateness_s, _LAYERED_DAYS)
        return ZonedAim(supply.zones(), supply.tariff, noise)

    def around(
        self, times_s: IntArray, *, habitual_lateness: bool = False
    ) -> ZonedAim | NetworkAim:
        """An aim with the supply's own cost. A network's is fitted near this timetable.

        With ``habitual_lateness`` a call is expected to start as late as it does on those days.
        """
        evaluator, service = self.evaluator, self.evaluator.service if self.in_service else None
        days = [times_s]
        if service and evaluator.supply.is_network:
            others = service._replace(seed=[self.settings.seed, 3], days=_FITTED_DAYS)
            days = list(others.as_run(times_s))
        movements = [evaluator.movements(day) for day in days]
        cost = evaluator.supply.quadratic_cost(movements, self.control, self.settings.threads)
        if cost is None:
            return self.by_zones()
        needs = service.needs if service else None
        if needs and habitual_lateness:
            needs = with_lateness(needs, evaluator.bank.railway, [day - times_s for day in days])
        return NetworkAim(cost, evaluator.supply.tariff, needs)

    def refiner(
        self,
        chains: Chains,
        shifts: IntArray,
        aim: ZonedAim | NetworkAim,
        random: np.random.Generator,
    ) -> Refiner | None:
        """A search from these shifts; None if its ledger would be too large."""
        bank, threads = self.evaluator.bank, self.settings.threads
        refiner = Refiner(bank, chains, shifts, aim, self.control, random, threads)
        if refiner.objective.cells > MOST_CELLS:
            return None
        self.control.memory.reserve(4 * refiner.objective.cells, "the refinement's ledger")
        return refiner


def polished_shifts(
    evaluator: Evaluator, rules: ShiftRules, settings: SearchSettings, control: Control
) -> IntArray | None:
    """Shifts from the rules' own timetable that lower its cost, by descent; None if too large."""
    goal, shifts = Goal(evaluator, False, settings, control), np.zeros_like(rules.origin_s)
    random, chains = np.random.default_rng(settings.seed), chains_of(evaluator.bank.railway, rules)
    if (refiner := goal.refiner(chains, shifts, goal.around(rules.origin_s), random)) is None:
        return None
    refiner.anneal(0, 0)
    return refiner.shifts
