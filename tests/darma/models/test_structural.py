"""What the structural model adds, on data whose truth is known."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from pandas.tseries.holiday import USFederalHolidayCalendar

import darma
from darma import archive
from darma.engine import program
from darma.engine.convergence import convergence
from darma.fitting import posterior
from darma.forecasting import filter_through
from darma.models.parameters import parameter_names
from darma.models.seasonal.calendar_effects import holidays
from darma.simulation import SimulationRequest, summarize
from tests.compatibility.library import made_up_history
from tests.factories import QUICK, history_of, model_of, wandering, weeks

CALM = history_of(wandering(60, 3))


@pytest.fixture(scope="module")
def fit():
    return darma.fit(CALM)


def width(step, part="p0"):
    return step.quantiles["0.9"][part] - step.quantiles["0.1"][part]


def test_rolling_forward_equals_filtering_from_the_first_row(monkeypatch):
    monkeypatch.setattr(posterior, "_single", lambda values: values)  # It would hide a small error.
    history = made_up_history(ragged=True)
    fitted = archive.load(archive.dump(darma.fit(history.head(50), sampler=QUICK)))
    rolled = filter_through(fitted, history)
    whole = fitted.model.refilter(fitted.draws.by_parameter, history)
    for name in ("level", "transient", "slope", "fast", "slow", "count"):
        np.testing.assert_allclose(getattr(rolled, name), getattr(whole, name), atol=1e-8)
    np.testing.assert_allclose(rolled.waves.coefficients, whole.waves.coefficients, atol=1e-8)


def test_a_stored_fit_holds_the_same_draws_in_under_five_bytes_each(fit):
    content = archive.dump(fit)
    np.testing.assert_array_equal(archive.load(content).draws.values, fit.draws.values)
    numbers = fit.draws.values.size + sum(each.size for each in fit.filter.state().values())
    assert len(content) < 5 * numbers
    afresh = fit.model.refilter(fit.draws.by_parameter, CALM)
    np.testing.assert_allclose(fit.filter.level, afresh.level, atol=1e-6)


def test_it_is_the_default_and_stops_once_its_checks_pass(fit):
    assert (fit.spec.revision, fit.diagnostics.status) == (3, "ok")
    assert fit.draws.values.shape[1] < 1000
    named = darma.Sampler(chains=1, draws=700, retry=False)
    assert darma.fit(CALM, sampler=named).draws.values.shape[:2] == (1, 700)


def test_the_number_of_cores_changes_no_draw(fit, monkeypatch):
    monkeypatch.setattr(program, "_cores", lambda: 1)
    np.testing.assert_array_equal(darma.fit(CALM).draws.values, fit.draws.values)


@pytest.mark.parametrize(
    "options", [{}, {"momentum": False}, {"drift": False, "cross_effects": True}]
)
def test_its_draws_keep_every_column_of_revision_1(options):
    history = made_up_history(ragged=False)
    old, new = (model_of(history, preset="tree", revision=n, **options) for n in (1, 3))
    assert set(parameter_names(old.shapes())) <= set(parameter_names(new.shapes()))
    assert set(old.regressor_names()) <= set(new.regressor_names())


def test_intervals_widen_after_a_gap(fit):
    def first_step(dates):
        history = history_of(np.vstack([CALM.amounts, CALM.amounts[-1:]]), dates)
        gap = replace(history, amounts=np.vstack([CALM.amounts, np.full((1, 3), np.nan)]))
        return darma.forecast_from(fit, history=gap).steps[0]

    after_one, after_nine = first_step(weeks(61)), first_step([*weeks(60), weeks(69)[-1]])
    assert width(after_one) > 1.15 * width(darma.forecast_from(fit).steps[0])
    assert width(after_nine) > 1.5 * width(after_one)


def test_a_jump_moves_the_level_and_not_the_slope(fit):
    def after(factor):
        return filter_through(fit, history_of([*CALM.amounts, CALM.amounts[-1] * [factor, 1, 1]]))

    small, large = after(2), after(4)
    moved = [
        (s.level + s.transient)[0].mean() - (s.level + s.transient)[1].mean()
        for s in (small, large)
    ]
    assert moved[1] - moved[0] > 0.4
    assert large.slope[0].mean() == pytest.approx(small.slope[0].mean(), abs=0.002)


def test_little_data_is_owned_up_to(fit):
    def codes(horizon):
        return {each.code for each in darma.forecast_from(fit, horizon=horizon).warnings}

    assert codes(30) == {"season_unlearned"}
    assert codes(31) == {"season_unlearned", "long_horizon"}


def test_volatility_widens_every_step_alike(fit):
    summary = summarize(fit, SimulationRequest(horizon=26, paths=2000, scenario={"volatility": 3}))
    for step in (0, 25):
        assert 2.3 < width(summary.scenario.steps[step]) / width(summary.baseline.steps[step]) < 3.6


def test_the_option_gives_one_plain_dirichlet():
    flat = darma.fit(CALM, {"single_dirichlet": True}, sampler=QUICK)
    assert flat.summary().splits == [[["p0"], ["p1"], ["p2"]]]
    mean = darma.forecast_from(flat).steps[0].mean
    assert list(mean.values()) == pytest.approx(CALM.shares[-1], abs=0.005)


def test_two_parts_that_trade_with_each_other_share_a_node():
    amounts = wandering(100, 4, step=0.002)
    amounts[:, :2] = 100 + np.outer(10 * np.random.default_rng(0).normal(size=100), [1, -1])
    history = history_of(amounts)
    assert [["p0"], ["p1"]] in map(sorted, model_of(history).splits(history.parts))


def test_the_holidays_are_those_of_pandas():
    days = [dt.date(2022, 1, 2) + dt.timedelta(n) for n in range(5 * 365)]
    flags = np.array([holidays(day) for day in days])[:, [0, 4, 5]].any(axis=1)
    expected = USFederalHolidayCalendar().holidays(days[0], days[-1]).date
    assert list(np.array(days)[flags]) == list(expected)


@pytest.mark.parametrize("shape", [(4, 400), (2, 31), (3, 20)])
def test_the_convergence_figures_are_those_of_arviz(shape):
    noise = np.random.default_rng(0).normal(size=(4, *shape))
    values = np.array(
        [noise[0], noise[1].cumsum(axis=1), noise[2].round(1), np.diff(noise[3], prepend=0)]
    )
    rhat, bulk, tail = convergence(values)
    np.testing.assert_allclose(rhat, array_stats.rhat(values))
    np.testing.assert_allclose(bulk, array_stats.ess(values, method="bulk"))
    np.testing.assert_allclose(tail, array_stats.ess(values, method="tail", prob=(0.05, 0.95)))


def test_a_parameter_that_never_moved_has_no_r_hat():
    rhat, bulk, tail = convergence(np.ones((1, 2, 40)))
    assert (np.isnan(rhat[0]), bulk[0], tail[0]) == (True, 0, 0)
