"""A request that brings a panel's rows: as JSON, or as one long file."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError
from darma.history import History
from darma.history.columns import check_name
from darma.history.panel import Panel, naming_unit
from darma.reading import ReadOptions
from darma.reading.formats.unpacking import unpack
from darma.reading.formats.workbooks import read_sheets
from darma.reading.limits import check_parts, check_rows
from darma.reading.log import Log
from darma.reading.pipeline import read_panel_settling
from darma.reading.sources import read_file
from darma.reading.table import Table
from darma.reading.words import fold
from darma.schemas.validation import validated
from service.catalog.files import FORGOTTEN, Lineage, positive_by_date
from service.forecasts.bodies import RawBody
from service.http.query_options import options_from_query
from service.monitoring.arrivals import Columns
from service.panels.schemas import PanelRows
from service.series.merging import with_same_parts, with_zeros
from service.series.parts import sources_of

Options = TypeVar("Options", bound=PanelRows)


@dataclass(frozen=True)
class PanelBody(Generic[Options]):
    options: Options
    rows: Panel
    read_options: dict[str, Any] | None = None
    """None unless it was a file. They hold `unit` too."""
    columns: dict[str, Columns] = field(default_factory=dict)
    blank: dict[str, Collection[str]] = field(default_factory=dict)
    """By unit, the parts for which the file has no value, and which were read as zero."""


def parse_panel(
    body: RawBody, model: type[Options], remembered: dict[str, Any] | None, lineage: Lineage
) -> PanelBody[Options]:
    if body.json_request(model) is not None:
        submission = body.parse(model)
        if submission.given_history:
            raise InputError("unknown_field", "A panel takes `units`, with a history for each.")
        parsed = PanelBody(submission.options, _built(submission.options.units or {}))
    else:
        parsed = _read(body, model, remembered, lineage)
    for history in parsed.rows.values():
        check_parts(len(history.parts), body.limits)
        check_rows(len(history), body.limits)
    return parsed


def widened(rows: Panel) -> Panel:
    """A part that a unit lacks is zero in all its rows."""
    parts = tuple(dict.fromkeys(part for history in rows.values() for part in history.parts))
    return {unit: with_same_parts(parts, with_zeros(each, parts)) for unit, each in rows.items()}


def _read(
    body: RawBody, model: type[Options], remembered: dict[str, Any] | None, lineage: Lineage
) -> PanelBody[Options]:
    fields, given = options_from_query(body.query, model)
    options, settled = validated(model, fields), (remembered or {}) | given
    unit = options.unit or settled.get("unit")
    settled.pop("unit", None)
    if not unit or len(body.uploads) != 1:
        raise InputError("missing_field", "Send one file, and name its column of units as `unit`.")
    how = validated(ReadOptions, settled)
    with body.turn_to_unpack():
        days, cells = _cells(body, unit, how) if remembered or how.parts else ([], {})
        names = list(dict.fromkeys(name for own in cells.values() for name in own))
        if lineage.changes and how.parts and "parts" not in given:
            how = how.model_copy(update={"parts": lineage.wanted(names, how) or how.parts})
        rows, found = read_panel_settling(body.uploads[0], unit, how, body.limits)
    settled = {name: value for name, value in (settled | found).items() if name not in FORGOTTEN}
    columns: dict[str, Columns] = {}
    blank: dict[str, Collection[str]] = {}
    for owner, history in rows.items():
        own = cells.get(owner, {})
        unused = {name: own[name] for name in own if how.parts and name not in how.named_series}
        filled = {name: each for name, each in unused.items() if np.isfinite(each).any()}
        by_date = {name: positive_by_date(days, each) for name, each in filled.items()}
        columns[owner] = Columns(how.named_series if how.parts else history.parts, by_date)
        empty = [name for name in names if not np.isfinite(own.get(name, np.nan)).any()]
        groups = sources_of(history.parts, lineage.changes).items() if empty else ()
        blank[owner] = [part for part, sources in groups if set(sources) <= set(empty)]
    followed = {owner: lineage.followed(history) for owner, history in rows.items()}
    return PanelBody(options, followed, settled | {"unit": unit}, columns, blank)


def _cells(
    body: RawBody, unit: str, options: ReadOptions
) -> tuple[list[Any], dict[str, dict[str, Floats]]]:
    """The file's dates, and every column of numbers by unit. Reading the panel reports faults."""
    cells: dict[str, dict[str, Floats]] = defaultdict(dict)
    options, log = options.model_copy(update={"name": unit}), Log()
    try:
        content = unpack(body.uploads, body.limits, log)[0].content
        table = read_file(content, options, body.limits, log, read_sheets)
    except InputError:
        return [], {}
    if not isinstance(table, Table):
        return [], {}
    for series, values in zip(table.series, table.values.T, strict=True):
        owner = next((text for name, text in series.labels if fold(name) == fold(unit)), "")
        column = " ".join(text for name, text in series.labels if fold(name) != fold(unit))
        cells[owner][column] = values
    return table.days.tolist(), cells


def _built(units: dict[str, Any]) -> Panel:
    built: dict[str, History] = {}
    for unit, sent in units.items():
        check_name(unit)
        with naming_unit(unit):
            built[unit] = sent.build()
    return built
