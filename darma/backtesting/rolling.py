"""One model, rolled over a run of origins. An origin is named by its number of training rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from darma.arrays import Floats
from darma.backtesting.importance import Weights, smoothed_weights
from darma.backtesting.quantities import Quantities
from darma.distributions.base import Predictive
from darma.distributions.noise import CommonNoise
from darma.distributions.resampling import resample
from darma.errors import InputError, SamplerError
from darma.fitting import Fit
from darma.forecasting.ranges import range_warnings
from darma.history import History
from darma.models.filter import Filter
from darma.paths.future import FutureStep
from darma.paths.rollout import simulate
from darma.progress import Progress, portion
from darma.schemas.backtest_request import BacktestRequest, Refit
from darma.schemas.backtest_results import OriginScore, StepScore
from darma.schemas.presets import Preset
from darma.schemas.results import Diagnostics
from darma.schemas.spec import MAX_SEED, ModelSpec
from darma.scoring.scores import is_scorable, score_step

# Simulated rows behind CRPS and the energy score, and draws behind the PIT.
ENSEMBLE_SIZE = 1000


@dataclass(frozen=True)
class Trained:
    """What a backtest needs of a fit."""

    filter: Filter
    diagnostics: Diagnostics | None = None
    chosen: Preset | None = None
    fit: Fit | None = None
    """A model's, for its total and for the ranges of its covariates. A baseline has none."""
    lag: int = 1
    """For a baseline: how many rows back it looks."""


class ScoringError(InputError):
    """A forecast could not be scored. It is no failure of the model, and ends the backtest."""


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
    history = _as_it_was_known(history, request)
    quantities = Quantities(history, request)
    for done, rows in enumerate(origins):
        report = portion(progress, done / len(origins), (done + 1) / len(origins))
        try:
            score, posterior = _score_origin(quantities, rows, posterior, train, report)
        except ScoringError:
            raise
        except (InputError, SamplerError, ArithmeticError, np.linalg.LinAlgError) as error:
            score = failed_origin(history, rows, str(error))
            posterior = None
        report(1.0)
        yield score


def _as_it_was_known(history: History, request: BacktestRequest) -> History:
    """A period's value acts once that period has ended, unless the driver is taken as known."""
    known = {name: values for name, values in history.periods.items() if request.knows(name)}
    return replace(replace(history, periods=known).within_periods, periods={})


def failed_origin(history: History, rows: int, error: str) -> OriginScore:
    return OriginScore(date=history.dates[rows], origin=history.dates[rows - 1], error=error)


def _score_origin(
    quantities: Quantities,
    rows: int,
    posterior: _Posterior | None,
    train: Train,
    progress: Progress,
) -> tuple[OriginScore, _Posterior]:
    history, request = quantities.history, quantities.request
    refitted, weights = _needs_refit(posterior, request.refit)
    if posterior is None or refitted:
        trained = train(history.head(rows), (request.seed + rows) % (MAX_SEED + 1), progress)
        posterior = _Posterior(trained, np.zeros(trained.filter.size))
    state = posterior.trained.filter
    used = None if refitted or weights is None else weights.values
    future = _steps_ahead(history, request, rows)
    with np.errstate(all="ignore"):  # Draws that blow up are dealt with where they are scored.
        predictive = state.predict(history.dates[rows], history.covariates_at(rows))
        is_known = future[0].covariates == history.covariates_at(rows)
        issued = predictive if is_known else state.predict(future[0].date, future[0].covariates)
        first, *later = _score_steps(quantities, rows, posterior.trained, future, issued, used)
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
        out_of_range=_out_of_range(posterior.trained.fit, future, history.head(rows)),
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


def covariates_of(spec: ModelSpec) -> list[str]:
    """Those that a fitted model uses."""
    return list(dict.fromkeys((*(spec.mean_covariates or ()), *(spec.precision_covariates or ()))))


def _steps_ahead(history: History, request: BacktestRequest, rows: int) -> list[FutureStep]:
    last = history.covariates_at(rows - 1)
    held = {name: value for name, value in last.items() if not request.knows(name)}
    ahead = range(rows, rows + request.horizon)
    return [FutureStep(history.dates[row], history.covariates_at(row) | held) for row in ahead]


def _out_of_range(fit: Fit | None, future: Sequence[FutureStep], known: History) -> dict[str, str]:
    if fit is None:
        return {}
    found = {}
    for name in covariates_of(fit.spec):
        steps = [FutureStep(step.date, {name: step.covariates[name]}) for step in future]
        for notice in range_warnings(fit, [steps], known):
            found[name] = notice.message
    return found


def _score_steps(
    quantities: Quantities,
    rows: int,
    trained: Trained,
    future: Sequence[FutureStep],
    predictive: Predictive,
    weights: Floats | None,
) -> Iterator[StepScore]:
    history, state, total = quantities.history, trained.filter, None
    # All models meet the same random numbers, which keeps chance out of their comparison.
    noise = CommonNoise(quantities.request.seed, rows)
    draws = resample(np.ones(state.size) if weights is None else weights, ENSEMBLE_SIZE)
    if quantities.needs_total and trained.fit:
        # The total's draws go with the filter's, and start over where there are more of them.
        rounds = -(-ENSEMBLE_SIZE // state.size)
        total = trained.fit.model.total(state, history.head(rows)).with_draws(rounds * state.size)
        total = total.take(draws + state.size * (np.arange(ENSEMBLE_SIZE) % rounds))
    paths = simulate(state.take(draws), future, noise, total)
    if quantities.needs_total and not trained.fit:
        naive = quantities.naive_totals(rows, trained.lag, ENSEMBLE_SIZE)
        paths = (replace(each, totals=totals) for each, totals in zip(paths, naive, strict=True))
    for step, simulated in enumerate(paths, start=1):
        row = rows + step - 1
        with _scoring(history, row):
            score = score_step(
                history,
                row,
                step,
                predictive=predictive if step == 1 else simulated.predictive,
                weights=weights if step == 1 else None,
                thinned=predictive if step == 1 and state.size == 1 else simulated.predictive,
                log_sample=simulated.log_shares,
            )
            score = quantities.scored(score, row, simulated)
        yield score


@contextmanager
def _scoring(history: History, row: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ScoringError(
            "scoring_failed",
            f"The forecast of {history.dates[row]} could not be scored: {error!r}. Check that the "
            "installed packages, scoringrules above all, are the versions that darma asks for.",
        ) from error
