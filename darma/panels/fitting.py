"""A panel's two stages in this process. The service runs the same steps as jobs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from darma.errors import InputError, Notice, SamplerError
from darma.fitting import Fit, fit_model
from darma.forecasting import check_forecast, forecast_from
from darma.history import History
from darma.history.panel import Panel, check_common_parts
from darma.models.base import LEAST_ROWS, Pooler
from darma.models.registry import check, family_of, pinned, resolve
from darma.panels.whole import End, Summing, newest_surprise
from darma.progress import Progress, portion
from darma.schemas.panel_results import PanelForecast, Surprise
from darma.schemas.results import Forecast
from darma.schemas.spec import DEFAULT_LEVELS, DEFAULT_SEED, ModelSpec, PooledPrior, Sampler

_FIRST_STAGE = 0.15  # Of the progress bar.


def pooler_of(spec: ModelSpec) -> Pooler:
    """Refuses a model that cannot be pooled."""
    pooler = family_of(spec).pooler(spec)
    if pooler is None:
        raise InputError(
            "cannot_pool",
            "A panel takes the preset `standard` or `tree`, from revision 2, without "
            "`single_dirichlet`.",
        )
    return pooler


def check_poolable(spec: ModelSpec) -> None:
    pooler_of(spec)
    if spec.pooled:
        raise InputError("cannot_pool", "A panel writes `model.pooled` itself. Leave it out.")


def with_prior(spec: ModelSpec, prior: PooledPrior) -> ModelSpec:
    return pinned(spec).model_copy(update={"pooled": prior})


def unit_evidence(history: History, spec: ModelSpec, progress: Progress) -> dict[str, Any] | None:
    """`spec` holds the shared tree. A unit that is too short to fit alone has none."""
    if len(history) < LEAST_ROWS:
        return None
    check(history, spec)
    return pooler_of(spec).evidence(history, resolve(history, spec), progress)


def fit_panel(
    panel: Panel,
    spec: ModelSpec,
    *,
    seed: int = DEFAULT_SEED,
    sampler: Sampler | None = None,
    progress: Progress | None = None,
) -> Iterator[tuple[str, Fit | Notice]]:
    """Each unit's fit, or why it has none."""
    check_poolable(spec)
    check_common_parts(panel)
    pooler, evidence = pooler_of(spec), {}
    longest = sorted(panel.values(), key=len, reverse=True)[: pooler.longest_units]
    tree = pooler.structure(longest, spec)
    for done, (unit, history) in enumerate(panel.items()):
        report = portion(progress, *[_FIRST_STAGE * done / len(panel)] * 2)
        with suppress(InputError, SamplerError):  # Its own fit will say what is wrong.
            if found := unit_evidence(history, with_prior(spec, tree), report):
                evidence[unit] = found
    second = portion(progress, _FIRST_STAGE, 1)
    for done, (unit, prior) in enumerate(
        zip(panel, pooler.priors(tree, evidence, list(panel)), strict=True)
    ):
        report = portion(second, done / len(panel), (done + 1) / len(panel))
        try:
            yield (
                unit,
                fit_model(
                    panel[unit],
                    with_prior(spec, prior),
                    seed=seed,
                    sampler=sampler,
                    progress=report,
                ),
            )
        except (InputError, SamplerError) as error:
            yield unit, _notice(error)


def forecast_panel(
    panel: Panel,
    spec: ModelSpec,
    *,
    horizon: int = 1,
    levels: Sequence[float] = DEFAULT_LEVELS,
    amounts: bool = False,
    seed: int = DEFAULT_SEED,
    sampler: Sampler | None = None,
    progress: Progress | None = None,
) -> PanelForecast:
    """Only one unit's draws are held at a time."""
    check_forecast(max(panel.values(), key=len), spec, horizon, levels, amounts=amounts)
    summing = Summing(map(End.of, panel.values()), horizon)
    forecasts, failures = {}, {}
    surprises: list[Surprise] = []

    def forecast(fit: Fit, steps: int) -> Forecast:
        return forecast_from(fit, horizon=steps, levels=levels, amounts=amounts)

    for unit, fit in fit_panel(panel, spec, seed=seed, sampler=sampler, progress=progress):
        if isinstance(fit, Notice):
            failures[unit] = fit
            continue
        try:
            forecasts[unit] = forecast(fit, horizon)
        except InputError as error:
            failures[unit] = _notice(error)
            continue
        if amounts:
            summing.add(unit, forecasts[unit], fit.history, partial(forecast, fit))
        surprises += filter(None, [newest_surprise(unit, fit, fit.history)])
    for unit, reason in failures.items():
        summing.leave_out(unit, reason)
    surprises.sort(key=lambda each: each.tail_probability)
    return PanelForecast(forecasts, failures, summing.result(), surprises)


def _notice(error: InputError | SamplerError) -> Notice:
    return Notice(code=getattr(error, "code", "sampler_failed"), message=str(error))
