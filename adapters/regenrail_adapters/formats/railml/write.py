"""A railML 2.4 file for a timetable that came in another format."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TypeAlias

from lxml import etree

from cscpp.v1.infrastructure_pb2 import RollingStock, Track
from cscpp.v1.problem_pb2 import Problem, Timetable, Train, TrainTimes
from regenrail_adapters.formats.ids import station_of
from regenrail_adapters.formats.railml.node import DAY_MS
from regenrail_adapters.formats.railml.stock import EFFICIENCY_FIELDS, PROPULSION_FIELDS
from regenrail_adapters.formats.steps import NO_LIMIT_KMH
from regenrail_common.clock import format_clock

NAMESPACE = "https://www.railml.org/schemas/2018"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

Element: TypeAlias = etree._Element


def railml_of(problem: Problem, timetable: Timetable) -> bytes:
    """Stations, tracks, rolling stock, trains, connections and stated turn-backs.

    An XML id cannot be any text, so ids are made up and the problem's own stand in ``code``,
    ``trainNumber`` and ``trackInfo``, from which they read back.
    """
    return _Writer(problem).document(timetable)


def _add(parent: Element, tag: str, **attributes: str | float | None) -> Element:
    """A new last child. Attributes that are None or empty are left out."""
    texts = {
        name: _NOT_XML.sub("\ufffd", value) if isinstance(value, str) else _decimal(value)
        for name, value in attributes.items()
        if value is not None and value != ""
    }
    return etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}", texts)


def _decimal(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".")


def _numbered(prefix: str, keys: Iterable[str]) -> dict[str, str]:
    return {key: f"{prefix}{number}" for number, key in enumerate(dict.fromkeys(keys), start=1)}


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._station_ids = _numbered("ocp", map(station_of, problem.platforms))
        self._ocp_ids = {p.id: self._station_ids[station_of(p)] for p in problem.platforms}
        self._track_ids = _numbered("track", (t.id for t in problem.tracks if t.length_m))
        self._formation_ids = _numbered("formation", (s.id for s in problem.rolling_stock))
        self._part_ids = _numbered("part", (train.id for train in problem.trains))
        self._tracks = {track.id: track for track in problem.tracks}
        self._joining = {(t.from_platform_id, t.to_platform_id): t for t in problem.tracks}
        self._promised = defaultdict(list)
        for connection in problem.connections:
            call = connection.onward
            self._promised[call.train_id, call.platform_id, call.visit].append(connection)

    def document(self, timetable: Timetable) -> bytes:
        root = etree.Element(f"{{{NAMESPACE}}}railml", version="2.4", nsmap={None: NAMESPACE})
        self._infrastructure(_add(root, "infrastructure", id="infrastructure"))
        if self._problem.rolling_stock:
            self._rollingstock(_add(root, "rollingstock", id="rollingstock"))
        self._timetable(_add(root, "timetable", id="timetable", name=self._problem.name), timetable)
        text = etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
        return bytes(text)

    def _infrastructure(self, infrastructure: Element) -> None:
        if self._track_ids:
            tracks = _add(infrastructure, "tracks")
            for track_id in self._track_ids:
                self._track(tracks, self._tracks[track_id])
        ocps = _add(infrastructure, "operationControlPoints")
        names = {station_of(platform): platform.name for platform in self._problem.platforms[::-1]}
        for station_id, ocp_id in self._station_ids.items():
            _add(ocps, "ocp", id=ocp_id, code=station_id, name=names[station_id])

    def _track(self, tracks: Element, track: Track) -> None:
        own_id = self._track_ids[track.id]
        element = _add(tracks, "track", id=own_id, code=track.id, mainDir="up")
        topology = _add(element, "trackTopology")
        for tag, pos, platform_id in (
            ("trackBegin", 0, track.from_platform_id),
            ("trackEnd", track.length_m, track.to_platform_id),
        ):
            end = _add(topology, tag, id=f"{own_id}-{tag}", pos=pos)
            _add(end, "macroscopicNode", ocpRef=self._ocp_ids[platform_id])
        profiles = {
            "speedChange": [
                {"pos": step.start_m, "vMax": round(min(step.limit_kmh, NO_LIMIT_KMH), 1)}
                for step in track.speed_limits
            ],
            "gradientChange": [
                {"pos": step.start_m, "slope": step.slope_permil} for step in track.gradients
            ],
        }
        if any(profiles.values()):
            elements = _add(element, "trackElements")
            for tag in filter(profiles.get, profiles):
                group = _add(elements, f"{tag}s")
                for number, step in enumerate(profiles[tag], start=1):
                    _add(group, tag, id=f"{own_id}-{tag}{number}", dir="up", **step)

    def _rollingstock(self, rollingstock: Element) -> None:
        vehicles, formations = _add(rollingstock, "vehicles"), _add(rollingstock, "formations")
        for stock in self._problem.rolling_stock:
            own_id = self._formation_ids[stock.id]
            _vehicle(vehicles, f"{own_id}-unit", stock)
            formation = _add(formations, "formation", id=own_id, code=stock.id)
            order = _add(formation, "trainOrder")
            _add(order, "vehicleRef", orderNumber=1, vehicleRef=f"{own_id}-unit")
            if stock.HasField("max_acceleration_mps2"):
                _add(formation, "trainEngine", trainMaxAcceleration=stock.max_acceleration_mps2)
            if stock.HasField("max_deceleration_mps2"):
                brakes = {"brakeType": "other:service", "airBrakeApplicationPosition": "N/A"}
                _add(
                    formation, "trainBrakes", meanDeceleration=stock.max_deceleration_mps2, **brakes
                )

    def _timetable(self, element: Element, timetable: Timetable) -> None:
        if date := self._problem.service_date:
            periods = _add(element, "operatingPeriods")
            _add(periods, "operatingPeriod", id="day", startDate=date, endDate=date, bitMask="1")
        parts, trains = _add(element, "trainParts"), _add(element, "trains")
        times_of = {times.train_id: times for times in timetable.trains}
        for train in self._problem.trains:
            part_id = self._part_ids[train.id]
            self._part(parts, train, times_of[train.id])
            own = _add(
                trains, "train", id=f"{part_id}-train", type="operational", trainNumber=train.id
            )
            _add(_add(own, "trainPartSequence", sequence=1), "trainPartRef", ref=part_id)
        if blocks := list(_blocks(self._problem)):
            self._rostering(_add(_add(element, "rosterings"), "rostering", id="rostering"), blocks)

    def _part(self, parts: Element, train: Train, times: TrainTimes) -> None:
        part_id = self._part_ids[train.id]
        part = _add(parts, "trainPart", id=part_id, trainNumber=train.id, line=train.route_id)
        if self._formation_ids:
            stock_id = train.rolling_stock_id or self._problem.rolling_stock[0].id
            _add(part, "formationTT", formationRef=self._formation_ids[stock_id])
        if self._problem.service_date:
            _add(part, "operatingPeriodRef", ref="day")
        stops = _add(part, "ocpsTT")
        called = list(train.platform_ids)
        runs = [self._tracks[track_id] for track_id in train.track_ids] or [
            self._joining[ends] for ends in pairwise(called)
        ]
        for call, platform_id in enumerate(called):
            stop = _add(
                stops,
                "ocpTT",
                sequence=call + 1,
                ocpRef=self._ocp_ids[platform_id],
                trackInfo=platform_id,
                ocpType="stop",
            )
            arrival, departure = times.arrival_s[call], times.departure_s[call]
            clock = _clock("arrival", arrival) | _clock("departure", departure)
            _add(stop, "times", scope="scheduled", **clock)
            self._connections(stop, (train.id, platform_id, called[:call].count(platform_id)))
            if call < len(runs) and runs[call].HasField("length_m"):
                section = _add(stop, "sectionTT", distance=runs[call].length_m)
                if runs[call].id in self._track_ids:
                    _add(section, "trackRef", ref=self._track_ids[runs[call].id], dir="up")

    def _connections(self, stop: Element, call: tuple[str, str, int]) -> None:
        if call not in self._promised:
            return
        group = _add(stop, "connections")
        for connection in self._promised[call]:
            window = connection.window
            min_s = _decimal(max(0, window.min_s + window.min_uncertainty_s))
            max_s = _decimal(max(0, window.max_s - window.max_uncertainty_s))
            _add(
                group,
                "connection",
                trainRef=f"{self._part_ids[connection.feeder.train_id]}-train",
                ocpRef=self._ocp_ids[connection.feeder.platform_id],
                connOperation="IsWaitingFor",
                minConnTime=f"PT{min_s}S" if window.HasField("min_s") else None,
                maxConnTime=f"PT{max_s}S" if window.HasField("max_s") else None,
            )

    def _rostering(self, rostering: Element, blocks: list[list[Train]]) -> None:
        parts, elements = _add(rostering, "blockParts"), _add(rostering, "blocks")
        for number, trains in enumerate(blocks, start=1):
            block = _add(elements, "block", id=f"block{number}", code=trains[0].vehicle_id)
            for sequence, train in enumerate(trains, start=1):
                part_id = self._part_ids[train.id]
                _add(parts, "blockPart", id=f"{part_id}-duty", trainPartRef=part_id)
                step = _add(block, "blockPartSequence", sequence=sequence)
                _add(step, "blockPartRef", ref=f"{part_id}-duty")


def _clock(kind: str, time_s: int) -> dict[str, str]:
    days, clock_s = divmod(time_s, DAY_MS // 1000)
    return {kind: format_clock(clock_s), f"{kind}Day": str(days or "")}


def _vehicle(vehicles: Element, own_id: str, stock: RollingStock) -> None:
    def value(name: str, scale: float = 1, digits: int = 3) -> float | None:
        given = {field.name: value for field, value in stock.ListFields()}.get(name)
        return None if given is None else round(float(given) * scale, digits)

    vehicle = _add(
        vehicles,
        "vehicle",
        id=own_id,
        bruttoWeight=value("mass_kg", 0.001),
        speed=value("max_speed_kmh", digits=1),
    )
    if stock.HasField("max_traction_power_kw"):  # The schema allows no <propulsion> without it.
        ratings = {key: value(name, 1000, 0) for name, key in PROPULSION_FIELDS.items()}
        ratings |= {key: value(name) for name, key in EFFICIENCY_FIELDS.items()}
        engine = _add(vehicle, "engine")
        _add(engine, "propulsion", id=f"{own_id}-drive", powerType="electric", **ratings)
    _add(
        vehicle,
        "wagon",
        rotationMassFactor=value("rotating_mass_factor"),
        auxiliaryPowerConsumption=value("auxiliary_power_kw", 1000, 0),
    )


def _blocks(problem: Problem) -> Iterator[list[Train]]:
    """Chains of trains. A turn-back that was only guessed is not passed on as a fact."""
    trains = {train.id: train for train in problem.trains}
    next_id = {t.from_train_id: t.to_train_id for t in problem.turn_backs if not t.inferred}
    continued = set(next_id.values())
    for train in problem.trains:
        if train.id not in continued and (train.id in next_id or train.vehicle_id):
            chain = [train]
            while chain[-1].id in next_id:
                chain.append(trains[next_id.pop(chain[-1].id)])
            yield chain
