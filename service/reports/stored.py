"""Gathering what a report says about a stored fit or backtest."""

import re

from darma.errors import InputError
from darma.forecasting import forecast_from
from darma.models.registry import description_of, resolve
from darma.schemas.effects import EFFECT_LEVELS
from darma.wording import backtest_tested, run_words
from service.backend.connections import Backend
from service.backtests.jobs import get_backtest, load_backtest
from service.fits.storage import get_stored, get_summary, load_fit
from service.refits.provenance import provenance_of
from service.reports import tables
from service.reports.in_sample import InSample, score_in_sample
from service.reports.rendering import render
from service.series.versions import load_history
from service.simulations.budget import check_effects
from service.stress_tests.runs import inputs_of, load_run

_EFFECT_STEPS = 13


def fit_report(backend: Backend, fit_id: str) -> str:
    fit = load_fit(backend, fit_id)
    with backend.read() as session:
        row, uses = get_stored(session, fit_id), provenance_of(session, fit_id)
        summary, made = get_summary(session, fit_id)
    key = ("in-sample", row.checksum, fit.history.warnings)
    in_sample: InSample | None = backend.cache.get(key)
    if in_sample is None:
        in_sample = score_in_sample(fit)
        backend.cache.put(key, in_sample, in_sample.bytes_held)
    fitted = {name.partition("[")[0] for name in fit.draws.names}
    description = description_of(fit.spec)
    # Some are no columns of the draws, but the others are defined by them.
    definitions = " ".join(
        each.definition for each in description.priors if each.parameter in fitted
    )
    needed = fitted | set(re.findall(r"\w+", definitions))
    priors = [prior for prior in description.priors if prior.parameter in needed]
    try:
        forecast = forecast_from(fit)
        step, no_forecast, components = forecast.steps[0], None, tables.components(forecast)
    except InputError as error:  # The covariates of the next row may be unknown.
        step, no_forecast, components = None, error.detail, []
    effects, no_effects = None, None
    if fit.spec.mean_covariates:
        try:
            check_effects(backend.settings, fit, _EFFECT_STEPS, len(EFFECT_LEVELS))
            effects = fit.effects(_EFFECT_STEPS)
        except InputError as error:
            no_effects = error.detail
    return render(
        "fit.html",
        fit=summary,
        stored=row,
        made=made,
        uses=uses,
        history=fit.history,
        description=description._replace(priors=priors),
        learned=fit.model.learned(fit.history.parts),
        in_sample=in_sample,
        posterior=tables.posterior(fit, summary.parameters),
        has_total=any(name.startswith("total_") for name in fitted),
        effects=effects,
        no_effects=no_effects,
        step=step,
        components=components,
        no_forecast=no_forecast,
    )


def backtest_report(backend: Backend, backtest_id: str) -> str:
    with backend.read() as session:
        backtest, row = load_backtest(session, backtest_id), get_backtest(session, backtest_id)
        history = load_history(session, row.series_id, row.version)
    first_origin = next(iter(backtest.models.values())).origins[0].origin
    training = history.head(history.dates.index(first_origin) + 1)
    specs = {label: resolve(training, spec) for label, spec in backtest.request.models.items()}
    return render(
        "backtest.html",
        backtest=backtest,
        tested=backtest_tested(backtest),
        history=history,
        training=training,
        specs=specs,
        descriptions={label: description_of(spec) for label, spec in specs.items()},
    )


def stress_test_report(backend: Backend, run_id: str) -> str:
    run, (_, fit, history) = load_run(backend, run_id), inputs_of(backend, run_id)
    return render(
        "stress_test.html",
        run=run,
        words=run_words(run, run.request),
        outlooks=run.outlooks(),
        fit=fit,
        history=history,
        description=description_of(fit.spec),
    )
