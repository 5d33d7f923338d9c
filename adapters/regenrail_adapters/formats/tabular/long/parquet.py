"""Parquet, through pyarrow. That is large, so it is an extra and is loaded only here."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from regenrail_adapters.formats.tabular.files import PARQUET_MARK
from regenrail_adapters.formats.tabular.long import limits
from regenrail_adapters.formats.tabular.long.batches import BATCH_ROWS, TOP_ROWS, Batch, LongTable
from regenrail_adapters.formats.tabular.members import Member
from regenrail_adapters.formats.tabular.sheet import Row, Sheet
from regenrail_adapters.formats.tabular.stamps import Floats, Stamps, TypedTimes
from regenrail_adapters.formats.tabular.zips import check_expansion
from regenrail_common.errors import InputError, LimitError

MAX_SIFTED_ROWS = 500_000_000

_BUFFER_BYTES = 2**20
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def parquet_table(member: Member, *, is_sifted: bool) -> LongTable:
    """The table of a Parquet file. A field of a struct is a column, such as ``trip.trip_id``."""
    with _opened(member) as file:
        _check_limits(member, file.metadata, is_sifted=is_sifted)
        first = next(file.iter_batches(TOP_ROWS, use_threads=False), None)
        if first is None:
            raise InputError(member.name, "has no rows. Export it again.")
        columns = _flat_columns(first)
        cells = zip(*(_texts(member.name, 1, each) for each in columns.values()), strict=True)
        rows = [Row(number, [*row]) for number, row in enumerate(cells, 1)]
    top = Sheet(member.name, [Row(0, [*columns]), *rows])
    return LongTable(top, partial(_batches, member))


def _batches(member: Member, header: Row, columns: Collection[int]) -> Iterator[Batch]:
    def texts(found: dict[str, Any], first_row: int, column: int) -> Sequence[str]:
        with _naming_damage(member):
            return _texts(member.name, first_row, found[header.text(column)])

    done, names = 0, sorted(set(map(header.text, columns)))
    with _opened(member) as file:
        for rows in file.iter_batches(2 * BATCH_ROWS, columns=names, use_threads=False):
            lines = np.arange(done + 1, (done := done + rows.num_rows) + 1)
            own = partial(texts, _flat_columns(rows), int(lines[0]))
            yield Batch(lines, own, np.zeros(len(lines), np.bool_), done / file.metadata.num_rows)


@contextmanager
def _opened(member: Member) -> Iterator[Any]:
    # The default allocator reserves a gigabyte of addresses, and is slow to give memory back.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    try:
        from pyarrow import BufferReader, OSFile
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError(
            member.name,
            "is a Parquet file, which needs an extra: pip install 'regenrail[parquet]'. "
            "Or export it as CSV.",
        ) from None
    with _naming_damage(member), OSFile(str(member.path)) as raw:
        source = raw if raw.read(4) == PARQUET_MARK else BufferReader(member.content())
        metadata = ParquetFile(source).metadata
        # As a dictionary, a text that stands in many rows is held once.
        texts = [each.path for each in metadata.schema if each.physical_type == "BYTE_ARRAY"]
        yield ParquetFile(
            source,
            metadata=metadata,
            read_dictionary=texts,
            buffer_size=_BUFFER_BYTES,
            pre_buffer=False,
        )


@contextmanager
def _naming_damage(member: Member) -> Iterator[None]:
    from pyarrow import ArrowException

    try:
        yield
    except (ArrowException, OSError, UnicodeError) as error:
        cause = f"is not a readable Parquet file ({str(error)[:120].strip()}). Download it again."
        raise InputError(member.name, cause) from None


def _check_limits(member: Member, metadata: Any, *, is_sifted: bool) -> None:
    rows, packed_bytes = metadata.num_rows, member.packed_bytes
    limits.check_width(member.name, metadata.num_columns)
    if rows > max(limits.MAX_REPEATS, 4 * packed_bytes):  # Real times take over a byte a row.
        raise limits.too_repetitive(member.name)
    if rows > (MAX_SIFTED_ROWS if is_sifted else limits.MAX_ROWS):
        raise LimitError(
            member.name,
            f"has {rows:,} rows. The limit is {limits.MAX_ROWS:,}, or {MAX_SIFTED_ROWS:,} where "
            "--days chooses some of them.",
        )
    for group in range(metadata.num_row_groups):
        size_bytes = metadata.row_group(group).total_byte_size
        check_expansion(f"{member.name}, row group {group + 1}", packed_bytes, size_bytes)


def _flat_columns(rows: Any) -> dict[str, Any]:
    from pyarrow import types

    def leaves(name: str, column: Any) -> Iterator[tuple[str, Any]]:
        if not types.is_struct(column.type):
            yield name, column
            return
        for field, inner in zip(column.type, column.flatten(), strict=True):
            yield from leaves(f"{name}.{field.name}", inner)

    pairs = zip(rows.schema.names, rows.columns, strict=True)
    return dict(leaf for pair in pairs for leaf in leaves(*pair))


def _texts(name: str, first_row: int, column: Any) -> Sequence[str]:
    """A column's cells as a CSV of it would have them. Each distinct value is converted once."""
    from pyarrow import compute, types

    if types.is_nested(column.type) or types.is_null(column.type):
        return [""] * len(column)
    if types.is_timestamp(column.type):
        return _timestamps(column)
    coded = column.dictionary_encode()
    used = coded.indices.dictionary_encode(null_encoding="encode")
    values = coded.dictionary.take(used.dictionary)
    if types.is_duration(values.type):
        size, counts = _PER_SECOND[values.type.unit], values.cast("int64").to_pylist()
        texts = ["" if count is None else f"PT{count / size:f}S" for count in counts]
    elif types.is_binary(values.type) or types.is_fixed_size_binary(values.type):
        texts = [(each or b"").decode(errors="replace") for each in values.to_pylist()]
    else:
        texts = [text or "" for text in compute.cast(values, "string").to_pylist()]
    positions = np.from_dlpack(used.indices).tolist()
    if len(longest := max(texts, key=len)) > limits.MAX_CELL_CHARACTERS:
        row = first_row + positions.index(texts.index(longest))
        raise limits.too_long_a_cell(f"{name}, row {row}")
    return list(map(texts.__getitem__, positions))


def _timestamps(column: Any) -> TypedTimes:
    from pyarrow import compute

    def seconds(times: Any) -> Floats:
        counts = np.full(len(times), np.nan)
        is_given = np.from_dlpack(times.is_valid().cast("uint8")).astype(np.bool_)
        counts[is_given] = np.from_dlpack(times.drop_null().cast("int64"))
        return counts / _PER_SECOND[times.type.unit]

    clock_s = seconds(compute.local_timestamp(column))
    offset_s = np.rint(clock_s - seconds(column)) if column.type.tz else clock_s * np.nan
    return TypedTimes(Stamps(clock_s, offset_s))
