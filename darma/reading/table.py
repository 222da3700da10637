"""Series by date: what every layout is reduced to."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, quote
from darma.reading.dates.days import Days
from darma.reading.limits import check_rows, check_shape
from darma.reading.options import Proposal, ReadLimits, Refusal
from darma.reading.words import MEASURES, PERCENT, fold, plain

SECTION = "section"
"""What `where` calls the headings that divide a table."""
Section = tuple[str, ...]
Dimension = tuple[str, Sequence[str]]
"""What series differ by: a column or row of labels, if it has a name, and its labels."""


@dataclass(frozen=True)
class TableSeries:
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
    section: Section = ()
    """The headings above it, outermost first."""
    description: str = ""
    """What the file says that it is, if its name is a code."""
    censored: float = 0.0
    """The most by which a value that was written like `<1` can be off."""

    @property
    def names(self) -> list[str]:
        return [self.name, *(text for _, text in self.labels)]

    @cached_property
    def text(self) -> str:
        """All its names, as the patterns in words.py match them."""
        return plain(" | ".join(dict.fromkeys(self.names)))

    @cached_property
    def measure(self) -> str:
        """What its name says that it measures: a key of `MEASURES`, or nothing."""
        text = plain(f"{self.name} | {self.description}")
        return next((kind for kind, pattern in MEASURES.items() if pattern.search(text)), "")

    def called(self, name: str | None) -> "TableSeries":
        """Under the caller's name for it, which may be a code where its own is words."""
        if name is None or name == self.name:
            return self
        return replace(self, name=name, description=self.description or self.name)


@dataclass(frozen=True)
class Table:
    days: Days
    """Distinct and ascending."""
    series: Sequence[TableSeries]
    values: Floats
    """Days by series. NaN is missing."""
    dimensions: Sequence[Dimension] = ()
    measures: Sequence[str] = ()
    """A long table's columns of values, if it has several."""
    titles: str = ""
    """What stands above the table."""
    holidays: Sequence[np.datetime64] = ()

    @property
    def is_measured(self) -> bool:
        """Whether its columns of values are measures of one thing, such as a count and a rate."""
        kinds = [TableSeries(name).measure or PERCENT.search(plain(name)) for name in self.measures]
        return 2 * sum(map(bool, kinds)) >= max(len(kinds), 1)

    def only(self, series: Sequence[int]) -> "Table":
        if list(series) == list(range(len(self.series))):
            return self
        kept = [self.series[index] for index in series]
        return replace(self, series=kept, values=self.values[:, series])


def section_choices(series: Sequence[TableSeries]) -> list[Proposal]:
    """A `where` for each heading, at the outermost level at which the series have several."""
    for depth in range(1, max((len(each.section) for each in series), default=0) + 1):
        paths = dict.fromkeys(" / ".join(each.section[:depth]) for each in series)
        if len(paths) > 1:
            return [{"where": [f"{SECTION}={path}"]} for path in paths if path]
    return []


def _identity(series: TableSeries) -> Hashable:
    labels = (fold(text) for name, text in series.labels if name != "file")
    return fold(series.name), *labels


def join_tables(
    tables: Sequence[tuple[str, Table]],
    limits: ReadLimits,
    identity: Callable[[TableSeries], Hashable] = _identity,
) -> Table:
    """Join tables on their dates. Series of one identity are joined end to end."""
    _check_alike(tables)
    days = np.unique(np.concatenate([table.days for _, table in tables]))
    check_rows(len(days), limits)
    check_shape(len(days), len({identity(s) for _, table in tables for s in table.series}), limits)
    joined: list[tuple[TableSeries, Floats]] = []
    seen: dict[Hashable, tuple[int, str]] = {}
    for file, table in tables:
        at = np.searchsorted(days, table.days)
        for series, values in zip(table.series, table.values.T, strict=True):
            column = np.full(len(days), np.nan)
            column[at] = values
            key = identity(series)
            if key not in seen:
                seen[key] = len(joined), file
                joined.append((series, column))
                continue
            index, earlier_file = seen[key]
            earlier, known = joined[index]
            if (clash := np.abs(known - column) > 0).any():
                name, day = quote(series.name), days[clash.argmax()]
                if not file:
                    detail = f"{name} has several values on {day}. Give a covariate one per date."
                    raise InputError("repeated_date", detail)
                raise Refusal(
                    "conflicting_files",
                    f"{quote(earlier_file)} and {quote(file)} both have {name}, and differ on "
                    f"{day}. Rename one column, or send one file.",
                    section_choices(table.series),
                )
            merged = replace(earlier, fault=earlier.fault or series.fault)
            joined[index] = merged, np.fmax(known, column)
    widest = max((table for _, table in tables), key=lambda table: len(table.dimensions))
    titles = " ".join(dict.fromkeys(table.titles for _, table in tables))
    values = np.column_stack([column for _, column in joined])
    found = [series for series, _ in joined]
    return Table(days, found, values, widest.dimensions, widest.measures, titles)


def _check_alike(tables: Sequence[tuple[str, Table]]) -> None:
    """Files of different frequencies, or dated on different days, would join into holes."""
    file, longest = max(tables, key=lambda each: len(each[1].days))
    for other_file, other in tables:
        first, last = max(longest.days[0], other.days[0]), min(longest.days[-1], other.days[-1])
        ours, theirs = (t.days[(t.days >= first) & (t.days <= last)] for t in (longest, other))
        shared = len(np.intersect1d(ours, theirs))
        if shared < 0.6 * max(len(ours), len(theirs)):
            raise Refusal(
                "dates_differ",
                f"From {first} to {last}, {quote(file)} has {len(ours)} dates and "
                f"{quote(other_file)} has {len(theirs)}, of which they share {shared}. "
                "Download both at the same frequency, dated on the same days.",
            )
