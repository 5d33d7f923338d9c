"""What MkDocs needs to build the site from pages that also read as plain Markdown.

The README becomes the site's first page. A link to a file of the checkout, which the site does not
hold, becomes that file's path, and is an error in a strict build if there is no such file.
"""

import logging
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
HOME = "index.md"
LINK = re.compile(r"(?<!!)\[([^\[\]]+)\]\(([^)#:]+)\)")
log = logging.getLogger("mkdocs.hooks.manual")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    files.append(File.generated(config, HOME, abs_src_path=str(ROOT / "README.md")))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    source = Path(page.file.abs_src_path or "")

    def in_site(link: re.Match[str]) -> str:
        text, target = link[1], (source.parent / link[2]).resolve()
        if target.is_relative_to(DOCS):
            return link[0]
        if target == ROOT / "README.md":
            return f"[{text}]({'../' * page.file.src_uri.count('/')}{HOME})"
        if not target.exists():
            log.warning("%s links to %s, which does not exist.", page.file.src_uri, link[2])
            return text
        path = target.relative_to(ROOT).as_posix()
        return f"`{path}`" if path.endswith(text.strip("`")) else f"{text} (`{path}`)"

    markdown = LINK.sub(in_site, markdown)
    return markdown.replace("](docs/", "](") if page.file.src_uri == HOME else markdown
