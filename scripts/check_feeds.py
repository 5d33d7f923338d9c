"""Optimise GTFS feeds with the command line, check what comes back, and print a Markdown table.

    python scripts/check_feeds.py FEED.zip[@YYYY-MM-DD]... [--policy neutral] [--effort lp]

Any other option goes to `regenrail optimize`.
Each output feed is given to gtfs-guru, an independent GTFS validator; is read back in; and is
compared with its input by a checker of the policy that shares no code with regenrail.
Exits with 1 if a feed gives no saving or fails a check. It needs the `test` extra.
"""

import argparse
import datetime
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.feed_checks import reads_back, validator_errors
from support.feed_policy import breaches
from support.feeds import PUBLISHED

HEADS = (
    *("Feed", "Date", "Trains", "Saving in service", "Rules verified", "Policy breaches"),
    *("Validator errors in input", "New errors", "Reads back", "Time", "Peak memory"),
)


def optimize(feed, date, folder, options):
    """The time and memory that the whole command takes, as two cells."""
    words = ["optimize", feed, "-o", folder, "--policy", options.policy, "--effort", options.effort]
    words += ["--date", date] if date else []
    words += options.further
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "regenrail", *map(str, words)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"{feed} ended with status {child.returncode}.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{time.perf_counter() - started:.1f} s", f"{peak_bytes / 1e9:.2f} GB"


def check(feed, folder, policy):
    """The cells that describe a result, and whether it passes."""
    summary = json.loads((folder / "summary.json").read_bytes())
    date = datetime.date.fromisoformat(summary["service_date"])
    saving, verified = summary["energy"]["in_service"]["saving_percent"], summary["verification"]
    broken = breaches(feed, folder / "gtfs.zip", date, policy)
    before = validator_errors(feed, date)
    new = validator_errors(folder / "gtfs.zip", date) - before
    same = reads_back(folder, date)
    for fault in (*broken[:5], *new.items()):
        print(f"{feed.name}: {fault}", file=sys.stderr)
    cells = (
        *(feed.stem, date, f"{summary['trains']:,}", f"{saving:.1f}%"),
        *(f"{verified['rules_checked']:,}", len(broken), before.total(), new.total()),
        "yes" if same else "no",
    )
    return cells, saving > 0 and verified["ok"] and same and not (broken or new)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("feeds", nargs="+", metavar="FEED.zip[@YYYY-MM-DD]")
    parser.add_argument("--policy", choices=["standard", "neutral"], default="standard")
    parser.add_argument("--effort", choices=["lp", "fast", "thorough"], default="fast")
    parser.add_argument("-o", "--output", type=Path, help="keep the results in this folder")
    parser.add_argument("--reuse", action="store_true", help="only check those that are there")
    options, further = parser.parse_known_args()
    options.further = further

    with tempfile.TemporaryDirectory() as scratch:
        runs = []
        for given in options.feeds:
            name, _, date = given.partition("@")
            feed = Path(name)
            folder = (options.output or Path(scratch)) / f"{feed.stem}-{options.policy}"
            date = date or PUBLISHED.get(feed.stem)
            cost = ("", "") if options.reuse else optimize(feed, date, folder, options)
            runs.append((feed, folder, cost))

        # A child's peak memory starts at this process's, so the checks come after every run.
        print("| " + " | ".join(HEADS) + " |\n" + "|---" * len(HEADS) + "|")
        passed = []
        for feed, folder, cost in runs:
            cells, ok = check(feed, folder, options.policy)
            print("| " + " | ".join(map(str, (*cells, *cost))) + " |", flush=True)
            passed.append(ok)
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
