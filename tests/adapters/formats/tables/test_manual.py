import re
from pathlib import Path

from regenrail_adapters.formats.tables import read_distances, read_run_energy, read_table
from support.tables import journeys, lengths, saved

MANUAL = Path(__file__).parents[4] / "docs/guides/tables.md"


def test_the_manuals_examples_describe_one_line(tmp_path):
    *days, distances, runs = re.findall(r"```csv\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    assert len(days) == 3
    for text in days:
        problem = read_table(saved(tmp_path, text))
        assert journeys(problem)["102"][1] == "Market 06:12:07 06:12:37"
        assert lengths(problem)["Zoo", "Market"] == 800
    assert set(read_distances(saved(tmp_path, distances), problem).values()) == {800, 1200}
    (measured,) = read_run_energy(saved(tmp_path, runs), problem)
    assert [sample.run_time_s for sample in measured.samples] == [90, 95, 102]
