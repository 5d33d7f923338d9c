"""What a timetable can tell the reader of its records."""

from collections.abc import Collection
from typing import NamedTuple
from zoneinfo import ZoneInfo

from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.tabular.times import DAY_S

_MARGIN_S = 1800


class ClockShift(NamedTuple):
    """The seconds to add to a log's actual times, and to its planned ones."""

    actual_s: int = 0
    planned_s: int = 0


class TimetableHints(NamedTuple):
    """The config's ``[records]`` comes first, where it says the same things."""

    routes: Collection[str] = ()
    """The names that the timetable's routes go by."""
    time_zone: ZoneInfo | None = None
    hours_s: tuple[int, int] | None = None
    """The times of its first and its last event."""
    unmarked: ClockShift = ClockShift()
    """What brings times that state no zone to the local clock, where matching has shown it."""

    @property
    def latest_s(self) -> int:
        """A time beyond this is of the next service day."""
        return max(self.hours_s[1] + 4 * _MARGIN_S, DAY_S) if self.hours_s else 3 * DAY_S

    def day_starts_s(self, settings: RecordSettings) -> int:
        """When a service day starts: as configured, unless the usual hour is within the service."""
        usual_s = RecordSettings().day_starts_s
        if settings.day_starts_s != usual_s or self.hours_s is None:
            return settings.day_starts_s
        first_s, ends_s = self.hours_s[0], self.hours_s[1] - DAY_S
        if ends_s + _MARGIN_S <= usual_s <= first_s - _MARGIN_S:
            return usual_s
        return max(0, (first_s + ends_s) // 2 if ends_s < first_s else 0)
