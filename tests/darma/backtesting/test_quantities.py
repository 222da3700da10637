"""Backtests of amounts, totals and limits, of the far tails, and of what forecasts may know."""

from dataclasses import replace

import numpy as np
import pytest
import scoringrules
from scipy import stats

import darma
from darma.scoring.samples import score_sample
from darma.tables import sheets_of
from tests.factories import QUICK, history_of, wandering

pytestmark = pytest.mark.slow

WALK = {"walk": "random-walk"}
COVER = {"name": "cover", "parts": {"p0": 1, "p1": 0.85}, "over": ["p2"]}


def true_walk(rows, seed=0):
    """The baseline's own model: Dirichlet steps, and a total whose log steps by 1%."""
    random, shares = np.random.default_rng(seed), [np.array([0.2, 0.3, 0.5])]
    for _ in range(rows - 1):
        shares.append(random.dirichlet(50_000 * shares[-1]))
    return np.array(shares) * 1000 * np.exp(np.cumsum(random.normal(0, 0.01, (rows, 1)), axis=0))


def test_a_sample_is_scored_as_its_distribution_would_be():
    sample = np.append(stats.norm.ppf((np.arange(2000) + 0.5) / 2000), [np.inf, np.nan])
    score = score_sample(sample, 1.0, 0.5)
    exact = 2 * stats.norm.cdf(1) - 1 + 2 * stats.norm.pdf(1) - 1 / np.sqrt(np.pi)
    assert (score.loss, score.pit) == pytest.approx((exact, stats.norm.cdf(1)), abs=1e-3)
    assert score_sample(sample, np.nan, 0.5) is None
    zeros = np.repeat([0, 0.2, 5], [300, 100, 600])
    pits = [score_sample(zeros, 0.0, position, 0.5).pit for position in (0, 1)]
    assert pits == pytest.approx([0, 0.4], abs=1e-3)


def test_a_true_model_is_calibrated_at_every_step():
    amounts = true_walk(700)
    cover = amounts @ [1, 0.85, 0] / amounts[:, 2]
    limits = [COVER | {"below": np.median(cover[-400:])}]
    options = {"origins": 400, "horizon": 2, "refit": "never", "amounts": True, "limits": limits}
    scores = darma.backtest(history_of(amounts), ["random-walk"], **options).models["random-walk"]

    for step in (scores, *scores.later):
        assert (step.amounts.scored, step.total.scored, step.misses_99.of) == (1200, 400, 1200)
        for each in (step, step.amounts, step.total, step.limits[0]):
            assert each.coverage == pytest.approx(0.95, abs=0.035)
            assert each.misses_99.rate < 0.03
        # A normal forecast's expected CRPS is its deviation over the root of pi.
        spread = 0.01 * np.sqrt(step.step) * amounts[-400:].sum(axis=1).mean()
        assert step.total.loss == pytest.approx(spread / np.sqrt(np.pi), rel=0.12)
        assert step.limits[0].expected_crossings == pytest.approx(step.limits[0].crossings, rel=0.1)
    assert [each.later[0].limits[0].actual for each in scores.origins] == pytest.approx(
        cover[-400:]
    )


def test_a_models_amounts_are_those_of_its_forecast_and_leave_its_shares_alone():
    history = history_of(true_walk(40))
    limits = [{"part": "p0", "unit": "amount", "above": 200}]
    plain, both = (
        darma.backtest(history, WALK, origins=2, horizon=2, **options)
        for options in ({}, {"amounts": True, "limits": limits})
    )
    last = both.models["walk"].origins[-1].later[0]
    step = darma.forecast(history.head(38), "random-walk", horizon=2, amounts=True).steps[1]
    width = step.total.quantiles["0.9"] - step.total.quantiles["0.1"]

    assert last.total.actual == pytest.approx(history.amounts[-1].sum())
    assert last.total.median == pytest.approx(step.total.quantiles["0.5"], abs=0.05 * width)
    assert last.limits[0].loss == pytest.approx(last.amounts["p0"].loss)
    assert both.models["walk"].loss == plain.models["walk"].loss
    assert "On amounts, 'walk'" in both.verdict
    rows = sheets_of(both)["Amounts and limits"]
    assert ["walk", "total", 2, 2, both.models["walk"].later[0].total.loss] in [r[:5] for r in rows]


def test_no_later_row_reaches_a_total():
    history = history_of(true_walk(70))
    changed = replace(history, amounts=history.amounts * np.r_[np.ones(68), 3, 3][:, None])
    before, after = (
        darma.backtest(each, WALK, origins=2, horizon=2, amounts=True)
        for each in (history, changed)
    )
    for label in ("walk", "random-walk", "seasonal-naive"):
        first, second = (each.models[label].origins[-1].later[0].total for each in (before, after))
        assert first.median == second.median
        assert after.models[label].later[0].total.misses_99.above == 2


def test_a_missing_cell_is_left_out_of_what_needs_it():
    amounts = true_walk(30)
    amounts[-2, 2] = np.nan
    limits = [COVER | {"below": 1}, {"part": "p0", "over": ["p1"], "below": 1}]
    result = darma.backtest(history_of(amounts), WALK, origins=3, amounts=True, limits=limits)
    for scores in result.models.values():
        assert [each.scored for _, each in scores.quantities()] == [8, 2, 2, 3]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"amounts": True}, "no_amounts"),
        ({"limits": [{"part": "p0", "unit": "amount", "below": 1}]}, "no_amounts"),
        ({"limits": [{"part": "gold", "below": 0.1}]}, "unknown_part"),
        ({"drivers_known": ["rate"]}, "unknown_covariate"),
    ],
)
def test_what_cannot_be_scored_is_refused(options, code):
    with pytest.raises(darma.InputError) as refusal:
        darma.backtest(history_of(history_of(wandering(30)).shares), WALK, **options)
    assert refusal.value.code == code


def test_drivers_are_known_only_if_asked_and_warned_of_out_of_range():
    rate = np.random.default_rng(2).uniform(-1, 1, 60)
    rate[[0, 1, -1]] = -1, 1, 2
    amounts = wandering(60, step=0.005) * np.exp(np.outer(rate, [0.3, 0, 0]))

    def run(rate, known):
        history = history_of(amounts, covariates={"rate": rate})
        options = {"origins": 4, "horizon": 2, "refit": "never", "sampler": QUICK}
        return darma.backtest(history, ["paper"], drivers_known=known, **options)

    known, blind, other = run(rate, ["rate"]), run(rate, False), run(np.r_[rate[:-1], -1], False)

    assert (known.drivers_known, blind.drivers_known) == (["rate"], [])
    assert known.verdict.endswith("took 'rate' as known ahead.")
    assert known.models["paper"].loss < blind.models["paper"].loss / 2
    assert other.models["paper"].later == blind.models["paper"].later
    (warning,) = (each.message for each in known.warnings if each.code == "covariate_out_of_range")
    assert "At 1 of the 4 origins of 'paper'" in warning
    assert "'rate' is 2 on 2021-02-17" in warning
    assert "covariate_out_of_range" not in [each.code for each in blind.warnings]


@pytest.mark.parametrize("broken", [lambda *_, **__: 1 / 0, lambda *_, **__: np.nan, None])
def test_an_error_in_scoring_fails_the_backtest(monkeypatch, broken):
    monkeypatch.setattr(scoringrules, "es_ensemble", broken)
    with pytest.raises(darma.InputError, match="could not be scored") as failure:
        darma.backtest(history_of(wandering(30)), WALK, origins=2)
    assert failure.value.code == "scoring_failed"
