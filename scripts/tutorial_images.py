"""Remake the pictures in docs/tutorial, from the pages that its commands write.

    python scripts/tutorial_images.py [FOLDER]

FOLDER is one in which the tutorial has been followed; without it, this follows it first. It needs
the `test` extra and Chromium, and looks best with the font Inter installed.
"""

import contextlib
import sys
import tempfile
from pathlib import Path

from follow_tutorial import faults

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from support.browser import chromium, opened  # noqa: E402

TUTORIAL = ROOT / "docs/tutorial"
WIDTH = 1120
PICTURES = {
    "line.png": ("described/report.html", "#line-profile"),
    "meter.png": ("fitted.meter.html", "#fit-days"),
    "first-page.png": ("proposal/report.html", "#first-page"),
}


def take_pictures(folder):
    with chromium() as browser:
        for name, (path, selector) in PICTURES.items():
            with opened(browser, folder / path, width=WIDTH, height=2000) as page:
                page.locator(selector).first.screenshot(path=TUTORIAL / name)


def main():
    if sys.argv[1:]:
        return take_pictures(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for fault in faults((TUTORIAL / "index.md").read_text("utf-8")):
            sys.exit(fault)
        return take_pictures(Path.cwd())


if __name__ == "__main__":
    main()
