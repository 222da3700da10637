"""The reader's stages, in order.

uploads -> files -> grids of cells                formats/, sheets
grid -> blocks -> dates, body, layout -> table    grids, dates/, layout/
tables -> one table at one frequency              table, dates/frequencies
table -> parts and total -> history               parts/
a refusal -> the options that settle it           advice
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import PurePosixPath

import numpy as np

from darma.errors import InputError, LimitError, quote
from darma.history import History
from darma.history.panel import Panel
from darma.reading.advice import read_with_advice
from darma.reading.dates.frequencies import one_frequency
from darma.reading.formats.frames import Frame, grid_from_frame, holidays_of
from darma.reading.formats.unpacking import unpack
from darma.reading.formats.workbooks import WORKBOOK_MARKS, read_sheets
from darma.reading.grid import cell_text
from darma.reading.grids import read_grid
from darma.reading.layout.cells import with_grid
from darma.reading.layout.headers import with_file_name
from darma.reading.limits import check_parts, check_unpacked
from darma.reading.log import Log, located
from darma.reading.options import ColumnsError, Reading, ReadLimits, ReadOptions, Refusal, Upload
from darma.reading.parts.completion import complete_history
from darma.reading.parts.composition import choose_composition
from darma.reading.parts.slow_covariates import DatedValues, dated_values, is_slower
from darma.reading.parts.units import panel_advice, panel_of
from darma.reading.sources import Opener, as_table, read_file
from darma.reading.table import Table, join_tables

_KEPT_BY_PANELS = ("cells", "date_order", "decimal", "week_53")
_MOST_COLUMNS_LISTED = 1000
_WORKBOOK_PACKING = 5  # About how much more a workbook holds than a CSV file of its size.


def read(
    files: Sequence[Upload], options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Reading:
    """Read one history from one file, or from several joined on their dates."""
    limits = limits or ReadLimits()
    files = unpack(files, limits, unpacking := Log())
    size = sum(
        len(content) * (_WORKBOOK_PACKING if content.startswith(WORKBOOK_MARKS) else 1)
        for _, content in files
    )
    # Opening a workbook starts a process, which trials of other options need not repeat.
    opener = lru_cache(2)(read_sheets)

    def attempt(options: ReadOptions, log: Log) -> Reading:
        log.absorb(unpacking)
        return _read_files(files, options, limits, log, opener)

    return read_with_advice(attempt, options or ReadOptions(), size)


def read_covariates(files: Sequence[Upload], names: Sequence[str] | None = None) -> DatedValues:
    """Series by the last day of each period, as scenarios and `History.with_covariates` take."""
    limits, log = ReadLimits(), Log()
    tables = _read_each(unpack(files, limits, log), ReadOptions(), limits, log, read_sheets)
    found = dated_values(tables, names)
    if missing := [name for name in names or () if name not in found]:
        there = ", ".join(map(quote, dated_values(tables[:1], None)))
        raise InputError(
            "unknown_column", f"No series is called {quote(missing[0])}. There are {there}."
        )
    return found


def read_frame(
    frame: Frame, options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Reading:
    """Read a history from a pandas or polars frame or an Arrow table, as from a file."""
    limits = limits or ReadLimits()
    grid = grid_from_frame(frame, limits)

    def attempt(options: ReadOptions, log: Log) -> Reading:
        table = replace(read_grid(grid, options, limits, log), holidays=holidays_of(frame))
        return _compose(table, options, limits, log)

    return read_with_advice(attempt, options or ReadOptions(), grid.text.nbytes)


def read_panel(
    source: Upload | Frame,
    unit: str,
    options: ReadOptions | None = None,
    limits: ReadLimits | None = None,
) -> Panel:
    """Read a long file or frame, whose column `unit` says whose each row is."""
    return read_panel_settling(source, unit, options, limits)[0]


def read_panel_settling(
    source: Upload | Frame,
    unit: str,
    options: ReadOptions | None = None,
    limits: ReadLimits | None = None,
) -> tuple[Panel, dict[str, object]]:
    """The panel, and the options that repeat on its next file what a short one cannot show."""
    bounds = limits or ReadLimits()

    def attempt(options: ReadOptions, log: Log) -> tuple[Panel, dict[str, object]]:
        options = options.model_copy(update={"name": unit})
        table: Table | History | None = None
        if not isinstance(source, Upload):
            table = read_grid(grid_from_frame(source, bounds), options, bounds, log)
        elif len(files := unpack([source], bounds, log)) == 1:
            table = read_file(files[0].content, options, bounds, log, read_sheets)
        if not isinstance(table, Table):
            detail = "A panel comes as one table, with a row for each unit and date."
            raise InputError("bad_panel", detail)
        settled = {name: log.settled[name] for name in _KEPT_BY_PANELS if name in log.settled}
        return panel_of(table, unit, options, bounds, log), settled

    return read_with_advice(attempt, options or ReadOptions(), bounds.max_bytes)


def _read_files(
    files: list[Upload], options: ReadOptions, limits: ReadLimits, log: Log, opener: Opener
) -> Reading:
    if len(files) > 1:
        return _compose_many(_read_each(files, options, limits, log, opener), options, limits, log)
    found = read_file(files[0].content, options, limits, log, opener)
    if isinstance(found, Table):
        return _compose(found, options, limits, log)
    if not (options.parts or options.total or options.start or options.end):
        return Reading(found, tuple(log.decisions), options, found.parts)
    # The JSON has already made its total into a remainder, so a remembered total is moot.
    moot = options.total not in (None, *found.parts) and options.remainder in found.parts
    parts = list(dict.fromkeys([*(options.parts or found.parts), *[options.remainder] * moot]))
    own = options.model_copy(update={"parts": parts, "total": None if moot else options.total})
    reading = _compose(as_table(found, options), own, limits, log)
    return replace(reading, options=options) if moot else reading


def _read_each(
    files: list[Upload], options: ReadOptions, limits: ReadLimits, log: Log, opener: Opener
) -> list[tuple[str, Table]]:
    tables, settled = [], []
    for number, file in enumerate(files, 1):
        name, file_log = cell_text(file.name) or f"file {number}", Log()
        try:
            found = read_file(file.content, options, limits, file_log, opener)
            table = as_table(found, options) if isinstance(found, History) else found
        except InputError as error:
            raise located(error, name) from None
        if len(table.series) == 1:
            stem = PurePosixPath(name).stem
            table = replace(table, series=[with_file_name(table.series[0], stem)])
        tables.append((name, table))
        settled.append(file_log.settled)
        log.absorb(file_log, f"{name}: ")
        check_unpacked(sum(each.values.nbytes for _, each in tables), limits)
    # Options apply to every file, so only what all of them settled alike is kept.
    log.settled |= {k: v for k, v in settled[0].items() if all(s.get(k) == v for s in settled)}
    return tables


def _compose_many(
    tables: list[tuple[str, Table]], options: ReadOptions, limits: ReadLimits, log: Log
) -> Reading:
    """A file on a slower calendar can only give covariates."""
    every = [table for _, table in tables]
    slow = [each for each in tables if options.covariates and is_slower(each[1], every)]
    by_date = dated_values(slow, options.covariates)
    joined = [each for each in tables if not by_date or not is_slower(each[1], every)]
    log.decide("files", f"{len(joined)} files are joined on their dates.")
    if not by_date:
        return _compose(join_tables(joined, limits), options, limits, log)
    others = [name for name in options.covariates or () if name not in by_date]
    own = options.model_copy(update={"covariates": others or None})
    reading = _compose(join_tables(joined, limits), own, limits, log)
    names = [*(reading.options.covariates or ()), *by_date]
    return replace(
        reading,
        history=reading.history.with_covariates(by_date),
        options=reading.options.model_copy(update={"covariates": names}),
    )


def _compose(table: Table, options: ReadOptions, limits: ReadLimits, log: Log) -> Reading:
    listed = table.series[:_MOST_COLUMNS_LISTED]
    columns = tuple(dict.fromkeys(series.name for series in listed))
    descriptions = {each.name: each.description for each in listed if each.description}
    try:
        # Absurd magnitudes overflow on the way, and `build_history` refuses them at the end.
        with np.errstate(over="ignore", invalid="ignore"):
            rows = one_frequency(table.days, table.values, options, log)
            holidays = [*table.holidays, *map(np.datetime64, options.days_off or ())]
            table = replace(
                table, days=table.days[rows], values=table.values[rows], holidays=holidays
            )
            composition = choose_composition(table, options, limits, log)
            history = complete_history(table, composition, options.remainder, log)
    except LimitError:
        raise
    except InputError as error:
        proposals = error.proposals if isinstance(error, Refusal) else []
        proposals += [{"sheet": name} for name in log.other_sheets]
        crossed = error.code == "ambiguous_columns"
        refusal = ColumnsError(error.code, error.detail + panel_advice(table) * crossed, proposals)
        refusal.columns, refusal.descriptions = columns, descriptions
        error = with_grid(refusal, log.grid)
        raise located(error, f"Sheet {quote(log.sheet)}") if log.sheet else error from None
    check_parts(len(history.parts), limits)
    has_remainder = len(history.parts) > len(composition.parts)
    settled = log.settled | {
        "parts": list(composition.parts),
        "total": composition.total_name if has_remainder else None,
        "covariates": list(composition.covariates) or None,
    }
    options = options.model_copy(update=settled)
    return Reading(
        history, tuple(log.decisions), options, columns, descriptions, composition.left_out
    )
