"""Series by date: what every layout is reduced to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, quote
from darma.reading.dates import Days
from darma.reading.limits import check_rows, check_shape
from darma.reading.log import Log
from darma.reading.options import ReadLimits
from darma.reading.words import fold


@dataclass(frozen=True)
class Series:
    name: str
    """What the series is called unless the caller picks it by another label."""
    labels: tuple[tuple[str, str], ...] = ()
    """Pairs of a header row's or label column's own name, and this series' text in it."""
    unit: str = ""
    scale: float | None = None
    """Thousands or millions, where the unit says so in words."""
    unnamed: bool = False
    fault: InputError | None = None
    """Why it cannot be read. Raised only if the series is used."""

    @property
    def names(self) -> list[str]:
        return [self.name, *(text for _, text in self.labels)]


@dataclass(frozen=True)
class Table:
    days: Days
    """Distinct and ascending."""
    series: Sequence[Series]
    values: Floats
    """Days by series. NaN is missing."""
    dimensions: Sequence[str] = ()
    """What the series of a long table differ by, in words."""


def join_tables(tables: Sequence[tuple[str, Table]], limits: ReadLimits, log: Log) -> Table:
    """Join files on their dates. Files that continue one series are joined end to end."""
    _check_alike(tables)
    days = np.unique(np.concatenate([table.days for _, table in tables]))
    check_rows(len(days), limits)
    check_shape(len(days), sum(len(table.series) for _, table in tables), limits)
    joined: list[tuple[Series, Floats]] = []
    seen: dict[tuple[str, ...], tuple[int, str]] = {}
    for file, table in tables:
        at = np.searchsorted(days, table.days)
        for series, values in zip(table.series, table.values.T, strict=True):
            column = np.full(len(days), np.nan)
            column[at] = values
            key = tuple(fold(text) for name, text in series.labels if name != "file")
            key = (fold(series.name), *key)
            if key not in seen:
                seen[key] = len(joined), file
                joined.append((series, column))
                continue
            index, earlier_file = seen[key]
            earlier, known = joined[index]
            if (clash := np.abs(known - column) > 0).any():
                raise InputError(
                    "conflicting_files",
                    f"{quote(earlier_file)} and {quote(file)} both have {quote(series.name)}, and "
                    f"differ on {days[clash.argmax()]}. Rename one column, or send one file.",
                )
            merged = replace(earlier, fault=earlier.fault or series.fault)
            joined[index] = merged, np.fmax(known, column)
    log.decide("files", f"{len(tables)} files are joined on their dates.")
    dimensions = max((table.dimensions for _, table in tables), key=len)
    values = np.column_stack([column for _, column in joined])
    return Table(days, [series for series, _ in joined], values, dimensions)


def _check_alike(tables: Sequence[tuple[str, Table]]) -> None:
    """Files of different frequencies, or dated on different days, would join into holes."""
    file, longest = max(tables, key=lambda each: len(each[1].days))
    for other_file, other in tables:
        first, last = max(longest.days[0], other.days[0]), min(longest.days[-1], other.days[-1])
        ours, theirs = (t.days[(t.days >= first) & (t.days <= last)] for t in (longest, other))
        shared = len(np.intersect1d(ours, theirs))
        if shared < 0.6 * max(len(ours), len(theirs)):
            raise InputError(
                "dates_differ",
                f"From {first} to {last}, {quote(file)} has {len(ours)} dates and "
                f"{quote(other_file)} has {len(theirs)}, of which they share {shared}. "
                "Download both at the same frequency, dated on the same days.",
            )
