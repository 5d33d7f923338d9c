"""Stations' names in place of the ids that readers make up for platforms, tracks and supplies."""

import re
from collections import Counter
from collections.abc import Iterable

from cscpp.v1.problem_pb2 import Notice, Problem

_BETWEEN_STATIONS = re.compile(r"(.+) (\d+\.\d km)")
_NUMBERED = re.compile(r"(.+?)( \(\d+\))?", re.S)


class PlaceNames:
    """The words for a problem's places. An id that the input itself chose stays recognisable."""

    def __init__(self, problem: Problem) -> None:
        self._platforms = {platform.id: platform for platform in problem.platforms}
        self._tracks = {track.id: track for track in problem.tracks}
        self.stations: dict[str, str] = {}
        """By id. A station takes the name of its first platform, or else its id."""
        for platform in problem.platforms:
            station_id = platform.station_id or platform.id
            self.stations.setdefault(station_id, platform.name or station_id)
        self._uses = Counter(self.stations.values())

    def station_at(self, platform_id: str) -> str:
        """The name of a platform's station."""
        return self.stations[self._platforms[platform_id].station_id or platform_id]

    def platform(self, platform_id: str) -> str:
        """Such as ``Kaloor toward Lissie``, or ``Kaloor (KL2)`` where the input has platforms."""
        name = self._platforms[platform_id].name
        given = platform_id if name in platform_id else f"{name} ({platform_id})"
        return self._by_direction(platform_id) or given

    def end_of_run(self, platform_id: str) -> str:
        """As ``platform``, where the run's other end already tells the direction."""
        is_made_up = self._by_direction(platform_id) is not None
        return self.station_at(platform_id) if is_made_up else self.platform(platform_id)

    def track(self, track_id: str) -> str:
        """Such as ``Lissie to Kaloor``."""
        track = self._tracks[track_id]
        start, end = map(self.station_at, (track.from_platform_id, track.to_platform_id))
        return f"the crossing-over at {start}" if start == end else f"{start} to {end}"

    def supply(self, supply_id: str) -> str:
        """A section or substation by the stations that its id is made of, or else by that id."""
        numbered = _NUMBERED.fullmatch(supply_id)
        base, number = numbered.groups("") if numbered else (supply_id, "")
        if name := self.stations.get(base):
            return name + number if self._uses[name] == 1 else f"{name} ({supply_id})"
        if between := _BETWEEN_STATIONS.fullmatch(base):
            for dash in re.finditer("-", ends := between[1]):
                start, end = map(self.stations.get, (ends[: dash.start()], ends[dash.end() :]))
                if start and end:
                    return f"{between[2]} from {start} toward {end}{number}"
        return supply_id

    def in_words(self, text: str) -> str:
        """A message with names in place of the made-up ids of tracks and platforms."""
        words = {
            track_id: self.track(track_id)
            for track_id, track in self._tracks.items()
            if track_id in text and track_id == f"{track.from_platform_id}>{track.to_platform_id}"
        }
        for platform_id in self._platforms:
            if platform_id in text and (name := self._by_direction(platform_id)):
                words[platform_id] = name
        if not words:
            return text
        longest_first = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
        return re.sub(rf"(?<![\w:>])(?:{longest_first})(?!\w)", lambda id_: words[id_[0]], text)

    def reword(self, notices: Iterable[Notice]) -> None:
        """Puts each warning's message ``in_words``."""
        for notice in notices:
            notice.message = self.in_words(notice.message)

    def _by_direction(self, platform_id: str) -> str | None:
        """The words for an id of the form ``stop:next station``; None for any other."""
        for track in self._tracks.values() if ":" in platform_id else ():
            if track.from_platform_id == platform_id:
                onward = self._platforms[track.to_platform_id]
                if platform_id.endswith(f":{onward.station_id}"):
                    return f"{self.station_at(platform_id)} toward {self.station_at(onward.id)}"
        return None
