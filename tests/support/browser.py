"""Opens a report in headless Chromium, as a file, and watches what it does."""

import re
import shutil
from contextlib import contextmanager

import lxml.html
from playwright.sync_api import sync_playwright

from support.toolchains import require

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
HOSTILE_NAMES = (
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    '<a href="#x">=1+1</a> &amp;',
    "人民广场",
    "%{x}<b>{{ 7*7 }}<!--",
)


@contextmanager
def chromium():
    require(CHROMIUM, "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@contextmanager
def opened(browser, path, width=1200, height=900, **options):
    """The page once its charts are drawn. Leaving it fails on any complaint or request."""
    faults, url = [], path.resolve().as_uri()
    size = {"width": width, "height": height}
    with browser.new_context(viewport=size, offline=True, **options) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda message: faults.append(f"{message.type}: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"exception: {error}"))
        page.on("dialog", lambda dialog: (faults.append("dialog"), dialog.dismiss()))
        page.on("request", lambda r: r.url == url or faults.append(f"request: {r.url[:200]}"))
        page.goto(url)
        page.wait_for_selector("body[data-drawn]")
        yield page
    assert not faults, faults


def traces(page, chart):
    """What a chart draws."""
    script = "id => document.getElementById(id).data.map(({name, x, y}) => ({name, x, y}))"
    return page.evaluate(script, chart)


def span(page, chart):
    """The seconds that a chart has in view."""
    return page.evaluate("id => document.getElementById(id).layout.xaxis.range", chart)


@contextmanager
def showing(browser, html, folder, **options):
    """As ``opened``, for a page that is not yet a file."""
    (folder / "report.html").write_text(html, encoding="utf-8")
    with opened(browser, folder / "report.html", **options) as page:
        yield page


def text_in(html, element_id=None):
    """The words of a page or of one element, with no browser. None if there is no such element."""
    tree = lxml.html.fromstring(re.sub(r"<(script|style)\b.*?</\1>", "", html, flags=re.S))
    found = tree.get_element_by_id(element_id, None) if element_id else tree
    return None if found is None else " ".join(" ".join(found.itertext()).split())
