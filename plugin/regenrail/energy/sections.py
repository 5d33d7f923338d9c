"""The paper's supply, as its SPSIM simulates it: braking energy is shared within a section."""

from collections.abc import Sequence

from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.movements import Movements
from regenrail.energy.supply import Metering, Sampling
from regenrail.energy.tariff import Accounts, Tariff
from regenrail.physics.sharing import SECONDS_PER_HOUR, section_powers
from regenrail.railway.types import Railway
from regenrail_common.wording import counted, some_of

_BYTES_A_SECOND = 80


class Sections:
    """Electrical sections, each metered as one substation with no losses of its own."""

    meter_name = "METER_PANTOGRAPH"
    is_network = False
    in_words = "electrical sections"

    def __init__(self, railway: Railway, tariff: Tariff) -> None:
        self._railway, self.tariff, self.braking_worth = railway, tariff, railway.reuse_fraction
        self.assumptions: dict[str, str] = {}
        self.warnings: dict[str, str] = {}
        names, section = railway.platform_ids, railway.platform_section
        across = [
            f"{names[pair.first]} and {names[pair.second]}"
            for pair in railway.platform_pairs
            if section[pair.first] != section[pair.second]
        ]
        if across and railway.can_simulate:
            self.warnings["pair_across_sections"] = (
                f"The simulation passes no energy across {counted(len(across), 'platform pair')} "
                f"({some_of(across, 1)}), whose platforms are in different electrical sections. "
                "Put them in one section, or give them one station_id."
            )

    def meter(self, movements: Movements, control: Control, threads: int = 1) -> Metering:
        """Add up all trains second by second. What is lost is the transfer loss."""
        railway, accounts = self._railway, Accounts(self.tariff)
        drawn_kwh = regenerated_kwh = 0.0
        pieces = movements.pieces()
        end_s = (pieces.start_s + pieces.duration_s).max()
        control.memory.reserve(_BYTES_A_SECOND * end_s, "the sections' meters")
        for power in section_powers(pieces):
            control.check()
            supplied_kw = power.supplied_kw(railway.reuse_fraction)
            accounts.add(railway.section_ids[power.section], power.first_s, supplied_kw)
            drawn_kwh += power.drawn_kw.sum() / SECONDS_PER_HOUR
            regenerated_kwh += power.regenerated_kw.sum() / SECONDS_PER_HOUR
        reused_kwh = max(drawn_kwh - accounts.energy_kwh, 0.0)
        given_kwh = reused_kwh / railway.reuse_fraction if railway.reuse_fraction else 0.0
        return Metering(
            energy_kwh=accounts.energy_kwh,
            feeds=accounts.feeds,
            quarters_kw=accounts.quarters_kw,
            whole=accounts.whole(),
            bill=accounts.bill(),
            drawn_kwh=drawn_kwh,
            regenerated_kwh=regenerated_kwh,
            wasted_kwh=regenerated_kwh - given_kwh,
            losses_kwh=given_kwh - reused_kwh,
        )

    def estimate(
        self, movements: Movements, sampling: Sampling, control: Control, threads: int = 1
    ) -> Metering:
        """The same as ``meter``: sections are so quick to add up that sampling gains nothing."""
        return self.meter(movements, control)

    def quadratic_cost(self, days: Sequence[Movements], control: Control, threads: int) -> None:
        """Always None: the search prices sections exactly, and needs no fitted cost."""

    def zones(self) -> IntArray:
        """Each platform's section."""
        return self._railway.platform_section
