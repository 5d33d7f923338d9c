"""Rows that are not wanted are passed over unsplit. The csv module is the judge."""

import csv
import io
import random

import pytest

from regenrail_adapters.formats.gtfs.archive import open_archive
from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_common.errors import InputError

NOTES = ("x", "", '"a,b"', '"two\nlines"', '"then\nB;"', '"ends\n"')


def messy_text(dice):
    end, rows = dice.choice(("\n", "\r\n", "\r")), ["trip_id,stop_id,note"]
    for _ in range(12):
        key = dice.choice(("A", "AB", "B", " B", '"B"', "C"))
        for stop in range(dice.randint(1, 5)):
            rows += [f"{key},{stop},{dice.choice(NOTES) if dice.random() < 0.3 else 'x'}"]
            rows += [""] * (dice.random() < 0.05)
    return end.join(rows) + dice.choice(("", end))


def feed_in(folder, text):
    (folder / "stop_times.txt").write_text(text, newline="")
    return open_archive(folder)


@pytest.mark.parametrize("seed", range(30))
def test_the_wanted_rows_have_their_lines_and_all_others_are_copied(seed, tmp_path):
    text, expected, done = messy_text(random.Random(seed)), [], 0
    for fields in (reader := csv.reader(io.StringIO(text, newline=""))):
        if fields and fields[0] == "AB":
            expected.append((done + 1, ("AB", fields[1])))
        done = reader.line_num
    with feed_in(tmp_path, text) as archive:
        feed, copy = Feed(archive), io.BytesIO()
        assert list(feed.rows("stop_times.txt", ["trip_id", "stop_id"], only={"AB"})) == expected
        feed.write_edited("stop_times.txt", "trip_id", {"AB"}, lambda r: "Z" + r.text[2:], copy)
    assert copy.getvalue().decode() == text.replace("AB,", "Z,")


def test_a_quotation_mark_left_open_is_found_among_rows_that_are_passed_over(tmp_path):
    text = "trip_id,stop_id,note\n" + "A,1,x\n" * 5 + 'A,2,"open\n' + "B,1,x\n" * 3
    with feed_in(tmp_path, text) as archive, pytest.raises(InputError, match="line 7"):
        list(Feed(archive).rows("stop_times.txt", ["trip_id"], only={"B"}))
