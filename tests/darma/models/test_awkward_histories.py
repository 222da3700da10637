"""The default on the kinds of history that revision 2 gets wrong. Each is made up, from a seed."""

import numpy as np
import pandas as pd
import pytest

import darma
from darma.distributions.noise import CommonNoise

pytestmark = pytest.mark.slow

SAMPLER = darma.Sampler(method="approximate")


@pytest.fixture(params=[1, 2])
def rng(request):
    return np.random.default_rng(request.param)


def steady(rng, dates, wander=0.0):
    logs = rng.normal(0, wander, (len(dates), 3)).cumsum(0) + rng.normal(0, 0.02, (len(dates), 3))
    return pd.DataFrame([400, 350, 250] * np.exp(logs), dates, list("abc"))


def counts(rng, dates):
    return pd.DataFrame(rng.poisson([400, 350, 250], (len(dates), 3)), dates, list("abc"))


def weeks(count, start="2021-01-04"):
    return pd.date_range(start, periods=count, freq="7D")


def months(count):
    return pd.date_range("2018-01-01", periods=count, freq="MS")


def forecast(frame, model="standard", **options):
    return darma.forecast(frame, model, sampler=SAMPLER, **options)


def said(result, code):
    return " ".join(each.message for each in result.warnings if each.code == code)


def replacing_one_another(rng):
    """Five products. The last has held 99.8% for 40 weeks, and the others count 0, 1 or 2."""
    week, product = np.arange(150)[:, None], np.arange(5)
    born = week > 22 * product - 15
    logs = np.where(born, 0.3 * product * (week - 11 * product - 10), -np.inf)
    shares = np.exp(logs - logs.max(axis=1, keepdims=True) + rng.normal(0, 0.1, born.shape))
    sold = rng.poisson(2000 * shares / shares.sum(axis=1, keepdims=True) + 0.7 * born)
    return pd.DataFrame(sold, weeks(150), list("abcde"))


def test_rare_parts_stay_rare(rng):
    result = forecast(replacing_one_another(rng), parts=list("abcde"), horizon=26)
    assert result.steps[-1].mean["e"] > 0.9


def innovation_means(frame, draws=100_000):
    """Of every kind, over simulated rows, in their own deviations."""
    fit = darma.fit(frame, {"zeros": "missing"}, parts=list(frame), sampler=SAMPLER)
    state = fit.filter.take(np.zeros(draws, dtype=int))
    predictive = state.predict(weeks(len(frame) + 1)[-1].date(), {})
    rows = state.gaps.read_simulated(predictive.draw(CommonNoise(0)))
    assert 1000 < rows.censored.sum(axis=1).max() < draws - 1000
    surprise = predictive.surprise(rows)
    values = np.vstack([surprise.ordinary, surprise.bounded, surprise.lasting, surprise.score])
    return np.abs(values.mean(axis=1) / values.std(axis=1))


def test_every_innovation_has_mean_zero_though_a_part_is_censored(rng):
    frame = pd.DataFrame(rng.poisson([400, 350, 1.5], (100, 3)), weeks(100), list("abc"))
    assert innovation_means(frame).max() < 4 / np.sqrt(100_000)


def test_among_several_censored_parts_the_means_are_only_near_zero(rng):
    """A node takes its branch's limit as given, though that moves with the rare parts beside it.

    This guards a known shortfall: the worst mean is 0.11 of a deviation.
    """
    assert innovation_means(replacing_one_another(rng)).max() < 0.15


def test_a_part_that_is_ordered_now_and_then_is_mostly_zero(rng):
    frame = counts(rng, weeks(104))
    frame.loc[frame.index[:-1][rng.random(103) > 0.3], "a"] = 0
    step = forecast(frame, horizon=4).steps[-1]
    assert step.zero_probability["a"] == pytest.approx((frame.a == 0).mean(), abs=0.15)
    assert step.quantiles["0.025"]["a"] == 0
    assert step.mean["a"] < 1.6 * (frame.a / frame.sum(axis=1)).mean()


def test_a_shop_that_is_shut_on_sundays_has_no_share_then(rng):
    frame = counts(rng, pd.date_range("2024-01-01", periods=140))
    frame.loc[frame.index.day_of_week == 6, "a"] = 0
    *_, saturday, sunday = forecast(frame, horizon=7).steps
    assert sunday.mean["a"] < 0.05 < 0.35 < saturday.mean["a"]


def test_a_summer_product_has_no_share_in_winter(rng):
    frame = counts(rng, months(72))
    frame.loc[~frame.index.month.isin(range(5, 10)), "a"] = 0
    steps = forecast(frame, horizon=7).steps
    assert steps[0].mean["a"] < 0.05 < 0.3 < steps[6].mean["a"]


def test_a_spike_on_each_months_last_working_day_comes_again(rng):
    frame = steady(rng, pd.bdate_range("2023-01-02", "2024-06-25"))
    frame.loc[frame.index.isin(pd.date_range("2023", "2025", freq="BME")), "a"] *= 1.6
    before, _, end = forecast(frame, horizon=3).steps
    assert before.mean["a"] < 0.47 < end.mean["a"]


def test_a_spike_in_each_christmas_week_comes_again(rng):
    frame = steady(rng, weeks(310, "2016-01-04"))
    frame.loc[(frame.index.month == 12) & frame.index.day.isin(range(19, 26)), "a"] *= 1.8
    before, christmas = forecast(frame, horizon=2).steps
    assert before.mean["a"] < 0.48 < christmas.mean["a"]


def test_a_step_stays_is_no_trend_and_is_named(rng):
    frame = steady(rng, weeks(116), wander=0.003)
    frame.iloc[110:, 0] *= 2.5
    result = forecast(frame, horizon=13)
    level = (frame.a / frame.sum(axis=1))[110:].mean()
    assert result.steps[-1].mean["a"] == pytest.approx(level, abs=0.03)
    assert str(frame.index[110].date()) in said(result, "jump_stayed")


def test_a_freak_month_is_no_season_and_is_named(rng):
    frame = steady(rng, months(50), wander=0.003)
    frame.iloc[47, 0] *= 8
    result = forecast(frame, horizon=10)
    assert result.steps[-1].mean["a"] == pytest.approx(0.4, abs=0.05)
    assert "2021-12-01" in said(result, "jump_passed")


def test_a_bend_in_twenty_weeks_is_no_yearly_season(rng):
    frame = steady(rng, weeks(20)) ** 0.05
    frame["a"] *= np.exp(0.1 * np.sin(np.arange(20) / 3.5))
    year = darma.fit(frame, sampler=SAMPLER).model.tuning.season_variance[1]
    assert max(year) < 1


def test_the_mean_of_a_wild_total_lies_among_its_quantiles(rng):
    frame = pd.DataFrame(100 * np.exp(rng.normal(0, 1, (36, 3))), months(36), list("abc"))
    for step in forecast(frame, horizon=12, amounts=True).steps:
        assert step.total.mean < step.total.quantiles["0.975"]


def test_a_marked_lockdown_teaches_the_total_nothing(rng):
    frame = steady(rng, months(76))
    frame.iloc[62:74] *= np.linspace(0.01, 0.9, 12)[:, None]
    events = [{"date": day.date(), "kind": "outlier"} for day in frame.index[62:74]]
    total = forecast(frame, {"events": events}, horizon=12, amounts=True).steps[-1].total
    assert total.mean == pytest.approx(1000, rel=0.05)


def test_an_unfinished_last_month_is_named(rng):
    frame = steady(rng, months(48))
    frame.iloc[-1] *= 0.25
    assert "2021-12-01, the total" in said(forecast(frame, amounts=True), "jump_unsettled")


def test_a_marked_merger_only_scales_the_totals_fan(rng):
    frame = steady(rng, weeks(150), wander=0.003)
    merged = frame.mul(np.where(frame.index >= frame.index[-2], 1.3, 1), axis=0)
    events = [{"date": frame.index[-2].date(), "kind": "level_shift"}]
    plain, marked = (
        forecast(rows, {"events": events}, horizon=13, amounts=True).steps[-1].total.quantiles
        for rows in (frame, merged)
    )
    assert marked == pytest.approx({p: 1.3 * value for p, value in plain.items()}, rel=0.01)


def test_a_festival_that_doubles_every_part_doubles_the_total(rng):
    flag = np.isin(np.arange(122), [*rng.choice(118, 17, replace=False), 121]) * 1.0
    frame = steady(rng, weeks(122)).mul(1 + flag, axis=0)
    frame.iloc[120:] = np.nan
    result = forecast(frame.assign(festival=flag), covariates=["festival"], horizon=2, amounts=True)
    assert [step.total.mean for step in result.steps] == pytest.approx([1000, 2000], rel=0.1)


def test_a_driver_that_moves_every_part_slowly_moves_the_total_slowly(rng):
    jobless = 6 + 2 * np.sin(np.arange(216) / 9) + rng.normal(0, 0.1, 216).cumsum()
    felt = pd.Series(jobless).ewm(com=4).mean().to_numpy()[:, None]
    logs = rng.normal(0, 0.002, (216, 3)).cumsum(0) - 0.02 * felt
    frame = pd.DataFrame([400, 350, 250] * np.exp(logs), months(216), list("abc"))
    summary = darma.simulate(
        darma.fit(frame.assign(jobless=jobless), covariates=["jobless"], sampler=SAMPLER),
        horizon=24,
        amounts=True,
        future_covariates={"jobless": [jobless[-1]] * 24},
        scenario={"future_covariates": {"jobless": [jobless[-1] + 5] * 24}},
    ).summary()
    first, last = (
        summary.scenario.steps[at].total.mean / summary.baseline.steps[at].total.mean - 1
        for at in (0, -1)
    )
    assert -0.125 < last < -0.065 < -0.05 < first
