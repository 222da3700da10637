"""The reader's stages, in order.

uploads -> files -> grids of cells      formats/
grid -> dates, body, layout -> table    axis, body, layouts, pivoting
tables -> one table                     table
table -> parts and total -> history     composition, completion
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from darma.errors import InputError, LimitError
from darma.history import History
from darma.reading.completion import complete_history
from darma.reading.composition import choose_composition
from darma.reading.formats.frames import grid_from_frame
from darma.reading.formats.unpacking import unpack
from darma.reading.grid import cell_text
from darma.reading.headers import with_file_name
from darma.reading.limits import check_parts, check_unpacked
from darma.reading.log import Log
from darma.reading.options import ColumnsError, Reading, ReadLimits, ReadOptions, Upload
from darma.reading.sources import as_table, read_file, read_grid
from darma.reading.table import Table, join_tables

_MOST_COLUMNS_LISTED = 1000


def read(
    files: Sequence[Upload], options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Reading:
    """Read one history from one file, or from several joined on their dates."""
    options, limits, log = options or ReadOptions(), limits or ReadLimits(), Log()
    files = unpack(files, limits, log)
    if len(files) > 1:
        return _compose(_read_many(files, options, limits, log), options, limits, log)
    found = read_file(files[0].content, options, limits, log)
    if isinstance(found, Table):
        return _compose(found, options, limits, log)
    if not (options.parts or options.total or options.start or options.end):
        return Reading(found, tuple(log.decisions), options, found.parts)
    # The JSON has already made its total into a remainder, so a remembered total is moot.
    table, parts = as_table(found, options), options.parts or list(found.parts)
    if options.total and options.total not in found.parts and options.remainder in found.parts:
        parts = list(dict.fromkeys([*parts, options.remainder]))
        reading = _compose(
            table, options.model_copy(update={"parts": parts, "total": None}), limits, log
        )
        return replace(reading, options=options)
    return _compose(table, options.model_copy(update={"parts": parts}), limits, log)


def read_frame(
    frame: pd.DataFrame, options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Reading:
    """Read a history from a DataFrame, whose dates are its index or one of its columns."""
    options, limits, log = options or ReadOptions(), limits or ReadLimits(), Log()
    table = read_grid(grid_from_frame(frame, limits), options, limits, log)
    return _compose(table, options, limits, log)


def _read_many(files: list[Upload], options: ReadOptions, limits: ReadLimits, log: Log) -> Table:
    tables, settled = [], []
    for number, file in enumerate(files, 1):
        name, file_log = cell_text(file.name) or f"file {number}", Log()
        try:
            found = read_file(file.content, options, limits, file_log)
            table = as_table(found, options) if isinstance(found, History) else found
        except InputError as error:
            raise type(error)(error.code, f"{name}: {error.detail}") from error
        if len(table.series) == 1:
            stem = PurePosixPath(name).stem
            table = replace(table, series=[with_file_name(table.series[0], stem)])
        tables.append((name, table))
        settled.append(file_log.settled)
        log.absorb(file_log, f"{name}: ")
        check_unpacked(sum(each.values.nbytes for _, each in tables), limits)
    # Options apply to every file, so only what all of them settled alike is kept.
    log.settled |= {k: v for k, v in settled[0].items() if all(s.get(k) == v for s in settled)}
    return join_tables(tables, limits, log)


def _compose(table: Table, options: ReadOptions, limits: ReadLimits, log: Log) -> Reading:
    columns = tuple(dict.fromkeys(series.name for series in table.series[:_MOST_COLUMNS_LISTED]))
    try:
        # Absurd magnitudes overflow on the way, and `build_history` refuses them at the end.
        with np.errstate(over="ignore", invalid="ignore"):
            composition = choose_composition(table, options, limits, log)
            history = complete_history(table.days, composition, options.remainder, log)
    except LimitError:
        raise
    except InputError as error:
        refusal = ColumnsError(error.code, error.detail)
        refusal.columns = columns
        raise refusal from None
    check_parts(len(history.parts), limits)
    has_remainder = len(history.parts) > len(composition.parts)
    settled = log.settled | {
        "parts": list(composition.parts),
        "total": composition.total_name if has_remainder else None,
        "covariates": list(composition.covariates) or None,
    }
    return Reading(history, tuple(log.decisions), options.model_copy(update=settled), columns)
