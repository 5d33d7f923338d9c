"""Which call and which day the rows of events.csv mean."""

import pytest

from regenrail_adapters.formats.tables.events_csv import read_events
from support.lines import START_S
from support.regulation import railway

MIDNIGHT_S = 24 * 3600


def hold_at(clock, problem, tmp_path):
    (path := tmp_path / "events.csv").write_text(f"time,command,train,place\n{clock},hold,R,B\n")
    ((message, _),) = read_events(path, problem)
    return message.now_s, message.commands[0].hold.call.visit


@pytest.mark.parametrize(
    ("clock", "after_midnight_s", "visit"),
    [("23:58:00", -120, 0), ("24:02:00", 120, 1), ("00:02:00", 120, 1), ("00:30:00", 1800, 1)],
)
def test_a_ring_is_met_at_its_next_call_on_either_side_of_midnight(
    clock, after_midnight_s, visit, tmp_path
):
    """R is due to leave B at 23:59:25 and 00:05:10."""
    problem = railway(("R", "A1 B1 C1 A1 B1 C1", MIDNIGHT_S - 180 - START_S))
    assert hold_at(clock, problem, tmp_path) == (MIDNIGHT_S + after_midnight_s, visit)
