"""Writes docs/reference/schemas.md from the schemas' comments. With --check, only compares."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    EnumDescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
    ServiceDescriptorProto,
)

from regenrail_common.ranges import ANY, RANGES

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/reference/schemas.md"

# From what a compiler sends to what it gets back. Files not named here come last.
READING_ORDER = (
    "problem infrastructure rules energy network calibration options replan result cbtc service"
)

INTRODUCTION = """\
# Schema reference

Every message of the package `cscpp.v1`, in `proto/cscpp/v1`. A name ends in its
unit. An `optional` field tells "not set" from zero. Protobuf JSON takes these names as they are, or
in lowerCamelCase. A value outside its range is refused, and an unusual one draws a
[warning](values.md).

`scripts/schema_reference.py` writes this page from the comments in the schemas, and the ranges from
`regenrail_common/ranges.py`.
"""

Place = tuple[int, ...]
"""Where something is declared in a file, as protoc counts."""


def compile_schemas() -> list[FileDescriptorProto]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "schemas.pb"
        schemas = sorted(path.name for path in (ROOT / "proto/cscpp/v1").glob("*.proto"))
        protoc = [sys.executable, "-m", "grpc_tools.protoc", "-I.", "--include_source_info"]
        arguments = [f"--descriptor_set_out={out}", *(f"cscpp/v1/{name}" for name in schemas)]
        subprocess.run([*protoc, *arguments], cwd=ROOT / "proto", check=True)
        files = FileDescriptorSet.FromString(out.read_bytes()).file
    rank = {name: index for index, name in enumerate(READING_ORDER.split())}
    return sorted(files, key=lambda file: rank.get(Path(file.name).stem, len(rank)))


def link(type_name: str) -> str:
    name = type_name.rpartition(".")[2]
    return f"[{name}](#{name.lower()})"


def type_of(field: FieldDescriptorProto) -> str:
    scalar = FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
    name = link(field.type_name) if field.type_name else scalar
    if field.label == field.LABEL_REPEATED:
        return f"repeated {name}"
    if field.proto3_optional:
        return f"optional {name}"
    return f"one of: {name}" if field.HasField("oneof_index") else name


def range_in_words(message: str, field: str) -> str:
    allowed = RANGES.get(message, {}).get(field, ANY)
    parts = [allowed.words] * (allowed[:2] != ANY[:2])
    parts += [f"usually {allowed.usual_words}"] * (allowed.usual != ANY.usual)
    return f" *Range: {'; '.join(parts)}.*" if parts else ""


class Chapter:
    """The part of the page on one file."""

    def __init__(self, file: FileDescriptorProto) -> None:
        self.file = file
        self.comments = {
            tuple(location.path): location.leading_comments
            for location in file.source_code_info.location
        }

    def lines(self) -> Iterator[str]:
        yield f"\n## {Path(self.file.name).name}"
        for index, service in enumerate(self.file.service):
            yield from self.service(service, (self.file.SERVICE_FIELD_NUMBER, index))
        for index, message in enumerate(self.file.message_type):
            yield from self.message(message, (self.file.MESSAGE_TYPE_FIELD_NUMBER, index))
        for index, enum in enumerate(self.file.enum_type):
            yield from self.enum(enum, (self.file.ENUM_TYPE_FIELD_NUMBER, index))

    def service(self, service: ServiceDescriptorProto, place: Place) -> Iterator[str]:
        yield self.heading(service.name, place)
        for index, method in enumerate(service.method):
            request = "stream of " * method.client_streaming + link(method.input_type)
            response = "stream of " * method.server_streaming + link(method.output_type)
            yield f"\n#### {method.name} (call)\n\n{request} → {response}\n"
            yield self.paragraphs((*place, service.METHOD_FIELD_NUMBER, index))

    def message(self, message: DescriptorProto, place: Place) -> Iterator[str]:
        yield self.heading(message.name, place)
        if message.field:
            yield "\n| Field | No. | Type | Meaning |\n|---|--:|---|---|"
        for index, field in enumerate(message.field):
            meaning = self.cell((*place, message.FIELD_FIELD_NUMBER, index))
            meaning += range_in_words(message.name, field.name)
            yield f"| `{field.name}` | {field.number} | {type_of(field)} | {meaning} |"

    def enum(self, enum: EnumDescriptorProto, place: Place) -> Iterator[str]:
        yield self.heading(enum.name, place)
        yield "\n| Value | No. | Meaning |\n|---|--:|---|"
        for index, value in enumerate(enum.value):
            meaning = self.cell((*place, enum.VALUE_FIELD_NUMBER, index))
            yield f"| `{value.name}` | {value.number} | {meaning} |"

    def heading(self, name: str, place: Place) -> str:
        return f"\n### {name}\n\n{self.paragraphs(place)}"

    def paragraphs(self, place: Place) -> str:
        return "\n".join(line.removeprefix(" ") for line in self.comments[place].splitlines())

    def cell(self, place: Place) -> str:
        return " ".join(self.comments[place].split()).replace("|", "\\|")


def page() -> str:
    files = compile_schemas()
    lines = [INTRODUCTION, "| File | Declares |\n|---|---|"]
    for file in files:
        kinds = (file.service, file.message_type, file.enum_type)
        links = (link(declared.name) for kind in kinds for declared in kind)
        lines.append(f"| {Path(file.name).name} | {', '.join(links)} |")
    for file in files:
        lines.extend(Chapter(file).lines())
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the page is out of date")
    if not parser.parse_args().check:
        PAGE.write_text(page(), encoding="utf-8")
    elif not PAGE.exists() or PAGE.read_text(encoding="utf-8") != page():
        sys.exit("docs/reference/schemas.md is out of date. Run scripts/schema_reference.py.")


if __name__ == "__main__":
    main()
