"""Rank-normalized R-hat and effective sample sizes (Vehtari and others, 2021).

These are ArviZ's figures, for all parameters at once: its loop over them, and its import, would
take as long as a fit.
"""

import numpy as np
from scipy import fft, special

from darma.arrays import Floats

_CELLS_AT_ONCE = 200_000
_TAILS = (0.05, 0.95)


def convergence(values: Floats) -> tuple[Floats, Floats, Floats]:
    """R-hat, bulk ESS and tail ESS, from (parameters, chains, draws).

    A parameter that never moved has no effective draws, and an R-hat of NaN.
    """
    batches = np.array_split(values, min(-(-values.size // _CELLS_AT_ONCE), len(values)))
    with np.errstate(all="ignore"):
        rhat, bulk, tail = np.hstack([_figures(batch) for batch in batches])
    stuck = ~np.isfinite(rhat + bulk + tail)
    return np.where(stuck, np.nan, rhat), np.where(stuck, 0.0, bulk), np.where(stuck, 0.0, tail)


def _figures(values: Floats) -> Floats:
    halves = _split(values)
    normal = _normal_scores(halves)
    # R-hat needs two chains, so a single one is compared with itself.
    compared = halves if values.shape[1] > 1 else _split(halves)
    folded = np.abs(compared - np.median(compared, axis=(1, 2), keepdims=True))
    ranked = normal if compared is halves else _normal_scores(compared)
    rhat = np.maximum(_rhat(ranked), _rhat(_normal_scores(folded)))
    ends = np.quantile(values, _TAILS, axis=(1, 2), keepdims=True)
    tail = np.minimum(*(_ess((halves <= end).astype(float)) for end in ends))
    return np.array([rhat, _ess(normal), tail])


def _split(values: Floats) -> Floats:
    half = values.shape[2] // 2
    return np.concatenate([values[:, :, :half], values[:, :, -half:]], axis=1)


def _normal_scores(values: Floats) -> Floats:
    """Ties, as a rejected transition leaves them, share their mean rank."""
    flat = values.reshape(len(values), -1)
    count, order = flat.shape[1], np.argsort(flat)
    ordered, position = np.take_along_axis(flat, order, axis=1), np.arange(count)
    differs, edge = np.diff(ordered) > 0, np.ones((len(flat), 1), dtype=bool)
    first = np.maximum.accumulate(np.hstack([edge, differs]) * position, axis=1)
    from_end = np.maximum.accumulate(np.hstack([edge, differs[:, ::-1]]) * position, axis=1)
    by_half_rank = special.ndtri((np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4))
    scores = np.empty_like(flat)
    np.put_along_axis(scores, order, by_half_rank[first + count - 1 - from_end[:, ::-1]], axis=1)
    return scores.reshape(values.shape)


def _rhat(chains: Floats) -> Floats:
    within, between = (
        chains.var(axis=2, ddof=1).mean(axis=1),
        chains.mean(axis=2).var(axis=1, ddof=1),
    )
    return np.asarray(np.sqrt(between / within + 1 - 1 / chains.shape[2]))


def _ess(chains: Floats) -> Floats:
    """Geyer's initial monotone sequence."""
    _, count, draws = chains.shape
    means, length = chains.mean(axis=2), fft.next_fast_len(2 * draws, real=True)
    spectrum = fft.rfft(chains - means[:, :, None], length)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = fft.irfft(power, length)[:, :draws] / draws
    variance = covariance[:, :1] + means.var(axis=1, ddof=1, keepdims=True)
    rho = 1 - (covariance[:, :1] * draws / (draws - 1) - covariance) / variance
    rho[:, 0] = 1
    most = (draws - 1) // 2
    pairs = rho[:, : 2 * most].reshape(len(rho), most, 2).sum(axis=2)
    ends = ~(pairs > 0)
    ends[:, -1] = True
    end, each = ends.argmax(axis=1), np.arange(len(rho))
    kept = np.minimum.accumulate(pairs, axis=1) * (np.arange(most) < end[:, None])
    last = rho[each, 2 * end]
    time = 2 * kept.sum(axis=1) - 1 + np.where(pairs[each, end] >= 0, last, np.maximum(last, 0))
    return np.asarray(count * draws / np.maximum(time, 1 / np.log10(count * draws)))
