"""Quarterly scenarios as the covariates of a weekly history."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import darma
from darma.datasets import h8
from darma.history import HistoryJson
from darma.reading import ReadOptions, Upload, read
from tests.factories import QUICK, history_of, wandering
from tests.supervisor import unemployment, write_scenarios

RATE = "Unemployment rate"


@pytest.fixture
def files(tmp_path):
    return write_scenarios(tmp_path)


def test_no_row_sees_a_quarter_before_it_has_ended(files):
    history = h8().with_covariates(darma.read_covariates(*files, names=[RATE]))
    ahead = history.calendar.after(history.dates[-1], 300)
    values = [*history.covariates[RATE], *history.future_covariates[RATE]]
    dates = [*history.dates, *ahead][: len(values)]
    ended = [(pd.Timestamp(date) + pd.Timedelta(days=1)).to_period("Q") - 1 for date in dates]
    assert values == [unemployment(each.year, each.quarter) for each in ended]
    assert dt.date(2029, 3, 24) < dates[-1] < dt.date(2029, 4, 2)
    assert history.warnings[-1].code == "covariates_spread"


def test_an_upload_and_json_give_the_same_history(files):
    weeks = pd.DataFrame(h8().amounts, pd.Index(h8().dates, name="date"), h8().parts)
    uploads = [
        Upload("h8.csv", weeks.to_csv().encode()),
        *(Upload(f.name, f.read_bytes()) for f in files),
    ]
    by_date = darma.read_covariates(*files, names=[RATE])
    sent = HistoryJson(**h8().to_json().model_dump(), dated_covariates=by_date)
    assert read(uploads, ReadOptions(covariates=[RATE])).history.digest == sent.build().digest


def test_a_history_that_the_quarters_do_not_cover_is_refused(files):
    with pytest.raises(darma.InputError, match="2026-04-08 has no period"):
        h8().with_covariates(darma.read_covariates(files[0], names=[RATE]))
    with pytest.raises(darma.InputError, match="There are 'Real GDP growth'"):
        darma.read_covariates(files[0], names=["Joblessness"])


def test_a_scenario_by_date_is_that_by_step(rate_fit):
    dates = rate_fit.history.calendar.after(rate_fit.history.dates[-1], 2)
    by_date, by_step = (
        darma.simulate(
            rate_fit, horizon=2, paths=10, scenario={"future_covariates": {"rate": each}}
        ).summary()
        for each in ({str(dates[0] + dt.timedelta(1)): 9.0}, [0.0, 9.0])
    )
    assert by_date.scenario == by_step.scenario
    assert {each.code for each in by_date.warnings} == {
        "covariates_spread",
        "covariate_out_of_range",
    }


def test_a_covariate_with_no_effect_is_named():
    noise = np.random.default_rng(3).normal(size=60)
    history = history_of(wandering(60), covariates={"x": noise}, future_covariates={"x": [0]})
    fit = darma.fit(history, sampler=QUICK)
    summary = darma.simulate(fit, horizon=1, scenario={"future_covariates": {"x": [1]}}).summary()
    assert [each.code for each in summary.warnings] == ["covariate_effect_unclear"]
