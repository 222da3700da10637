"""A long table as a panel: a column names the unit, and the others hold its parts."""

import datetime as dt
from collections import defaultdict
from dataclasses import replace

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.history import History, to_shares
from darma.history.panel import Panel, build_panel
from darma.reading import words
from darma.reading.log import Log
from darma.reading.options import ReadLimits, ReadOptions, Refusal
from darma.reading.parts.composition import choose_composition
from darma.reading.table import SECTION, Table, TableSeries
from darma.reading.words import fold

_SUM_TOLERANCE = 1e-3


def panel_of(table: Table, unit: str, options: ReadOptions, limits: ReadLimits, log: Log) -> Panel:
    """`table` was read with `unit` as its column of names."""
    columns: dict[str, dict[str, Floats]] = defaultdict(dict)
    seen: dict[str, TableSeries] = {}
    for series, values in zip(table.series, table.values.T, strict=True):
        owner = next((text for name, text in series.labels if fold(name) == fold(unit)), "")
        part = " ".join(text for name, text in series.labels if fold(name) != fold(unit))
        if not owner or not part:
            raise InputError(
                "bad_panel",
                f"Some values have no unit or no part. Each row needs one of at least two units "
                f"under {quote(unit)}, a date, and a column for each part.",
            )
        seen[part] = series
        if options.parts and part not in options.named_series:
            continue
        if series.fault:
            raise series.fault
        columns[owner][part] = values
    if unknown := [name for name in options.named_series if name not in seen]:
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
    if options.days_off:
        panel = {name: _with_days_off(each, options.days_off) for name, each in panel.items()}
    if panel:
        _judge(panel, seen, options, limits, log)
    said = [each for each in log.warnings if each.code not in ("possible_total", "rescaled")]
    return {name: replace(each, warnings=(*said, *each.warnings)) for name, each in panel.items()}


def _with_days_off(history: History, days: list[dt.date]) -> History:
    return replace(history, days_off=tuple(sorted({d for d in days if d > history.dates[-1]})))


def _judge(
    panel: Panel, seen: dict[str, TableSeries], options: ReadOptions, limits: ReadLimits, log: Log
) -> None:
    """Judge all the units' rows as one series' would be. A panel's columns are never inferred."""
    names = next(iter(panel.values())).parts
    days = np.array([day.toordinal() for each in panel.values() for day in each.dates])
    amounts = np.vstack([each.amounts for each in panel.values()])
    series = [replace(seen.get(name, TableSeries("")), name=name, labels=()) for name in names]
    table = Table(np.datetime64("0000-12-31") + days, series, amounts)
    found = choose_composition(table, ReadOptions(parts=options.parts and list(names)), limits, log)
    parts, total = [name for name in found.parts if name in seen], found.total_name
    halves = np.mean(np.abs(to_shares(amounts) - 0.5) < _SUM_TOLERANCE, axis=0) > 0.9
    if (
        not (options.parts or options.total or found.left_out or total)
        and len(parts) > 2
        and halves.any()
    ):
        total = parts.pop(halves.argmax())
    if total:
        detail = f"The column {quote(total)} is the sum of the others, or named as their total."
        raise Refusal(
            "total_among_parts", detail, [{"parts": parts, "total": options.total or total}]
        )
    if found.left_out:
        detail = f"{listing(found.left_out)} seem to be no parts of one whole with the rest."
        raise Refusal("not_an_amount", detail, [{"parts": parts}])


def panel_advice(table: Table) -> str:
    """Words for a refusal, if the series are the same parts for several units."""
    named = {name: set(texts) for name, texts in table.dimensions if name not in ("", SECTION)}
    units = [name for name in named if words.PANEL_UNIT.search(words.plain(name))]
    if len(table.dimensions) < 2 or not named or table.is_measured:
        return ""
    unit = quote(max(units or named, key=lambda name: len(named[name])))
    return (
        f" The table looks like a panel. To forecast every unit, set `unit` to {unit}, in "
        "`PUT /v1/panels/{name}`, `darma panel` or `darma.forecast_panel`."
    )
