import math
import re
import shutil
import subprocess

import numpy as np
import pytest

from regenrail.physics.circuit import Feeders, Stretches, Voltages, circuit_of
from regenrail.physics.load_flow import Loads, solve
from support.toolchains import require

VOLTAGES = Voltages(1000.0, 1650.0, 1800.0)


def snapshot(stretches, feeders, trains, voltages=VOLTAGES):
    """Rows of (start, end, ohm), (node, ohm, reversible) and, in order, (stretch, share, W)."""

    def columns(rows):
        return [np.array(column) for column in zip(*rows, strict=True)]

    nodes = 1 + max(max(start, end) for start, end, _ in stretches)
    circuit = circuit_of(
        nodes, voltages, Stretches(*columns(stretches)), Feeders(*columns(feeders))
    )
    flows = solve(circuit, Loads(np.array([0, len(trains)]), *columns(trains)))
    assert flows.solved.all()
    return flows


def voltage_behind(ohm, power_w):
    return (1650 + math.sqrt(1650**2 - 4 * ohm * power_w)) / 2


def random_network(seed, nodes):
    """A tree with some loops, and trains that draw and brake at random."""
    random = np.random.default_rng(seed)
    ends = [(node, max(node - int(random.integers(1, 3)), 0)) for node in range(1, nodes)]
    ends += random.integers(nodes, size=(nodes // 3, 2)).tolist()
    stretches = [(start, end, random.uniform(0.01, 0.12)) for start, end in ends]
    feeders = [
        (node, random.uniform(0.01, 0.04), seed % 3 == 0 and node == 0)
        for node in range(0, nodes, 3)
    ]
    bias_w = random.uniform(-2e6, 2e6)
    trains = [
        (int(spot), spot % 1, random.uniform(-3e6, 3e6) + bias_w)
        for spot in np.sort(random.uniform(0, len(ends), nodes))
    ]
    return stretches, feeders, trains


def test_a_train_fed_from_both_ends_follows_the_quadratic():
    flows = snapshot([(0, 1, 0.1)], [(0, 0.02, False), (1, 0.03, False)], [(0, 0.3, 3e6)])
    volts = voltage_behind(1 / (1 / 0.05 + 1 / 0.1), 3e6)
    assert flows.train_v == pytest.approx([volts])
    assert flows.feeder_w[0] == pytest.approx(1650 * (1650 - volts) / np.array([0.05, 0.1]))
    assert flows.losses_w == pytest.approx([(1650 - volts) * 3e6 / volts])


def test_a_rectifier_takes_no_braking_energy():
    flows = snapshot([(0, 1, 0.1)], [(0, 0.02, False)], [(0, 0.5, -2e6)])
    assert flows.train_v == pytest.approx([1800])
    assert (flows.train_w[0], flows.feeder_w[0, 0]) == pytest.approx((0, 0), abs=5)


def test_a_reversible_substation_takes_it_back():
    flows = snapshot([(0, 1, 0.1)], [(0, 0.02, True)], [(0, 0.5, -2e6)])
    volts = voltage_behind(0.07, -2e6)
    assert flows.train_v == pytest.approx([volts])
    assert flows.feeder_w[0] == pytest.approx([-2e6 / volts * 1650])


def test_a_braking_train_at_the_voltage_limit_feeds_only_what_another_takes():
    flows = snapshot([(0, 1, 0.1)], [(0, 0.02, False)], [(0, 0.2, 1e6), (0, 0.9, -3e6)])
    volts = (1800 + math.sqrt(1800**2 - 4 * 0.07 * 1e6)) / 2
    assert flows.train_v == pytest.approx([volts, 1800], rel=1e-4)
    assert flows.train_w == pytest.approx([1e6, -1800 * 1e6 / volts], rel=1e-4)
    assert flows.feeder_w[0, 0] == 0


def test_a_train_that_asks_too_much_gets_what_the_lowest_voltage_allows():
    flows = snapshot([(0, 1, 0.48)], [(0, 0.02, False)], [(0, 1.0, 5e6)])
    assert flows.train_v == pytest.approx([1000], rel=1e-4)
    assert flows.train_w == pytest.approx([1000 * 650 / 0.5], rel=1e-4)


def test_trains_at_one_place_act_as_one():
    trains = [(0, 0.0, 1e6), (0, 0.0, 2e6), (0, 0.0, -5e5)]
    flows = snapshot([(0, 1, 0.1)], [(1, 0.02, False)], trains)
    assert flows.train_v == pytest.approx([voltage_behind(0.12, 2.5e6)] * 3, rel=1e-5)


@pytest.mark.parametrize("voltages", [VOLTAGES, (500.0, 825.0, 900.0), (1600.0, 1650.0, 1651.0)])
def test_any_network_is_solved_within_its_limits_and_its_power_balances(voltages):
    for seed in range(150):
        stretches, feeders, trains = random_network(seed, nodes=2 + seed % 50)
        flows = snapshot(stretches, feeders, trains, Voltages(*voltages))
        assert flows.feeder_w.sum() == pytest.approx(
            flows.train_w.sum() + flows.losses_w[0], abs=50
        )
        assert (
            voltages[0] - 1e-6 <= flows.train_v.min() <= flows.train_v.max() <= voltages[2] + 1e-6
        )
        served = flows.train_w / [power_w for _, _, power_w in trains]
        assert -1e-3 < served.min() <= served.max() < 1 + 1e-9


def netlist(stretches, feeders, trains):
    """With the conductor (c) and the rails (r) as wires of their own."""
    lines, probes = ["snapshot", "Rearth r0 0 1"], []
    for number, (start, end, ohm) in enumerate(stretches):
        stops = [(share, f"t{k}") for k, (on, share, _) in enumerate(trains) if on == number]
        behind, here = 0, start
        for part, (share, there) in enumerate([*stops, (1, end)]):
            for wire, fraction in (("c", 0.6), ("r", 0.4)):
                part_ohm = (share - behind) * ohm * fraction
                lines.append(f"R{wire}{number}_{part} {wire}{here} {wire}{there} {part_ohm}")
            behind, here = share, there
    for node, ohm, reversible in feeders:
        current = f"(1650-V(c{node},r{node}))/{ohm}"
        lines.append(f"Bs{node} r{node} c{node} I={current if reversible else f'max({current},0)'}")
        probes.append(f"v(c{node},r{node})")
    for k, (_, _, power_w) in enumerate(trains):
        volts = f"V(ct{k},rt{k})"
        pick, limit_v = ("min", 1000) if power_w > 0 else ("max", 1800)
        current = f"{pick}({power_w}/max({volts},900),1e5*({volts}-{limit_v}))"
        lines += [f"Bt{k} ct{k} rt{k} I={current}", f"Cc{k} ct{k} rt{k} 1"]
        probes.append(f"v(ct{k},rt{k})")
    lines += [
        f".ic v({node})=1650" for node in sorted(set(re.findall(r" (ct?\d+)", " ".join(lines))))
    ]
    prints = [f"let p{k}={probe}\nprint p{k}[length(p{k})-1]" for k, probe in enumerate(probes)]
    # The trains' capacitors let the circuit settle by itself, from the no-load voltage.
    lines += [".options reltol=1e-7 method=gear", ".control", "set numdgt=12", "tran 0.1 60 uic"]
    return "\n".join([*lines, *prints, "quit", ".endc", ".end", ""])


@pytest.mark.parametrize("seed", range(24))
def test_ngspice_finds_the_same_voltages_and_powers(seed, tmp_path):
    require(shutil.which("ngspice"), "ngspice")
    stretches, feeders, trains = random_network(seed, nodes=4 + seed % 9)
    (tmp_path / "snapshot.cir").write_text(netlist(stretches, feeders, trains))
    spice = subprocess.run(
        ["ngspice", "-b", "snapshot.cir"], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    volts = np.array(re.findall(r"-1\] = (\S+)", spice.stdout), float)
    assert len(volts) == len(feeders) + len(trains), spice.stdout + spice.stderr
    flows = snapshot(stretches, feeders, trains)
    assert flows.train_v == pytest.approx(volts[len(feeders) :], rel=1e-5)
    fed_w = [
        1650 * (1650 - at_v) / ohm if reversible or at_v < 1650 else 0
        for (_, ohm, reversible), at_v in zip(feeders, volts, strict=False)
    ]
    assert flows.feeder_w[0] == pytest.approx(fed_w, rel=1e-4, abs=10)
