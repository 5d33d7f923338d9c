"""Chainages that show their own unit by the way that they are written, such as ``1+250``."""

import re
import unicodedata

MILE_M, CHAIN_M, YARD_M, FOOT_M = 1609.344, 20.1168, 0.9144, 0.3048
CHAINS_A_MILE = 80

_PREFIX = r"(?:[a-z]{1,3}[.:]? ?)?"  # As in Ch. 1+250, PK 1+250 and DK1+250.
_PLUS = re.compile(
    rf"{_PREFIX}(?P<sign>-?)(?P<whole>\d{{1,5}}(?:[.,]\d)?) ?\+ ?(?P<digits>\d{{1,3}})"
    r"(?P<fraction>[.,]\d{1,6})?(?: ?k?m)?",
    re.ASCII,
)
_MILES = re.compile(
    r"(?P<sign>-?)(?P<miles>\d{1,4}) ?(?:m|mi|miles?)[.,]? ?(?P<rest>\d{1,4}(?:\.\d{1,6})?) ?"
    r"(?:(?P<chains>c|chs?|chains?)|y|yds?|yards?)\.?",
    re.ASCII,
)


def marked_chainage_m(text: str, *, in_feet: bool = False) -> float | None:
    """The metres of ``1+250``, ``K1+250.5``, ``1.2+50``, ``12m 34ch`` or ``12mi 750yd``.

    None for any other text. That includes ``12+50``, which is 1250 feet in North America and has
    other meanings elsewhere, unless ``in_feet`` says that the column is in feet.
    """
    text = unicodedata.normalize("NFKC", text[:40]).lower().replace("\u2212", "-").strip()
    if match := _MILES.fullmatch(text):
        rest_m = float(match["rest"]) * (CHAIN_M if match["chains"] else YARD_M)
        metres = int(match["miles"]) * MILE_M + rest_m if rest_m < MILE_M else None
    elif match := _PLUS.fullmatch(text):
        whole = float(match["whole"].replace(",", "."))
        rest = float(match["digits"] + (match["fraction"] or "").replace(",", "."))
        digits, has_hectometres = len(match["digits"]), not match["whole"].isdecimal()
        if in_feet:
            metres = (100 * whole + rest) * FOOT_M if digits == 2 and not has_hectometres else None
        else:
            metres = 1000 * whole + rest if digits == (2 if has_hectometres else 3) else None
    else:
        return None
    return -metres if metres and match["sign"] else metres
