"""Timetable messages to and from one time for each event."""

import numpy as np

from cscpp.v1.problem_pb2 import Timetable
from regenrail.arrays import IntArray
from regenrail.events import ARRIVALS, DEPARTURES, arrival_of
from regenrail.railway import limits
from regenrail.railway.loading.load import CheckedRailway
from regenrail_common.errors import InputError


def timetable_of(railway: CheckedRailway, times_s: IntArray) -> Timetable:
    """The message for these times, in the problem's order."""
    timetable = Timetable()
    arrivals, departures = times_s[ARRIVALS].tolist(), times_s[DEPARTURES].tolist()
    first = railway.first_call.tolist()
    for name, start, end in zip(railway.catalogue.trains.ids, first, first[1:], strict=False):
        timetable.trains.add(
            train_id=name, arrival_s=arrivals[start:end], departure_s=departures[start:end]
        )
    return timetable


def times_of(
    railway: CheckedRailway, timetable: Timetable, rest_s: IntArray | None = None
) -> IntArray:
    """A timetable's times. Trains that it leaves out take ``rest_s``, or are an error."""
    trains = railway.catalogue.trains
    times_s = (railway.baseline_s if rest_s is None else rest_s).copy()
    first = (arrival_of(railway.first_call)).tolist()
    seen = set()
    for train in timetable.trains:
        number = trains.find(train.train_id, "timetable")
        place, own = (
            f"timetable, train {train.train_id}",
            times_s[first[number] : first[number + 1]],
        )
        if number in seen:
            raise InputError(place, "the train is listed twice. Keep one.")
        if not len(train.arrival_s) == len(train.departure_s) == len(own) // 2:
            raise InputError(place, f"it needs {len(own) // 2} arrivals and as many departures.")
        own[ARRIVALS], own[DEPARTURES] = train.arrival_s[:], train.departure_s[:]
        seen.add(number)
    if rest_s is None and len(seen) < len(trains.ids):
        missing = next(name for name in trains.ids if trains.position[name] not in seen)
        raise InputError("timetable", f"train {missing} is missing. Give times for every train.")
    limits.within(np.abs(times_s).max(), limits.MAX_TIME_S, "timetable", "seconds from midnight")
    return times_s
