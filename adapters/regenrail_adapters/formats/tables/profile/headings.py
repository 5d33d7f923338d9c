"""What the headings and titles of a line profile mean.

Engineers word them freely, as in "Start chainage (km)" or "Permissible speed, Down". So a heading
is read word by word. One with a word that is not known here is not used, and a warning names it.
"""

import enum
import re
import unicodedata
from typing import NamedTuple

from regenrail_adapters.formats.tabular.chainage import CHAIN_M, FOOT_M, MILE_M, YARD_M


class Kind(enum.StrEnum):
    """What a column holds. The value is its heading in the manual."""

    CHAINAGE = "chainage"
    LENGTH = "length"
    STATION = "station"
    SUBSTATION = "substation"
    GRADIENT = "gradient"
    SENSE = "rise/fall"
    HEIGHT = "height"
    LIMIT = "speed_limit"
    RADIUS = "radius"
    LINE = "line"
    DIRECTION = "direction"
    NAME = "name"


QUANTITIES = (Kind.GRADIENT, Kind.HEIGHT, Kind.LIMIT, Kind.RADIUS)
PLACES = (Kind.STATION, Kind.SUBSTATION)
START, END = "start", "end"
ONE_IN, MILES_AND_CHAINS = "onein", "mch"

METRES = {"m": 1, "km": 1000, "ft": FOOT_M, "yd": YARD_M, "chains": CHAIN_M, "mi": MILE_M}
KMH = {"kmh": 1, "mph": MILE_M / 1000, "mps": 3.6}
PERMIL = {"permil": 1, "percent": 10}
IMPERIAL = frozenset({"ft", "yd", "chains", "mi", "mph", MILES_AND_CHAINS})


class Heading(NamedTuple):
    """A column's meaning. ``end`` is ``START`` or ``END`` for one of a row's two ends."""

    kind: Kind
    unit: str = ""
    end: str = ""
    direction: str = ""
    is_vague: bool = False
    """Whether it means this only where no other column does, as "distance" means the chainage."""


def _by_word(groups: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


_KINDS = _by_word(
    {
        Kind.CHAINAGE: "chainage chainages ch chge kilometrage kilometerage kilometrierung mileage "
        "milepost position pk kp progressiva 里程",
        Kind.LENGTH: "length länge longueur longitud 坡长 长度",
        Kind.STATION: "station stations stop stops stn platform platforms bahnhof haltestelle gare "
        "estación estacion estação stazione 车站 站名",
        Kind.SUBSTATION: "substation substations tss tpss rectifier unterwerk subestación 变电所",
        Kind.GRADIENT: "gradient gradients grade grades slope slopes incline neigung steigung "
        "pente déclivité pendiente 坡度",
        Kind.SENSE: "risefall sense",
        Kind.HEIGHT: "height heights elevation elevations altitude level levels rl "
        "höhe cota 标高 高程",
        Kind.LIMIT: "speed speeds limit limits speedlimit linespeed vmax psr psrs restriction "
        "restrictions geschwindigkeit vitesse velocidad 限速",
        Kind.RADIUS: "radius radii rayon radio 半径",
        Kind.LINE: "line route corridor branch linie ligne línea linea 线路",
        Kind.DIRECTION: "direction dir track road richtung gleis sens voie sentido 方向 行别",
        Kind.NAME: "name names location 名称",
    }
)
_UNITS = _by_word(
    {
        "m": "m metre metres meter meters",
        "km": "km kms kilometre kilometres kilometer kilometers",
        "ft": "ft feet foot",
        "yd": "yd yds yards",
        "chains": "chain chains chs",
        "mi": "mi mile miles",
        **{unit: unit for unit in (*KMH, *PERMIL, ONE_IN, MILES_AND_CHAINS)},
    }
)
_ENDS = _by_word(
    {
        START: "from start starts begin beginning bc pc ts von anfang début desde 起点",
        END: "to end ends until finish ec pt st bis ende fin hasta 终点",
    }
)
_DIRECTIONS = _by_word(
    {
        "up": "up 上行",
        "down": "down dn 下行",
        "increasing": "increasing ascending forward forwards",
        "decreasing": "decreasing descending backward backwards",
        "both": "both bidirectional 双向",
        **{f"{way}bound": f"{way}bound {way[0]}b" for way in ("north", "south", "east", "west")},
        **{way: way for way in ("inbound", "outbound", "clockwise", "anticlockwise", "reverse")},
    }
)
_CURVES = frozenset({"curve", "curves", "曲线"})
_FILLERS = _CURVES | set(
    """a and at of in on the per no id code value max maximum permitted permissible allowed
    allowable permanent civil rail top tor above sea datum msl asl centre center centreline
    cumulative horizontal traction power feeder directions ways main only data list table schedule
    profile alignment distance trains""".split()  # noqa: SIM905
)
_SPELLINGS = {
    r"‰|\b[o0]/[o0][o0]\b|\bp[er][ro] ?mill?e?\b|\bmm/m\b|\bm/km\b": "permil",
    r"%|\bper ?cent\b|\bpct\b": "percent",
    r"\bkm ?[/ ]? ?(?:h|hr)\b|\bkm?ph\b": "kmh",
    r"\bm/s\b": "mps",
    r"\b(?:1|one) ?(?:in\b|:|/)(?: ?[nx]\b)?": ONE_IN,
    r"\b(?:m|mi|miles?) ?(?:[-./&:, ]|and) ?(?:c|ch|chains?)\b|\bmm\.cc\b": MILES_AND_CHAINS,
    r"\bris(?:e|ing)(?: ?/ ?| or | )fall(?:ing)?\b|\br/f\b": "risefall",
    r"\bsub[- ]station": "substation",
    r"\bup(?: ?[/&] ?| or | and )(?:down|dn)\b": "both directions",
    "|".join(w for w in (*_KINDS, *_ENDS, *_DIRECTIONS, *_CURVES) if w > "\u3000"): r"\g<0>",
}
_BRACKETS = re.compile(r"[(\[].*?[)\]]", re.DOTALL)
_TOWARD = re.compile(r"(.+?)[ (_]+(?:to|towards?)[ _]+([^()\[\]]+)(.*)", re.IGNORECASE | re.DOTALL)


def words_of(text: str) -> list[str]:
    """A text's words in lower case, with each unit in one spelling."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))
    text = " ".join(text.casefold().replace("_", " ").split())
    for pattern, word in _SPELLINGS.items():
        text = re.sub(pattern, f" {word} ", text)
    return re.findall(r"[^\W_]+", text)


def unit_of(text: str) -> str:
    """The unit that a text names, as a key of ``METRES``, ``KMH`` or ``PERMIL``; else the text."""
    words = " ".join(words_of(text))
    return "chains" if words == "ch" else _UNITS.get(words, words)


def is_subheading(text: str) -> bool:
    """Whether a cell could be the lower part of a heading, such as "From", "Up" or "km/h"."""
    return all(map(_is_known, words_of(text)))


def heading_of(text: str, title: str = "") -> Heading | None:
    """What a heading means, if it is understood. The table's title explains "Name" or "Value"."""
    words, toward = words_of(text), _TOWARD.fullmatch(text[:200])
    if not all(map(_is_known, words_of(_BRACKETS.sub(" ", text)))):
        if toward is None or not (own := heading_of(toward[1])) or own.kind is not Kind.LIMIT:
            return None
        name = words_of(toward[2])
        unit = _UNITS.get(name[-1], "") if name else ""
        direction = " ".join(["to", *(name[:-1] if unit else name)])
        return own._replace(unit=own.unit or unit or unit_of(toward[3]), direction=direction)
    unit = next((_UNITS[word] for word in reversed(words) if word in _UNITS), "")
    end = next((_ENDS[word] for word in words if word in _ENDS), "")
    kind = _kind(words, unit, end, title)
    if kind is None:
        return None
    if kind is Kind.CHAINAGE and words[-1] == "ch" and len(words) > 1 and "(" in text:
        unit = "chains"
    unknown = " ".join(word for word in words if not _is_known(word))
    has_sign_note = kind is Kind.GRADIENT and re.search(r"\+|positive", text, re.IGNORECASE)
    direction = "" if has_sign_note or kind is Kind.DIRECTION else split_direction(text)[1]
    is_vague = "distance" in words or kind is Kind.NAME
    return Heading(kind, unit or ("" if has_sign_note else unknown), end, direction, is_vague)


def split_direction(text: str) -> tuple[tuple[str, ...], str]:
    """The words of a title or a line's name that can name a line, and the direction in it.

    "Red line, Up: speed limits" gives ``("red",)`` and ``"up"``. The direction is empty for both.
    """
    words = words_of(text)
    directions = {_DIRECTIONS[word] for word in words if word in _DIRECTIONS}
    name = tuple(word for word in words if not _is_known(word) or word == "a")
    return name, directions.pop() if len(directions) == 1 and "both" not in directions else ""


def _is_known(word: str) -> bool:
    return any(word in known for known in (_KINDS, _UNITS, _ENDS, _DIRECTIONS, _FILLERS))


def _kind(words: list[str], unit: str, end: str, title: str) -> Kind | None:
    kinds = {Kind(_KINDS[word]) for word in words if word in _KINDS}
    is_length = unit in METRES or unit == MILES_AND_CHAINS
    if Kind.LENGTH in kinds:
        return None if kinds & {*PLACES} else Kind.LENGTH
    if Kind.CHAINAGE in kinds:
        return Kind.CHAINAGE
    if Kind.SENSE in kinds and not unit:
        return Kind.SENSE
    if Kind.HEIGHT in kinds:
        return None if kinds & {*PLACES} and "height" in words else Kind.HEIGHT
    if Kind.RADIUS in kinds:
        return None if end else Kind.RADIUS
    if unit in KMH:
        return Kind.LIMIT
    if unit in PERMIL or unit == ONE_IN:
        return Kind.GRADIENT
    if end and not is_length and kinds & {Kind.STATION} and "platform" not in words:
        return Kind.STATION
    if is_length and not end and _CURVES.intersection(words):
        return Kind.RADIUS
    if end or is_length or "distance" in words:
        return Kind.CHAINAGE
    if words[-1:] in (["direction"], ["dir"]):
        return Kind.DIRECTION
    if words == ["value"] or kinds == {Kind.NAME}:
        named = {Kind(_KINDS[word]) for word in words_of(title) if word in _KINDS}
        named &= {*(PLACES if kinds else QUANTITIES)}
        kinds = named if len(named) == 1 else kinds
    order = (Kind.SUBSTATION, Kind.GRADIENT, Kind.LIMIT, Kind.STATION, Kind.LINE, Kind.DIRECTION)
    return next(
        (kind for kind in (*order, Kind.RADIUS, Kind.HEIGHT, Kind.NAME) if kind in kinds), None
    )
