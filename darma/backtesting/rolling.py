"""One model, rolled over a run of origins. An origin is named by its number of training rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from darma.arrays import Floats
from darma.backtesting.importance import Weights, smoothed_weights
from darma.distributions.base import Predictive
from darma.distributions.noise import CommonNoise
from darma.distributions.resampling import resample
from darma.errors import InputError, SamplerError
from darma.history import History
from darma.models.filter import Filter
from darma.paths.future import FutureStep
from darma.paths.rollout import simulate
from darma.progress import Progress, portion
from darma.schemas.backtest_request import BacktestRequest, Refit
from darma.schemas.backtest_results import OriginScore, StepScore
from darma.schemas.presets import Preset
from darma.schemas.results import Diagnostics
from darma.schemas.spec import MAX_SEED
from darma.scoring.scores import is_scorable, score_step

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
    # All models meet the same random numbers, which keeps chance out of their comparison.
    noise = CommonNoise(request.seed, rows)
    paths = state.take(resample(np.ones(state.size) if weights is None else weights, ENSEMBLE_SIZE))
    ahead = range(rows, rows + request.horizon)
    future = [FutureStep(history.dates[row], history.covariates_at(row)) for row in ahead]
    for step, simulated in enumerate(simulate(paths, future, noise), start=1):
        yield score_step(
            history,
            rows + step - 1,
            step,
            predictive=predictive if step == 1 else simulated.predictive,
            weights=weights if step == 1 else None,
            thinned=predictive if step == 1 and state.size == 1 else simulated.predictive,
            log_sample=simulated.log_shares,
        )
