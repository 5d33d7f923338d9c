"""An XML element that knows where it stands in its file, and reads its attributes as values."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from regenrail_common.clock import parse_clock
from regenrail_common.errors import InputError

DAY_MS = 86_400_000
CLOCK = re.compile(
    r"\s*(?P<clock>\d\d?(?::\d\d?){1,2})(?P<fraction>\.\d{1,30})?(?:Z|[+-]\d\d:\d\d)?\s*", re.ASCII
)
_DURATION = re.compile(
    r"P(?:0+Y)?(?:0+M)?(?:(\d{1,3})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,6})M)?(?:(\d{1,7}\.?\d*)S)?)?",
    re.ASCII,
)
_LARGEST_NUMBER = 1e12


@dataclass(slots=True, eq=False)
class Node:
    """An element. ``offset`` is that of its start tag in the document's UTF-8 form."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int = 0
    offset: int = 0
    children: list["Node"] = field(default_factory=list)

    def get(self, name: str) -> str:
        """An attribute's text; empty if there is none."""
        return self.attributes.get(name, "").strip()

    def all(self, path: str) -> Iterator["Node"]:
        """The elements at a path of tags below this one."""
        tag, _, rest = path.partition("/")
        for child in self.children:
            if child.tag == tag:
                yield from child.all(rest) if rest else (child,)

    def first(self, path: str) -> "Node":
        """The first element at a path, or else an element with nothing in it."""
        return next(self.all(path), NOTHING)

    def by_id(self, path: str) -> dict[str, "Node"]:
        """The elements at a path by their ids, which must differ."""
        found: dict[str, Node] = {}
        for node in self.all(path):
            earlier = found.setdefault(node.get("id"), node)
            if earlier is not node:
                raise node.error(
                    f"the id {node.get('id')!r} is used on line {earlier.line} too. "
                    f"Give each <{node.tag}> its own."
                )
        return found

    def in_sequence(self, path: str) -> list["Node"]:
        """The elements at a path, in the order of their ``sequence`` if they all have one."""
        nodes = list(self.all(path))
        if all(node.get("sequence") for node in nodes):
            nodes.sort(key=lambda node: node.number("sequence") or 0)
        return nodes

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.file}, line {self.line}", cause)

    def flag(self, name: str) -> bool:
        """A boolean attribute; false if there is none."""
        return self.get(name).lower() in ("true", "1")

    def number(self, name: str) -> float | None:
        if not self.get(name):
            return None
        with suppress(ValueError):
            if abs(value := float(self.get(name))) < _LARGEST_NUMBER:
                return value
        raise self._refuse(name, "a number such as 1250.5")

    def date(self, name: str) -> dt.date | None:
        try:
            return dt.date.fromisoformat(self.get(name)[:10]) if self.get(name) else None
        except ValueError:
            raise self._refuse(name, "a date such as 2026-02-04") from None

    def duration_ms(self, name: str) -> int | None:
        if not self.get(name):
            return None
        match = _DURATION.fullmatch(self.get(name))
        if match is None:
            raise self._refuse(name, "a duration such as PT1M30S")
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
        return round((((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000)

    def time_ms(self, name: str) -> int | None:
        """A time attribute, with the days that its partner ``<name>Day`` adds."""
        if not self.get(name):
            return None
        match = CLOCK.fullmatch(self.get(name))
        if match is None or (time_s := parse_clock(match["clock"])) is None:
            raise self._refuse(name, "a time such as 07:14:30")
        days = self.number(f"{name}Day") or 0
        if days not in range(-1, 8):
            raise self._refuse(f"{name}Day", "a whole number of days, from -1 to 7")
        return round((time_s + float(match["fraction"] or 0)) * 1000 + days * DAY_MS)

    def _refuse(self, name: str, wanted: str) -> InputError:
        return self.error(f"{name} of <{self.tag}> is {self.get(name)[:60]!r}. Write {wanted}.")


NOTHING = Node("", {}, "")


def known_as(nodes: Iterable[Node], attributes: Sequence[str]) -> dict[Node, str]:
    """What people call each element: the first of these attributes that it has, else its id.

    A name that would not tell it from the others is passed over for the id.
    """
    names = {node: next(filter(None, map(node.get, attributes)), node.get("id")) for node in nodes}
    uses = Counter(names.values())
    doubtful = {node.get("id") for node, name in names.items() if uses[name] > 1}
    if not doubtful.isdisjoint(name for name in names.values() if uses[name] == 1):
        return {node: node.get("id") for node in names}
    return {node: name if uses[name] == 1 else node.get("id") for node, name in names.items()}
