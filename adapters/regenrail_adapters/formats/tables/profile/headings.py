"""What the headings and titles of a line profile mean.

Engineers word them freely, as in "Start chainage (km)" or "Permissible speed, Down". So a heading
is read word by word. One with a word that is not known here is not used, and a warning names it.
"""

import enum
import re
import unicodedata
from functools import lru_cache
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
PERMIL = {"permil": 1.0, "percent": 10}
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
        "milepost stationing position pk kp progressiva 里程",
        Kind.LENGTH: "length länge longueur longitud 坡长 长度",
        Kind.STATION: "station stations stop stops stn platform platforms bahnhof haltestelle gare "
        "estación estacion estação stazione 车站 站名",
        Kind.SUBSTATION: "substation substations tss tpss rectifier unterwerk subestación 变电所",
        Kind.GRADIENT: "gradient gradients grade grades slope slopes incline neigung steigung "
        "pente déclivité pendiente 坡度",
        Kind.SENSE: "risefall sense",
        Kind.HEIGHT: "height heights elevation elevations altitude level levels rl "
        "höhe cota 标高 高程",
        Kind.LIMIT: "speed speeds limit limits speedlimit linespeed vmax mas psr psrs restriction "
        "restrictions geschwindigkeit vitesse velocidad 限速",
        Kind.RADIUS: "radius radii r rayon radio 半径",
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
    allowable authorised authorized
    permanent civil rail top tor above sea datum msl asl centre center centreline
    cumulative horizontal traction power feeder directions ways main only data list table schedule
    profile alignment distance trains point origin along aod v""".split()  # noqa: SIM905
)
_SPELLINGS = {
    r"‰|\b[o0]/[o0][o0]\b|\bp[er][ro] ?mill?e?\b|\bmm/m\b|\bm/km\b": "permil",
    r"%|\bper ?cent\b|\bpct\b": "percent",
    r"\bkm ?[/ ]? ?(?:h|hr)\b|\bkm?ph\b": "kmh",
    r"\bm/s\b": "mps",
    r"\b(?:1|one) ?(?:in\b|:|/)(?: ?[nx]\b)?": ONE_IN,
    r"\b(?:m|mi|miles?) ?(?:[-./&:, ]|and) ?(?:c|ch|chains?)\b|\bmm\.cc\b": MILES_AND_CHAINS,
    r"\bris(?:e|ing)(?: ?/ ?| or | )fall(?:ing)?\b|\br/f\b": "risefall",
    r"\b(?:with|increasing|rising) chainage": "increasing",
    r"\b(?:against|decreasing|falling) chainage": "decreasing",
    r"\bsub[- ]station": "substation",
    r"\bup(?: ?[/&] ?| or | and )(?:down|dn)\b": "both directions",
    "|".join(w for w in (*_KINDS, *_ENDS, *_DIRECTIONS, *_CURVES) if w > "\u3000"): r"\g<0>",
}
_SIGN_NOTE = re.compile(
    r"(?:\+(?:ve)?|positive)\W*(?:is |for )?(?:up|ris|down|fall)\w*"
    r"|(?:up|ris|down|fall)\w* (?:is )?(?:\+(?:ve)?|positive)|\+ ?/ ?-",
    re.IGNORECASE,
)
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


@lru_cache(maxsize=2**12)
def heading_of(text: str, title: str = "") -> Heading | None:
    """What a heading means, if it is understood. The table's title explains "Name" or "Value"."""
    if one_way := _limit_toward(text):
        return one_way
    words = words_of(_SIGN_NOTE.sub(" ", text))
    if not all(map(_is_known, words_of(_BRACKETS.sub(" ", _SIGN_NOTE.sub(" ", text))))):
        return None
    unit = next((_UNITS[word] for word in reversed(words) if word in _UNITS), "")
    end = next((_ENDS[word] for word in words if word in _ENDS), "")
    kind = _kind(words, unit, end, title)
    if kind is None:
        return None
    if kind is Kind.CHAINAGE and words[-1] == "ch" and len(words) > 1 and "(" in text:
        unit = "chains"
    unknown = " ".join(word for word in words if not _is_known(word))
    if kind is Kind.LIMIT and unit and unknown:  # It may hold for some trains only.
        return None
    direction = "" if kind is Kind.DIRECTION else split_direction(" ".join(words))[1]
    is_vague = (
        "distance" in words or kind is Kind.NAME or words in (["platform"], ["platform", "no"])
    )
    return Heading(kind, unit or unknown, end, direction, is_vague)


def _limit_toward(text: str) -> Heading | None:
    """A heading such as "Speed limit to Market (km/h)"."""
    match = _TOWARD.fullmatch(text[:200])
    own = match and heading_of(match[1])
    if not (match and own and own.kind is Kind.LIMIT):
        return None
    name = words_of(match[2])
    unit = name.pop() if name and name[-1] in KMH else unit_of(match[3])
    if all(word in _UNITS for word in name):
        return None
    return own._replace(unit=own.unit or unit, direction=" ".join(["to", *name]))


@lru_cache(maxsize=2**12)
def split_direction(text: str, *, is_title: bool = False) -> tuple[tuple[str, ...], str]:
    """The words of a line's name, and the direction in it, which is empty for both.

    "Red line, Up" gives ``("red",)`` and ``"up"``, and "Down main" gives no name. A title also
    loses the words that say what its table holds, such as "speed limits".
    """
    words = words_of(text)
    directions = {_DIRECTIONS[word] for word in words if word in _DIRECTIONS}
    naming = {"branch", "a", "r", "v", *(() if directions else ("main", "m"))}
    if is_title or directions:
        words = [word for word in words if word in naming or not _is_known(word)]
    name = tuple(word for word in words if word != "line")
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
    if words[-1:] in (["direction"], ["dir"]) or words == ["both", "directions"]:
        return Kind.DIRECTION
    if words == ["value"] or kinds == {Kind.NAME}:
        named = {Kind(_KINDS[word]) for word in words_of(title) if word in _KINDS}
        named &= {*(PLACES if kinds else QUANTITIES)}
        kinds = named if len(named) == 1 else kinds
    order = (Kind.SUBSTATION, Kind.GRADIENT, Kind.LIMIT, Kind.STATION, Kind.LINE, Kind.DIRECTION)
    return next(
        (kind for kind in (*order, Kind.RADIUS, Kind.HEIGHT, Kind.NAME) if kind in kinds), None
    )
