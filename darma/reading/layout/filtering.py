"""Apply `where`: keep the rows and the columns whose labels match."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from darma.errors import InputError, listing, quote
from darma.reading import words
from darma.reading.grid import Mask
from darma.reading.layout.body import Body
from darma.reading.layout.headers import Field
from darma.reading.layout.long_tables import LabelColumn
from darma.reading.log import Log
from darma.reading.options import ReadOptions
from darma.reading.table import SECTION


def filter_rows(
    body: Body, labels: dict[int, LabelColumn], headers: list[Field], options: ReadOptions, log: Log
) -> tuple[Body, dict[int, LabelColumn]]:
    if not options.where:
        return body, labels
    names = [label.name for label in labels.values()] + [field.name for field in headers]
    known = {words.fold(name).rstrip(":") for name in names}
    known |= {SECTION} if body.grid.turned else set()  # Its series are chosen once they are read.
    if unknown := sorted(set(conditions(options.where)) - known):
        raise InputError(
            "unknown_column",
            f"`where` names {quote(unknown[0])}, "
            f"but the labels are in {listing(filter(None, names)) or 'no column'}.",
        )
    kept = np.ones(len(body.rows), dtype=bool)
    for label in (each for each in labels.values() if each.name not in names[len(labels) :]):
        matching = _matching(label.name, label.texts, options)[label.codes]
        if not (kept & matching).any():
            raise _no_match(
                label.name, [label.texts[code] for code in np.unique(label.codes[kept])]
            )
        kept &= matching
    log.decide("rows", f"Only series with {listing(options.where)} are read.")
    body = replace(body, rows=body.rows[kept], days=body.days[kept])
    return body, {index: label.only(kept) for index, label in labels.items()}


def filter_columns(values: list[int], headers: list[Field], options: ReadOptions) -> list[int]:
    for field in headers if options.where else []:
        texts = [field.texts[index] for index in values]
        values = np.array(values)[_matching(field.name, texts, options)].tolist()
        if not values:
            raise _no_match(field.name, texts)
    return values


def conditions(where: list[str] | None) -> dict[str, set[str]]:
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
    wanted = conditions(options.where).get(words.fold(name).rstrip(":"))
    return np.array([wanted is None or words.fold(text) in wanted for text in texts], dtype=bool)


def _no_match(name: str, texts: Sequence[str]) -> InputError:
    return InputError(
        "unknown_label",
        f"`where` leaves nothing. {quote(name)} has {listing(dict.fromkeys(texts))}.",
    )
