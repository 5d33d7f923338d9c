"""Writes files whole or not at all, and never over an input."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from regenrail_common.errors import InputError

OUTPUT_NAMES = (
    "summary.json",
    "timetable.csv",
    "cbtc.json",
    "driving.csv",
    "gtfs.zip",
    "timetable.railml",
    "retimed.xlsx",
    "retimed.xlsm",
    "retimed.csv",
    "retimed.tsv",
    "run_and_dwell.csv",
    "needs.csv",
    "report.html",
)


def check_targets(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise ``InputError`` if a file cannot be written there, or would replace an input."""
    inputs, targets = list(inputs), list(targets)
    _check_distinct(targets)
    for target in targets:
        try:
            if _is_input(target, inputs):
                raise InputError(
                    str(target), "is an input, and would be replaced. Write elsewhere."
                )
            if target.is_dir():
                raise InputError(str(target), "is a folder. Remove it, or write elsewhere.")
            existing = next(parent for parent in target.absolute().parents if parent.exists())
        except OSError as error:
            raise _unwritable(target, error) from None
        if not existing.is_dir():
            raise InputError(str(existing), "is a file, not a folder. Write elsewhere.")
        if not os.access(existing, os.W_OK):
            raise InputError(str(existing), "is a folder that you may not write to.")


def write_files(files: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write every file beside its place, and only then move them all there."""
    check_targets(files, inputs)
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in files}
    path = Path()
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(files[path])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def write_folder(
    folder: Path, files: Mapping[str, bytes], inputs: list[Path], beside: Mapping[Path, bytes]
) -> list[Path]:
    """Write a result's files. An earlier result's others go, lest they pass for this one's."""
    earlier = _earlier_files(folder)
    write_files({**{folder / name: files[name] for name in files}, **beside}, inputs)
    for stale in (folder / name for name in earlier if name not in files):
        try:
            if stale.is_file() and not _is_input(stale, inputs):
                stale.unlink()
        except OSError as error:
            raise _unwritable(stale, error) from None
    return [folder / name for name in OUTPUT_NAMES if name in files] + list(beside)


def _check_distinct(targets: list[Path]) -> None:
    places = [Path(os.path.realpath(target)) for target in targets]
    counts, folders = Counter(places), {folder for place in places for folder in place.parents}
    for target, place in zip(targets, places, strict=True):
        if counts[place] > 1:
            raise InputError(str(target), "would be written twice. Choose another name.")
        if place in folders:
            raise InputError(str(target), "would be a file and a folder. Choose another name.")


def _is_input(target: Path, inputs: list[Path]) -> bool:
    """Whether it is one of the inputs, or a table of a GTFS folder among them."""
    files = (file for path in inputs for file in (path.rglob("*.txt") if path.is_dir() else [path]))
    return target.exists() and any(file.exists() and file.samefile(target) for file in files)


def _earlier_files(folder: Path) -> list[str]:
    """The files that the folder's ``summary.json`` says were written with it."""
    try:
        listed = json.loads((folder / "summary.json").read_bytes())["files"]
        return [name for name in OUTPUT_NAMES if name in listed]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(str(path), f"cannot be written ({error.strerror}). Write elsewhere.")
