"""Print a Markdown table of the processor time that one distinct day costs in a study.

    python scripts/benchmark_study.py FEED[@YYYY-MM-DD]...

It runs a worker's own two tasks, on one thread and with the kernels already loaded.
"""

import argparse
import datetime
import time
from pathlib import Path

from regenrail.pipeline.warm_up import warm_up
from regenrail.study.bundle import pack
from regenrail.study.definition import Input, Study
from regenrail.study.tasks import ReadDay, SolveDay


def timed(task, bundle):
    began_s = time.process_time()
    return task.run(bundle), time.process_time() - began_s


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("feeds", nargs="+", metavar="FEED[@YYYY-MM-DD]")
    feeds = parser.parse_args().feeds
    warm_up()
    print("| Feed | Trains | Calls | Core-seconds a day |\n|---|---|---|---|")
    for feed in feeds:
        name, _, date = feed.partition("@")
        path = Path(name)
        bundle = pack(Study("", path, (), {}, ()), Input(path.stem, path, None, (), ()))
        day = ReadDay(datetime.date.fromisoformat(date) if date else None, {})
        read, reading_s = timed(day, bundle)
        solved, solving_s = timed(SolveDay(day, read["identity"]), bundle)
        sizes = f"{solved['amounts']['trains']:,} | {read['calls']:,}"
        print(f"| {path.stem} | {sizes} | {reading_s + solving_s:.1f} |", flush=True)


if __name__ == "__main__":
    main()
