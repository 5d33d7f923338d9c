"""What a timetable can tell the reader of its records."""

from collections.abc import Collection
from typing import NamedTuple
from zoneinfo import ZoneInfo

from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.tabular.times import DAY_S

_MARGIN_S = 1800


class TimetableHints(NamedTuple):
    """Each stands in for a key of ``[records]`` that the config leaves out."""

    routes: Collection[str] = ()
    """The names that the timetable's routes go by."""
    time_zone: ZoneInfo | None = None
    hours_s: tuple[int, int] | None = None
    """The times of its first and its last event."""

    def day_starts_s(self, settings: RecordSettings) -> int:
        """When a service day starts: as configured, unless the usual hour is within the service."""
        usual_s = RecordSettings().day_starts_s
        if settings.day_starts_s != usual_s or self.hours_s is None:
            return settings.day_starts_s
        first_s, ends_s = self.hours_s[0], self.hours_s[1] - DAY_S
        if ends_s + _MARGIN_S <= usual_s <= first_s - _MARGIN_S:
            return usual_s
        return max(0, (first_s + ends_s) // 2 if ends_s < first_s else 0)
