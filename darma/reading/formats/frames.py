"""Lay typed columns out as cells: Parquet files, Arrow tables, and pandas and polars frames."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from darma.errors import InputError, listing
from darma.reading.grid import Grid, cell_text, grid_from_columns
from darma.reading.limits import check_shape, check_unpacked
from darma.reading.log import Log
from darma.reading.options import ReadLimits

_Column = tuple[Sequence[str], pa.ChunkedArray]


class ArrowStream(Protocol):
    """An Arrow table, a polars frame, or anything else that hands over its rows as Arrow does."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Frame = pd.DataFrame | ArrowStream


def grid_from_parquet(content: bytes, limits: ReadLimits, log: Log) -> Grid:
    log.decide("format", "Parquet. Row 1 is its column names.")
    try:
        metadata = pyarrow.parquet.read_metadata(pa.BufferReader(content))
        check_shape(metadata.num_rows, metadata.num_columns, limits)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        check_unpacked(sum(group.total_byte_size for group in groups), limits)
        # Text stays a dictionary until its size is known: one long label may fill every row.
        names = metadata.schema.names
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=names)
        _check_flat(file.schema_arrow)
        table = file.read(use_threads=False)
        table.validate(full=True)
        check_unpacked(sum(map(_unpacked_size, table.columns)), limits)
        return _grid_from_table(table)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            "damaged_file", "The Parquet file is damaged or cut short. Write it again."
        ) from error


def arrow_table(frame: object) -> pa.Table:
    try:
        table = pa.RecordBatchReader.from_stream(frame).read_all()
    except (TypeError, pa.ArrowInvalid):
        lazy = " Call its `collect()` first." if hasattr(frame, "collect") else ""
        raise TypeError(
            f"A {type(frame).__name__} is no table of dates and parts. Pass a pandas or polars "
            f"DataFrame, an Arrow table, a History or a file's path.{lazy}"
        ) from None
    _check_flat(table.schema)
    # Arrow can neither cast nor write polars' categories, whose labels are string views.
    for index, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type) and pa.types.is_string_view(field.type.value_type):
            chunks = [c.dictionary.cast(pa.string()).take(c.indices) for c in table[index].chunks]
            table = table.set_column(index, field.name, pa.chunked_array(chunks, pa.string()))
    return table


def _check_flat(schema: pa.Schema) -> None:
    if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
        raise InputError("no_table", f"There are nested columns: {listing(nested)}. Flatten them.")


def _grid_from_table(table: pa.Table) -> Grid:
    described = (table.schema.pandas_metadata or {}).get("columns", [])
    kinds = {column["field_name"]: column["numpy_type"] for column in described}
    columns: list[_Column] = []
    for name, values in zip(table.column_names, table.columns, strict=True):
        header = "" if name.startswith("__index_level_") else name
        columns.append(([header], _periods(values, str(kinds.get(name)))))
    return _grid(columns)


def grid_from_frame(frame: Frame, limits: ReadLimits) -> Grid:
    if not isinstance(frame, pd.DataFrame):
        table = arrow_table(frame)
        check_shape(table.num_rows, table.num_columns, limits)
        return _grid_from_table(table)
    check_shape(*frame.shape, limits)
    depth = frame.columns.nlevels
    columns: list[_Column] = []
    for level, name in enumerate(frame.index.names):
        values = pd.Series(frame.index.get_level_values(level))
        if name is not None or not counts_rows(values):
            columns.append(([""] * (depth - 1) + [cell_text(name)], _arrow(values)))
    for name, values in frame.items():
        header = name if isinstance(name, tuple) and depth > 1 else (name,)
        columns.append(([cell_text(level) for level in header], _arrow(values)))
    return _grid(columns)


def holidays_of(frame: Frame) -> Sequence[np.datetime64]:
    """Those that a pandas index of `CustomBusinessDay` skips."""
    return getattr(getattr(getattr(frame, "index", None), "freq", None), "holidays", None) or ()


def _periods(values: pa.ChunkedArray, kind: str) -> pa.ChunkedArray:
    """Parquet holds a pandas period as a bare count, and only the metadata says of what."""
    if not kind.startswith("period["):
        return values
    if isinstance(values.type, pa.BaseExtensionType):
        values = pa.chunked_array([chunk.storage for chunk in values.chunks], pa.int64())
    ordinals = values.cast(pa.int64()).to_numpy()
    return _arrow(pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq=kind[7:-1])))


def counts_rows(index: pd.Series) -> bool:
    """Whether an unnamed index is pandas' own row numbers, perhaps filtered, and not years."""
    return pd.api.types.is_integer_dtype(index) and not index.between(1800, 2200).all()


def _arrow(values: pd.Series) -> pa.ChunkedArray:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    values = values.infer_objects()
    if values.dtype == object:
        cells = [cell_text(cell) for cell in values.where(values.notna(), None)]
        return pa.chunked_array([pa.array(cells, pa.string())])
    try:
        return pa.chunked_array(pa.array(values, from_pandas=True))
    except pa.ArrowException:
        return pa.chunked_array([pa.array(map(cell_text, values), pa.string())])


def _unpacked_size(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    lengths = (pc.binary_length(chunk.dictionary).take(chunk.indices) for chunk in column.chunks)
    return sum(pc.sum(length).as_py() or 0 for length in lengths)


def _grid(columns: Sequence[_Column]) -> Grid:
    if not columns:
        raise InputError("no_table", "The table has no columns. Give dates and parts.")
    texts = [
        pa.chunked_array([pa.array(header, pa.string()), *_as_text(values).chunks])
        for header, values in columns
    ]
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    return grid_from_columns(
        texts, [any(test(values.type) for test in numeric) for _, values in columns]
    )


def _as_text(values: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        return values.cast(pa.string())
    except pa.ArrowNotImplementedError:
        return pa.chunked_array([pa.array(map(cell_text, values.to_pylist()), pa.string())])
