"""A request that brings a panel's rows: as JSON, or as one long file."""

from typing import Any, Generic, NamedTuple, TypeVar

from darma.errors import InputError
from darma.history import History
from darma.history.columns import check_name
from darma.history.panel import Panel, naming_unit
from darma.reading import ReadOptions, read_panel
from darma.reading.limits import check_parts, check_rows
from darma.schemas.validation import validated
from service.forecasts.bodies import RawBody
from service.http.query_options import options_from_query
from service.panels.schemas import PanelRows
from service.series.merging import with_same_parts, with_zeros

Options = TypeVar("Options", bound=PanelRows)


class PanelBody(NamedTuple, Generic[Options]):
    options: Options
    rows: Panel | None
    read_options: dict[str, Any] | None
    """None unless it was a file. They hold `unit` too."""


def parse_panel(
    body: RawBody, model: type[Options], remembered: dict[str, Any] | None
) -> PanelBody[Options]:
    if body.json_request(model) is not None:
        submission = body.parse(model)
        if submission.given_history:
            raise InputError("unknown_field", "A panel takes `units`, with a history for each.")
        units = submission.options.units
        parsed = PanelBody(submission.options, _built(units) if units else None, None)
    else:
        fields, reading = options_from_query(body.query, model)
        options, settled = validated(model, fields), (remembered or {}) | reading
        unit = options.unit or settled.get("unit")
        settled.pop("unit", None)
        if not unit or len(body.uploads) != 1:
            raise InputError(
                "missing_field", "Send one file, and name its column of units as `unit`."
            )
        with body.turn_to_unpack():
            rows = read_panel(body.uploads[0], unit, validated(ReadOptions, settled), body.limits)
        settled.pop("end", None)  # It would cut off the very rows that the next file brings.
        parsed = PanelBody(options, rows, settled | {"unit": unit})
    for history in (parsed.rows or {}).values():
        check_parts(len(history.parts), body.limits)
        check_rows(len(history), body.limits)
    return parsed


def _built(units: dict[str, Any]) -> Panel:
    built: dict[str, History] = {}
    for unit, sent in units.items():
        check_name(unit)
        with naming_unit(unit):
            built[unit] = sent.build()
    return built


def widened(rows: Panel) -> Panel:
    """A part that a unit lacks is zero in all its rows."""
    parts = tuple(dict.fromkeys(part for history in rows.values() for part in history.parts))
    return {unit: with_same_parts(parts, with_zeros(each, parts)) for unit, each in rows.items()}
