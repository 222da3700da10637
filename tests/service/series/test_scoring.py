import datetime as dt

import numpy as np
import pytest
from scipy import special, stats

from service.backend.store import StoreError
from service.fits.storage import load_fit
from tests.service.series.helpers import ROWS, codes, get, observe, put, refit, weeks, work


@pytest.fixture
def fit(app):
    put(app)
    return load_fit(app.backend, refit(app)["result"].rpartition("/")[2])


def test_the_forecast_is_scored_as_issued_whatever_is_revised_then_or_later(app, fit):
    issued = get(app, "/forecast")["steps"][0]
    rows = weeks(ROWS - 1, ROWS + 1)
    rows["parts"]["cash"][0] *= 1.2
    observe(app, rows)
    observe(app, weeks(ROWS, ROWS + 1, cash=1.2))
    (score,) = get(app, "/scores")["items"]
    assert (score["date"], score["fit_id"]) == (issued["date"], fit.id)
    assert (score["version"], score["issued"]) == (1, True)
    assert score["mean"] == pytest.approx(issued["mean"], rel=1e-12)
    for probability, values in issued["quantiles"].items():
        assert score["quantiles"][probability] == pytest.approx(values, rel=1e-9)

    actual = np.array([values[1] for values in rows["parts"].values()])
    actual /= actual.sum()
    predictive = fit.filter.predict(dt.date.fromisoformat(issued["date"]), {})
    mean = predictive.mean
    shapes = mean * (mean * (1 - mean) / predictive.variance() - 1)
    densities = [stats.dirichlet.logpdf(actual, draw) for draw in shapes.T]
    pits = stats.beta.cdf(actual[:, None], shapes, shapes.sum(axis=0) - shapes).mean(axis=1)
    assert score["lpd"] == pytest.approx(special.logsumexp(densities, b=1 / len(densities)))
    assert list(score["pit"].values()) == pytest.approx(pits)
    assert list(score["actual"].values()) == pytest.approx(actual)


def test_rows_that_come_together_are_scored_one_step_at_a_time(app, fit):
    put(app, "single")
    refit(app, "single")
    observe(app, weeks(ROWS, ROWS + 4))
    assert get(app, "/scores")["items"] == []  # So many are left to a worker.
    work(app)
    for row in range(ROWS, ROWS + 4):
        observe(app, weeks(row, row + 1), "single")
    together, single = (get(app, "/scores", name)["items"] for name in ("s", "single"))
    assert [score["issued"] for score in together] == [False, False, False, True]
    assert [s["lpd"] for s in together] == pytest.approx([s["lpd"] for s in single])
    cursor = get(app, "/scores", limit=2)["next_cursor"]
    assert get(app, "/scores", cursor=cursor)["items"] == together[2:]


def test_the_covariates_that_were_foreseen_count_and_not_those_that_came(app):
    rate = np.sin(np.arange(ROWS)).tolist()
    extras = {"covariates": {"rate": rate}, "future_covariates": {"rate": [0.5]}}
    put(app, history=weeks(0, ROWS) | extras)
    refit(app)
    issued = get(app, "/forecast")["steps"][0]
    observe(app, weeks(ROWS, ROWS + 1) | {"covariates": {"rate": [-3.0]}})
    assert get(app, "/scores")["items"][0]["mean"] == pytest.approx(issued["mean"], rel=1e-12)
    assert app.client.get("/v1/series/s/forecast").json()["code"] == "missing_future_covariates"


def test_a_row_with_a_missing_cell_is_scored_on_the_other_parts(app):
    put(app, model={"preset": "random-walk"})
    refit(app)
    row = weeks(ROWS, ROWS + 1)
    row["parts"]["loans"] = [None]
    assert codes(observe(app, row)) == []
    (score,) = get(app, "/scores")["items"]
    assert (list(score["pit"]), score["actual"]) == (["cash", "securities", "other"], {})


def test_whoever_sends_a_surprising_row_is_warned(app, fit):
    assert codes(observe(app, weeks(ROWS, ROWS + 1))) == []
    series = observe(app, weeks(ROWS + 1, ROWS + 2, cash=10))
    assert (series["health"], codes(series)) == ("warning", ["surprising_row"])
    assert series["data"]["last_date"] in series["warnings"][0]["message"]


def test_rows_are_kept_while_the_store_is_down_and_scored_afterwards(app, fit, monkeypatch):
    def down(_path):
        raise StoreError("down")

    with monkeypatch.context() as patch:
        patch.setattr(app.backend.store, "get", down)
        assert observe(app, weeks(ROWS, ROWS + 1))["version"] == 2
        assert get(app, "/scores")["items"] == []
    refit(app)
    assert [score["fit_id"] for score in get(app, "/scores")["items"]] == [fit.id]
