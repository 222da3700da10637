"""Pooling, on panels whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import darma
from darma import archive
from darma.fitting import fit_model
from darma.panels import fit_panel
from darma.reading import Upload, read_panel
from tests.panels import SEASON, panel_frame, unit_frame

LIGHT = darma.Sampler(chains=1, draws=100, retry=False, stop_early=True)
FRAME = pd.concat(
    [
        panel_frame(14, rows=120),
        unit_frame("young", 4, 10),
        unit_frame("odd", 40, 11, season=-SEASON, walk=0.05, noise=0.002),
        unit_frame("no c", 20, 12).assign(c=np.nan),
        unit_frame("too short", 1, 13),
    ]
)


@pytest.fixture(scope="module")
def fits():
    return dict(fit_panel(read_panel(FRAME, "bank"), darma.ModelSpec(), sampler=LIGHT))


def log_ratios(forecast):
    means = np.array([list(step.mean.values()) for step in forecast.steps])
    return np.log(means[:, :2] / means[:, 2:])


def width(forecast):
    return np.mean([s.quantiles["0.9"]["a"] - s.quantiles["0.1"]["a"] for s in forecast.steps])


def test_a_young_unit_takes_the_shared_season_and_dynamics(fits):
    forecast = darma.forecast_from(fits["young"], horizon=4)
    found = log_ratios(forecast)
    assert found - found.mean(axis=0) == pytest.approx(SEASON[:, :2], abs=0.06)
    # Noise six times the level's steps makes the true gain 0.15, and a lone history's prior has
    # 0.72. This cannot show that pooling finds the truth: that prior still holds units of 120 rows
    # near 0.25. It shows that a young unit goes at least two thirds of the way to them.
    gains = {
        unit: np.mean(fit.filter.level_gain + fit.filter.b)
        for unit, fit in fits.items()
        if unit == "young" or unit.startswith("u")
    }
    young, old = gains.pop("young"), np.mean(list(gains.values()))
    assert old == pytest.approx(0.15, abs=0.12)
    assert abs(young - old) < (0.72 - old) / 3
    assert forecast.pooling.units == 16
    assert forecast.pooling.borrowed > darma.forecast_from(fits["u0"]).pooling.borrowed


def test_an_odd_unit_is_left_alone(fits):
    pooled = darma.forecast_from(fits["odd"], horizon=4)
    alone = darma.forecast(fits["odd"].history, horizon=4, sampler=LIGHT)
    assert pooled.pooling.borrowed == 0
    assert log_ratios(pooled) == pytest.approx(log_ratios(alone), abs=0.03)
    assert width(pooled) == pytest.approx(width(alone), rel=0.2)


def test_a_missing_part_stays_missing_and_a_bad_unit_is_reported(fits):
    assert darma.forecast_from(fits["no c"]).steps[0].mean["c"] == 0
    assert fits["too short"].code == "too_few_rows"


def test_a_units_fit_is_replayed_alone(fits):
    fit = archive.load(archive.dump(fits["young"]))
    again = fit_model(fit.history, fit.spec, seed=fit.seed, sampler=fit.sampler)
    assert np.array_equal(again.draws.values, fit.draws.values)
    with pytest.raises(darma.InputError, match="not for a tree of 2 parts"):
        darma.fit(FRAME.query("bank == 'u0'")[["date", "a", "b"]], fit.spec)


def test_the_whole_has_a_table_a_sum_and_its_surprises():
    frame = panel_frame(3, rows=30)
    frame.loc[frame.index[-1], "b"] *= 2
    result = darma.forecast_panel(frame, unit="bank", amounts=True, sampler=LIGHT)
    assert result.to_frame().index.names == ["unit", "date", "part"]
    assert (result.surprises[0].unit, result.surprises[0].tail_probability) == (
        "u2",
        pytest.approx(0, abs=1e-3),
    )
    (step,), own = result.sum.steps, [each.steps[0].amounts for each in result.values()]
    assert step.mean["a"] == pytest.approx(sum(each.mean["a"] for each in own))
    reach = np.array([each.quantiles["0.975"]["a"] - each.mean["a"] for each in own])
    assert np.linalg.norm(reach) <= step.quantiles["0.975"]["a"] - step.mean["a"] <= reach.sum()


def test_a_backtest_lets_no_unit_see_anothers_future():
    frame = panel_frame(2, rows=14)
    other = frame.copy()
    other.loc[(other.bank == "u1") & (other.date > "2025-05-01"), "a"] *= 3
    first, second = (
        darma.backtest_panel(each, unit="bank", origins=1, horizon=2, sampler=LIGHT).set_index(
            "unit"
        )
        for each in (frame, other)
    )
    assert first.loc["u0"].equals(second.loc["u0"])
    assert (second.loc["u1"].loss > 3 * first.loc["u1"].loss).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,2020-01-01,1,2,1,1\nx,2020-01-01,1,3,1,1\ny,2020-01-01,1,3,1,1", "row 2 and row 3"),
        ("x,2020-01-01,1,2,,\ny,2020-01-01,,,1,1", "'x' has no part in common"),
        ("x,2020-01-01,1,2,3,6\ny,2020-01-01,2,2,3,7", "'d' is the sum of the others"),
        ("x,2020-01-01,1,2,3,5\ny,2020-01-01,2,-2,3,7", "Unit 'y'"),
        ("\n".join(f"u{n},2020-01-01,1,2,3,4" for n in range(5001)), "limit is 5,000"),
    ],
    ids=["repeat", "nothing in common", "total", "negative", "too many"],
)
def test_a_bad_panel_is_refused(text, message):
    with pytest.raises(darma.InputError, match=message):
        darma.forecast_panel(read_panel(Upload("x", f"bank,date,a,b,c,d\n{text}".encode()), "bank"))
