import random
import re
from pathlib import Path

import pytest

import regenrail
from cscpp.v1.infrastructure_pb2 import RollingStock
from cscpp.v1.options_pb2 import EFFORT_THOROUGH
from cscpp.v1.rules_pb2 import POLICY_PRESET_NEUTRAL, PolicyLimits
from regenrail.prepared.problem import PreparedProblem
from regenrail_adapters.formats.config import Config, load_config
from regenrail_adapters.formats.problem_file import problem_bytes
from regenrail_common.errors import InputError
from support.feeds import read, running, write_feed

TWO_LINES = running("out ABCD 07:00", "back DCBA 07:10", "x NS 07:00 X")


@pytest.fixture
def config_of(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "my.toml").write_text(text, encoding)
        return load_config(tmp_path / "my.toml")

    return load


@pytest.fixture
def configured(tmp_path, config_of):
    path = write_feed(tmp_path, **TWO_LINES)
    return lambda text, **choice: read(path, config=config_of(text), **choice)


def test_no_file_and_an_empty_file_change_nothing(tmp_path, configured):
    assert load_config(None) == Config()
    assert configured("[policy]\n[train]\n[tariff]") == read(tmp_path / "feed.zip")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows(config_of, encoding):
    assert config_of("[train]\r\nmass_kg = 9e4\r\n", encoding).train.mass_kg == 9e4


def test_every_number_of_the_policy_and_the_train_is_a_key(configured):
    limits = {field.name: n for n, field in enumerate(PolicyLimits.DESCRIPTOR.fields)}
    numbers = RollingStock.DESCRIPTOR.fields[1:17]
    stock = {field.name: 1 / n for n, field in enumerate(numbers, 1)}
    stock |= {"mass_kg": 9e4, "rotating_mass_factor": 1.1}
    lines = ["[policy]", *(f"{k} = {v}" for k, v in limits.items())]
    lines += ["[train]", *(f"{k} = {v}" for k, v in stock.items())]
    problem = configured("\n".join(lines))
    assert problem.policy.limits == PolicyLimits(**limits)
    assert list(problem.rolling_stock) == [RollingStock(id="default", **stock)]


def test_overrides_take_names_and_clock_times(configured):
    problem = configured("""
        [policy]
        preset = "Neutral"
        [[policy.overrides]]
        route_ids = "M"
        station_ids = ["B", "Docks"]
        from_s = 07:00:00
        until_s = "25:30"
        max_shift_s = 0
    """)
    [override] = problem.policy.overrides
    assert problem.policy.preset == POLICY_PRESET_NEUTRAL
    assert (override.route_ids, override.station_ids) == (["M"], ["B", "D"])
    assert (override.from_s, override.until_s) == (25_200, 91_800)
    assert override.limits == PolicyLimits(max_shift_s=0)


def test_a_route_that_is_left_out_may_be_named_to_no_effect(configured):
    problem = configured('[[policy.overrides]]\nroute_ids = ["X"]\nmax_shift_s = 0', routes=["M"])
    assert not problem.policy.overrides


def test_a_routes_train_builds_on_the_networks(configured):
    problem = configured("""
        [train]
        mass_kg = 1e5
        max_speed_kmh = 2
        overrides = [{ route_ids = ["X"], mass_kg = 3e5 }]
    """)
    stocks = {stock.id: (stock.mass_kg, stock.max_speed_kmh) for stock in problem.rolling_stock}
    assert {train.id: stocks[train.rolling_stock_id] for train in problem.trains} == {
        "out": (1e5, 2),
        "back": (1e5, 2),
        "x": (3e5, 2),
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("stations_per_section = 3", {"ABC", "D", "NS"}),
        ('groups = [{ station_ids = ["Bridge", "C"] }]', {"BC"}),
        ('stations_per_section = 2\ngroups = [{ station_ids = ["B"] }]', {"A", "B", "CD", "NS"}),
    ],
)
def test_sections_hold_whole_stations_of_one_line(configured, text, expected):
    sections = configured(f"[sections]\n{text}").sections
    assert {"".join(sorted({p[0] for p in s.platform_ids})) for s in sections} == expected
    assert sum(p[0] == "B" for section in sections for p in section.platform_ids) == 2


def test_a_track_is_mirrored_for_the_other_direction(configured):
    problem = configured("""
        [[tracks]]
        speed_limits = [{ start_m = 0, limit_kmh = 70 }]
        [[tracks]]
        from = "A"
        to = "Bridge"
        both_ways = true
        length_m = 1200
        speed_limits = [{ start_m = 0, limit_kmh = 40 }, { start_m = 200, limit_kmh = 80 }]
        gradients = [{ start_m = 0, slope_permil = 0 }, { start_m = 900, slope_permil = -8 }]
        allowed_run_times_s = [90, 95]
    """)
    tracks = {track.id: track for track in problem.tracks}
    limits = {key: [(s.start_m, s.limit_kmh) for s in t.speed_limits] for key, t in tracks.items()}
    assert limits["A>B:C"] == [(0, 40), (200, 80)]
    assert limits["B:A>A"] == [(0, 80), (1000, 40)]
    assert limits["N>S"] == [(0, 70)]
    assert [(g.start_m, g.slope_permil) for g in tracks["B:A>A"].gradients] == [(0, 8), (300, 0)]
    assert tracks["B:A>A"].allowed_run_times_s == [90, 95]


def test_network_tariff_and_options(configured, config_of):
    text = """
        sections.transfer_loss_fraction = 0
        power_network.substations = [{ station_id = "Bridge", reversible = true }]
        tariff.periods = [{ from_s = "22:00", until_s = "06:00", price_per_kwh = 0.1 }]
        options = { effort = "thorough", evaluation = { dwell_noise_s = 3 } }
    """
    problem, options = configured(text), config_of(text).options
    assert problem.HasField("transfer_loss_fraction")
    assert [(s.station_id, s.reversible) for s in problem.power_network.substations] == [
        ("B", True)
    ]
    assert problem.tariff.periods[0].from_s == 79_200
    assert (options.effort, options.evaluation.dwell_noise_s) == (EFFORT_THOROUGH, 3)
    assert configured("[power_network]").HasField("power_network")


def test_tables_are_found_beside_the_config(tmp_path, configured):
    (tmp_path / "distances.csv").write_text("from,to,distance_m\nN,S,2345\n")
    problem = configured('input.distances = "distances.csv"')
    assert problem.tracks[-1].length_m == 2345


def test_a_config_applies_to_a_problem_file(tmp_path, configured, config_of):
    path = tmp_path / "problem.json"
    path.write_bytes(
        problem_bytes(configured("train = { mass_kg = 1e5, max_speed_kmh = 2 }"), ".json")
    )
    [stock] = read(path, config=config_of("train.mass_kg = 3e5")).rolling_stock
    assert (stock.mass_kg, stock.max_speed_kmh) == (3e5, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[polcy]", "my.toml, polcy: unknown key. Did you mean 'policy'?"),
        ("train.mass = 1", "train.mass: unknown key. Did you mean 'mass_kg'?"),
        ("mass_kg = 1", "It belongs under [train]."),
        ("policy.overrides = [{}, {max_shift = 1}]", "overrides[2].max_shift: unknown key. Did"),
        ("policy.preset = 'nutral'", "Did you mean 'neutral'?"),
        ("train.mass_kg = '200 t'", "train.mass_kg: '200 t' is not a number"),
        ("train.mass_kg = nan", "not a finite number"),
        ("train.mass_kg = true", "not a number"),
        ("policy.max_shift_s = -1", "not 0 or more"),
        ("train.mass_kg = 200", "my.toml, train.mass_kg: 200 is not between 1,000 and"),
        ("tracks = [{run_window = {min_s = -3}}]", "run_window.min_s: -3 is not 0 or more"),
        ("sections.transfer_loss_fraction = 10", "10 is not between 0 and 1"),
        ("options.seed = 1.5", "not a whole number"),
        ("policy.overrides = [{from_s = '7am'}]", "not a time such as"),
        ("[tracks]", "Write [[tracks]]."),
        ("[[train]]", "Write [train]."),
        ("\n\nmass = ", "line 3"),
        ("input.encoding = 'klingon'", "input.encoding"),
        ("input.distances = 'none.csv'", "input.distances: there is no file"),
        ("sections.stations_per_section = 0", "not 1 or more"),
        ("train.overrides = [{mass_kg = 9e4}]", "route_ids is missing"),
        ("train.overrides = [{route_ids = ['m']}]", "no route 'm'. Did you mean 'M'?"),
        ("policy.overrides = [{station_ids = ['Brige']}]", "Did you mean 'Bridge'?"),
        ("tracks = [{from = 'A', to = 'C'}]", "tracks[1]: no train runs straight from A to C"),
        ("sections.groups = [{station_ids = 'A'}, {station_ids = ['B', 'A']}]", "already in"),
    ],
)
def test_a_mistake_is_named_with_its_way_out(configured, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        configured(text)


def manual_examples():
    manual = Path(__file__).parents[4] / "docs/reference/config.md"
    return re.findall(r"```toml\n(.*?)```", manual.read_text("utf-8"), re.DOTALL)


def test_the_manuals_examples_apply(tmp_path, configured):
    plain = configured("")
    assert len(manual_examples()) > 5
    assert all(configured(text) != plain for text in manual_examples() if "[options]" not in text)


def test_fuzzed_configs_are_applied_or_refused(configured):
    lines = "\n".join(manual_examples()).splitlines()
    junk = ["[]", "{}", "[[1]]", "[{}]", '""', '"\\u0000"', "-0.0", "inf", "9" * 400, "true", "3"]
    junk += ["2026-02-04", "07:00:00.5", '"A"', '["M", 1]', "0", "4294967296"]
    refused = 0
    for seed in range(200):
        dice, changed = random.Random(seed), list(lines)
        index = dice.choice([n for n, line in enumerate(lines) if " = " in line])
        changed[index] = f"{lines[index].split(' = ')[0]} = {dice.choice(junk)}"
        try:
            configured("\n".join(changed))
        except InputError:
            refused += 1
    assert 50 < refused < 195


def test_a_limit_for_all_tracks_holds_on_those_that_reach_it(configured):
    everywhere = "[[tracks]]\nlength_m = 900\n"
    everywhere += "speed_limits = [{limit_kmh = 80}, {start_m = 1000, limit_kmh = 40}]\n"
    problem = configured(everywhere + "[[tracks]]\nfrom = 'A'\nto = 'B'\nlength_m = 1200")
    assert {(t.length_m, len(t.speed_limits)) for t in problem.tracks} == {(900, 1), (1200, 2)}
    with pytest.raises(InputError, match="beyond the track's end"):
        regenrail.verify(configured(everywhere))


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("mass_kg = 150,000", "no thousands mark"),
        ("mass_kg = 150 000  # with passengers", "no thousands mark"),
        ("regen_efficiency = 0,85", "decimal point"),
        ("mass_kg = 150 t", "number alone"),
        ('distances = "C:\\Users\\me\\dist.csv"', "single quotes"),
        ("kind = dc750", "text in quotes"),
        ("kind = “dc750”", "straight quotes"),
        ('kind = "dc750', "Close the quotes"),
        ("from_s = 07:30", "time in quotes"),
        ("reversible = True", "lower case"),
        ("length_m =", "a value"),
        ("mass_kg: 150000", "key = value"),
        ("[train]", "given twice"),
    ],
)
def test_a_slip_of_syntax_is_shown_with_its_line_and_its_cure(config_of, line, cure):
    with pytest.raises(InputError, match=cure) as refusal:
        config_of(f"[train]\n\n{line}\n")
    assert refusal.value.place == "my.toml, line 3"
    assert line in refusal.value.cause


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("[train]\nmass_kg = 150\n", "line 2: `mass_kg = 150`"),
        ('[[tracks]]\nfrom = "A"\n[[tracks]]\nfrom = "Q"\n', 'line 4: `from = "Q"`'),
        ("[[tracks]]\ngradients = [{ slope = 5 }]\n", "line 2: `gradients = "),
        ('[supply]\nkind = "dc60"\n', "dc600.*line 2"),
        ('[input]\ndistances = "data\\new.csv"\n', "backslash.*line 2"),
    ],
)
def test_a_wrong_value_is_shown_with_its_line(configured, text, shown):
    with pytest.raises(InputError, match=shown):
        configured(text)


def test_a_stations_id_may_be_in_any_case(configured):
    problem = configured('[[tracks]]\nfrom = "a"\nto = "b"\nlength_m = 1234\n')
    assert [t.from_platform_id for t in problem.tracks if t.length_m == 1234] == ["A"]


def test_a_dc_supply_is_named_by_any_voltage(configured):
    problem = configured(
        '[supply]\nkind = "dc600"\n[[supply.routes]]\nroute_ids = ["X"]\nkind = "3000 V DC"\n'
    )
    assert PreparedProblem(problem).supplies.chosen.in_words == "600 V DC and 3000 V DC"
