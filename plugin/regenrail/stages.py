"""What every stage of a command shares: its settings, and the record of where time went."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from regenrail.control import Control


@dataclass(frozen=True)
class SearchSettings:
    """The options of the search, checked and with nothing left open."""

    solver: str
    effort: str
    seed: int
    threads: int
    traction_only: bool
    keep_patterns: bool


def has_room(settings: SearchSettings, control: Control) -> bool:
    """Whether two stages may be at work together. A budget of memory counts on one at a time."""
    return settings.threads > 1 and math.isinf(control.memory.max_bytes)


class Stopwatch:
    """Announces each stage, and records how long it takes."""

    def __init__(self, control: Control) -> None:
        self._control, self.durations_s = control, dict[str, float]()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time the block as the stage of this name."""
        self._control.progress(name)
        began = time.perf_counter()
        yield
        self.durations_s[name] = time.perf_counter() - began
