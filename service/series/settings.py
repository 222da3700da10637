"""A series' model, seed and sampler: when two are the same, and who has changed them."""

from typing import Any

from service.backend.caller import current_key
from service.fits.requests import FitOptions
from service.series.tables import Series
from service.series.versions import fall_behind


def fit_settings(series: Series) -> dict[str, Any]:
    """As its definition has them now."""
    return {name: series.definition[name] for name in FitOptions.model_fields}


def same_model(series: Series, first: dict[str, Any] | None, second: dict[str, Any] | None) -> bool:
    """None is unknown, and so like nothing. A unit's prior is learned from rows, as its fit is."""
    if first is None or second is None:
        return False
    ignored = {"model": {"pooled"}} if series.panel else None
    dumps = (
        FitOptions.model_validate(each).model_dump(exclude=ignored) for each in (first, second)
    )
    return next(dumps) == next(dumps)


def note_model_change(series: Series) -> None:
    fall_behind(series)
    series.model_change = series.change_count


def note_author(series: Series, before: dict[str, Any] | None) -> None:
    """The caller has just changed the definition, whose settings were these."""
    if same_model(series, before, fit_settings(series)):
        return
    earlier = [] if same_model(series, before, series.fit_settings) else series.model_authors or []
    series.model_authors = sorted({*earlier, *filter(None, [current_key()])})
