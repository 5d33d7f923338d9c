"""Writes the C interface: an entry point for each kernel, and the declarations for Python."""

import json
import re
import zlib
from dataclasses import asdict
from pathlib import Path

from kernel_build.declarations import BuildError, Field, Signature, Source

_ENTRY_POINT = """
EXPORTED int {symbol}(char* arguments, char* results) {{
  using runtime::Words;
  return runtime::run([]([[maybe_unused]] Words in, [[maybe_unused]] Words out) {{
    {body}
  }}, arguments, results);
}}
"""


def translation_unit(source: Source) -> str:
    """The file with its entry points. Its own names are private, so that no two files' clash."""
    parts = [f'#include "call.h"\nnamespace {{\n#include "{source.name}"\n}}\n']
    for kernel in source.kernels:
        body = [f"auto {each.name}_ = {_read(each, source)};" for each in kernel.parameters]
        call = f"{kernel.name}({', '.join(f'{each.name}_' for each in kernel.parameters)});"
        body.append(f"const auto result = {call}" if kernel.result else call)
        body += [f"out.write<{_word(each)}>({path});" for path, each in _results(kernel, source)]
        parts.append(_ENTRY_POINT.format(symbol=_symbol(source, kernel), body="\n    ".join(body)))
    return "".join(parts)


def declarations_unit(root: Path, sources: list[Source]) -> str:
    """A function that gives Python all declarations, and the checksum of each file, as JSON."""
    files = {"call.h", "runtime.cpp", *(name for source in sources for name in source.texts)}
    declared = {
        "checksums": {name: zlib.crc32((root / name).read_bytes()) for name in sorted(files)},
        "structs": {key: fields for source in sources for key, fields in source.structs.items()},
        "kernels": {
            f"{source.name}:{kernel.name}": {
                "symbol": _symbol(source, kernel),
                "parameters": kernel.parameters,
                "results": "".join(_format(each) for _, each in _results(kernel, source)),
                "gives_struct": bool(kernel.result and kernel.result.struct),
            }
            for source in sources
            for kernel in source.kernels
        },
    }
    text = json.dumps(json.dumps(declared, default=asdict, separators=(",", ":")))
    return f'#include "call.h"\nEXPORTED const char* declarations() {{ return {text}; }}\n'


def _symbol(source: Source, kernel: Signature) -> str:
    return re.sub(r"\W", "_", f"{source.name}_{kernel.name}")


def _word(number: Field) -> str:
    return {"d": "double", "Q": "UInt64"}.get(_format(number), "Index")


def _format(number: Field) -> str:
    """How Python's ``struct`` reads a number's word. Every target is little-endian."""
    return {"f": "d", "u": "Q", "b": "?7x"}.get(number.dtype[0], "q")


def _read(field: Field, source: Source) -> str:
    """An expression that reads a value. Within braces, C++ evaluates from left to right."""
    if field.struct:
        members = ", ".join(_read(each, source) for each in source.structs[field.struct])
        return f"{field.cpp_type}{{{members}}}"
    if field.rank:
        return f"in.read<{field.cpp_type}>()"
    return f"static_cast<{field.cpp_type}>(in.read<{_word(field)}>())"


def _results(kernel: Signature, source: Source) -> list[tuple[str, Field]]:
    """The numbers that a kernel returns, each with the expression for it."""
    result = kernel.result
    if result is None:
        return []
    numbers = [("result", result)]
    if result.struct:
        numbers = [(f"result.{each.name}", each) for each in source.structs[result.struct]]
    if any(each.rank or each.struct for _, each in numbers):
        raise BuildError(f"{source.name}: {kernel.name} must return a number or a struct of them.")
    return numbers
