"""Amounts, volatility, replays, reverse stress tests and reporting periods."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import darma
from darma.datasets import h8
from darma.distributions.given_noise import GivenNoise
from darma.distributions.noise import CommonNoise
from darma.models.total import learn_total
from darma.models.total.filter import FREEDOM, WeightedPredictive
from darma.paths.rollout import simulate
from darma.simulation.cost import BATCH
from tests.darma.simulation.known import paths_array
from tests.factories import history_of, wandering

AMOUNTS = [f"amount[{part}]" for part in h8().parts]


def refusal(work):
    with pytest.raises(darma.InputError) as error:
        work()
    return error.value.code


def test_amounts_leave_the_shares_as_they_are(default_fit):
    plain, both = (
        darma.simulate(default_fit, horizon=3, paths=20, amounts=a) for a in (False, True)
    )
    assert np.array_equal(paths_array(plain), paths_array(both))
    first = darma.forecast_from(default_fit, amounts=True).steps[0]
    assert sum(first.amounts.mean.values()) == pytest.approx(first.total.mean)
    assert first.total.mean == pytest.approx(default_fit.history.amounts[-1].sum(), rel=0.01)
    assert first.mean == pytest.approx(darma.forecast_from(default_fit).steps[0].mean)


def test_the_total_moves_with_the_part_that_moves_it():
    amounts = wandering(200, step=0.001)
    amounts[:, 0] = wandering(200, step=0.03, seed=1)[:, 0]
    fit = darma.fit(history_of(amounts), "random-walk")
    frame = darma.simulate(fit, horizon=1, paths=2000, amounts=True).to_frame()
    total = frame.filter(like="amount").sum(axis=1)
    assert np.corrcoef(total, frame.p0)[0, 1] > 0.9


def test_the_totals_intervals_are_calibrated_on_random_walks():
    inside = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        total = 1000 * np.exp(np.cumsum(rng.normal(0.002, 0.01, 41)))
        dates = [dt.date(1980 + year, 1, 1) for year in range(40)]
        state = learn_total(history_of(total[:-1, None] * [0.4, 0.6], dates)).with_draws(2000)
        predictive = state.predict(dt.date(2020, 1, 1))
        x = predictive.center + predictive.surprise(rng.random(2000))
        inside.append(np.mean(x + predictive.explained([0.4, 0.6]) < np.log(total[-1])))
    assert stats.kstest(inside, "uniform").pvalue > 0.01


def test_closed_forms_match_scipy():
    p = np.array([0.001, 0.2, 0.5, 0.9])
    assert WeightedPredictive(None, 0, 1).surprise(p) == pytest.approx(
        stats.t.ppf(p, FREEDOM), abs=1e-7
    )
    shapes = np.array([0.05, 2, 29, 31, 1e4])[:, None] + 0 * p
    logs = GivenNoise(np.tile(stats.norm.ppf(p), (5, 1)), None).log_gamma(shapes)
    assert stats.norm.ppf(stats.gamma.cdf(np.exp(logs), shapes)) == pytest.approx(
        np.tile(stats.norm.ppf(p), (5, 1)), abs=0.02
    )


@pytest.mark.parametrize("totals", [{"amounts": True}, {"totals": [25_000] * 3}])
def test_a_shock_to_an_amount_leaves_the_other_amounts_alone(default_fit, totals):
    shock = {"part": "loans", "step": 2, "change": -0.2, "unit": "amount"}
    usual, shocked = (
        darma.simulate(default_fit, horizon=3, paths=200, scenario=each, **totals).to_frame()
        for each in (None, {"shocks": [shock]})
    )
    ratios = (shocked[AMOUNTS] / usual[AMOUNTS]).groupby(usual.step).mean().to_numpy()
    assert ratios[:2] == pytest.approx(np.array([[1, 1, 1, 1], [1, 1, 0.8, 1]]), rel=1e-9)
    assert ratios[2] == pytest.approx([1, 1, 0.8, 1], abs=0.07)


def test_shares_have_no_amounts():
    history = history_of(100 * history_of(wandering(30)).shares)
    assert refusal(lambda: darma.forecast(history, "random-walk", amounts=True)) == "no_amounts"


@pytest.mark.parametrize("name", ["bank_fit", "default_fit"])
def test_volatility_does_not_compound(name, request):
    fit = request.getfixturevalue(name)
    summary = darma.simulate(fit, horizon=52, paths=2000, scenario={"volatility": 3}).summary()
    for step in (12, 51):
        wide, usual = (
            each.steps[step].quantiles["0.9"]["cash"] - each.steps[step].quantiles["0.1"]["cash"]
            for each in (summary.scenario, summary.baseline)
        )
        assert 2.5 < wide / usual < 3.5


def test_a_replay_from_the_same_position_repeats_the_history(bank_fit):
    history, start = bank_fit.history, 230  # March 2020
    replay = {"start": history.dates[start], "end": history.dates[start + 7]}
    today = darma.simulate(
        bank_fit, horizon=9, paths=100, amounts=True, scenario={"replay": replay}
    )
    steps = today.summary().scenario.steps
    assert steps[7].mean["cash"] > history.shares[-1, 0] + 0.03
    assert steps[7].total.mean > 1.06 * history.amounts[-1].sum()

    # With one draw the surprises are its own, and no sampling error hides a fault.
    draws = replace(bank_fit.draws, values=bank_fit.draws.values[:1, :1])
    one = replace(bank_fit, draws=draws, filter=bank_fit.filter.take(np.zeros(1, dtype=int)))
    future = darma.simulate(one, horizon=8, scenario={"replay": replay})._future.steps
    state = one.model.refilter(draws.by_parameter, history.head(start))
    again = np.array([row.shares[:, 0] for row in simulate(state, future, CommonNoise(0))])
    assert again == pytest.approx(history.shares[start : start + 8], abs=1e-9)


@pytest.mark.parametrize(
    ("start", "end", "code"),
    [
        ("2001-01-01", "2016-01-01", "replay_outside_history"),
        ("2025-09-01", "2026-01-01", "replay_outside_history"),
        ("2020-05-01", "2020-03-01", "replay_outside_history"),
        ("2020-01-01", "2020-12-31", "beyond_horizon"),
    ],
)
def test_a_replay_needs_rows_and_room(bank_fit, start, end, code):
    scenario = {"replay": {"start": start, "end": end}}
    assert refusal(lambda: darma.simulate(bank_fit, scenario=scenario)) == code


def test_breaching_paths_by_quarter_over_several_batches(bank_fit):
    limit = {"parts": ["cash", "securities"], "over": ["loans"], "below": 0.645}
    simulation = darma.simulate(
        bank_fit, horizon=16, paths=BATCH + 4000, limits=[limit], report_every="quarter"
    )
    paths, outlook = paths_array(simulation), simulation.summary().baseline
    beyond = paths[:, :, :2].sum(axis=2) / paths[:, :, 2] < 0.645
    ever, (crossing,) = beyond.any(axis=1), outlook.crossings

    assert [(step.step, str(step.date)) for step in outlook.steps] == [
        (13, "2025-12-31"),
        (16, "2026-01-21"),
    ]
    assert crossing.limit.part == "(cash + securities) / loans"
    assert crossing.by_step == pytest.approx([beyond[:, :13].any(axis=1).mean(), ever.mean()])
    assert 100 < crossing.breaching.paths == ever.sum()
    first, last = crossing.breaching.steps
    assert list(last.mean.values()) == pytest.approx(paths[ever, -1].mean(axis=0))
    assert first.first_crossing == pytest.approx(beyond[ever, :13].any(axis=1).mean())
    cash = paths[:, -1, 0]
    assert outlook.steps[-1].mean["cash"] == pytest.approx(cash.mean())
    assert outlook.steps[-1].quantiles["0.1"]["cash"] == pytest.approx(
        np.quantile(cash, 0.1), abs=0.01 * cash.std()
    )


def test_paths_start_from_a_newer_history(bank_fit):
    summary = darma.simulate(bank_fit, history=h8(), horizon=1, paths=4000).summary()
    expected = darma.forecast_from(bank_fit, history=h8())
    assert summary.origin == expected.origin
    assert summary.baseline.steps[0].mean == pytest.approx(expected.steps[0].mean, abs=2e-4)
