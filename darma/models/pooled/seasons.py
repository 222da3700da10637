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
_LEAST_CYCLES = {"week": 4, "year": 2}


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
        angle = 2 * np.pi * self.harmonic * turns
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
    days = (dates[-1] - dates[0]).days + 1
    cycles: dict[Season, float] = {"week": days / 7, "year": days / _DAYS_IN_YEAR}
    shown = [season for season in cycles if cycles[season] >= _LEAST_CYCLES[season]]
    seasons = shown if asked is None else dict.fromkeys(asked)
    waves = [wave for season in seasons for wave in _waves(calendar, season)]
    if not waves:
        return Seasonality((), np.empty((len(change), 0)), np.empty((len(change), 0)))

    x = np.diff([wave.at(dates, calendar) for wave in waves]).T
    estimate, noise = np.swapaxes([_robust_regression(x, part[1:]) for part in change], 0, 1)
    ratio = estimate**2 / noise
    prior_sd, keep = np.zeros_like(estimate), np.zeros(len(waves), dtype=bool)
    for season, harmonic in {(wave.season, wave.harmonic) for wave in waves}:
        pair = np.array([(w.season, w.harmonic) == (season, harmonic) for w in waves])
        own = ratio[:, pair].mean(axis=1, keepdims=True)
        # With no season each ratio averages 1. The parts' noise is correlated, hence the margin.
        keep[pair] = own.mean() > 1.5 + 6 / len(change) or (asked is not None and harmonic <= 2)
        prior_sd[:, pair] = np.sqrt(noise[:, pair] * np.maximum((own + own.mean()) / 2 - 1, 0.1))
    shrunk = estimate * prior_sd**2 / (prior_sd**2 + noise)
    kept = tuple(wave for wave, stays in zip(waves, keep, strict=True) if stays)
    return Seasonality(kept, shrunk[:, keep], prior_sd[:, keep])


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


def _robust_regression(x: Floats, y: Floats) -> tuple[Floats, Floats]:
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
