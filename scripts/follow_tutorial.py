"""Follows the tutorial as a reader would, in the current folder, and says where it is wrong.

    python scripts/follow_tutorial.py docs/tutorial/index.md

It runs the `regenrail` that is installed beside this Python, and needs nothing else. On the page,

- an `sh` block holds commands, which must succeed;
- a `toml` block starts with a comment that names its file, and is added to that file;
- a `csv` block is the start of the file that was last named in backticks;
- a `text` block quotes lines of what the last command printed. A line may be cut short with "...".

Every warning must be quoted somewhere. Figures may differ a little, as the search's do from one
processor to another.
"""

import math
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"[-+]?\d(?:[\d,]*\d)?(?:\.\d+)?%?")
SLACK, SLACK_POINTS, SLACK_WITH_DECIMALS = 0.1, 0.6, 1.0


def installed(*words):
    command = [Path(sys.executable).with_name("regenrail"), *words]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    return done.returncode, done.stdout, done.stderr


def faults(page, regenrail=installed):
    """Does what the page says, and yields a sentence for each thing that is not as it says."""
    quotes = [
        line for kind, text in BLOCK.findall(page) if kind == "text" for line in text.splitlines()
    ]
    printed = []
    for block in BLOCK.finditer(page):
        kind, text = block.groups()
        if kind == "toml":
            with Path(re.match(r"# .*?(\S+\.toml)", text)[1]).open("a", encoding="utf-8") as file:
                file.write(text)
        elif kind == "csv":
            name = re.findall(r"`(\S+\.csv)`", page[: block.start()])[-1]
            if not Path(name).read_text("utf-8").startswith(text):
                yield f"{name} does not start as the page shows."
        elif kind == "text":
            for quote in filter(str.strip, text.splitlines()):
                if not any(is_quoted(line, quote) for line in printed):
                    yield "\n".join([f"The page quotes {quote!r}, but it printed:", *printed])
        for command in text.splitlines() if kind == "sh" else ():
            program, *words = shlex.split(command, comments=True)
            if program == "cd":
                os.chdir(*words)
                continue
            assert program == "regenrail", command
            status, out, err = regenrail(*words)
            if status:
                yield f"`{command}` exited with {status}:\n{out}{err}"
                return
            printed = f"{out}\n{err}".splitlines()
            for warning in warnings(printed):
                if not any(is_quoted(warning, quote) for quote in quotes):
                    yield f"`{command}` has a warning that the page does not show: {warning}"


def warnings(lines):
    return [line for line in lines if line.startswith("Warning")]


def is_quoted(line, quote):
    """Whether the words are the same, and the figures nearly so."""
    line, quote = (" ".join(each.split()) for each in (line, quote))
    parts = NUMBER.split(quote.removesuffix("..."))
    pattern = f"({NUMBER.pattern})".join(map(re.escape, parts)) + ".*" * quote.endswith("...")
    match = re.fullmatch(pattern, line)
    return bool(quote and match) and all(map(is_near, match.groups(), NUMBER.findall(quote)))


def is_near(printed, quoted):
    one, other = (float(each.rstrip("%").replace(",", "")) for each in (printed, quoted))
    if quoted.endswith("%"):
        return abs(one - other) <= (SLACK_POINTS if "." in quoted else 1)
    return math.isclose(one, other, rel_tol=SLACK, abs_tol=SLACK_WITH_DECIMALS * ("." in quoted))


if __name__ == "__main__":
    sys.exit("\n\n".join(faults(Path(sys.argv[1]).read_text("utf-8"))) or 0)
