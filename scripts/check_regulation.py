"""Give the regulator seeded bad days, and print what the oracle finds.

    python scripts/check_regulation.py [--days 2000] [--seed 0] [--reports-only] [--show]

Each day has a random railway, control-room commands, trains out of their turn, restrictions,
replans and restarts, and reports that are lost, late, repeated or mislabelled. The railway and the
oracle (tests/support/chaos) share no code with regenrail. Exits with 1 if any day has a fault.
"""

import argparse
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import regenrail

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.chaos.day import Day


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=2000, help="how many days")
    parser.add_argument("--seed", type=int, default=0, help="the first day's seed")
    parser.add_argument(
        "--reports-only",
        action="store_true",
        help="no commands and no restarts, for a release that lacks them",
    )
    parser.add_argument("--show", action="store_true", help="print every message of the first day")
    options = parser.parse_args()

    days = 1 if options.show else options.days
    counts, failed = Counter(), defaultdict(list)
    for seed in range(options.seed, options.seed + days):
        day = Day(seed, regenrail.Regulator, options.reports_only, print if options.show else None)
        if faults := day.run():
            failed[faults[0].kind, faults[0].what].append((seed, faults[0]))
        counts += day.counts
    print(", ".join(f"{what} {count:,}" for what, count in sorted(counts.items())))
    for (kind, what), found in sorted(failed.items()):
        seeds = " ".join(str(seed) for seed, _ in found[:8])
        print(f"{kind}, {what}: {len(found):,} days, such as {seeds}\n    {found[0][1].detail}")
    faulty = sum(map(len, failed.values()))
    print(f"{faulty:,} of {days:,} days have a fault ({time.process_time():.0f} s of CPU)")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
