"""One model, rolled over a run of origins. An origin is named by its number of training rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from darma.arrays import Floats
from darma.backtesting.importance import Weights, resample, smoothed_weights
from darma.backtesting.request import BacktestRequest, Refit
from darma.backtesting.results import OriginScore, StepScore
from darma.backtesting.scores import is_scorable, score_step
from darma.errors import InputError, SamplerError
from darma.history import History
from darma.models.base import Filter, Predictive
from darma.noise import CommonNoise
from darma.progress import Progress, portion
from darma.results import Diagnostics
from darma.spec import MAX_SEED, Preset

# Simulated rows behind CRPS and the energy score, and draws behind the PIT.
ENSEMBLE_SIZE = 1000


@dataclass(frozen=True)
class Trained:
    """What a backtest needs of a fit."""

    filter: Filter
    diagnostics: Diagnostics | None = None
    chosen: Preset | None = None


Train = Callable[[History, int, Progress], Trained]
"""From the training rows, a seed and a progress callback."""


@dataclass(frozen=True)
class _Posterior:
    """A fit, rolled on through the rows since, and each draw's likelihood of those rows."""

    trained: Trained
    log_ratios: Floats


def roll(
    history: History,
    request: BacktestRequest,
    origins: range,
    train: Train,
    progress: Progress | None = None,
) -> Iterator[OriginScore]:
    """Score each origin in turn. One that fails says why, and the next is fitted afresh."""
    posterior: _Posterior | None = None
    for done, rows in enumerate(origins):
        report = portion(progress, done / len(origins), (done + 1) / len(origins))
        try:
            score, posterior = _score_origin(history, request, rows, posterior, train, report)
        except (InputError, SamplerError, ArithmeticError, np.linalg.LinAlgError) as error:
            score = failed_origin(history, rows, str(error))
            posterior = None
        report(1.0)
        yield score


def failed_origin(history: History, rows: int, error: str) -> OriginScore:
    return OriginScore(date=history.dates[rows], origin=history.dates[rows - 1], error=error)


def _score_origin(
    history: History,
    request: BacktestRequest,
    rows: int,
    posterior: _Posterior | None,
    train: Train,
    progress: Progress,
) -> tuple[OriginScore, _Posterior]:
    refitted, weights = _needs_refit(posterior, request.refit)
    if posterior is None or refitted:
        trained = train(history.head(rows), (request.seed + rows) % (MAX_SEED + 1), progress)
        posterior = _Posterior(trained, np.zeros(trained.filter.size))
    state = posterior.trained.filter
    used = None if refitted or weights is None else weights.values
    with np.errstate(all="ignore"):  # Draws that blow up are dealt with where they are scored.
        predictive = state.predict(history.dates[rows], history.covariates_at(rows))
        first, *later = _score_steps(history, request, rows, state, predictive, used)
        log_ratios = posterior.log_ratios + state.log_likelihood(predictive, history.amounts[rows])
        state = state.observe(predictive, history.amounts[rows])
    blown_up = first.lpd is None and is_scorable(history, rows)
    score = OriginScore(
        **dict(first),
        origin=history.dates[rows - 1],
        refitted=refitted,
        diagnostics=posterior.trained.diagnostics if refitted else None,
        preset=posterior.trained.chosen,
        pareto_k=weights.pareto_k if weights else None,
        ess_share=weights.ess_share if weights else None,
        error="The model gave this row no finite log density." if blown_up else None,
        later=later,
    )
    return score, replace(
        posterior, trained=replace(posterior.trained, filter=state), log_ratios=log_ratios
    )


def _needs_refit(posterior: _Posterior | None, refit: Refit) -> tuple[bool, Weights | None]:
    """Whether to fit afresh, and the weights that decided it, if any did."""
    if posterior is None or refit != "auto":
        return posterior is None or refit == "every", None
    if len(posterior.log_ratios) == 1:
        return True, None  # A point estimate has no draws to reweight, and costs little.
    weights = smoothed_weights(posterior.log_ratios)
    return weights is None or not weights.reliable, weights


def _score_steps(
    history: History,
    request: BacktestRequest,
    rows: int,
    state: Filter,
    predictive: Predictive,
    weights: Floats | None,
) -> Iterator[StepScore]:
    # All models meet the same random numbers, which keeps luck out of their comparison.
    noise = CommonNoise(request.seed, rows)
    paths = state.take(resample(np.ones(state.size) if weights is None else weights, ENSEMBLE_SIZE))
    for step, row in enumerate(range(rows, rows + request.horizon), start=1):
        simulated = paths.predict(history.dates[row], history.covariates_at(row))
        log_sample = simulated.draw(noise)
        yield score_step(
            history,
            row,
            step,
            predictive=predictive if step == 1 else simulated,
            weights=weights if step == 1 else None,
            thinned=predictive if step == 1 and state.size == 1 else simulated,
            log_sample=log_sample,
        )
        if step < request.horizon:
            paths = paths.advance(simulated, log_sample)
