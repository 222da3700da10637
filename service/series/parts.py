"""Adding, renaming, merging and dropping parts, and what follows from that for names elsewhere."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.history import History, IsoDate
from darma.history.columns import check_name

_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)] | None
_Sources = Annotated[list[str], Field(min_length=2)]
Values = dict[IsoDate, _Amount] | list[_Amount]

# Empty for longer than this at either end of the rows, a part did not exist then.
_FEW_ROWS = 8


class PartsChange(BaseModel):
    """Changes to a series' parts, all made at once. A part may be named only once."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    add: list[str] | dict[str, Values] = Field(
        default=[],
        description="Names, or their values by date or by row. A part is zero where it has none, "
        "but takes those of a column that `new_columns` warns of.",
    )
    rename: dict[str, str] = Field(default={}, description="From the old name to the new.")
    merge: dict[str, _Sources] = Field(default={}, description="A name, and the parts to add up.")
    drop: list[str] = Field(default=[], description="They leave the total too.")

    @model_validator(mode="after")
    def _is_plain(self) -> Self:
        new = [*self.add, *self.rename.values(), *self.merge]
        if not new and not self.drop:
            raise ValueError("give `add`, `rename`, `merge` or `drop`")
        for name in new:
            check_name(name)
        if twice := [name for name, times in Counter(new).items() if times > 1]:
            raise ValueError(f"two parts would be called {quote(twice[0])}: use `merge` for that")
        if twice := [name for name, times in Counter(self.named).items() if times > 1]:
            raise ValueError(f"the part {quote(twice[0])} is named twice: make one change to it")
        return self

    @property
    def named(self) -> list[str]:
        """The present parts that it changes."""
        return [*self.rename, *(part for old in self.merge.values() for part in old), *self.drop]

    @property
    def groups(self) -> dict[str, list[str]]:
        """By new name, the parts that become it."""
        return {new: [old] for old, new in self.rename.items()} | self.merge

    @property
    def needs_refit(self) -> bool:
        return bool(self.add or self.merge or self.drop)

    def fate(self, part: str) -> str | None:
        if part in self.drop:
            return None
        return next((new for new, old in self.groups.items() if part in old), part)

    def record(self) -> dict[str, Any]:
        """Without the values, which the version holds."""
        fields = {"add": list(self.add), **self.model_dump(exclude={"add"})}
        return {name: value for name, value in fields.items() if value}


def with_parts_changed(history: History, change: PartsChange) -> History:
    """New parts come last. The result has yet to be checked as a history."""
    if unknown := [part for part in change.named if part not in history.parts]:
        raise InputError(
            "unknown_part",
            f"{quote(unknown[0])} is no part. The parts are {listing(history.parts)}.",
        )
    made = {name: list[str]() for name in change.add} | change.groups
    if taken := [new for new, old in made.items() if new in history.parts and new not in old]:
        raise InputError(
            "part_exists",
            f"There is a part {quote(taken[0])} already. Choose another name, or `merge` them.",
        )
    groups: dict[str, list[str]] = {}
    for part in history.parts:
        if name := change.fate(part):
            groups.setdefault(name, []).append(part)
    columns = summed(history, groups)
    for name in change.add:
        values = change.add[name] if isinstance(change.add, dict) else {}
        columns[name] = _column(name, values, history)
    return with_columns(history, columns)


def with_columns(history: History, columns: Mapping[str, Floats]) -> History:
    amounts = np.array(list(columns.values())).reshape(len(columns), len(history)).T
    return replace(history, parts=tuple(columns), amounts=amounts)


def summed(history: History, groups: Mapping[str, Sequence[str]]) -> dict[str, Floats]:
    """A sum with a missing cell is missing, but a part that did not exist then adds nothing."""
    columns = {}
    for name, parts in groups.items():
        cells = history.amounts[:, [history.parts.index(part) for part in parts]]
        empty = np.isnan(cells)
        ends = (np.minimum.accumulate(empty), np.minimum.accumulate(empty[::-1])[::-1])
        absent = np.any([end & (end.sum(axis=0) > _FEW_ROWS) for end in ends], axis=0)
        columns[name] = np.where(absent.all(axis=1), np.nan, np.where(absent, 0, cells).sum(axis=1))
    return columns


def sources_of(columns: Iterable[str], changes: Sequence[PartsChange]) -> dict[str, list[str]]:
    """By today's name, the columns of a file that may have any part's earlier or later name."""
    groups = {column: [column] for column in columns}
    for change in changes:
        for new, old in change.groups.items():
            if all(name in groups for name in old) and (new in old or new not in groups):
                groups[new] = [column for name in old for column in groups.pop(name)]
    return groups


def _column(name: str, values: Values, history: History) -> Floats:
    if isinstance(values, dict):
        if unknown := values.keys() - set(history.dates):
            detail = f"`add` gives {quote(name)} a value on {min(unknown)}, which has no row."
            raise InputError("unknown_date", f"{detail} Send that row afterwards.")
        values = [values.get(date, 0.0) for date in history.dates]
    if len(values) != len(history):
        raise InputError(
            "unequal_lengths",
            f"`add` gives {quote(name)} {len(values)} values, and there are {len(history)} rows. "
            "Give one for each row, or give them by date.",
        )
    return np.array(values, dtype=float)
