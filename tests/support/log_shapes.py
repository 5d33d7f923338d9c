"""Writes days whose truth is known as operators export them. It uses nothing of regenrail."""

import csv
import datetime as dt
import gzip
import io
import json
import zipfile
from types import SimpleNamespace
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Asia/Kolkata")
ROUTE = "M1"


def _local(date, time_s):
    return dt.datetime.combine(date, dt.time(), ZONE) + dt.timedelta(seconds=time_s)


TIME_FORMS = {
    "local": lambda t, s: f"{t:%Y-%m-%dT%H:%M:%S}",
    "offset": lambda t, s: t.isoformat(),
    "utc": lambda t, s: f"{t.astimezone(dt.UTC):%Y-%m-%d %H:%M:%S}Z",
    "utc with no mark": lambda t, s: f"{t.astimezone(dt.UTC):%Y-%m-%d %H:%M:%S}",
    "epoch": lambda t, s: int(t.timestamp()),
    "microseconds": lambda t, s: int(t.timestamp()) * 10**6,
    "day first": lambda t, s: f"{t:%d/%m/%Y %H:%M:%S}",
    "digits": lambda t, s: f"{t:%Y%m%d%H%M%S}",
    "clock": lambda t, s: f"{t:%H:%M:%S}",
    "hhmmss": lambda t, s: f"{t:%H%M%S}",
    "seconds": lambda t, s: s,
    "timedelta": lambda t, s: f"{s // 86_400} days {t:%H:%M:%S}",
    "duration": lambda t, s: f"PT{s // 3600}H{s // 60 % 60}M{s % 60}S",
}
_FROM_SERVICE_DAY = ("seconds", "timedelta", "duration")
CHOICES = {
    "times": list(TIME_FORMS),
    "dates": ["service", "calendar"],
    "ids": ["own", "blank", "shared", "shared with a start"],
    "rows": ["calls", "events", "polls", "drawn up twice", "listed twice"],
    "sequence": ["own", "zero", "none"],
    "stops": ["platforms", "stations"],
    "plan": ["none", "exact", "rounded"],
    "extras": ["none", "other route", "skipped", "zeros"],
    "order": ["by trip", "by time", "shuffled"],
    "file": ["csv", "gz", "zip", "jsonl", "parquet", "folder"],
}
PLAIN = {name: choices[0] for name, choices in CHOICES.items()}


def random_shape(chance):
    """A mix of shapes, but for those that no exporter could write."""
    shape = {name: chance.choice(choices) for name, choices in CHOICES.items()}
    if shape["times"] in _FROM_SERVICE_DAY:
        shape["dates"] = "service"
    if shape["times"] in ("clock", "hhmmss") and shape["order"] == "shuffled":
        shape["order"] = "by time"  # Else nothing shows which date the small hours bear.
    return shape


def write_log(folder, days, shape, chance):
    """The path of a log of ``days``, which are (date, calls), in a shape."""
    visits = [each for date, calls in days for each in _visits(date, calls, shape, chance)]
    if shape["order"] == "by time":
        visits.sort(key=lambda visit: (visit.date, visit.sorted_s))
    elif shape["order"] == "shuffled":
        chance.shuffle(visits)
    return _saved(folder, [_row(visit, shape) for visit in visits], shape["file"])


def _visits(date, calls, shape, chance):
    starts_s = {call.train: call.time_s for call in reversed(calls)}
    for call in calls:
        own = vars(call) | {"date": date, "route": ROUTE, "status": 0, "sorted_s": call.came_s}
        own |= {"start_s": starts_s[call.train], "event": "", "polled_s": (call.left_s or 0) + 9}
        rows = [own]
        if shape["rows"] == "drawn up twice" and chance.random() < 0.2:
            again_s = call.came_s + 12
            rows = [own | {"left_s": again_s - 3}, own | {"came_s": again_s, "sorted_s": again_s}]
        elif shape["rows"] == "listed twice":
            rows = [own] * chance.choice([1, 1, 2])
        elif shape["rows"] == "polls":
            for before_s in (30, 90, 200):
                off_s, polled_s = chance.randint(-20, 20), call.came_s - before_s
                times = {"came_s": call.came_s + off_s, "left_s": call.left_s + off_s}
                rows.insert(0, own | times | {"polled_s": polled_s, "sorted_s": polled_s})
        if shape["extras"] != "none" and call.train.endswith("7"):
            other = own | {"train": f"X{call.train}", "vehicle": f"X{call.vehicle}"}
            other |= {"came_s": call.came_s + 50, "left_s": call.left_s + 70}
            if shape["extras"] == "other route":
                rows.append(other | {"route": "Tram"})
            elif shape["extras"] == "skipped":
                rows.append(other | {"status": chance.choice([1, "NO_DATA", "Missing data"])})
            elif not 84_000 < call.came_s < 89_000:
                rows.append(other | {"came_s": None, "left_s": None})
        for row in rows:
            if shape["rows"] == "events":
                yield SimpleNamespace(**row | {"event": "ARR"})
                row = row | {"event": "DEP", "sorted_s": row["left_s"] or row["sorted_s"]}
            yield SimpleNamespace(**row)


def _row(visit, shape):
    def time(time_s):
        if time_s is None:
            return {"clock": "00:00:00", "hhmmss": "000000"}.get(shape["times"], 0)
        return TIME_FORMS[shape["times"]](_local(visit.date, time_s), time_s)

    first_s = (visit.left_s if visit.event == "DEP" else visit.came_s) or visit.due_s
    date = _local(visit.date, first_s).date() if shape["dates"] == "calendar" else visit.date
    row = {
        "service_date": str(date),
        "route_id": visit.route,
        "trip_id": {"own": visit.train, "blank": ""}.get(shape["ids"], "ADDED"),
        "stop_id": visit.platform if shape["stops"] == "platforms" else visit.platform[0],
        "schedule_relationship": str(visit.status),
    }
    if shape["ids"] == "shared with a start":
        row["start_time"] = f"{visit.train[0]}{visit.start_s}"
    else:
        row["vehicle_id"] = visit.vehicle
    if shape["sequence"] != "none":
        row["stop_sequence"] = visit.number * (shape["sequence"] == "own")
    step_s = 60 if shape["plan"] == "rounded" else 1
    due, leaves = (time(each_s // step_s * step_s) for each_s in (visit.due_s, visit.time_s))
    if visit.event:
        is_arrival = visit.event == "ARR"
        row["event_type"] = visit.event
        row["event_time"] = time(visit.came_s if is_arrival else visit.left_s)
        planned = {"planned_time": due if is_arrival else leaves}
    else:
        row |= {"arrival_time": time(visit.came_s), "departure_time": time(visit.left_s)}
        planned = {"scheduled_arrival": due, "scheduled_departure": leaves}
    if shape["rows"] == "polls":
        row["timestamp"] = int(_local(visit.date, visit.polled_s).timestamp())
    return row | (planned if shape["plan"] != "none" else {})


def csv_of(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def _saved(folder, rows, kind):
    path = folder / {"gz": "log.csv.gz", "folder": "logs"}.get(kind, f"log.{kind}")
    if kind == "parquet":
        import pyarrow.csv
        import pyarrow.parquet

        path.write_bytes(csv_of(rows))
        types = dict.fromkeys(["event_time", "arrival_time", "departure_time"], "string")
        options = pyarrow.csv.ConvertOptions(column_types=types)
        table = pyarrow.csv.read_csv(path, convert_options=options)
        pyarrow.parquet.write_table(table, path)
    elif kind == "jsonl":
        path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    elif kind == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("export/log.csv", csv_of(rows))
    elif kind == "folder":
        path.mkdir(exist_ok=True)
        for number, part in enumerate((rows[: len(rows) // 2], rows[len(rows) // 2 :])):
            (path / f"{number}.csv").write_bytes(csv_of(part))
    else:
        path.write_bytes(gzip.compress(csv_of(rows)) if kind == "gz" else csv_of(rows))
    return path
