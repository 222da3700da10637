"""Results as a notebook shows them, and what it may hand in."""

import sys

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import darma
from darma.display import bar
from tests.factories import history_of, wandering, weeks
from tests.panels import panel_frame

pytestmark = pytest.mark.slow

LIGHT = {"chains": 1, "draws": 60, "retry": False}
NAMES = ["<b>$x^$", *(f"part {n} with a long name of its own" for n in range(4))]
FRAME = pd.DataFrame(wandering(40, 5), pd.DatetimeIndex(weeks(40), name="date"), NAMES)


@pytest.fixture(scope="module")
def fit():
    return darma.fit(FRAME[:38], sampler=LIGHT)


def test_every_result_is_brief_and_draws(fit):
    results = [
        (darma.forecast_from(fit, horizon=20).plot, 5),
        (darma.simulate(fit, paths=50, scenario={"volatility": 2}).plot, 5),
    ]
    backtest = darma.backtest(FRAME, ["random-walk"], origins=3, horizon=2)
    panel = darma.forecast_panel(panel_frame(2, 9), unit="bank", sampler=LIGHT)
    for plot, panels in [*results, (backtest.plot, 3), (panel.plot, 3)]:
        assert len((figure := plot()).axes) == panels
        assert figure._repr_png_().startswith(b"\x89PNG")
    for result in (*(plot.__self__ for plot, _ in results), backtest, panel, fit, fit.history):
        assert len(repr(result)) < 2000
        assert "<table>" in result._repr_html_()
        assert "<b>" not in result._repr_html_()


def test_a_fan_opens_from_the_newest_row_of_a_frame_or_a_file(fit, tmp_path):
    FRAME.to_csv(tmp_path / "rows.csv")
    forecast = darma.forecast_from(fit, history=FRAME, horizon=2)
    assert darma.forecast_from(fit, history=tmp_path / "rows.csv", horizon=2) == forecast
    assert darma.Forecast.model_validate_json(forecast.model_dump_json()) == forecast
    actual, mean = forecast.plot().axes[1].lines
    last = FRAME.iloc[-1, 1] / FRAME.iloc[-1].sum()
    assert actual.get_ydata()[-1] == pytest.approx(last)
    assert mean.get_ydata() == pytest.approx([last, *(s.mean[NAMES[1]] for s in forecast.steps)])


def test_the_components_make_up_the_forecast():
    x = np.random.default_rng(0).normal(size=60)
    amounts = wandering(60, step=0.003) * np.exp(
        np.outer(x, [0.01, 0, 0]) + np.outer(range(60), [0, 0.004, 0])
    )
    history = history_of(amounts, covariates={"x": x}, future_covariates={"x": [0, 0, 0, 2]})
    forecast = darma.forecast(history, horizon=4, sampler=LIGHT)
    last = forecast.components().loc[forecast.steps[-1].date]
    assert softmax(last.sum(axis=1)) == pytest.approx(
        list(forecast.steps[-1].mean.values()), abs=3e-4
    )
    assert last.covariates["p0"] - last.covariates["p2"] == pytest.approx(0.02, abs=0.005)
    assert last.slope["p1"] > last.slope["p2"]
    (legend,) = forecast.plot(components=True).legends
    drawn = {text.get_text() for text in legend.get_texts()}
    assert drawn == {name for name in last.columns.drop("level") if last[name].any()}


def test_a_part_that_is_long_gone_gets_no_panel():
    frame = FRAME.assign(gone=[1.0] * 3 + [0.0] * 37)
    figure = darma.forecast(frame, "random-walk").plot()
    assert len(figure.axes) == len(NAMES)
    assert figure.get_suptitle().endswith("not drawn: 1")


def test_without_matplotlib_the_extra_is_named(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match="figures"):
        darma.forecast_from(fit).plot()


def test_a_bar_shows_only_where_someone_watches(monkeypatch, capsys):
    monkeypatch.setattr(bar, "_AFTER_SECONDS", 0)
    darma.backtest(FRAME, ["random-walk"], origins=2)
    assert capsys.readouterr().err == ""
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    darma.backtest(FRAME, ["random-walk"], origins=2)
    assert "100%" in capsys.readouterr().err
