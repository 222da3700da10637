"""A fit as one Parquet file: a row per draw, and everything else as JSON in its metadata.

Columns are `chain`, `draw`, the parameters, Stan's own (`lp__` and so on), and the filter's
state as `state.<name>.<index>`. Every later release must go on opening these files.
"""

import io
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel

from darma.arrays import Floats
from darma.engine.draws import Draws
from darma.errors import Notice
from darma.export import draws_table
from darma.fitting import Fit
from darma.history import HistoryJson
from darma.models.parameters import parameter_names
from darma.models.registry import load_model
from darma.schemas.results import Diagnostics, Selection
from darma.schemas.spec import ModelSpec, Sampler

_KEY = b"darma"


class _Metadata(BaseModel):
    format: Literal[1] = 1
    id: str
    history: HistoryJson
    history_warnings: tuple[Notice, ...]
    spec: ModelSpec
    seed: int
    sampler: Sampler
    model: dict[str, Any]
    """The record that the model's family defines."""
    diagnostics: Diagnostics
    warnings: tuple[Notice, ...]
    versions: dict[str, str]
    selection: Selection | None
    chains: int
    state_rows: dict[str, int]


_SHARED_FIELDS = (
    *("id", "seed", "sampler"),
    *("diagnostics", "warnings", "versions", "selection"),
)


def dump(fit: Fit) -> bytes:
    state = fit.filter.state()
    metadata = _Metadata(
        **{name: getattr(fit, name) for name in _SHARED_FIELDS},
        spec=fit.spec,
        model=fit.model.record(),
        history=fit.history.to_json(),
        history_warnings=fit.history.warnings,
        chains=len(fit.draws.values),
        state_rows={name: len(rows) for name, rows in state.items()},
    )
    extra = {name: values.ravel() for name, values in fit.draws.stats.items()}
    for name, rows in state.items():
        extra |= dict(zip(_state_columns(name, len(rows)), rows, strict=True))
    table = draws_table(fit.draws, extra)
    table = pa.table([_narrowed(column) for column in table.columns], names=table.column_names)
    buffer = io.BytesIO()
    # Draws do not repeat, and only their leading bytes compress. The Arrow schema would hold the
    # metadata twice.
    with pq.ParquetWriter(
        buffer,
        table.schema,
        use_dictionary=False,
        use_byte_stream_split=[f.name for f in table.schema if pa.types.is_floating(f.type)],
        compression="zstd",
        write_statistics=False,
        store_schema=False,
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({_KEY: metadata.model_dump_json()})
    return buffer.getvalue()


def load(content: bytes) -> Fit:
    file = pq.ParquetFile(pa.BufferReader(content), thrift_string_size_limit=2**31 - 1)
    metadata = _Metadata.model_validate_json(file.metadata.metadata[_KEY])
    table = file.read(use_threads=False)

    def rows(names: tuple[str, ...]) -> Floats:
        return np.array([table[name].to_numpy() for name in names], float).reshape(-1, len(table))

    model = load_model(metadata.model)
    names = parameter_names(model.shapes())
    theta = rows(names)
    stats = {
        name: rows((name,)).reshape(metadata.chains, -1)
        for name in table.column_names
        if name.endswith("__")
    }
    state = {name: rows(_state_columns(name, n)) for name, n in metadata.state_rows.items()}
    history = metadata.history.restore(metadata.history_warnings)
    return Fit(  # A spec from before there were revisions is of the first.
        **{name: getattr(metadata, name) for name in _SHARED_FIELDS},
        history=history,
        draws=Draws(names, theta.T.reshape(metadata.chains, -1, len(names)), stats),
        spec=metadata.spec.model_copy(update={"revision": metadata.spec.revision or 1}),
        model=model,
        filter=model.resume(theta, history, state),
    )


def _narrowed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """In single precision, if that loses nothing."""
    if not pa.types.is_float64(column.type):
        return column
    single = column.cast(pa.float32())
    return single if single.cast(pa.float64()).equals(column) else column


def _state_columns(name: str, count: int) -> tuple[str, ...]:
    return tuple(f"state.{name}.{index + 1}" for index in range(count))
