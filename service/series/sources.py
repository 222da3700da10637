"""A series' source: which FRED series make up its parts, and how they are joined."""

import datetime as dt
from itertools import pairwise
from statistics import median_high
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from darma.datasets import H8_PARTS, H8_TOTAL
from darma.errors import InputError, Notice
from darma.history import History, IsoDate, build_history
from service.series.fred import Fred, SourceError

_LEAST_LEEWAY_DAYS = 6  # Daily ids may be a long weekend apart.

FredId = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_]{1,64}$")]
Candidates = FredId | Annotated[list[FredId], Field(min_length=1, max_length=5)]
PartName = Annotated[str, StringConstraints(min_length=1, max_length=200)]


class FredIds(BaseModel):
    """A FRED id for each part and for the total. Of a list, the first that downloads is used."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    parts: dict[PartName, Candidates] = Field(default={}, max_length=200)
    total: Candidates | None = None


class Source(FredIds):
    """Where a series gets its rows before each refit: a recipe, or FRED ids of your own."""

    provider: Literal["fred"] = "fred"
    recipe: Literal["h8"] | None = Field(
        default=None, description="`h8`: the paper's cash, securities, loans and other assets."
    )
    remainder: PartName = "other"
    unadjusted: FredIds | None = Field(
        default=None, description="All parts switch to these when any one cannot be downloaded."
    )
    start: IsoDate | None = Field(
        default=None, description="By default the series' first date, or else the recipe's."
    )

    @model_validator(mode="after")
    def _names_a_composition(self) -> Self:
        if self.recipe:
            if self.parts or self.total or self.unadjusted:
                raise ValueError("give either `recipe` or ids of your own, not both")
        elif len(self.parts) + (self.total is not None) < 2:
            raise ValueError("give a `recipe`, or ids for two `parts`, or for a part and a `total`")
        elif self.total and self.remainder in self.parts:
            raise ValueError(
                f"a part is called {self.remainder!r}: set `remainder` to another name"
            )
        elif (other := self.unadjusted) and (
            other.parts.keys() != self.parts.keys() or bool(other.total) != bool(self.total)
        ):
            raise ValueError("`unadjusted` needs the same parts, and a total if the source has one")
        return self


_H8 = Source(
    parts={**H8_PARTS, "loans": [H8_PARTS["loans"], "LLBACBW027SBOG"]},
    total=H8_TOTAL,
    unadjusted=FredIds(
        parts={
            "cash": "CASACBW027NBOG",
            "securities": "SBCACBW027NBOG",
            "loans": ["TOTLLNSA", "LLBACBW027NBOG"],
        },
        total="TLAACBW027NBOG",
    ),
    start=dt.date(2015, 10, 7),
)


class Download(NamedTuple):
    history: History
    ids: list[str]
    unadjusted: bool
    warnings: list[Notice]


def check_source(source: Source, parts: tuple[str, ...]) -> None:
    """Refuse a source that could never feed a history with these parts."""
    ids = _H8 if source.recipe else source
    # A remainder that is only rounding is no part.
    allowed = [set(ids.parts), {*ids.parts, source.remainder} if ids.total else None]
    if set(parts) not in allowed:
        raise InputError(
            "parts_mismatch",
            f"The history has the parts {list(parts)}, but `source` gives {list(ids.parts)}"
            f"{f' and {source.remainder!r}' if ids.total else ''}. Give both the same names.",
        )


def download_history(source: Source, fred: Fred, first_date: dt.date | None) -> Download:
    """The source's rows from its start, or from the `first_date` that the series holds."""
    ids = _H8 if source.recipe else source
    start = source.start or first_date or ids.start
    try:
        used, columns = _download_all(ids, fred, start)
        unadjusted = False
    except SourceError as error:
        if ids.unadjusted is None:
            raise
        # Adjusted and unadjusted parts do not add up, so they switch together.
        try:
            used, columns = _download_all(ids.unadjusted, fred, start)
            unadjusted = True
        except SourceError as second:
            raise SourceError(f"{error}; of the unadjusted series, {second}") from None
    dates = sorted(set.intersection(*(set(column) for column in columns.values())))
    if not dates:
        raise SourceError(f"{', '.join(used)} have no date in common")
    joined = {name: [column[date] for date in dates] for name, column in columns.items()}
    try:
        history = build_history(
            dates,
            {name: joined[name] for name in ids.parts},
            total=joined.get(None),
            remainder=source.remainder,
        )
    except InputError as error:
        raise SourceError(f"{', '.join(used)}: {error.detail}") from None
    ends = dict(zip(used, map(max, columns.values()), strict=True))
    return Download(history, used, unadjusted, _stalled(history, ends))


def _stalled(joined: History, ends: dict[str, dt.date]) -> list[Notice]:
    """Only dates that all ids share are kept, so one that stops freezes the series."""
    last, newest = joined.dates[-1], max(ends.values())
    # One release may come later than another.
    leeway = max(1.5 * period_days(joined), _LEAST_LEEWAY_DAYS)
    if (newest - last).days <= leeway:
        return []
    stopped = [f"{name} on {end}" for name, end in ends.items() if (newest - end).days > leeway]
    cause = f"these have stopped: {', '.join(stopped)}" if stopped else "they share no later date"
    message = (
        f"The rows end on {last}, though the source's ids go on to {newest}, because {cause}. "
        "Put other ids in `source`."
    )
    return [Notice(code="source_stalled", message=message)]


def period_days(history: History) -> int:
    """The usual distance between rows. A single row is taken for a month's."""
    gaps = [(later - earlier).days for earlier, later in pairwise(history.dates[-25:])]
    return median_high(gaps) if gaps else 31


def _download_all(
    ids: FredIds, fred: Fred, start: dt.date | None
) -> tuple[list[str], dict[str | None, dict[dt.date, float]]]:
    """The ids that were used, and their values by part. The total stands under None."""
    used, columns = [], {}
    for name, candidates in [*ids.parts.items(), (None, ids.total)]:
        if candidates is not None:
            series_id, columns[name] = _first_available(candidates, fred, start)
            used.append(series_id)
    return used, columns


def _first_available(
    candidates: str | list[str], fred: Fred, start: dt.date | None
) -> tuple[str, dict[dt.date, float]]:
    failures = []
    for series_id in [candidates] if isinstance(candidates, str) else candidates:
        try:
            return series_id, fred.download(series_id, start)
        except SourceError as error:
            failures.append(str(error))
    raise SourceError("; ".join(failures))
