"""Tables whose cells have types: Parquet, JSON Lines and DataFrames."""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json
import pyarrow.parquet

from reprep.logs.formats.sheet import MAX_FILE_BYTES, NOT_TEXT, Sheet, check_size
from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.plant.errors import InputError

_PLAIN_TYPES = ("string", "large_string", "string_view", "integer", "decimal", "boolean", "null")
_SURROGATE = re.compile("[\ud800-\udfff]")  # what Python keeps of a byte that it could not decode


def cell_text(value: Any) -> str:
    """Return one cell as text that can be read in one way only."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return f"{value:.0f}" if value.is_integer() else str(value)
    if isinstance(value, datetime) and (value.utcoffset() or timedelta()).seconds % 60:
        value = value.astimezone(UTC)  # a local mean time, whose offset has seconds
    if isinstance(value, timedelta):
        sign = "-" if value.days < 0 else ""
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return NOT_TEXT
    return value.isoformat() if isinstance(value, date | time) else str(value)


def from_cells(
    file: str, header: Sequence[Any], columns: Sequence[Sequence[Any]], rows: Any, **more: Any
) -> Sheet:
    """Return a sheet made from columns of Python values."""
    stored = [any(isinstance(value, float | Decimal) for value in column) for column in columns]
    return Sheet(
        file,
        _text_of_values(header).to_pylist(),
        [_text_of_values(column) for column in columns],
        np.asarray(rows, np.int64),
        stored=frozenset(np.flatnonzero(stored).tolist()),
        **more,
    )


def _text_of_values(values: Sequence[Any]) -> Text:
    texts = [cell_text(value) for value in values]
    try:
        return cells.text_of(texts)
    except UnicodeEncodeError:
        return cells.text_of(NOT_TEXT if _SURROGATE.search(text) else text for text in texts)


def _text_of_array(column: Any) -> Any:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _text_of_array(column.cast(kind.value_type))
    if pa.types.is_timestamp(kind):
        plain = column.cast(pa.timestamp("us"), safe=False)
        return _with_offsets(plain, column) if kind.tz else plain.cast(pa.string())
    if pa.types.is_floating(kind):
        try:  # Arrow would write a long whole number, such as a tag, with an exponent
            return pc.if_else(pc.is_nan(column), None, column).cast(pa.int64()).cast(pa.string())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return column.cast(pa.string())
    if pa.types.is_date(kind) or any(getattr(pa.types, f"is_{n}")(kind) for n in _PLAIN_TYPES):
        return column.cast(pa.string())
    return _text_of_values(column.to_pylist())


def _with_offsets(in_utc: Any, zoned: Any) -> Any:
    """Write timestamps as local times with offsets. Arrow on Windows may know no time zones."""
    utc = in_utc.to_pandas()
    minutes = (zoned.to_pandas().dt.tz_localize(None) - utc).dt.round("min").fillna(pd.Timedelta(0))
    distinct, codes = np.unique(minutes.dt.total_seconds().to_numpy() // 60, return_inverse=True)
    offsets = cells.text_of(
        f"{'-' if m < 0 else '+'}{abs(m) // 60:02.0f}:{abs(m) % 60:02.0f}" for m in distinct
    )
    local = pa.array(utc + minutes).cast(pa.timestamp("us")).cast(pa.string())
    return cells.joined([local, offsets.take(codes)])


def _from_arrays(file: str, header: Sequence[Any], arrays: Sequence[Any], length: int) -> Sheet:
    kinds = [getattr(array.type, "value_type", array.type) for array in arrays]
    stored = [pa.types.is_floating(kind) or pa.types.is_decimal(kind) for kind in kinds]
    return Sheet(
        file,
        [cell_text(name) for name in header],
        [_text_of_array(array) for array in arrays],
        np.arange(2, length + 2),
        stored=frozenset(np.flatnonzero(stored).tolist()),
    )


def read_parquet(content: bytes, file: str) -> Sheet:
    """Return the table in a Parquet file."""
    parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
    metadata = parquet.metadata
    check_size(file, metadata.num_rows, metadata.num_columns)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    if sum(group.total_byte_size for group in groups) > MAX_FILE_BYTES:
        raise InputError(
            f"{file}: unpacks to over {MAX_FILE_BYTES >> 30} GB, the limit. Export less."
        )
    table = parquet.read()
    return _from_arrays(file, table.column_names, table.columns, len(table))


def read_frame(frame: pd.DataFrame, name: str) -> Sheet:
    """Return a DataFrame as a sheet, with its named index levels as columns."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name}: is a {type(frame).__name__}. Pass a pandas DataFrame.")
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    frame = frame.reset_index(levels) if levels else frame
    arrays = []
    mixed = set()
    for position, (_, series) in enumerate(frame.items()):
        array = None
        # Arrow would cut the time off a datetime that follows a date in one column.
        kind = pd.api.types.infer_dtype(series) if series.dtype == object else "typed"
        if not kind.startswith(("date", "mixed")):
            with suppress(pa.ArrowException, OverflowError, UnicodeError):
                array = pa.array(series, from_pandas=True)
        if array is None:
            array = _text_of_values(series.tolist())
            mixed.add(position)
        arrays.append(array)
    sheet = _from_arrays(name, list(frame.columns), arrays, len(frame))
    sheet.stored |= mixed
    return sheet


def _read_uniform_json(content: bytes, file: str) -> Sheet | None:
    """Read JSON Lines with Arrow, or return None unless each column has one type."""
    try:
        table = pyarrow.json.read_json(pa.BufferReader(content))
        table.validate(full=True)
    except pa.ArrowException:
        return None
    if len(table) != content.rstrip().count(b"\n") + 1:
        return None
    sheet = _from_arrays(file, table.column_names, table.columns, len(table))
    sheet.rows -= 1
    return sheet


def read_json(content: bytes, file: str) -> Sheet:
    """Read JSON Lines, or one array of objects. Rows count from 1, as there is no header."""
    one_array = content.lstrip().startswith(b"[")
    check_size(file, content.count(b"\n"), 0)
    uniform = None if one_array else _read_uniform_json(content, file)
    if uniform:
        return uniform
    records: dict[int, Any] = {}
    for row, line in enumerate([content] if one_array else content.splitlines(), 1):
        try:
            if line.strip():
                records[row] = json.loads(line)
        except (ValueError, RecursionError) as error:
            place = getattr(error, "lineno", 1) if one_array else row
            raise InputError(
                f"{file}, row {place}: is not valid JSON. Correct it, with one object on each line."
            ) from None
    if one_array:
        records = dict(enumerate(records[1], 1))
    for row, record in records.items():
        if not isinstance(record, dict):
            raise InputError(f"{file}, row {row}: is not a JSON object. Write one for each row.")
    header = list(dict.fromkeys(key for record in records.values() for key in record))
    check_size(file, len(records), len(header))
    columns = [[record.get(key) for record in records.values()] for key in header]
    return from_cells(file, header, columns, list(records))
