"""Remake docs/images/report.png: the first page of the report that `regenrail demo` writes.

    python scripts/report_image.py [report.html]

It needs the `test` extra and Chromium, and looks best with the font Inter installed.
"""

import sys
import tempfile
from pathlib import Path

import regenrail
from regenrail.examples.line8 import line8_in_service

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from support.browser import chromium, opened  # noqa: E402

WIDTH = 1120


def main():
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        report = Path(sys.argv[1] if sys.argv[1:] else f"{folder}/report.html")
        if not sys.argv[1:]:
            regenrail.optimize(line8_in_service(1000)).write(folder)
        with opened(browser, report, width=WIDTH) as page:
            box = page.locator("#first-page").bounding_box()
            top = {"x": 0, "y": 0, "width": WIDTH, "height": box["height"] + 24}
            page.screenshot(path=ROOT / "docs/images/report.png", clip=top, full_page=True)


if __name__ == "__main__":
    main()
