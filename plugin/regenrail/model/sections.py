"""The energy evaluator: the counterpart of the paper's SPSIM."""

from cscpp.v1.result_pb2 import Evaluation
from regenrail.control import Control
from regenrail.model.movements import Movements
from regenrail.model.tariff import Accounts
from regenrail.physics.sharing import SECONDS_PER_HOUR, section_powers


def evaluate_sections(movements: Movements, control: Control) -> Evaluation:
    """Simulate all trains second by second, sharing braking energy within each section."""
    railway = movements.railway
    accounts = Accounts(railway.problem.tariff)
    drawn_kwh = regenerated_kwh = 0.0
    for power in section_powers(movements.pieces()):
        control.check()
        supplied_kw = power.supplied_kw(railway.reuse_fraction)
        accounts.add(railway.section_ids[power.section], power.first_s, supplied_kw)
        drawn_kwh += power.drawn_kw.sum() / SECONDS_PER_HOUR
        regenerated_kwh += power.regenerated_kw.sum() / SECONDS_PER_HOUR
    reused_kwh = max(drawn_kwh - accounts.energy_kwh, 0.0)
    given_kwh = reused_kwh / railway.reuse_fraction if railway.reuse_fraction else 0.0
    return Evaluation(
        effective_kwh=accounts.energy_kwh,
        drawn_kwh=drawn_kwh,
        regenerated_kwh=regenerated_kwh,
        reused_kwh=reused_kwh,
        wasted_kwh=regenerated_kwh - given_kwh,
        sections=accounts.supplies,
        bill=accounts.bill(),
    )
