"""Chooses one day from a table that lists the trains of several kinds of day."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.tables.timetable.listings import ListedTrain
from regenrail_adapters.formats.tabular.names import plain
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of, suggestion

Days = frozenset[str]
"""Days of the week, ``holiday``, or a label that means nothing to us. Empty for every day."""

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_WEEKEND = frozenset({*WEEK[5:], "holiday"})
_SHORT = ("mo m", "tu t di", "we w mi", "th do", "fr f", "sa s", "su so")
_LONG = (
    "mon montag lundi lunes 周一",
    "tue tues dienstag mardi martes 周二",
    "wed mittwoch mercredi miércoles 周三",
    "thu thur thurs donnerstag jeudi jueves 周四",
    "fri freitag vendredi viernes 周五",
    "sat samstag samedi sábado sabado 周六 土曜",
    "sun sonntag dimanche domingo 周日 日曜",
)
_SPANS = {
    "weekday workday wkdy wd werktag semaine laborable 工作日 平日": WEEK[:5],
    "weekend wknd wochenende 周末 双休日 土休日": WEEK[5:],
    "holiday feiertag férié festivo feriado 节假日 休日": ("holiday",),
    "daily everyday täglich 每日": WEEK,
}
_WORDS = {
    **{word: days for words, days in _SPANS.items() for word in words.split()},
    **{word: (day,) for day, words in zip(WEEK, _LONG, strict=True) for word in words.split()},
    **{day: (day,) for day in WEEK},
}
_LETTERS = {word: day for day, words in zip(WEEK, _SHORT, strict=True) for word in words.split()}
_RANGE_WORDS = {"-", "\u2013", "~", "to", "thru", "through", "bis", "à", "au", "a", "至"}
_EXCEPT_WORDS = {"except", "excepted", "excluding", "not", "außer", "sauf"}
_TOKEN = re.compile(
    "|".join([*(word for word in _WORDS if word > "\u2e80"), "至", r"[a-zà-ÿß]+|\d+|[-\u2013~]"])
)
# British working timetables: SO is Saturdays only, and FSX all but Fridays and Saturdays.
_CODE = re.compile(r"((?:Su|Th|[MTWFS])+)([OX])")
_DATED_DAY = re.compile(r"(?:from|until|ab|effective) \w+|\w+day,? (?:the )?\d\d?\b(?![:.])")


def trains_of_one_day(
    listings: list[ListedTrain], wanted: str, date: dt.date | None, schedule: Schedule
) -> list[ListedTrain]:
    """The trains of the day that is ``wanted``, else of the date's, else of the busiest."""
    days = days_of(listings)
    kinds = sorted({day for own in days for day in own}, key=_in_order)
    if not kinds or (not wanted and len(set(days)) == 1):
        return listings
    counts = Counter(days)
    trains_on = {
        day: sum(count for own, count in counts.items() if day in own or not own)
        for day in (*kinds, *WEEK)
    }
    candidates = kinds
    if wanted:
        candidates = [day for day in trains_on if day in _days_in_cell(wanted) and trains_on[day]]
        if not candidates:
            raise InputError(
                schedule.name, f"has no trains for the day {wanted!r}. {suggestion(wanted, kinds)}"
            )
    elif date and (day := day_on(date, kinds)):
        candidates = [day]
        if not trains_on[day]:
            raise InputError(
                schedule.name,
                f"has no trains on {date}, a {day.title()}. Its days are {some_of(kinds, 10)}.",
            )
    chosen = max(candidates, key=trains_on.__getitem__)
    kept = [each for each, own in zip(listings, days, strict=True) if chosen in own or not own]
    if len(kept) < len(listings):
        others = {_label(own): None for own in days if own and chosen not in own}
        same = [
            day for day in kinds if all((day in own) == (chosen in own) for own in counts if own)
        ]
        taken = _label(frozenset(same or [chosen]))
        schedule.warn(
            "day_chosen",
            f"{schedule.name} has trains of several days. Those of {taken} "
            f"were taken, and {counted(len(listings) - len(kept), 'train')} of "
            f"{some_of(others, 10)} left out. Choose with --date, or [input] day in the config.",
        )
    return kept


def day_on(date: dt.date, kinds: Sequence[str]) -> str:
    """Which kind of day a date is; empty if the table's kinds are not tied to dates."""
    if named := [kind for kind in kinds if kind.startswith(date.isoformat())]:
        return named[0]
    return WEEK[date.weekday()] if set(kinds) & set(WEEK) else ""


def days_of(listings: Sequence[ListedTrain]) -> list[Days]:
    """Each train's days, by its own cell and by the titles of its table."""
    titled = [_days_in_titles(tuple(each.titles)) for each in listings]
    # Beside a sheet called Saturday, one that names no day is for the rest of the week.
    named = frozenset().union(*titled)
    rest = frozenset(WEEK[:5]) if named and named <= _WEEKEND else frozenset()
    cells = (_days_in_cell(each.days) for each in listings)
    return [(own & table) or own or table or rest for own, table in zip(cells, titled, strict=True)]


@lru_cache(maxsize=1024)
def _days_in_titles(titles: tuple[str, ...]) -> Days:
    found = (_days_in_words(_DATED_DAY.sub("", plain(title[:300]))) for title in titles)
    return next(filter(None, found), frozenset())


@lru_cache(maxsize=1024)
def _days_in_cell(text: str) -> Days:
    if code := _CODE.fullmatch(text):
        named = {_LETTERS[letters.lower()] for letters in re.findall("Su|Th|.", code[1])}
        return frozenset(named if code[2] == "O" else set(WEEK[:6]) - named)
    if re.fullmatch("[01]{7}", text):
        return frozenset(day for day, flag in zip(WEEK, text, strict=True) if flag == "1")
    if re.fullmatch("1?2?3?4?5?6?7?", text) and ("12345" in text or text == "67"):
        return frozenset(WEEK[int(digit) - 1] for digit in text)
    form = plain(text[:300])
    if not any(map(str.isalnum, form)):
        return frozenset()
    # WEEKDAY_A and WEEKDAY_B are two kinds of day, so every word must be understood.
    filler = {*_RANGE_WORDS, *_EXCEPT_WORDS, "and", "only", "und", "public", "bank"} - {"a"}
    if all(_word(token) or token in _LETTERS or token in filler for token in _TOKEN.findall(form)):
        return _days_in_words(form, abbreviated=True) or frozenset([form])
    return frozenset([form])


def _days_in_words(text: str, *, abbreviated: bool = False) -> Days:
    """The days that a text names. Outside a range, Mo or S count only if ``abbreviated``."""
    tokens = _TOKEN.findall(text)
    named = [[_LETTERS[token]] if token in _LETTERS else _word(token) for token in tokens]
    days: set[str] = set()
    excepted: set[str] = set()
    for index, token in enumerate(tokens):
        target = excepted if _EXCEPT_WORDS.intersection(tokens[:index]) else days
        if _word(token) or abbreviated or text in ("sa", "so", "su"):
            target.update(named[index])
        ends = [*named[max(0, index - 1)], *(named[index + 1] if index + 1 < len(tokens) else ())]
        if token in _RANGE_WORDS and len(ends) == 2 and set(ends) <= set(WEEK):
            first, last = map(WEEK.index, ends)
            target.update((WEEK * 2)[first : first + (last - first) % 7 + 1])
    if tokens[-1:] == ["excepted"]:
        days, excepted = set(WEEK[:6]), days
    return frozenset((days or set(WEEK if excepted else ())) - excepted)


def _word(token: str) -> Sequence[str]:
    return _WORDS.get(token) or _WORDS.get(token.removesuffix("s"), ())


def _in_order(day: str) -> tuple[int, str]:
    return WEEK.index(day) if day in WEEK else len(WEEK), day


def _label(days: Days) -> str:
    ordered = sorted(days, key=_in_order)
    names = [day.title() if day in WEEK else day for day in ordered]
    if len(ordered) > 2 and " ".join(ordered) in " ".join(WEEK):
        return f"{names[0]} to {names[-1]}"
    return " and ".join(names)
