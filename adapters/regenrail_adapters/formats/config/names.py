"""The routes, stations and trains of a problem, as a config or a flag refers to them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.ids import station_of
from regenrail_adapters.formats.tabular.names import plain
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of, suggestion

_MOST_LISTED = 40


class ProblemNames:
    """Turns the routes, trains and stations that a user names into the problem's ids.

    An unknown name is an error at ``place``, unless it is among ``other_ids``, which the input has
    and the problem leaves out. Such a name means nothing.
    """

    def __init__(self, problem: Problem, other_ids: Iterable[str] = ()) -> None:
        self._problem, self._other_ids = problem, set(other_ids)
        by_station, by_name = defaultdict(list), defaultdict(list)
        for platform in problem.platforms:
            by_station[station_of(platform)].append(platform.id)
            by_name[platform.name].append(platform.id)
        by_name.pop("", None)
        by_id = {platform.id: [platform.id] for platform in problem.platforms} | by_station
        self._place_ids = by_id.keys()
        self._platform_ids = by_name | by_id
        self._by_plain_name: dict[str, list[str]] = defaultdict(list)
        for name, platform_ids in by_name.items():
            self._by_plain_name[plain(name)] += platform_ids
        forms = Counter(map(plain, by_id))
        for place_id, platform_ids in by_id.items():
            if forms[plain(place_id)] == 1:
                self._by_plain_name.setdefault(plain(place_id), platform_ids)

    def routes(self, given: Iterable[str], place: str) -> list[str]:
        """The ids of these routes, without those that the problem leaves out."""
        known = {train.route_id: [train.route_id] for train in self._problem.trains}
        return self._meant(given, known, "route", place)

    def trains(self, given: Iterable[str], place: str) -> list[str]:
        """The trains meant. The id of a frequency-based trip means every run of it."""
        if not (wanted := list(given)):
            return []
        runs = defaultdict(list)
        for train in self._problem.trains:
            if template := train.id.rpartition("@")[0]:
                runs[template].append(train.id)
        known = runs | {train.id: [train.id] for train in self._problem.trains}
        return self._meant(wanted, known, "train", place)

    def platforms(self, given: Iterable[str], place: str) -> list[str]:
        """The platforms meant by ids of stations or platforms, or by stations' names."""
        return [
            platform_id
            for name in given
            for platform_id in self._platform_ids.get(name)
            or self._by_plain_name.get(plain(name))
            or self._meant([name], self._platform_ids, "station", place)
        ]

    def places(self, given: Iterable[str], place: str) -> list[str]:
        """The ids of the stations and platforms meant. A name becomes its platforms' ids."""
        return [
            place_id
            for name in given
            for place_id in ([name] if name in self._place_ids else self.platforms([name], place))
        ]

    def no_track(self, place: str, start: str, end: str, from_ids: Collection[str]) -> InputError:
        """The error for two places that no track joins. It lists where ``from_ids`` do lead."""
        onward = {t.to_platform_id for t in self._problem.tracks if t.from_platform_id in from_ids}
        stations = sorted({station_of(p) for p in self._problem.platforms if p.id in onward})
        return InputError(
            place,
            f"no train runs straight from {start or 'anywhere'} to {end or 'anywhere'}. "
            f"The next stops are: {some_of(stations, 8) or 'none'}.",
        )

    def _meant(
        self, given: Iterable[str], known: Mapping[str, list[str]], kind: str, place: str
    ) -> list[str]:
        found = []
        for name in given:
            if name not in known and name not in self._other_ids:
                raise InputError(
                    place, f"the timetable has no {kind} {name!r}. {self._help(name, known, kind)}"
                )
            found += known.get(name, [])
        return found

    def _help(self, name: str, known: Mapping[str, list[str]], kind: str) -> str:
        """The nearest name, if one is near, and the valid ids."""
        ids = sorted(filter(None, known))
        if kind == "station":
            names = {station_of(each): each.name for each in self._problem.platforms}
            ids = [i if names[i] in ("", i) else f"{i} ({names[i]})" for i in sorted(names)]
        near = suggestion(name, known)
        listed = f"Choose from {some_of(ids, _MOST_LISTED)}." if ids else "There are none."
        return f"{near} {listed}" if near.endswith("?") else listed
