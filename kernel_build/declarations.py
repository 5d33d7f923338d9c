"""Reads the signatures of kernels, and the structs in them, from the C++ source.

It understands what may cross between Python and C++ and no more: numbers, ``In`` and ``Out`` arrays
with their ``SHAPE``, and structs of these, which may be templates of one number type.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

DTYPES = {
    "Index": "int64",
    "Int32": "int32",
    "Int16": "int16",
    "Int8": "int8",
    "UInt64": "uint64",
    "UInt32": "uint32",
    "UInt8": "uint8",
    "double": "float64",
    "float": "float32",
    "bool": "bool",
}

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_INCLUDE = re.compile(r'^#include "([^"]+)"', re.MULTILINE)
_KERNEL = re.compile(r"^KERNEL\s+([\w<>]+)\s+(\w+)\((.*?)\)\s*\{", re.MULTILINE | re.DOTALL)
_TYPED = re.compile(r"(?:const )?(\w+)(?:<(\w+)(?:, (\d))?>)?&? (.+)")
_NAMED = re.compile(r"(\w+)(?: SHAPE ?\((.*)\))?(?: = .*)?")
_LENGTH = re.compile(r"(?:(\d+)\*)?([A-Za-z][\w.]*)([+-]\d+)?|(\d+)")
_OUTER_COMMA = re.compile(r",(?![^<(]*[>)])")


class BuildError(Exception):
    """The kernels cannot be built; the message says why."""


@dataclass
class Field:
    """A parameter or a struct's field: a number (rank 0), an array, or a struct.

    Each entry of ``shape`` is (axis, times, name, plus), for a length of ``times * name + plus``.
    """

    name: str
    cpp_type: str
    dtype: str = ""
    rank: int = 0
    written: bool = False
    shape: list[tuple[int, int, str, int]] = field(default_factory=list)
    struct: str = ""


@dataclass
class Signature:
    """A kernel's declaration. ``result`` is None for ``void``."""

    name: str
    parameters: list[Field]
    result: Field | None


class Source:
    """One .cpp file with the headers that it includes, all named from the root of the kernels."""

    def __init__(self, root: Path, name: str) -> None:
        self.name = name
        self.texts: dict[str, str] = {}
        self.structs: dict[str, list[Field]] = {}
        self._read(root, name)
        self.kernels = [
            Signature(
                kernel,
                [each for part in _parts(parameters) for each in self._fields(part)],
                None if result == "void" else self._fields(f"{result} result")[0],
            )
            for result, kernel, parameters in _KERNEL.findall(self.texts[name])
        ]
        for fields in [*self.structs.values(), *(each.parameters for each in self.kernels)]:
            self._check_references(fields)

    def _read(self, root: Path, name: str) -> None:
        if not (root / name).is_file():
            raise BuildError(f"{self.name}: there is no {name} in {root}.")
        self.texts[name] = _COMMENT.sub("", (root / name).read_text(encoding="utf-8"))
        for included in _INCLUDE.findall(self.texts[name]):
            if included not in self.texts:
                self._read(root, included)

    def _fields(self, declaration: str) -> list[Field]:
        """The fields of a declaration such as ``In<Index> first SHAPE(rows + 1), other``."""
        declaration = " ".join(declaration.split())
        typed = _TYPED.fullmatch(declaration)
        named = [_NAMED.fullmatch(part) for part in _parts(typed[4])] if typed else []
        if not typed or not all(named):
            raise BuildError(f"{self.name}: Python cannot pass `{declaration}`.")
        return [self._field(each[1], each[2], *typed.groups()[:3]) for each in named if each]

    def _field(self, name: str, shape: str | None, kind: str, item: str, rank: str) -> Field:
        if kind in DTYPES:
            return Field(name, kind, DTYPES[kind])
        if kind not in ("In", "Out"):
            cpp_type = f"{kind}<{item}>" if item else kind
            key = f"{self.name}:{cpp_type}"
            if key not in self.structs:
                self.structs[key] = [f for m in self._members(kind, item) for f in self._fields(m)]
            return Field(name, cpp_type, struct=key)
        if item not in DTYPES:
            raise BuildError(f"{self.name}: {name} must hold one of {', '.join(DTYPES)}.")
        axes = int(rank or 1)
        array = Field(name, f"{kind}<{item}, {axes}>", DTYPES[item], axes, kind == "Out")
        lengths = shape.replace(" ", "").split(",") if shape else ["_"] * axes
        if len(lengths) != axes or not all(n == "_" or _LENGTH.fullmatch(n) for n in lengths):
            raise BuildError(
                f"{self.name}: the SHAPE of {name} needs {axes} lengths, such as 3, rows, "
                "2 * rows + 1, table.rows, or _ for any."
            )
        for axis, length in enumerate(lengths):
            if found := _LENGTH.fullmatch(length):
                times, symbol, plus, fixed = found.groups()
                array.shape.append((axis, int(times or 1), symbol or "", int(plus or fixed or 0)))
        return array

    def _members(self, name: str, argument: str | None) -> Iterator[str]:
        """The declarations of a struct's data, without its methods and constants."""
        head = rf"^(?:template <typename (\w+)>\s*)?struct {name} \{{([^\n]*?|.*?\n)\}};"
        found = re.search(head, "\n".join(self.texts.values()), re.MULTILINE | re.DOTALL)
        if not found:
            raise BuildError(f"{self.name}: {name} is not a number, an array or a plain struct.")
        parameter, body = found.groups()
        if parameter and argument:
            body = re.sub(rf"\b{parameter}\b", argument, body)
        while "{" in body:
            body = re.sub(r"\{[^{}]*\}", ";", body)
        for member in map(str.strip, body.split(";")):
            is_method = "(" in re.sub(r"SHAPE ?\(.*?\)|=\s.*", "", member, flags=re.DOTALL)
            if member and not is_method and not member.startswith(("static ", "using ")):
                yield member

    def _check_references(self, fields: list[Field]) -> None:
        """A misspelt ``table.rows`` would otherwise check nothing."""
        for place, each in enumerate(fields):
            for _, _, name, _ in each.shape:
                if "." in name and name not in self._lengths(fields[:place]):
                    raise BuildError(f"{self.name}: nothing before {each.name} gives {name}.")

    def _lengths(self, fields: list[Field]) -> set[str]:
        names = {name for each in fields for _, _, name, _ in each.shape}
        for each in fields:
            inner = self._lengths(self.structs[each.struct]) if each.struct else set()
            names |= {each.name, *(f"{each.name}.{name}" for name in inner)}
        return names


def _parts(text: str) -> list[str]:
    return [part.strip() for part in _OUTER_COMMA.split(text) if part.strip()]
