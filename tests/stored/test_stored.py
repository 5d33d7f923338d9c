"""Files as each release wrote them. They are never edited; a new format gets a new folder."""

import csv
import hashlib
import json
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from google.protobuf import json_format
from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet

import regenrail
from cscpp.v1 import regulation_pb2
from cscpp.v1.cbtc_pb2 import CbtcTimetable
from regenrail_adapters.formats.tables.needs_csv import read_needs
from regenrail_adapters.formats.tables.timetable_csv import read_timetable
from regenrail_common.clock import parse_clock
from support import command_line

V1, E967EE3 = Path(__file__).parent / "v1", Path(__file__).parent / "e967ee3"
REGULATION_MESSAGES = {
    "regulate_command": regulation_pb2.RegulateCommand,
    "regulation": regulation_pb2.Regulation,
    "report_command": regulation_pb2.ReportCommand,
    "guidance": regulation_pb2.Guidance,
}


@pytest.fixture(params=[V1, E967EE3], ids=lambda folder: folder.name)
def release(request):
    return request.param


def problem_of(release):
    return regenrail.read(release / "problem.json", config=release / "config.toml")


def message_in(name):
    return REGULATION_MESSAGES[name].FromString((E967EE3 / f"{name}.binpb").read_bytes())


@pytest.mark.parametrize("name", ["problem.json", "problem.binpb"])
def test_a_problem_opens_with_every_value(name):
    opened = regenrail.read(V1 / name)
    opened.DiscardUnknownFields()
    fields = json_format.MessageToDict(opened, preserving_proto_field_name=True)
    assert fields == json.loads((V1 / "problem.json").read_text())


def test_a_config_sets_every_value():
    problem = problem_of(V1)
    limits, override = problem.policy.limits, problem.policy.overrides[-1]
    assert (limits.max_shift_s, override.limits.run_longer_s) == (45, 6)
    assert (override.route_ids, override.from_s, override.until_s) == (["1"], 21_900, 34_200)
    assert (problem.rolling_stock[0].regen_efficiency, problem.transfer_loss_fraction) == (
        0.8,
        0.15,
    )
    assert [track.id for track in problem.tracks if track.length_m == 1040] == ["B2-A2"]
    assert (problem.tariff.currency, problem.tariff.price_per_kwh) == ("EUR", 0.18)


def test_a_calibration_opens_with_every_value():
    stored = tomllib.loads((E967EE3 / "config.toml").read_text())["calibration"]
    opened = problem_of(E967EE3).calibration
    for dwell in stored["dwells"]:
        dwell |= {"role": f"CALL_ROLE_{dwell['role'].upper()}"} if "role" in dwell else {}
    assert len(opened.dwells) == 6
    assert opened == json_format.ParseDict(stored, type(opened)())


def test_needs_open_with_every_value():
    with (E967EE3 / "needs.csv").open(newline="") as file:
        stored_s = [int(row["dwell_s"]) for row in csv.DictReader(file)]
    assert read_needs(E967EE3 / "needs.csv", problem_of(E967EE3)) == stored_s


@pytest.mark.parametrize("name", REGULATION_MESSAGES)
def test_a_message_of_regulation_opens_with_every_value(name):
    opened, text = message_in(name), (E967EE3 / f"{name}.json").read_text()
    opened.DiscardUnknownFields()
    assert json_format.MessageToDict(opened, preserving_proto_field_name=True) == json.loads(text)
    assert json_format.Parse(text, type(opened)()) == opened


def test_the_regulator_still_takes_the_stored_commands():
    start, stored = message_in("regulate_command"), message_in("guidance")
    regulator = regenrail.Regulator(problem_of(E967EE3), start.options, present=start.present)
    guidance = regulator.report(message_in("report_command"))
    assert stored.advice[0].call in [advice.call for advice in guidance.advice]
    assert stored.warnings[0].code in [notice.code for notice in guidance.warnings]


def test_a_cbtc_timetable_opens_and_its_hash_holds(release):
    cbtc = json_format.Parse((release / "cbtc.json").read_text(), CbtcTimetable())
    stated, cbtc.content_sha256 = cbtc.content_sha256, ""
    assert hashlib.sha256(cbtc.SerializeToString()).hexdigest() == stated


def test_a_timetable_opens_with_every_time_and_still_keeps_the_rules(release):
    problem = problem_of(release)
    timetable = read_timetable(release / "timetable.csv", problem, None)
    with (release / "timetable.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    for column in ("arrival", "departure"):
        times_s = [time_s for train in timetable.trains for time_s in getattr(train, f"{column}_s")]
        assert times_s == [parse_clock(row[column]) for row in rows]
    assert regenrail.verify(problem, timetable).ok


def promises_of(descriptor, prefix):
    """Every field, enum value and method, with all that its readers depend on."""
    for field, parts in descriptor.ListFields():
        if field.name in ("message_type", "enum_type", "service"):
            for part in parts:
                yield from promises_of(part, f"{prefix}.{part.name}")
        elif field.name in ("field", "value", "method"):
            for part in parts:
                for incidental in {"json_name", "options"} & set(part.DESCRIPTOR.fields_by_name):
                    part.ClearField(incidental)
                yield prefix, str(part)


def test_the_schemas_keep_every_name_number_and_type(release):
    for stored in FileDescriptorSet.FromString((release / "schemas.binpb").read_bytes()).file:
        module = import_module(stored.name.replace("/", ".").replace(".proto", "_pb2"))
        today = FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb)
        promised = set(promises_of(stored, stored.package))
        assert promised
        assert promised <= set(promises_of(today, today.package))


def keys_of(value, prefix=""):
    if isinstance(value, list):
        return set().union(*(keys_of(entry, prefix) for entry in value[:1]))
    if not isinstance(value, dict) or prefix == "assumptions.":
        return set()
    return {prefix + name for name in value}.union(
        *(keys_of(entry, f"{prefix}{name}.") for name, entry in value.items())
    )


def test_todays_files_have_every_key_and_column_of_the_stored_ones(release, tmp_path):
    words = release / "problem.json", "--config", release / "config.toml", "-o", tmp_path
    assert command_line.regenrail("optimize", *words).status == 0
    for name in ("summary.json", "cbtc.json"):
        stored, today = (json.loads((folder / name).read_text()) for folder in (release, tmp_path))
        assert keys_of(stored) <= keys_of(today)
    stored, today = ((folder / "timetable.csv").read_text() for folder in (release, tmp_path))
    assert today.startswith(stored.splitlines()[0])


def test_todays_regulated_day_has_every_key_of_the_stored_one(tmp_path):
    words = E967EE3 / "problem.json", "--config", E967EE3 / "config.toml", "-o", tmp_path
    assert command_line.regenrail("regulate", *words, "--needs", E967EE3 / "needs.csv").status == 0
    stored = json.loads((E967EE3 / "regulated_summary.json").read_text())
    assert keys_of(stored) <= keys_of(json.loads((tmp_path / "summary.json").read_text()))
