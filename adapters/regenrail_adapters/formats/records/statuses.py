"""What a row's own words say of it: whether its call was made, and which event it reports."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import IntEnum

import numpy as np

from regenrail_adapters.formats.records.visits import Codes, Mask
from regenrail_adapters.formats.tabular.sheet import folded
from regenrail_adapters.formats.tabular.stamps import NO_VALUE, looked_up

NOT_MADE = "of stops that were skipped or cancelled"
_NOT_LOGGED = "of stops that were not logged, or only forecast"
NOT_IN_SERVICE = "of trains that carried no passengers"

# For each reason to leave a row out, the words that give it. The first is no reason.
_WORDS = {
    "": "scheduled added unscheduled duplicated replacement new modified real ok actual observed "
    "recorded measured geschaetzt geschätzt normal valid completed served arrived departed stopped "
    "ontime late early delayed inservice revenue",
    NOT_MADE: "skipped skip cancelled canceled deleted passed pass notstopping nostop ausfall",
    _NOT_LOGGED: "missing missingdata nodata notlogged noreport unknown unbekannt prognose "
    "forecast predicted estimated interpolated invalid",
    NOT_IN_SERVICE: "deadhead layover pullout pullin extrapullout extrapullin deadheadtolayover "
    "deadheadfromlayover othernotinservice notinservice nonrevenue empty",
}
_REASONS = {word: reason for reason, words in _WORDS.items() for word in words.split()}
# GTFS-realtime's numbers. A stop's 3 is rare, and a trip's 3 is a cancellation.
_NUMBERS = {
    "status": {"0": "", "1": NOT_MADE, "2": _NOT_LOGGED, "3": NOT_MADE},
    "trip_type": {},
    "trip_status": dict.fromkeys("012568", "") | dict.fromkeys("37", NOT_MADE),
}
_YES, _NO = ("1", "true", "t", "yes", "y", "ja", "x"), ("0", "false", "f", "no", "n", "nein")
_FLAGS = {
    "cancelled": (_YES, NOT_MADE),
    "passes": (_YES, NOT_MADE),
    "in_service": (_NO, NOT_IN_SERVICE),
}
_MOST_NAMED = 8


class Event(IntEnum):
    """What the one time of a row is the time of."""

    OTHER = 0
    ARRIVAL = 1
    DEPARTURE = 2
    ON_ITS_WAY = 3
    """The vehicle has left the stop before, as a feed of vehicles' positions reports it."""
    DOORS_OPEN = 4
    DOORS_CLOSED = 5


_EVENT_WORDS = {
    Event.ARRIVAL: "arr arrival arrive arrived arrives a an ankunft in stoppedat arrivedatstop "
    "arrivedat stopped berthed wheelstop 到达 着",
    Event.DEPARTURE: "dep departure depart departed departs d ab abfahrt out departedstop "
    "left leave wheelstart 出发 発",
    Event.DOORS_OPEN: "dooropen doorsopen dooropened doorsopened",
    Event.DOORS_CLOSED: "doorclose doorsclose doorclosed doorsclosed",
    Event.ON_ITS_WAY: "intransitto incomingat",
}
_EVENTS = {word: event for event, words in _EVENT_WORDS.items() for word in words.split()}
_DOORS = {Event.DOORS_OPEN: Event.ARRIVAL, Event.DOORS_CLOSED: Event.DEPARTURE}
_AROUND_AN_EVENT = re.compile(r"^(?:train|vehicle)|(?:at)?(?:station|platform)$|^station|^platform")
_POSITION_NUMBERS = {"0": Event.ON_ITS_WAY, "1": Event.ARRIVAL, "2": Event.ON_ITS_WAY}


class Statuses:
    """Reads the columns of statuses, and names the words in them that it does not know.

    A row with an unknown status is left out. But a column most of whose words are unknown is no
    status of a call, so it leaves out nothing.

    Attributes:
        not_understood: The unknown words of each such column, by its heading.
    """

    def __init__(self) -> None:
        self.not_understood: dict[str, dict[str, None]] = {}
        self._seen: set[str] = set()
        self._named: set[str] = set()
        self._events: set[int] = set()

    def faults(
        self, headings: Mapping[str, str], cells: Mapping[str, Sequence[str]]
    ) -> Iterator[tuple[str, Mask]]:
        """Each reason that some rows give for leaving them out, and those rows.

        ``headings`` and ``cells`` are those of each column, by its key.
        """
        for key in (key for key in _FLAGS if key in cells):
            words, reason = _FLAGS[key]
            yield reason, _where(cells[key], lambda text, words=words: _word(text) in words)
        for key in (key for key in _NUMBERS if key in cells):
            reasons = self._reasons(headings[key], key, cells[key])
            for reason in sorted(set(reasons.values()) - {""}):
                which = {text: own == reason for text, own in reasons.items()}
                yield reason, looked_up(cells[key], which, np.bool_)

    def events(self, texts: Sequence[str], heading: str) -> Codes:
        """Each row's ``Event``. Doors stand in for arrivals or departures that the log lacks."""
        events = events_of(texts, heading)
        self._events |= set(np.unique(events).tolist())
        for doors, event in _DOORS.items():
            events[events == doors] = Event.OTHER if event in self._events else event
        return events

    @property
    def goes_by_doors(self) -> bool:
        """Whether doors have stood in for an event."""
        return any(k in self._events and event not in self._events for k, event in _DOORS.items())

    def unknown_event(self, text: str) -> str:
        """The reason for leaving out a row of an event that is no arrival or departure."""
        return f"of an event that is no arrival or departure: {self._quoted(text)}"

    def _reasons(self, heading: str, key: str, texts: Sequence[str]) -> dict[str, str]:
        counts = Counter(texts)
        # A column that is just called status has its own numbers, and not those of the standard.
        has_numbers = not folded(heading).endswith("status")
        known = _REASONS | (_NUMBERS[key] if has_numbers else {})
        unknown = [text for text in counts if _word(text) not in known]
        if heading not in self._seen and 2 * sum(map(counts.__getitem__, unknown)) > len(texts):
            self.not_understood[heading] = dict.fromkeys(unknown[:_MOST_NAMED])
        self._seen.add(heading)
        reasons = {text: known.get(_word(text), "") for text in counts}
        for text in unknown if heading not in self.not_understood else ():
            reasons[text] = f"with a status that is not known: {self._quoted(text)}"
        return reasons

    def _quoted(self, text: str) -> str:
        if len(self._named) < _MOST_NAMED:
            self._named.add(text)
        return repr(text[:30]) if text in self._named else "others"


def are_not_measured(statuses: Sequence[str]) -> Mask:
    """Whether each status of one time says that it is a forecast, or unknown."""
    return _where(statuses, lambda text: _REASONS.get(_word(text)) == _NOT_LOGGED)


def are_empty_runs(trips: Sequence[str]) -> Mask:
    """Whether each trip's id says that it carried no passengers, as MBTA's NONREV-1234 does."""
    return _where(trips, lambda name: folded(name).startswith(("nonrev", "deadhead")))


def events_of(texts: Sequence[str], heading: str) -> Codes:
    """Each row's ``Event``."""
    known = _EVENTS | (_POSITION_NUMBERS if folded(heading).endswith("currentstatus") else {})
    events = {
        text: known.get(_AROUND_AN_EVENT.sub("", _word(text)), Event.OTHER) for text in set(texts)
    }
    return looked_up(texts, events, np.int32)


def _word(text: str) -> str:
    """A status without its case and marks. None at all is the usual one."""
    return "scheduled" if text.strip().lower() in NO_VALUE else folded(text.removesuffix(".0"))


def _where(texts: Sequence[str], holds: Callable[..., bool]) -> Mask:
    return looked_up(texts, {text: holds(text) for text in set(texts)}, np.bool_)
