"""Paths as a file, written a chunk at a time: one row per path and step."""

import io
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from darma.errors import InputError
from darma.fitting import Fit
from darma.history import History
from darma.progress import Pause, no_pause
from darma.schemas.simulation_request import PathFormat, SimulationRequest
from darma.simulation.futures import Future, baseline_of, laid_over
from darma.spreadsheets import spreadsheet_text

_KEYS = ("path", "step", "date")
# Text takes several times the room of the numbers it spells, so it is made in slices.
_CELLS_PER_SLICE = 100_000
# The writer keeps a record of each column of each row group until the end.
_MOST_COLUMN_CHUNKS = 100_000

_Chunk = tuple[list[pa.Array], list[int]]
"""Columns, and the numbers of the explosive paths among them."""


def stream_paths(
    fit: Fit,
    request: SimulationRequest,
    format: PathFormat = "parquet",
    history: History | None = None,
) -> Iterator[bytes]:
    """The scenario's paths, or the baseline's if there is none. Checks before the first byte."""
    if format not in (known := get_args(PathFormat)):
        raise InputError("unknown_format", f"The format {format!r} is not {' or '.join(known)}.")
    return stream_future(future_of(fit, request, history), format)


def future_of(
    fit: Fit, request: SimulationRequest, history: History | None = None, pause: Pause = no_pause
) -> Future:
    future = baseline_of(fit, request, history, pause)
    if request.scenario:
        future = laid_over(fit, future, request.scenario)
    _ = future.plausibility  # Conditions that cannot be met are refused here.
    return future


def stream_future(future: Future, format: PathFormat, supposed: str = "") -> Iterator[bytes]:
    """`supposed` goes in Parquet's metadata, or in the first row of a last column of CSV."""
    names = list(future.history.parts)
    if future.has_total:
        names += [f"amount[{part}]" for part in future.history.parts]
    if format == "csv":
        names = [spreadsheet_text(name) for name in names]
    names, chunks = _column_names(names), _chunks(future)
    if format == "parquet":
        return _parquet(names, chunks, future.options.paths * len(future.steps), supposed)
    return _csv(names, chunks, supposed) if format == "csv" else _json(names, chunks)


def _column_names(names: Sequence[str]) -> list[str]:
    """A name that is taken gets `part:` in front, and displaces no name that was free."""
    columns = list(_KEYS)
    for name in names:
        column = name
        while column in columns or (column != name and column in names):
            column = f"part:{column}"
        columns.append(column)
    return columns


def _chunks(future: Future) -> Iterator[_Chunk]:
    parts, horizon = len(future.history.parts), len(future.steps)
    steps = np.arange(1, horizon + 1, dtype=np.int32)
    dates = np.array([step.date for step in future.steps], dtype="datetime64[D]")
    first = 1
    for chunk in future.chunks():
        totals = []
        for index, row in enumerate(chunk):
            future.pause()
            if index == 0:
                shares = np.empty((horizon, *row.shares.shape))
            shares[index] = row.shares
            totals.append(row.totals)
        paths = np.arange(first, first + shares.shape[2], dtype=np.int32)
        first += len(paths)
        values = [shares[:, part].T.ravel() for part in range(parts)]
        if future.has_total:
            by_path = np.array(totals).T.ravel()
            values += [column * by_path for column in values]
        keys = [np.repeat(paths, horizon), np.tile(steps, len(paths)), np.tile(dates, len(paths))]
        yield [pa.array(column) for column in (*keys, *values)], paths[row.explosive].tolist()


class _Outlet(io.RawIOBase):
    """A file that hands over what has been written to it, and keeps none."""

    def __init__(self) -> None:
        self._pending: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._pending.append(bytes(data))
        return len(data)

    def drain(self) -> list[bytes]:
        pending, self._pending = self._pending, []
        return pending


def _parquet(
    names: list[str], chunks: Iterable[_Chunk], rows: int, supposed: str
) -> Iterator[bytes]:
    types = [pa.int32(), pa.int32(), pa.date32(), *[pa.float64()] * (len(names) - len(_KEYS))]
    schema = pa.schema(zip(names, types, strict=True))
    outlet, explosive, group = _Outlet(), [], []
    # Random shares neither repeat nor compress.
    with pa.parquet.ParquetWriter(
        outlet, schema, compression="none", use_dictionary=list(_KEYS), write_statistics=["path"]
    ) as writer:
        for columns, runaways in chunks:
            group.append(pa.table(columns, schema=schema))
            explosive += runaways
            if sum(map(len, group)) >= rows * len(names) / _MOST_COLUMN_CHUNKS:
                writer.write_table(pa.concat_tables(group))
                group = []
            yield b"".join(outlet.drain())
        if group:
            writer.write_table(pa.concat_tables(group))
        notes = {"supposed": supposed} if supposed else {}
        writer.add_key_value_metadata({"explosive_paths": json.dumps(explosive), **notes})
    yield b"".join(outlet.drain())


def _csv(names: list[str], chunks: Iterable[_Chunk], supposed: str) -> Iterator[bytes]:
    for index, batch in enumerate(_slices(names, chunks)):
        if supposed:
            cells = [None if index else spreadsheet_text(supposed), *[None] * (len(batch) - 1)]
            batch = batch.append_column("supposed", pa.array(cells, pa.string()))
        sink = pa.BufferOutputStream()
        options = pa.csv.WriteOptions(include_header=index == 0)
        pa.csv.write_csv(batch, sink, options)
        yield sink.getvalue().to_pybytes()


def _json(names: list[str], chunks: Iterable[_Chunk]) -> Iterator[bytes]:
    """An array of row objects, spelled by Arrow: Python's encoder is ten times slower."""
    for index, batch in enumerate(_slices(names, chunks)):
        pieces: list[pa.Array | str] = []
        for name, column in zip(names, batch.columns, strict=True):
            quote = '"' * (name == "date")
            opening = "," if pieces else ",\n{"
            pieces += [f"{opening}{json.dumps(name)}:{quote}", column.cast(pa.string()), quote]
        rows = pc.binary_join_element_wise(*pieces, "}", "")
        text = pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), "")[0]
        content: bytes = text.as_buffer().to_pybytes()
        yield content if index else b"[" + content.removeprefix(b",")
    yield b"\n]\n"


def _slices(names: list[str], chunks: Iterable[_Chunk]) -> Iterator[pa.RecordBatch]:
    for columns, _ in chunks:
        yield from pa.table(columns, names=names).to_batches(_CELLS_PER_SLICE // len(names))
