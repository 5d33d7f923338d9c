"""The server's log: one JSON object a line."""

import json
import logging
import traceback
from datetime import UTC, datetime

logger = logging.getLogger("regenrail.service")


def log_event(event: str, fault: BaseException | None = None, /, **facts: object) -> None:
    """Writes one line. With a fault of the program's own it is an error, and has the traceback."""
    level = logging.INFO if fault is None else logging.ERROR
    line = {
        "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "level": logging.getLevelName(level).lower(),
        "event": event,
        **facts,
    }
    if fault is not None:
        line["traceback"] = "".join(traceback.format_exception(fault))
    logger.log(level, json.dumps(line))
