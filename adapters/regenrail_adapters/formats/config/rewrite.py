"""A user's config, with its comments, made ready to take a new calibration in another folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from regenrail_adapters.formats.config.load import toml_text

_PATHS = (("input", "distances"), ("input", "run_energy"), ("records", "stations"))


def base_text(base: Path | None, folder: Path, changes: Mapping[tuple[str, str], object]) -> str:
    """The config for a file in ``folder``, without the calibration or the noise that it had.

    ``changes`` are values by table and key. A ``Path`` among them counts from the working folder.
    """
    text = toml_text(base) if base else ""
    document: Any = tomlkit.parse(text + "\n")
    document.pop("calibration", None)
    # An assumed overrun would take the place of all that is learnt.
    for key in ("dwell_noise_s", "punctual"):
        if key in document.get("options", {}).get("evaluation", {}):
            del document["options"]["evaluation"][key]
    paths = {
        (table, key): base.parent / str(document[table][key])
        for table, key in _PATHS
        if base and document.get(table, {}).get(key)
    }
    for (table, key), value in (paths | dict(changes)).items():
        if table not in document:
            document[table] = tomlkit.table()
        document[table][key] = _from(folder, value) if isinstance(value, Path) else value
    return tomlkit.dumps(document).strip("\n")


def _from(folder: Path, path: Path) -> str:
    """How a config in ``folder`` names a file: relatively if it is near, else absolutely."""
    path, folder = path.resolve(), folder.resolve()
    is_near = path.is_relative_to(folder) or (
        path.is_relative_to(folder.parent) and folder.parent.name
    )
    return Path(os.path.relpath(path, folder) if is_near else path).as_posix()
