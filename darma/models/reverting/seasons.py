"""The seasonal waves that the training rows show."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from darma.arrays import Floats
from darma.distributions.scales import typical_steps
from darma.history.calendar import Calendar
from darma.models.fourier import DAYS_IN_YEAR, FourierTerm, fourier_terms
from darma.schemas.spec import Season

_LEAST_DAYS: dict[Season, float] = {"week": 4 * 7, "year": 2 * DAYS_IN_YEAR}


@dataclass(frozen=True)
class Seasonality:
    waves: tuple[FourierTerm, ...]
    estimate: Floats
    """As (parts, waves), like `prior_sd`."""
    prior_sd: Floats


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
    waves = [wave for season in dict.fromkeys(seasons) for wave in fourier_terms(calendar, season)]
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
