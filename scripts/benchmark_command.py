"""Times the whole `optimize` command against a release's. It needs a quiet machine.

    python scripts/benchmark_command.py --release CHECKOUT [--fresh] [--runs N] [INPUT[@DATE]...]

CHECKOUT is the release, with its own .venv. Each input, and Line 8 in service, is run by both in
turn, after one run of each that is not counted. --fresh also clones both, and times them from there
to the demo's report, which takes minutes.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmark_tools import days_in_a_row, print_table
from regenrail.examples.line8 import line8_in_service

HERE = Path(__file__).resolve().parents[1]
LEAST_S = 30


class Run(NamedTuple):
    seconds: float
    cpu_s: float
    peak_mb: float
    saving_percent: float


def measured(folder: Path, *command: object, **variables: str) -> Run:
    """Runs a command that writes a result. Bytecode is kept, as an installation has it."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    with (folder / "log").open("w+") as log:
        began = time.perf_counter()
        words = [*map(str, command), "-o", "out"]
        process = subprocess.Popen(words, cwd=folder, env=environment, stdout=log, stderr=log)
        _, process.returncode, used = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
    if process.returncode:
        raise SystemExit(f"{' '.join(words)} failed:\n{(folder / 'log').read_text()}")
    energy = json.loads((folder / "out" / "summary.json").read_text())["energy"]
    saving = energy.get("in_service", energy)["saving_percent"]
    return Run(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss / 1000, saving)


def optimize(folder: Path, checkout: Path, source: str) -> Run:
    path, _, date = source.partition("@")
    python, flags = checkout / ".venv" / "bin" / "python", ["--date", date] * bool(date)
    return measured(folder, python, "-m", "regenrail", "optimize", Path(path).resolve(), *flags)


def row(name: str, own: Run, other: Run) -> dict[str, str]:
    return {
        "Case": name,
        "Seconds": f"{own.seconds:.2f}",
        "Against, s": f"{other.seconds:.2f}",
        "Ratio": f"{own.seconds / other.seconds:.2f}",
        "In CPU time": f"{own.cpu_s / other.cpu_s:.2f}",
        "Peak MB": f"{own.peak_mb:.0f} / {other.peak_mb:.0f}",
        "Saving, %": f"{own.saving_percent:.2f} / {other.saving_percent:.2f}",
    }


def in_turn(own: Callable[[], Run], other: Callable[[], Run], runs: int) -> list[Run]:
    """The medians of each, without its first run. A quick case is run more often, as it varies."""
    own(), other()
    pairs: list[tuple[Run, Run]] = []
    while len(pairs) < runs or sum(each.seconds for pair in pairs for each in pair) < LEAST_S:
        pairs.append((own(), other()))
    return [
        Run(*map(statistics.median, zip(*each, strict=True))) for each in zip(*pairs, strict=True)
    ]


def from_a_clone(folder: Path, release: Path) -> list[dict[str, str]]:
    """Neither finds kernels or a compiler's cache from before. Both use pip's cache."""
    own, other = folder / "own", folder / "release"
    for source, clone in ((HERE, own), (release, other)):
        subprocess.run(["git", "clone", "--quiet", source, clone], check=True, capture_output=True)
    cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    run = partial(
        measured,
        folder,
        CCACHE_DISABLE="1",
        XDG_CACHE_HOME=str(folder / "cache"),
        PIP_CACHE_DIR=os.environ.get("PIP_CACHE_DIR", f"{cache}/pip"),
    )
    theirs = run(other / "scripts" / "run", "demo")
    began, before = time.perf_counter(), os.times()
    subprocess.run([own / "scripts" / "setup"], env=os.environ | run.keywords, check=True)
    setup_s, setup_cpu_s = time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])
    first, second = (run(own / "scripts" / "run", "demo") for _ in range(2))
    whole = first._replace(seconds=setup_s + first.seconds, cpu_s=setup_cpu_s + first.cpu_s)
    files = [path for path in (own / ".venv").rglob("*") if not path.is_symlink()]
    print(f"The installation takes {sum(p.stat().st_blocks for p in files) * 512 / 1e6:.0f} MB.\n")
    return [
        row("From a fresh clone to the demo's report", whole, theirs),
        row("The first run, against the second", first, second),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("inputs", nargs="*")
    parser.add_argument("--release", type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--fresh", action="store_true")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        one, ten = folder / "one.binpb", folder / "ten.binpb"
        one.write_bytes(line8_in_service(1000).SerializeToString())
        ten.write_bytes(days_in_a_row(line8_in_service(1000), 10).SerializeToString())
        own, other = (partial(optimize, folder, each) for each in (HERE, arguments.release))
        cases = {"Line 8 in service": str(one)} | {Path(i).name: i for i in arguments.inputs}
        rows = [
            row(case, *in_turn(partial(own, source), partial(other, source), arguments.runs))
            for case, source in cases.items()
        ]
        rows.append(row("Ten days of Line 8, against one", own(str(ten)), own(str(one))))
        rows += from_a_clone(folder, arguments.release) if arguments.fresh else []
    print_table("The whole command", rows)


if __name__ == "__main__":
    main()
