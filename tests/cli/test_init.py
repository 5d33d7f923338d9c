import json
import re

import pytest

from regenrail.cli.init import init
from regenrail.railway.presets import STANDARD
from regenrail.railway.train_types import DEFAULT_TRAIN
from regenrail_adapters.formats.config import load_config
from regenrail_common.errors import InputError
from support.command_line import regenrail
from support.feeds import STOPS, read, write_feed

AWKWARD_STOPS = STOPS.replace("Abbey", '"人民广场 ""<b>"" \\ \x7f\n[train]"')


@pytest.fixture
def written(tmp_path):
    feed, config = write_feed(tmp_path, stops=AWKWARD_STOPS), tmp_path / "new" / "metro.toml"
    init(feed, config)
    return feed, config


def test_the_config_lists_what_was_found_and_changes_nothing(written):
    feed, config = written
    text = config.read_text("utf-8")
    for found in (
        '"M": 2 trains',
        '"D": "Docks"',
        "人民广场",
        "straight line",
        "length_m = 1000.8",
    ):
        assert found in text
    assert read(feed, config=load_config(config)) == read(feed)
    assert not load_config(config).options.ListFields()


def test_every_setting_works_once_uncommented(written):
    feed, config = written
    text = re.sub(
        r"^#(?=\[|(?!line_profile|distances|run_energy)\w+ = [^ ])",
        "",
        config.read_text("utf-8"),
        flags=re.M,
    )
    config.write_text(text, "utf-8")
    problem = read(feed, config=load_config(config))
    assert {field.name: v for field, v in problem.policy.limits.ListFields()} == STANDARD
    assert {key: getattr(problem.rolling_stock[0], key) for key in DEFAULT_TRAIN} == DEFAULT_TRAIN
    assert problem.tracks == read(feed).tracks


def test_missing_lengths_are_ready_to_fill_in(tmp_path):
    feed, config = write_feed(tmp_path, stops="stop_id\nA\nB\nC\nD\n"), tmp_path / "metro.toml"
    init(feed, config)
    text = config.read_text("utf-8").replace("#length_m =", "length_m = 900")
    config.write_text(re.sub(r"#(?=\[\[tracks|from =|to =)", "", text), "utf-8")
    assert [track.length_m for track in read(feed, config=load_config(config)).tracks] == [900] * 6


def test_the_line_profile_is_ready_to_fill_in(tmp_path):
    feed, config, table = write_feed(tmp_path), tmp_path / "metro.toml", tmp_path / "a" / "line.csv"
    init(feed, config, line_profile=table)
    table.write_text(table.read_text("utf-8").replace(",A,,", ",A,5,"), "utf-8")
    tracks = read(feed, config=load_config(config)).tracks
    assert sorted(track.gradients[0].slope_permil for track in tracks) == [-5] * 3 + [5] * 3
    assert [t.length_m for t in tracks] == pytest.approx([t.length_m for t in read(feed).tracks])


def test_no_file_is_replaced_unasked(written):
    feed, config = written
    config.write_text("mine")
    with pytest.raises(InputError, match=r"exists.*--force"):
        init(feed, config)
    assert config.read_text() == "mine"
    with pytest.raises(InputError, match=r"\.toml"):
        init(feed, feed, force=True)
    init(feed, config, force=True)
    assert "[policy]" in config.read_text("utf-8")
    assert list(config.parent.iterdir()) == [config]


def test_the_untouched_config_gives_the_same_result_as_none(tmp_path):
    feed, config = write_feed(tmp_path), tmp_path / "metro.toml"
    assert regenrail("init", feed, "-o", config).status == 0
    results = []
    for name, options in (("bare", []), ("configured", ["--config", config])):
        assert regenrail("optimize", feed, "-o", tmp_path / name, *options).status == 0
        summary = json.loads((tmp_path / name / "summary.json").read_bytes())
        files = [(tmp_path / name / file).read_bytes() for file in ("cbtc.json", "gtfs.zip")]
        results.append((files, summary["energy"], summary["assumptions"]))
    assert results[0] == results[1]
    assert results[0][1]["saving_percent"] > 0
