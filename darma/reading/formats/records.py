"""Lay JSON out as cells: records, JSON Lines, columns, and the shapes that pandas writes."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from darma.errors import InputError, quote
from darma.reading.grid import Grid, grid_from_rows
from darma.reading.limits import check_json_depth, check_rows, check_shape
from darma.reading.log import Log
from darma.reading.options import ReadLimits

_START = re.compile(r'\s*+(//[^\n\r]*+\s*+)*+(\{\s*+["\'}/]|\[\s*+[\[{\]/])')
_SPACE = re.compile(r"(\s++|//[^\n\r]*+)*+")


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def parse_json(text: str, limits: ReadLimits) -> Any:
    """One JSON value, or a list of them if the text is JSON Lines."""
    check_json_depth(text.encode(), limits)
    decoder = json.JSONDecoder(object_pairs_hook=refuse_repeated_keys)
    values = []
    position = _skip_space(text, 0)
    try:
        while position < len(text):
            value, position = decoder.raw_decode(text, position)
            values.append(value)
            check_rows(len(values), limits, spare=1)
            position = _skip_space(text, position)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        before = text[: error.pos + 1].rstrip()
        stray_comma = before.endswith(("]", "}")) and before[:-1].rstrip().endswith(",")
        cause = "Remove the comma after the last item" if stray_comma else error.msg
        raise InputError(
            "invalid_json",
            f"The JSON is broken at line {error.lineno}, column {error.colno}. {cause}.",
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError("invalid_json", "A JSON value is too long or too deep.") from error
    return values[0] if len(values) == 1 else values


def grid_from_json(document: Any, limits: ReadLimits, log: Log) -> Grid:
    rows = _rows(document, limits)
    if rows is None:
        raise InputError(
            "no_table",
            'The JSON holds no single table. Send records such as [{"date": "2024-01-31", '
            '"cash": 1.5, "loans": 7}], or one such object on each line.',
        )
    log.decide("format", "JSON. Row 1 is its keys, and row 2 its first record.")
    return grid_from_rows(rows, limits)


def _skip_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(key for key, after in pairwise(keys) if key == after)
        raise InputError(
            "invalid_json", f"A JSON object has the key {quote(repeated)} twice. Remove one."
        )
    return record


def _rows(node: Any, limits: ReadLimits) -> list[list[Any]] | None:
    if not node or not isinstance(node, list | dict):
        return None
    if isinstance(node, list):
        check_rows(len(node), limits, spare=1)
        if _all(node, dict):
            return _record_rows(node, limits)
        return node if _all(node, list) else _only_table(node, limits)
    values = list(node.values())
    if isinstance(node.get("columns"), list) and _all(node.get("data"), list):
        return _split_rows(node)
    if _all(values, list) and not any(_all(value, dict) for value in values):
        return _column_rows(node)
    if _all(values, dict) and len(values) > 1:
        return _record_rows([{"": key} | record for key, record in node.items()], limits)
    return _only_table(values, limits) or _record_rows([node], limits)


def _all(items: Any, kind: type) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(i, kind) for i in items)


def _only_table(children: list[Any], limits: ReadLimits) -> list[list[Any]] | None:
    """The one list of records in an envelope, as web APIs send them."""
    tables = [child for child in children if _all(child, dict)]
    return _rows(tables[0], limits) if len(tables) == 1 else None


def _record_rows(records: list[dict[str, Any]], limits: ReadLimits) -> list[list[Any]]:
    flat = [refuse_repeated_keys(list(_flatten(record, ""))) for record in records]
    keys = list(dict.fromkeys(key for record in flat for key in record))
    check_shape(len(flat), len(keys), limits)
    return [keys, *([record.get(key) for key in keys] for record in flat)]


def _flatten(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _column_rows(columns: dict[str, list[Any]]) -> list[list[Any]]:
    if len({len(values) for values in columns.values()}) > 1:
        shortest = min(columns, key=lambda name: len(columns[name]))
        raise InputError(
            "unequal_lengths",
            f"The list {quote(shortest)} is shorter than the others. Give one value per date.",
        )
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _split_rows(node: dict[str, Any]) -> list[list[Any]]:
    index = node.get("index")
    if not isinstance(index, list) or len(index) != len(node["data"]):
        return [node["columns"], *node["data"]]
    rows = ([key, *row] for key, row in zip(index, node["data"], strict=True))
    return [["", *node["columns"]], *rows]
