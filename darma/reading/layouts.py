"""Say where a table keeps each series: in a column of its own, or in the rows with its label.

Dates across are dates down, turned, so these two cases cover every layout.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from darma.errors import InputError
from darma.reading import words
from darma.reading.body import Body
from darma.reading.columns import Columns, looks_numeric, sort_columns
from darma.reading.grid import Indices, Mask
from darma.reading.headers import Field, column_names, header_fields
from darma.reading.log import Log, listing, quote
from darma.reading.long_tables import (
    LabelColumn,
    find_keys,
    group_codes,
    label_column,
    series_fields,
)
from darma.reading.options import ReadOptions


@dataclass(frozen=True)
class Layout:
    """There is a series for each group of rows and each column of values, group by group."""

    body: Body
    values: list[int]
    """Indices into the body's columns."""
    groups: Indices
    """For each row of the body. A wide table has one group."""
    headers: list[Field]
    """By column of values."""
    labels: list[LabelColumn]
    fields: list[Field]
    """By series."""
    names: list[str]
    dimensions: list[str]
    """What the series differ by. One composition has only one such thing."""


def find_layout(body: Body, options: ReadOptions, log: Log) -> Layout:
    headers = header_fields(body)
    columns = sort_columns(body, headers)
    titles = column_names(headers, len(body.columns), prefer_first=body.grid.turned)
    name = _named_column("name", options.name, headers, titles)
    value = _named_column("value", options.value, headers, titles)
    numbers = [index for index in columns.numbers if index != name]
    repeats = 1 - len(np.unique(body.days)) / len(body.days)
    if (
        value is None
        and not body.grid.turned
        and (repeats > 0.25 or name is not None or columns.labels)
    ):
        value = _value_column(numbers, titles, options, long=repeats > 0.25 or name is not None)
    labelled = sorted({*columns.labels, *([name] if name is not None else [])} - {value})
    if value is not None:
        labelled = sorted({*labelled, *numbers} - {value})
    labels = {index: label_column(body, index, titles[index]) for index in labelled}
    body, labels = _filter_rows(body, labels, headers, options, log)
    long = value is not None or name is not None or repeats > 0.25
    keys = []
    if long:
        day_codes = np.unique(body.days, return_inverse=True)[1]
        keys = find_keys(day_codes, list(labels.values()), None if name is None else labels[name])
    values = [value] if value is not None else numbers
    if not long or (value is None and not keys):
        values = _wide_columns(body, columns, titles, log)
    values = _filter_columns(values, headers, options)
    _log_layout(body, keys, titles[values[0]] if value is not None else None, log)
    return _assemble(body, values, headers, list(labels.values()), keys)


def _named_column(
    option: str, wanted: str | None, headers: list[Field], titles: list[str]
) -> int | None:
    if wanted is None:
        return None
    for texts in (titles, *(field.texts for field in headers)):
        for compare in (str, words.fold):
            if found := [i for i, text in enumerate(texts) if compare(text) == compare(wanted)]:
                return found[0]
    raise InputError(
        "unknown_column",
        f"There is no column {quote(wanted)}. "
        f"Set `{option}` to one of {listing(filter(None, titles))}.",
    )


def _value_column(
    numbers: list[int], titles: list[str], options: ReadOptions, *, long: bool
) -> int | None:
    """The column that holds a long table's values, if it is plain which."""
    called = [index for index in numbers if words.VALUE.fullmatch(words.plain(titles[index]))]
    if not long:
        # One series in a statistics office's long form: its other numbers are codes.
        return next((i for i in called if words.plain(titles[i]) == "obs value"), None)
    measures = [index for index in numbers if not Field(titles[index], ()).is_multiplier]
    for candidates in (called, measures):
        if len(candidates) == 1:
            return candidates[0]
    if options.name and measures:
        raise InputError(
            "ambiguous_columns",
            f"Several columns hold numbers: {listing(titles[i] for i in measures)}. "
            "Name the one to read with `value`.",
        )
    return None


def _wide_columns(body: Body, columns: Columns, titles: list[str], log: Log) -> list[int]:
    """The numbers, and the named columns that should be numbers and are empty or unreadable."""
    grid = body.grid
    meant = [
        i for i in columns.labels if looks_numeric(grid, grid.positions[body.rows, body.columns[i]])
    ]
    empty = [i for i in columns.empty if titles[i] and not grid.turned]
    ignored = sorted({*columns.labels, *columns.redundant} - set(meant))
    if ignored:
        names = (titles[i] or grid.column_name(int(body.columns[i])) for i in ignored)
        log.decide("columns", f"These hold no amounts, and are left out: {listing(names)}.")
    if grid.turned:
        # Headings and notes have no cells under the dates; a series has marks for its gaps.
        empty = [i for i in columns.empty if any(grid.texts(body.rows, int(body.columns[i])))]
    return sorted([*columns.numbers, *meant, *empty])


def _conditions(where: list[str] | None) -> dict[str, set[str]]:
    """The labels that each column may have, all folded."""
    wanted: dict[str, set[str]] = {}
    for condition in where or []:
        column, equals, label = condition.partition("=")
        if not equals:
            raise InputError(
                "invalid_option", f"`where` is {quote(condition)}. Write it as COLUMN=LABEL."
            )
        wanted.setdefault(words.fold(column).rstrip(":"), set()).add(words.fold(label))
    return wanted


def _matching(name: str, texts: Sequence[str], options: ReadOptions) -> Mask:
    wanted = _conditions(options.where).get(words.fold(name).rstrip(":"))
    return np.array([wanted is None or words.fold(text) in wanted for text in texts], dtype=bool)


def _no_match(name: str, texts: Sequence[str]) -> InputError:
    return InputError(
        "unknown_label",
        f"`where` leaves nothing. {quote(name)} has {listing(dict.fromkeys(texts))}.",
    )


def _filter_rows(
    body: Body, labels: dict[int, LabelColumn], headers: list[Field], options: ReadOptions, log: Log
) -> tuple[Body, dict[int, LabelColumn]]:
    if not options.where:
        return body, labels
    names = [label.name for label in labels.values()] + [field.name for field in headers]
    known = {words.fold(name).rstrip(":") for name in names}
    if unknown := sorted(set(_conditions(options.where)) - known):
        raise InputError(
            "unknown_column",
            f"`where` names {quote(unknown[0])}, "
            f"but the labels are in {listing(filter(None, names)) or 'no column'}.",
        )
    kept = np.ones(len(body.rows), dtype=bool)
    for label in labels.values():
        matching = _matching(label.name, label.texts, options)[label.codes]
        if not (kept & matching).any():
            raise _no_match(
                label.name, [label.texts[code] for code in np.unique(label.codes[kept])]
            )
        kept &= matching
    log.decide("rows", f"Only series with {listing(options.where)} are read.")
    body = replace(body, rows=body.rows[kept], days=body.days[kept])
    return body, {index: label_column(body, index, label.name) for index, label in labels.items()}


def _filter_columns(values: list[int], headers: list[Field], options: ReadOptions) -> list[int]:
    if not values:
        raise InputError("no_dates", "No column beside the dates holds amounts. Add the parts.")
    for field in headers if options.where else []:
        texts = [field.texts[index] for index in values]
        values = np.array(values)[_matching(field.name, texts, options)].tolist()
        if not values:
            raise _no_match(field.name, texts)
    return values


def _log_layout(body: Body, keys: list[LabelColumn], value: str | None, log: Log) -> None:
    grid = body.grid
    where = " and ".join(grid.column_name(column) for column in body.date_columns)
    log.decide(
        "layout",
        f"Dates run {'across' if grid.turned else 'down'} {where}, from "
        f"{grid.row_name(int(body.rows[0]))} to {grid.row_name(int(body.rows[-1]))}.",
    )
    if keys:
        log.decide("layout", f"A long table, with series named by {listing(k.name for k in keys)}.")
    if len(keys) == 1 and keys[0].name and not grid.turned:
        log.settled["name"] = keys[0].name
    if value:
        log.decide("layout", f"The values are in {quote(value)}.", value=value)


def _assemble(
    body: Body,
    values: list[int],
    headers: list[Field],
    labels: list[LabelColumn],
    keys: list[LabelColumn],
) -> Layout:
    headers = [Field(field.name, [field.texts[index] for index in values]) for field in headers]
    groups = group_codes([np.zeros(len(body.rows), dtype=np.int64), *(key.codes for key in keys)])
    count = int(groups.max()) + 1
    ordered = [*keys, *(label for label in labels if not any(label is key for key in keys))]
    by_group = series_fields(ordered, groups)
    titles = column_names(headers, len(values), prefer_first=body.grid.turned)
    if not keys and len(values) > 1:
        return Layout(body, values, groups, headers, labels, headers, titles, [])
    fields = [Field(f.name, [text for text in f.texts for _ in values]) for f in by_group]
    fields += [Field(field.name, list(field.texts) * count) for field in headers]
    if not keys:
        return Layout(body, values, groups, headers, labels, fields, titles, [])
    names = [
        " ".join(filter(None, texts))
        for texts in zip(*(f.texts for f in by_group[: len(keys)]), strict=True)
    ]
    crossed = [f"{quote(key.name)} ({listing(key.texts, 8)})" for key in keys if len(key.texts) > 1]
    if len(values) > 1:
        names = [f"{name} {title}" for name in names for title in titles]
        crossed.append(f"their column of values ({listing(titles, 8)})")
    return Layout(body, values, groups, headers, labels, fields, names, crossed)
