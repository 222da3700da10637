"""Fourier terms that follow from the calendar, kept only where the training rows show them."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from darma.arrays import Floats
from darma.calendar import Calendar
from darma.errors import InputError
from darma.spec import Season

_DAYS_IN_YEAR = 365.2425
_MOST_YEARLY_HARMONICS = {"daily": 6, "business_daily": 6, "weekly": 13}
_LEAST_DAYS: dict[Season, float] = {"week": 4 * 7, "year": 2 * _DAYS_IN_YEAR}
_LEAST_STEP = 1e-6


@dataclass(frozen=True)
class Wave:
    season: Season
    harmonic: int
    kind: Literal["cos", "sin"]

    def __str__(self) -> str:
        return f"{self.season} {self.kind} {self.harmonic}"

    def at(self, dates: Sequence[dt.date], calendar: Calendar) -> Floats:
        if self.season == "week":
            turns = np.array([date.weekday() for date in dates]) / (calendar.season or 7)
        elif calendar.unit == "month":
            turns = np.array([date.month - 1 - calendar.phase for date in dates]) / 12
        else:
            turns = np.array([date.toordinal() for date in dates]) / _DAYS_IN_YEAR
        angle: Floats = 2 * np.pi * self.harmonic * turns
        return np.cos(angle) if self.kind == "cos" else np.sin(angle)


@dataclass(frozen=True)
class Seasonality:
    waves: tuple[Wave, ...]
    estimate: Floats
    """As (parts, waves), like `prior_sd`."""
    prior_sd: Floats


def check_seasons(calendar: Calendar, seasons: Sequence[Season]) -> None:
    for season in seasons:
        if not any(_waves(calendar, season)):
            raise InputError(
                "bad_season",
                f"`model.seasons` has {season!r}, but the dates are {calendar.frequency}, so no "
                "such cycle can be seen. Leave it out.",
            )


def learn_seasons(
    change: Floats, dates: Sequence[dt.date], calendar: Calendar, asked: Sequence[Season] | None
) -> Seasonality:
    """Empirical Bayes: regress each part's changes on those of the waves.

    A harmonic stays if the parts together show it clearly. Its prior variance is what the
    estimates hold beyond their own noise, so a weak season is shrunk almost to nothing.
    """
    # A part that has lived through too few cycles would mistake its trend for a season.
    days_seen = (
        (np.isfinite(change).sum(axis=1) + 2) * (dates[-1] - dates[0]).days / (len(dates) - 1)
    )
    lived = {season: days_seen >= days for season, days in _LEAST_DAYS.items()}
    seasons = [season for season in lived if lived[season].any()] if asked is None else asked
    waves = [wave for season in dict.fromkeys(seasons) for wave in _waves(calendar, season)]
    x = np.diff(np.reshape([wave.at(dates, calendar) for wave in waves], (-1, len(dates)))).T
    usable = np.reshape([lived[wave.season] for wave in waves], (-1, len(change))).T.astype(bool)

    estimate, noise = np.zeros(usable.shape), np.ones(usable.shape)
    for part, columns in enumerate(usable):
        estimate[part, columns], noise[part, columns] = _regress(x[:, columns], change[part, 1:])
    # With nothing to go by, a wave may explain a small share of a part's step.
    prior_sd = 0.3 * typical_steps(change)[:, None] / np.maximum(x.std(axis=0), 0.1)
    keep = np.array([asked is not None and wave.harmonic <= 2 for wave in waves], dtype=bool)
    for season, harmonic in {(wave.season, wave.harmonic) for wave in waves}:
        pair = np.array([(w.season, w.harmonic) == (season, harmonic) for w in waves])
        if lived[season].any():
            cells = np.ix_(lived[season], pair)
            own = np.mean(estimate[cells] ** 2 / noise[cells], axis=1, keepdims=True)
            # With no season each averages 1. The parts' noise is correlated, hence the margin.
            keep[pair] |= own.mean() > 1.5 + 6 / len(own)
            prior_sd[cells] = np.sqrt(noise[cells] * np.maximum((own + own.mean()) / 2 - 1, 0.1))
    shrunk = estimate * prior_sd**2 / (prior_sd**2 + noise)
    kept = tuple(wave for wave, stays in zip(waves, keep, strict=True) if stays)
    return Seasonality(kept, shrunk[:, keep], prior_sd[:, keep])


def typical_steps(change: Floats) -> Floats:
    """Root mean square changes. A part with none gets the others' median."""
    counts = np.isfinite(change).sum(axis=1)
    steps = np.sqrt(np.nansum(change**2, axis=1) / np.maximum(counts, 1))
    usual = np.median(steps[counts > 0]) if counts.any() else 0.1
    return np.maximum(np.where(counts > 0, steps, usual), _LEAST_STEP)


def _waves(calendar: Calendar, season: Season) -> Iterator[Wave]:
    is_daily = calendar.frequency in ("daily", "business_daily")
    rows = calendar.season or 0
    if season == "week":
        rows = rows if is_daily else 0
    elif calendar.frequency in _MOST_YEARLY_HARMONICS:
        rows = 2 * _MOST_YEARLY_HARMONICS[calendar.frequency] + 1
    for harmonic in range(1, rows // 2 + 1):
        yield Wave(season, harmonic, "cos")
        if 2 * harmonic < rows:  # At the highest frequency the sine is zero on every row.
            yield Wave(season, harmonic, "sin")


def _regress(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Coefficients and their variances, with outliers such as a crisis weighted down."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    size = x.shape[1]
    if len(y) < size + 4:
        return np.zeros(size), np.full(size, np.mean(y**2) + 1e-12 if len(y) else 0.01)
    x = np.column_stack([x, np.ones(len(x))])
    weights = np.ones(len(y))
    for _ in range(3):
        inverse = np.linalg.inv((x.T * weights) @ x + 1e-8 * np.eye(size + 1))
        coefficients = inverse @ (x.T @ (weights * y))
        residuals = y - x @ coefficients
        variance = np.sum((weights * residuals) ** 2) / (len(y) - size - 1) + 1e-16
        weights = 1 / np.maximum(np.abs(residuals) / (2.5 * np.sqrt(variance)), 1)
    return coefficients[:size], variance * np.diag(inverse)[:size]
