"""Downloading a source's FRED series, and joining them."""

import datetime as dt
from typing import NamedTuple

from darma.errors import InputError, Notice
from darma.history import History, build_history
from service.series.source import H8_SOURCE, FredIds, Source
from service.series.versions import period_days
from service.sources.fred import AccessError, Fred, SourceError

_LEAST_LEEWAY_DAYS = 6  # Daily ids may be a long weekend apart.


class Download(NamedTuple):
    history: History
    ids: list[str]
    unadjusted: bool
    warnings: list[Notice]


def download_history(source: Source, fred: Fred, first_date: dt.date | None) -> Download:
    """The source's rows from its start, or from the `first_date` that the series holds."""
    ids = H8_SOURCE if source.recipe else source
    start = source.start or first_date or ids.start
    try:
        used, columns = _download_all(ids, fred, start)
        unadjusted = False
    except SourceError as error:
        if ids.unadjusted is None or isinstance(error, AccessError):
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
        except AccessError:
            raise
        except SourceError as error:
            failures.append(str(error))
    raise SourceError("; ".join(failures))
