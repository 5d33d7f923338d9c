"""A supply may be named as engineers write it."""

import pytest

from regenrail_adapters.formats.config.supply import supply_named
from regenrail_common.errors import InputError


@pytest.mark.parametrize(
    ("written", "name"),
    [("3 kV DC", "dc3000"), ("DC 1.5kV", "dc1500"), ("750 V DC", "dc750"), ("25 kV AC", "ac")],
)
def test_a_voltage_may_be_in_volts_or_kilovolts(written, name):
    assert supply_named(written, "kind") == supply_named(name, "kind")


@pytest.mark.parametrize("written", ["750", "3 kV", "15 kV AC", "25 kV DC", "dc1.500"])
def test_what_could_be_another_supply_is_refused(written):
    with pytest.raises(InputError, match="is no supply"):
        supply_named(written, "kind")
