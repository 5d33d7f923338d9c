"""An input's files in memory, so that they travel to workers that share no disk with the client."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from regenrail.study.definition import Input, Study
from regenrail.study.settings import Settings, merged, setting
from regenrail_adapters.formats.config.load import Config, config_of, parse_toml
from regenrail_adapters.formats.config.table import TomlTable
from regenrail_adapters.formats.detect import Format, format_of
from regenrail_adapters.formats.gtfs.archive import open_archive
from regenrail_adapters.formats.text import read_bytes
from regenrail_common.errors import InputError

MAX_FILE_BYTES = 2**30


@dataclass(frozen=True)
class Bundle:
    """Everything that reading one input needs. Paths are relative to the unpacked bundle."""

    files: dict[str, bytes] = field(repr=False)
    source: str
    routes: tuple[str, ...]
    settings: Settings
    settings_name: str
    """The files that the settings came from, for messages."""
    digest: str
    """A hash of the files, the routes and the settings."""

    @contextmanager
    def unpacked(self, changes: Settings) -> Iterator[tuple[Path, Config]]:
        """The input in a folder of this process's own, and its config with some changes."""
        with tempfile.TemporaryDirectory(prefix="regenrail-") as name:
            folder = Path(name)
            for file, content in self.files.items():
                (folder / file).parent.mkdir(parents=True, exist_ok=True)
                (folder / file).write_bytes(content)
            table = TomlTable(merged(self.settings, changes), self.settings_name)
            try:
                yield folder / self.source, config_of(table, folder)
            except InputError as error:
                place = error.place.removeprefix(f"{folder / 'input'}{os.sep}")
                raise InputError(place, error.cause) from None


def pack(study: Study, entry: Input) -> Bundle:
    """Read an input's files once, so that a change to them during the study has no effect."""
    layers = [(TomlTable(study.settings, study.path.name), study.path.parent)]
    if entry.config is not None:
        layers.append((parse_toml(entry.config), entry.config.parent))
    source, files = _source_files(entry.path)
    settings: Settings = {}
    for table, folder in layers:
        config, settings = config_of(table, folder), merged(settings, table.values)
        paths = {"input.distances": config.distances, "input.run_energy": config.run_energy}
        paths["input.line_profile"] = config.line_profile
        for key, path in (paths | {"records.stations": config.records.stations}).items():
            if path is not None:
                files[packed := f"{key.partition('.')[2]}/{path.name}"] = read_bytes(path)
                settings = merged(settings, setting(key, packed))
    name = " or ".join(table.file for table, _ in reversed(layers))
    contents = {file: hashlib.sha256(content).hexdigest() for file, content in files.items()}
    digest = digest_of(contents, source, entry.routes, settings)
    return Bundle(files, source, entry.routes, settings, name, digest)


def digest_of(*parts: object) -> str:
    """The SHA-256, in hex, of values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def _source_files(path: Path) -> tuple[str, dict[str, bytes]]:
    is_feed = format_of(path) is Format.GTFS
    source = f"input/{Path(os.path.abspath(path)).name}"  # noqa: PTH100 (a link keeps its name)
    if not (is_feed and path.is_dir()):
        return source, {source: read_bytes(path, MAX_FILE_BYTES)}
    with open_archive(path) as archive:
        tables = [name for name in archive.members if name.lower().endswith(".txt")]
        return source, {
            f"{source}/{name}": read_bytes(archive.path / name, MAX_FILE_BYTES) for name in tables
        }
