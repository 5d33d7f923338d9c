import re
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from regenrail.study.definition import load_study
from regenrail_common.errors import InputError
from support.studies import FEBRUARY, FEED, write_study

SAMPLE = Path(__file__).parent / "samples" / "v1.toml"
ROOT = Path(__file__).parents[2]
V1 = "version = 1\n"


def test_a_stored_study_of_version_1_keeps_its_meaning():
    study = load_study(SAMPLE)
    city, weekday, holiday = study.inputs
    assert study.name == "Zürich & the coast"
    assert (city.name, city.routes, city.config) == ("City", ("M",), SAMPLE.parent / "city.toml")
    assert weekday.path == SAMPLE.parent / "tables" / "weekday.csv"
    assert [d.day for d in city.dates] == [1, 2, 3, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14]
    assert [d.day for d in weekday.dates] == [2, 3, 4, 5, 9, 10, 11, 12, 13]
    assert holiday.dates == (date(2026, 2, 6), date(2026, 2, 8))
    assert study.settings == {"tariff": {"currency": "CHF", "price_per_kwh": 0.25}}
    assert [variant.settings for variant in study.variants] == [
        {"policy": {"preset": preset, "travel_longer_s": longer_s}, "train": {"mass_kg": kg}}
        for preset in ("standard", "neutral")
        for longer_s in (0, 10, 20)
        for kg in (180_000, 220_000)
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_reads_the_same_however_it_was_saved(tmp_path, encoding):
    clean = load_study(write_study(tmp_path, text := SAMPLE.read_text("utf-8")))
    clean.path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_study(clean.path) == clean
    assert bool(load_study(clean.path).warnings) == (encoding == "cp1252")


def test_a_range_of_fractions_includes_its_end(tmp_path):
    text = V1 + FEED + "[parameters]\ntrain.regen_efficiency = { from = 0.1, to = 0.3, step = 0.1 }"
    variants = load_study(write_study(tmp_path, text)).variants
    assert [variant.parameters[0][1] for variant in variants] == [0.1, 0.2, 0.3]


def test_the_examples_and_the_manual_are_valid(tmp_path):
    manual = re.findall(
        r"```toml\n(.*?)```", (ROOT / "docs/guides/studies.md").read_text("utf-8"), re.S
    )
    examples = [path.read_text("utf-8") for path in (ROOT / "examples/study").glob("*.toml")]
    assert manual
    assert examples
    for text in manual + examples:
        assert len(load_study(write_study(tmp_path, text)).inputs[0].dates) > 200


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FEED, "study.toml: has no version"),
        ("version = 2\nnews = 1\n", "version: is 2, and this regenrail reads version 1"),
        (V1, "has no input"),
        (V1 + "[[inputs]]\nname = 'a'", r"inputs\[1\]: has no path"),
        (V1 + "polices = []\n" + FEED, "polices: unknown key. Did you mean 'policies'"),
        (V1 + FEED + "route = 'M'", r"inputs\[1\].route: unknown key. Did you mean 'routes'"),
        (V1 + FEED + "policies = ['neutral']", "policies: .* above the first"),
        (V1 + "[tariff]\nprice_per_kwh = 1\n" + FEED, r"tariff: .*\[settings.tariff\]"),
        (V1 + "policies = ['nuetral']\n" + FEED, "Did you mean 'neutral'"),
        (V1 + '[[inputs]]\npath = "data\\feed.zip"', "Write / instead"),
        (V1 + FEED + FEED, r"inputs\[2\]: another input is also 'feed'"),
        (FEBRUARY + FEED + FEED + "dates = [2026-02-10]", "also 'feed' on 2026-02-10"),
        (V1 + "dates = ['01/02/2026']\n" + FEED, "dates: '01/02/2026' is not a date"),
        (V1 + "dates = []\n" + FEED, "leaves no date"),
        (V1 + "dates = { from = 2026-02-01 }\n" + FEED, "`to` is missing"),
        (V1 + "dates = { from = 2026-02-01, to = 2025-02-01 }\n" + FEED, "is before"),
        (V1 + "dates = { from = 2026-02-01, to = 2206-02-01 }\n" + FEED, "over 3,660 days"),
        (FEBRUARY + FEED + "dates.weekdays = ['mondy']", "Did you mean 'monday'"),
        (V1 + FEED + "[settings.train]\nmas_kg = 1", "settings.train.mas_kg: .*'mass_kg'"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_study(write_study(tmp_path, text))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("policy.max_shfit_s = [1]", "parameters.policy.max_shfit_s: .*'max_shift_s'"),
        ("max_shift_s = [1]", "name the config's table too"),
        ("policy.max_shift_s = [1, -1]", "-1 is not 0 or more"),
        ("policy.max_shift_s = []", "give values"),
        ("policy.max_shift_s = { from = 0, to = 9 }", "`step` is missing"),
        ("policy.max_shift_s = { from = 0, to = 9, step = 0 }", "must rise"),
        ("policy.max_shift_s = { from = 0, to = 9, step = 1e-300 }", "over 1,000 values"),
        ("policy.max_shift_s = { from = 0, to = nan, step = 1 }", "finite number"),
        ("policy.preset = ['neutral']", "as policies ="),
        ("'train.mass_kg' = 1e5\ntrain.mass_kg = 2e5", "given twice"),
        (
            "policy.max_shift_s = { from = 1, to = 999, step = 1 }\n"
            "policy.min_dwell_s = { from = 1, to = 999, step = 1 }",
            "27,944,028 combinations",
        ),
    ],
)
def test_a_faulty_parameter_is_named(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        load_study(write_study(tmp_path, f"{FEBRUARY}{FEED}[parameters]\n{lines}"))


@given(st.data())
def test_any_value_gives_a_study_or_a_message(tmp_path_factory, data):
    lines = SAMPLE.read_text("utf-8").splitlines()
    values = ["[]", "{}", "[[1]]", "[{}]", "-1", "inf", "true", "''", "07:30:00", "9999-12-31"]
    for _ in range(data.draw(st.integers(1, 2))):
        number = data.draw(st.sampled_from([n for n, line in enumerate(lines) if " = " in line]))
        lines[number] = f"{lines[number].split(' = ')[0]} = {data.draw(st.sampled_from(values))}"
    path = write_study(tmp_path_factory.mktemp("study"), "\n".join(lines))
    try:
        found = load_study(path).path.name
    except InputError as error:
        found = error.place
    assert found.startswith("study.toml")
