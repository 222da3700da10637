"""A long table as a panel: a column names the unit, and the others hold its parts."""

import datetime as dt
from collections import defaultdict

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.history.panel import Panel, build_panel
from darma.reading.options import ReadOptions
from darma.reading.table import Table
from darma.reading.words import fold

_SUM_TOLERANCE = 1e-3


def panel_of(table: Table, unit: str, options: ReadOptions) -> Panel:
    """`table` was read with `unit` as its column of names."""
    asked = [*(options.parts or ()), *(options.covariates or ()), *filter(None, [options.total])]
    columns: dict[str, dict[str, Floats]] = defaultdict(dict)
    seen: dict[str, None] = {}
    for series, values in zip(table.series, table.values.T, strict=True):
        owner = next((text for name, text in series.labels if fold(name) == fold(unit)), "")
        part = " ".join(text for name, text in series.labels if fold(name) != fold(unit))
        if not owner or not part:
            raise InputError(
                "bad_panel",
                f"Some values have no unit or no part. Each row needs one of at least two units "
                f"under {quote(unit)}, a date, and a column for each part.",
            )
        seen[part] = None
        if options.parts and part not in asked:
            continue
        if series.fault:
            raise series.fault
        columns[owner][part] = values
    if unknown := [name for name in asked if name not in seen]:
        raise InputError(
            "unknown_column", f"There is no column {quote(unknown[0])}. There are {listing(seen)}."
        )
    order = [*dict.fromkeys([*(options.parts or ()), *seen])]
    units: dict[str, tuple[list[dt.date], dict[str, Floats]]] = {}
    for owner, own in columns.items():
        rows = np.isfinite(list(own.values())).any(axis=0)
        if rows.any():
            units[owner] = table.days[rows].tolist(), {n: own[n][rows] for n in order if n in own}
    panel = build_panel(
        units, total=options.total, remainder=options.remainder, covariates=options.covariates or ()
    )
    if not options.parts and not options.total:
        _refuse_a_total(panel)
    return panel


def _refuse_a_total(panel: Panel) -> None:
    shares = np.vstack([history.shares for history in panel.values()])
    with np.errstate(invalid="ignore"):
        is_half = np.mean(np.abs(shares - 0.5) < _SUM_TOLERANCE, axis=0) > 0.9
    if shares.shape[1] > 2 and is_half.any():
        name = next(iter(panel.values())).parts[is_half.argmax()]
        raise InputError(
            "total_among_parts",
            f"The column {quote(name)} is the sum of the others. Name it as `total`, or name the "
            "`parts`.",
        )
