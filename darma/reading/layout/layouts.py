"""Say where a table keeps each series: in a column of its own, or in the rows with its label.

Dates across are dates down, turned, so these two cases cover every layout.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from darma.errors import InputError, listing, quote
from darma.reading import words
from darma.reading.dates.days import index_days
from darma.reading.grid import Indices
from darma.reading.layout.body import Body
from darma.reading.layout.columns import sort_columns
from darma.reading.layout.filtering import conditions, filter_columns, filter_rows
from darma.reading.layout.headers import (
    Field,
    column_names,
    column_titles,
    fill_groups,
    header_fields,
)
from darma.reading.layout.leftovers import account_for, unreadable_columns
from darma.reading.layout.long_tables import (
    LabelColumn,
    fill_labels,
    find_keys,
    group_codes,
    label_column,
    series_fields,
    tells_rows_apart,
)
from darma.reading.layout.sections import sections_across, sections_down
from darma.reading.log import Log
from darma.reading.options import ReadOptions
from darma.reading.table import SECTION, Dimension, Section
from darma.reading.words import fold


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
    dimensions: list[Dimension]
    """What the series differ by. One composition has only one such thing."""
    measures: Sequence[str] = ()
    """A long table's columns of values, if it has several."""
    carried: int = 0
    """How many of a long table's columns of values, after the first, are covariates."""
    sections: Sequence[Section] = ()
    """With dates across, the headings above each column of values."""
    figures: Indices | None = None
    """The positions of all the table's figures, with those that options leave out."""


def find_layout(body: Body, options: ReadOptions, log: Log) -> Layout:
    headers = header_fields(body)
    wanted = [*options.named_series, options.value]
    columns = sort_columns(body, headers, {fold(each) for each in wanted if each})
    headers = fill_groups(headers, columns.numbers, asked := conditions(options.where))
    titles = column_titles(headers, len(body.columns), columns.empty, prefer_first=body.grid.turned)
    naming = next((f for f in headers if options.name and fold(f.name) == fold(options.name)), None)
    name = value = None
    if not naming and not _parts_are_columns(options, titles):
        name = _named_column("name", options.name, headers, titles)
        value = _named_column("value", options.value, headers, titles)
    if name is not None and name == value:
        raise InputError(
            "invalid_option",
            f"`name` and `value` both mean {quote(titles[name])}. Give each its own column.",
        )
    long = name is not None or len(index_days(body.days)[0]) < 0.75 * len(body.days)
    numbers = [i for i in columns.numbers if i != name and not words.is_multiplier(titles[i])]
    numbers = [i for i in numbers if body.grid.turned or fold(titles[i]) not in asked]
    if long and name is None and not columns.labels and len(numbers) == len(columns.numbers) > 1:
        numbers = numbers[tells_rows_apart(body, numbers[0]) :]
    covariates = set(map(fold, options.covariates or ()))
    carried = [i for i in numbers if long and i != value and fold(titles[i]) in covariates]
    if value is None and not body.grid.turned:
        value = _value_column(body, [i for i in numbers if i not in carried], titles, long=long)
    values, carried = (numbers, []) if value is None else ([value, *carried], carried)
    others = {*columns.labels, *columns.numbers, *([] if name is None else [name])} - set(values)
    labels = {index: label_column(body, index, titles[index]) for index in sorted(others)}
    if labels:
        labels = fill_labels(index_days(body.days)[1], labels)
    headed = long or options.where
    if headed and not body.grid.turned and SECTION not in map(fold, titles):
        labels |= {-1: section} if (section := sections_down(body)) else {}
    figures = None
    if options.where or len(values) < len(numbers):
        figures = body.grid.positions[np.ix_(body.rows, body.columns[numbers])]
    body, labels = filter_rows(body, labels, headers, options, log)
    keys = []
    if long or value is not None:
        day_codes = index_days(body.days)[1]
        keys = find_keys(day_codes, list(labels.values()), None if name is None else labels[name])
    if value is None and not keys:
        values = sorted(numbers + unreadable_columns(body, columns, titles))
    if not values:
        raise InputError("no_dates", "No column beside the dates holds amounts. Add the parts.")
    used = {*values, *(index for index, label in labels.items() if label in keys)}
    if value is None:
        account_for(body, columns, used, titles, keys, log)
    sections = sections_across(body, values, columns) if body.grid.turned else []
    by_column = dict(zip(values, sections, strict=False))
    values = filter_columns(values, headers, options)
    _log_layout(body, keys, None if value is None else titles[value], log)
    headers = [Field(field.name, [field.texts[index] for index in values]) for field in headers]
    titles = column_names(headers, len(values), prefer_first=body.grid.turned)
    if naming:
        titles = [naming.texts[index] for index in values]
    layout = _assemble(body, values, headers, titles, list(labels.values()), keys, len(carried))
    return replace(layout, sections=[by_column.get(index, ()) for index in values], figures=figures)


def _parts_are_columns(options: ReadOptions, titles: list[str]) -> bool:
    """A series that began as a long table may go on as a wide one, with its options remembered."""
    present = set(map(fold, titles))
    wanted = set(map(fold, options.parts or []))
    return len(wanted) > 1 and wanted <= present and fold(options.name or "") not in present - {""}


def _named_column(
    option: str, wanted: str | None, headers: list[Field], titles: list[str]
) -> int | None:
    if wanted is None:
        return None
    for texts in (titles, *(field.texts for field in headers)):
        for compare in (str, fold):
            if found := [i for i, text in enumerate(texts) if compare(text) == compare(wanted)]:
                return found[0]
    names = listing(filter(None, [*(field.name for field in headers), *titles]))
    raise InputError(
        "unknown_column", f"There is no column {quote(wanted)}. Set `{option}` to one of {names}."
    )


def _value_column(body: Body, numbers: list[int], titles: list[str], *, long: bool) -> int | None:
    """The column that holds a long table's values, if it is plain which."""
    if not long:
        # One series in a statistics office's long form: its other numbers are codes.
        return next((index for index in numbers if fold(titles[index]) == "obsvalue"), None)
    called = [index for index in numbers if words.VALUE.fullmatch(words.plain(titles[index]))]
    if len(called) == 1:
        return called[0]
    measures = [
        index
        for index in numbers
        if len(body.grid.take(body.grid.positions[body.rows, body.columns[index]]).unique()) > 1
    ]
    return measures[0] if len(measures) == 1 else None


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
    if len(keys) == 1 and keys[0].name not in ("", SECTION) and not grid.turned:
        log.settled["name"] = keys[0].name
    if value:
        log.decide("layout", f"The values are in {quote(value)}.", value=value)


def _assemble(
    body: Body,
    values: list[int],
    headers: list[Field],
    titles: list[str],
    labels: list[LabelColumn],
    keys: list[LabelColumn],
    carried: int,
) -> Layout:
    groups = group_codes([key.codes for key in keys]) if keys else np.zeros_like(body.rows)
    others = [label for label in labels if label not in keys and (keys or len(values) == 1)]
    by_group = series_fields([*keys, *others], groups)
    fields = [Field(f.name, [text for text in f.texts for _ in values]) for f in by_group]
    fields += [Field(field.name, list(field.texts) * (int(groups.max()) + 1)) for field in headers]
    if not keys:
        return Layout(body, values, groups, headers, labels, fields, titles, _crossed(headers))
    dimensions: list[Dimension] = [(key.name, key.texts) for key in keys if len(key.texts) > 1]
    measures = titles if len(values) > 1 + carried else []
    columns = [field.texts for field in by_group[: len(keys)]]
    names = [" ".join(filter(None, texts)) for texts in zip(*columns, strict=True)]
    if carried:
        names = [each for name in names for each in (name, *titles[1:])]
    elif measures:
        names = [f"{name} {title}" for name in names for title in titles]
        dimensions.append(("", titles))
    return Layout(
        body, values, groups, headers, labels, fields, names, dimensions, measures, carried
    )


def _crossed(headers: list[Field]) -> list[Dimension]:
    """The named label fields that vary, if no one of them tells the series apart."""
    named = [(f.name, list(dict.fromkeys(f.texts))) for f in headers if f.name and all(f.texts)]
    varying: list[Dimension] = [(name, kinds) for name, kinds in named if len(kinds) > 1]
    if not any(len(set(field.texts)) == len(field.texts) for field in headers):
        return varying
    # Each series may have a code of its own, and still be there both adjusted and not.
    for name, kinds in varying:
        adjusted = any(words.ADJUSTED.search(words.plain(text)) for text in kinds)
        if adjusted and len(kinds) <= min(3, len(headers[-1].texts) / 2):
            return [(name, kinds), ("", headers[-1].texts)]
    return []
