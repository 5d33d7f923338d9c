"""Which way along the chainage a direction runs that a line profile names.

"Up" is with the chainage on some railways and against it on others, so it is never guessed.
"""

import re
from collections.abc import Collection, Mapping

from regenrail_adapters.formats.tables.profile.headings import split_direction, words_of

INCREASING, DECREASING = 1, -1
WAYS = (INCREASING, DECREASING)

_OTHER_WORDS = {
    **dict.fromkeys(("+", "rising"), "increasing"),
    "falling": "decreasing",
    "all": "",
    **{key: f"{w}bound" for w in ("north", "south", "east", "west") for key in (w, w[0])},
    "u": "up",
    "d": "down",
}
_PAIRS = (
    ("up", "down"),
    ("northbound", "southbound"),
    ("eastbound", "westbound"),
    ("inbound", "outbound"),
    ("clockwise", "anticlockwise"),
    ("increasing", "decreasing"),
)
_OPPOSITE = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}
_TOWARD = re.compile(r"(?:.*\b(?:to|towards?) |.+(?:->|→|>| - ))(.+)|(.+)[- ]bound")


def direction_in(text: str) -> str:
    """A direction in one spelling: "DN line" is "down", "Towards Zoo" is "to zoo", both is ""."""
    text = text.casefold().strip()
    if text in _OTHER_WORDS:
        return _OTHER_WORDS[text]
    name, direction = split_direction(text, is_title=True)
    if not direction and (toward := _TOWARD.fullmatch(text)):
        end = " ".join(words_of(toward[1] or toward[2]))
        return _OTHER_WORDS.get(end) or f"to {end}"
    return direction or " ".join(name)


def ways_of(
    directions: Collection[str],
    increasing: Collection[str],
    ends: Mapping[str, int],
    listed: Mapping[str, int],
) -> dict[str, int]:
    """``INCREASING`` or ``DECREASING`` for each of a line's directions that can be told.

    Args:
        directions: Those that the line's rows name, as ``direction_in`` spells them.
        increasing: Those that the config says are with the chainage.
        ends: The way to each of the line's two end stations, by its name in lower case.
        listed: The way in which each direction's rows run, where they all run one way. That
            counts if two directions are listed in opposite ways, as each is travelled.
    """
    known = {"increasing": INCREASING} | {f"to {name}": way for name, way in ends.items()}
    known |= dict.fromkeys(map(direction_in, increasing), INCREASING)
    known = {_OPPOSITE[name]: -way for name, way in known.items() if name in _OPPOSITE} | known
    ways = {name: known[name] for name in directions if name in known}
    others = [name for name in directions if name not in ways]
    if len(others) == 2 and {listed.get(name) for name in others} == {*WAYS}:
        return ways | {name: listed[name] for name in others}
    if len(others) == len(ways) == 1 and not others[0].startswith("to "):
        ((name, way),) = ways.items()
        if name not in _OPPOSITE or others[0] == "reverse":
            ways[others[0]] = -way
    return ways
