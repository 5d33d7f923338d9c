"""Finds an id again after a spreadsheet or a typist has changed its spelling."""

import difflib
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress


class Names:
    """Known ids. One is found exactly, else by the only one that differs from it in form alone."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = dict.fromkeys(ids)
        self._by_form: dict[str | float, list[str]] = defaultdict(list)
        for known in self._ids:
            self._by_form[_form(known)].append(known)

    def find(self, text: str) -> str | None:
        """The id that the text stands for."""
        if text in self._ids:
            return text
        alike = self._by_form.get(_form(text), [])
        return alike[0] if len(alike) == 1 else None

    def hint(self, text: str) -> str:
        """A sentence that suggests the nearest id, if any is near."""
        near = difflib.get_close_matches(text[:200], self._ids, n=1)
        return f" Did you mean {near[0]!r}?" if near else ""


def same_name(text: str, known: str) -> bool:
    """Whether the two differ in form alone."""
    return text == known or _form(text) == _form(known)


def plain(text: str) -> str:
    """The text in one case and width, with single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _form(text: str) -> str | float:
    form = plain(text)
    if form[-1:].isdigit():
        with suppress(ValueError):  # A spreadsheet saves 007 as 7, and 1E2 as 100.
            return float(form.replace("_", " "))
    return form
