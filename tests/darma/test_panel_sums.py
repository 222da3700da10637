"""A panel's sum and its backtest account for every unit."""

import datetime as dt
from functools import partial

import numpy as np
import pandas as pd
import pytest

import darma
from darma.errors import Notice
from darma.panels.backtest import unit_scores
from darma.panels.whole import End, Summing
from tests.factories import history_of, wandering, weeks
from tests.panels import unit_frame

LIGHT = darma.Sampler(chains=1, draws=100, retry=False, stop_early=True)


@pytest.mark.slow
def test_late_units_are_rolled_forward_and_the_rest_are_named():
    dates = weeks(70)
    units = {
        "on time": dates[40:],
        "late": dates[40:-2],
        "closed": dates[:10],
        "fridays": [date + dt.timedelta(2) for date in dates[40:]],
        "fortnightly": dates[41::2],
    }
    fits = {
        unit: darma.fit(history_of(wandering(len(own), step=0.001), own), "random-walk")
        for unit, own in units.items()
    }

    def forecast(unit, horizon):
        return darma.forecast_from(fits[unit], horizon=horizon, amounts=True)

    summing = Summing((End.of(fit.history) for fit in fits.values()), 2)
    for unit, fit in fits.items():
        summing.add(unit, forecast(unit, 2), fit.history, partial(forecast, unit))
    total = summing.result()

    assert [step.date for step in total.steps] == weeks(72)[-2:]
    level = sum(fits[unit].history.amounts[-1, 0] for unit in ("on time", "late"))
    assert total.steps[0].mean["p0"] == pytest.approx(level, rel=0.01)
    assert total.late == {"late": 2}
    assert {unit: why.code for unit, why in total.left_out.items()} == {
        "closed": "unit_ended",
        "fridays": "other_dates",
        "fortnightly": "other_dates",
    }
    assert "'closed', 'fridays', 'fortnightly'" in total.warnings[0].message


@pytest.mark.slow
def test_a_failed_unit_is_named_in_the_sum_and_counts_in_a_backtest():
    frame = pd.concat([unit_frame(2, 14, 0), unit_frame(10, 14, 1)[:-1], unit_frame(7, 2, 2)])
    panel = darma.forecast_panel(frame[:-1], unit="bank", amounts=True, sampler=LIGHT)
    assert panel[10] is panel["10"] is panel[np.int64(10)] is panel[10.0]
    assert (panel.sum.late, list(panel.sum.left_out)) == ({"10": 1}, ["7"])
    assert [notice.code for notice in panel.warnings] == ["units_left_out", "units_late"]

    scores = darma.backtest_panel(frame, unit="bank", origins=1, sampler=LIGHT).set_index("unit")
    assert scores.failure.notna().to_dict() == {"2": False, "7": True}
    amounts = frame[-2:][list("abc")].to_numpy()
    change = np.diff(amounts / amounts.sum(axis=1, keepdims=True), axis=0)
    # The pinball loss of a point, over levels that are symmetric, is half its error.
    assert scores.loc["7"].loss == pytest.approx(np.abs(change).mean() / 2)


def test_a_unit_that_lacks_the_origins_row_is_scored_from_its_last():
    dates = weeks(14)
    history = history_of(wandering(13), dates[:10] + dates[11:])
    fit = darma.fit(history.head(10), "random-walk")
    scores = unit_scores("u", fit, history, dates[10], 2)
    assert [(each.origin, each.step, each.failure) for each in scores] == [
        (dates[10], step, None) for step in (1, 2)
    ]
    failed = unit_scores("u", Notice(code="x", message="No fit."), history, dates[10], 2)
    assert [(each.coverage, each.failure) for each in failed] == [(0, "No fit.")] * 2
