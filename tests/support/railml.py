"""Builds small railML files, and reads their times with another parser than the product's."""

from lxml import etree

from cscpp.v1.rules_pb2 import EVENT_KIND_ARRIVAL
from regenrail_adapters.formats.railml import read_railml
from support.tables import saved

NAMESPACES = {
    "2.2": "http://www.railml.org/schemas/2013",
    "2.3": "http://www.railml.org/schemas/2016",
    "2.4": "https://www.railml.org/schemas/2018",
    "2.5": "https://www.railml.org/schemas/2021",
}
SCHEMA = '<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="{}">{}</schema>'
STAND_INS = {
    "xml.xsd": SCHEMA.format(
        "http://www.w3.org/XML/1998/namespace", '<attribute name="lang"/><attribute name="base"/>'
    ),
    "dc.xsd": SCHEMA.format(
        "http://purl.org/dc/elements/1.1/", '<complexType name="elementContainer"/>'
    ),
}


class Offline(etree.Resolver):
    def resolve(self, url, _public_id, context):
        stand_in = STAND_INS.get(url.rsplit("/", 1)[-1])
        return stand_in and self.resolve_string(stand_in, context)


def schema_in(shared):
    """The railML 2.4 schemas, with stand-ins for those that they import by URL."""
    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Offline())
    return etree.XMLSchema(etree.parse(shared / "railml" / "xsd-2.4" / "railML.xsd", parser))


def stop(ocp, arrival="", departure="", inside="", *, kind="stop", days="", own=""):
    times = "".join(
        f' {name}="{time}"'
        for name, time in (("arrival", arrival), ("departure", departure))
        if time
    )
    return (
        f'<ocpTT ocpRef="{ocp}" ocpType="{kind}" {own}>'
        f'<times scope="scheduled"{times} {days}/>{inside}</ocpTT>\n'
    )


def passes(ocp, time="", inside=""):
    return stop(ocp, "", time, inside, kind="pass")


def min_dwell(seconds):
    return f'<stopDescription><stopTimes minimalTime="PT{seconds}S"/></stopDescription>'


def min_run(seconds):
    return f'<sectionTT><runTimes minimalTime="PT{seconds}S"/></sectionTT>'


def part(part_id, *points, own="", head=""):
    return (
        f'<trainPart id="{part_id}" {own}>{head}<ocpsTT>\n{"".join(points)}</ocpsTT></trainPart>\n'
    )


def hop(part_id, start, end, minute, **more):
    """A train that leaves at a minute past six, and takes two minutes."""
    first = stop(start, f"06:{minute - 1:02d}:30", f"06:{minute:02d}:00")
    last = stop(end, f"06:{minute + 2:02d}:00", f"06:{minute + 2:02d}:30")
    return part(part_id, first, last, **more)


def train(train_id, *stages, kind="operational"):
    steps = "".join(
        f'<trainPartSequence sequence="{number}">'
        + "".join(f'<trainPartRef ref="{ref}"/>' for ref in stage.split())
        + "</trainPartSequence>"
        for number, stage in enumerate(stages, start=1)
    )
    return f'<train id="{train_id}" type="{kind}">{steps}</train>'


def document(*parts, before="", after="", tracks="", stock="", version="2.4"):
    ocps = "".join(f'<ocp id="{name}" name="Station {name}"/>' for name in "ABCDP")
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<railml version="{version}" xmlns="{NAMESPACES[version]}">\n'
        f'<infrastructure id="is"><tracks>{tracks}</tracks>\n'
        f"<operationControlPoints>{ocps}</operationControlPoints></infrastructure>\n"
        f'<rollingstock id="rs">{stock}</rollingstock>\n'
        f'<timetable id="tt">{before}<trainParts>\n{"".join(parts)}</trainParts>{after}'
        "</timetable>\n</railml>\n"
    )


def read(folder, content, **options):
    return read_railml(saved(folder, content, "day.railml"), **options)


def times_in(content, scope="scheduled"):
    """Seconds by (train part, ocp, arrival or departure)."""
    found = {}
    for times in etree.fromstring(content).iterfind(f".//{{*}}times[@scope='{scope}']"):
        point = times.getparent()
        for kind in ("arrival", "departure"):
            if times.get(kind):
                hours, minutes, seconds = map(float, times.get(kind).split(":"))
                hours += 24 * int(times.get(f"{kind}Day", 0))
                key = point.getparent().getparent().get("id"), point.get("ocpRef"), kind
                found[key] = hours * 3600 + minutes * 60 + seconds
    return found


def broken_rules(problem, timetable):
    """The labels of the time rules that a timetable breaks."""
    trains = {each.id: each for each in problem.trains}
    times = {each.train_id: each for each in timetable.trains}

    def time_s(event):
        if not event.call.train_id:
            return 0
        called = enumerate(trains[event.call.train_id].platform_ids)
        call = [n for n, p in called if p == event.call.platform_id][event.call.visit]
        own = times[event.call.train_id]
        return (own.arrival_s if event.kind == EVENT_KIND_ARRIVAL else own.departure_s)[call]

    def broken(rule):
        value, window = time_s(rule.to_event) - time_s(rule.from_event), rule.window
        return (window.HasField("min_s") and value < window.min_s) or (
            window.HasField("max_s") and value > window.max_s
        )

    return {rule.label for rule in problem.time_rules if broken(rule)}
