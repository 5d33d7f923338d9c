"""Joins the spellings of a name that was typed in several ways."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.tables.timetable.listings import ListedTrain
from regenrail_adapters.formats.tabular.names import plain
from regenrail_common.wording import some_of


def unify_spellings(listings: list[ListedTrain], schedule: Schedule) -> None:
    """Join the stations, and the routes, whose names differ only in case, width or spacing.

    Left apart, they would be separate tracks with no headway between their trains.
    """
    stations = _usual_spellings([call.station for call in each.entries] for each in listings)
    routes = _usual_spellings([[listing.route_id] for listing in listings])
    for listing in listings:
        listing.route_id = routes.get(listing.route_id, listing.route_id)
        for entry in listing.entries:
            entry.station = stations.get(entry.station, entry.station)
    if joined := [f"{odd!r} as {usual!r}" for odd, usual in (stations | routes).items()]:
        schedule.warn(
            "spellings_joined",
            f"Names that differ only in case or spacing were read as one: {some_of(joined)}.",
        )


def _usual_spellings(lists: Iterable[Sequence[str]]) -> dict[str, str]:
    """The commonest spelling of each odd one. Two that one list holds are meant to differ."""
    uses: Counter[str] = Counter()
    distinct: set[str] = set()
    for names, count in Counter(map(tuple, lists)).items():
        uses.update(dict.fromkeys(names, count))
        distinct.update(form for form, n in Counter(map(plain, set(names))).items() if n > 1)
    spellings = defaultdict(list)
    for name, _ in uses.most_common():
        if plain(name) not in distinct:
            spellings[plain(name)].append(name)
    return {odd: usual for usual, *others in spellings.values() for odd in others}
