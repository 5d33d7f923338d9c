"""Print a Markdown table of how long reports take to write, to open and to answer a click.

    python scripts/benchmark_report.py [FEED[@YYYY-MM-DD]]...

Line 8 comes first. It needs the `test` extra and Chromium. Each page opens in a fresh browser
context, and counts as open when its last chart is on the screen.
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

import regenrail
from benchmark_tools import problem_of
from cscpp.v1.options_pb2 import EFFORT_LP, Options
from regenrail.pipeline.session import Session
from regenrail.report.page import render_report

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.browser import chromium, opened

REPEATS = 3
HEADS = ("Input", "Trains", "Size, MB", "Writing, s", "Opening, s", "Slowest click, s")
CLICKS = [
    f"#{chart}-time [name={button}]"
    for chart in ("diagram", "power")
    for button in ("later", "out", "all", "in")
]
# Milliseconds from the click, or else from the start of loading, until the page is painted.
PAINTED = """async (selector) => {
  const began = selector ? performance.now() : 0;
  if (selector) document.querySelector(selector).click();
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - began;
}"""


def measure(browser, problem, path):
    session = Session(problem)
    result = session.optimize(Options(effort=EFFORT_LP), regenrail.Control())
    writing_s, opening_s, click_s = [], [], []
    for _ in range(REPEATS):
        began = time.perf_counter()
        path.write_text(render_report(session.prepared, result), encoding="utf-8")
        writing_s.append(time.perf_counter() - began)
        with opened(browser, path) as page:
            opening_s.append(page.evaluate(PAINTED) / 1000)
            clicks = [click for click in CLICKS if page.locator(click).count()]
            click_s.append(max(page.evaluate(PAINTED, click) for click in clicks) / 1000)
    medians = (f"{statistics.median(each):.2f}" for each in (writing_s, opening_s, click_s))
    return problem.name, f"{len(problem.trains):,}", f"{path.stat().st_size / 1e6:.1f}", *medians


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("feeds", nargs="*", metavar="FEED[@YYYY-MM-DD]")
    feeds = parser.parse_args().feeds
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        print(f"### The report in headless Chromium {browser.version}, median of {REPEATS}\n")
        print(f"| {' | '.join(HEADS)} |\n|{' --- |' * len(HEADS)}")
        for problem in map(problem_of, ["1000", *feeds]):
            row = measure(browser, problem, Path(folder) / "report.html")
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
