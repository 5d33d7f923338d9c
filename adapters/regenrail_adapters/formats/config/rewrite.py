"""A user's config, with its comments, rewritten for another folder with what was calibrated."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from regenrail_adapters.formats.config.load import toml_text

_PATHS = (
    ("input", "line_profile"),
    ("input", "distances"),
    ("input", "run_energy"),
    ("records", "stations"),
)


def base_text(base: Path | None, folder: Path, changes: Mapping[tuple[str, str], object]) -> str:
    """The config for a file in ``folder``, without the calibration or the noise that it had.

    ``changes`` are values by table and key. A ``Path`` among them counts from the working folder.
    """
    document = _moved(base, folder)
    document.pop("calibration", None)
    # An assumed overrun would take the place of all that is learnt.
    for key in ("dwell_noise_s", "punctual"):
        if key in document.get("options", {}).get("evaluation", {}):
            del document["options"]["evaluation"][key]
    for (table, key), value in changes.items():
        _table(document, table)[key] = _from(folder, value) if isinstance(value, Path) else value
    return tomlkit.dumps(document).strip("\n")


def with_settings(base: Path | None, folder: Path, settings: Iterable[tuple[str, Any, str]]) -> str:
    """The config for a file in ``folder``, with these dotted keys, values and comments."""
    document = _moved(base, folder)
    for dotted, value, comment in settings:
        name, _, key = dotted.partition(".")
        table = _table(document, name)
        table.pop(key, None)
        is_inline = isinstance(table, tomlkit.items.InlineTable)
        table[key] = value if is_inline else tomlkit.item(value).comment(comment)
    return tomlkit.dumps(document).strip("\n") + "\n"


def _moved(base: Path | None, folder: Path) -> Any:
    """The config as a document, whose paths hold from ``folder``."""
    document: Any = tomlkit.parse((toml_text(base) if base else "") + "\n")
    for table, key in _PATHS:
        if base and (path := document.get(table, {}).get(key)):
            document[table][key] = _from(folder, base.parent / str(path))
    return document


def _table(document: Any, name: str) -> Any:
    if name not in document:
        document[name] = tomlkit.table()
    return document[name]


def _from(folder: Path, path: Path) -> str:
    """How a config in ``folder`` names a file: relatively if it is near, else absolutely."""
    path, folder = path.resolve(), folder.resolve()
    is_near = path.is_relative_to(folder) or (
        path.is_relative_to(folder.parent) and folder.parent.name
    )
    return Path(os.path.relpath(path, folder) if is_near else path).as_posix()
