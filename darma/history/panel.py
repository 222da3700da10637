"""A panel: the histories of several units, all with the same parts."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, LimitError, quote
from darma.history.columns import check_name
from darma.history.history import History, build_history

Panel = Mapping[str, History]
MAX_UNITS = 5000
Columns = Mapping[str, Floats]


def build_panel(
    units: Mapping[str, tuple[Sequence[dt.date], Columns]],
    *,
    total: str | None = None,
    remainder: str = "other",
    covariates: Sequence[str] = (),
) -> Panel:
    """From each unit's dates and columns. A part that a unit never has is zero in all its rows."""
    if len(units) > MAX_UNITS:
        detail = f"The panel has {len(units):,} units, and the limit is {MAX_UNITS:,}. Split it."
        raise LimitError("too_many_units", detail)
    names = dict.fromkeys(name for _, columns in units.values() for name in columns)
    parts = [name for name in names if name not in (total, *covariates)]
    panel = {}
    for unit, (dates, columns) in units.items():
        check_name(unit)
        empty = np.full(len(dates), np.nan)
        own = {name: columns.get(name, empty) for name in names}
        with naming_unit(unit):
            panel[unit] = build_history(
                dates,
                {
                    name: own[name] if np.isfinite(own[name]).any() else np.zeros(len(dates))
                    for name in parts
                },
                total=None if total is None else own[total],
                remainder=remainder,
                covariates={name: own[name] for name in covariates},
            )
    return _with_same_parts(panel)


def check_common_parts(panel: Panel) -> None:
    """Units can only learn from each other through a part that they share."""
    owners = defaultdict(list)
    for unit, history in panel.items():
        for part in np.flatnonzero((history.amounts > 0).any(axis=0)):
            owners[part].append(unit)
    linked = {unit for units in owners.values() if len(units) > 1 for unit in units}
    if len(panel) > 1 and (lone := [unit for unit in panel if unit not in linked]):
        raise InputError(
            "no_common_parts",
            f"The unit {quote(lone[0])} has no part in common with any other. Give the same "
            "parts the same names, or forecast it as a series of its own.",
        )


def _with_same_parts(panel: dict[str, History]) -> Panel:
    """A total may leave a remainder in some units only."""
    longest = max((history.parts for history in panel.values()), key=len, default=())
    return {
        unit: history
        if history.parts == longest
        else replace(history, parts=longest, amounts=np.pad(history.amounts, ((0, 0), (0, 1))))
        for unit, history in panel.items()
    }


@contextmanager
def naming_unit(unit: str) -> Iterator[None]:
    """Bad input says whose it is."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.code, f"Unit {quote(unit)}: {error.detail}") from error
