"""The Python client against a real service, and over a connection that fails."""

from importlib.resources import files

import httpx
import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from pandas.tseries.holiday import USFederalHolidayCalendar

from darma.client import Client, ServiceError
from darma.datasets import h8
from darma.schemas.spec import Sampler
from tests.harness.requests import ENDLESS_SAMPLER

HISTORY = h8().head(61)
FRAME = pd.DataFrame(HISTORY.amounts, pd.DatetimeIndex(HISTORY.dates), HISTORY.parts)


class Unreliable(httpx.HTTPTransport):
    """Puts `faults` in place of the first answers, which the service has already given."""

    def __init__(self, *faults):
        super().__init__()
        self.faults, self.answers = list(faults), []

    def handle_request(self, request):
        response = super().handle_request(request)
        response.read()
        self.answers.append(response)
        fault = self.faults.pop(0) if self.faults else response
        if isinstance(fault, Exception):
            raise fault
        return fault


@pytest.fixture(scope="module")
def client(service):
    with Client(service.url, trust_env=False) as connected:
        yield connected


@pytest.fixture(scope="module")
def forecast(client):
    sampler = Sampler(chains=2, warmup=100, draws=100, retry=False)
    return client.forecast(FRAME, "paper", horizon=2, levels=[0.9], seed=81, sampler=sampler)


@pytest.fixture
def pauses(monkeypatch):
    monkeypatch.setattr("darma.client.connection.sleep", (taken := []).append)
    return taken


def test_a_forecast_is_the_service_s_as_a_frame(service, forecast):
    path = f"/v1/fits/{forecast.fit_id}/forecast?horizon=2&levels=0.9"
    step = service.client.get(path).json()["steps"][1]
    frame = forecast.to_frame()
    assert list(frame.columns) == ["mean", "0.05", "0.5", "0.95"]
    assert frame["mean"].iloc[-4:].tolist() == list(step["mean"].values())


def test_draws_come_as_a_frame_and_as_arviz_takes_them(client, forecast):
    draws, tree = client.draws(forecast.fit_id), client.inference_data(forecast.fit_id)
    reported = {each.name: each for each in client.fit_summary(forecast.fit_id).parameters}
    assert len(draws) == 200
    assert draws["gamma[1]"].mean() == pytest.approx(reported["gamma[1]"].mean)
    gamma = tree["posterior"]["gamma"].transpose(..., "chain", "draw").to_numpy()[0]
    assert array_stats.rhat(gamma) == pytest.approx(reported["gamma[1]"].rhat)
    assert tree["sample_stats"]["diverging"].shape == (2, 100)


def test_paths_and_their_summary_agree(client, forecast):
    request = {"horizon": 2, "paths": 50, "seed": 3}
    paths = client.simulate(forecast.fit_id, **request)
    summary = client.simulation_summary(forecast.fit_id, **request)
    assert list(paths.columns) == ["path", "step", "date", *HISTORY.parts]
    last = paths.loc[paths["step"] == 2, "cash"]
    assert last.mean() == pytest.approx(summary.baseline.steps[1].mean["cash"])


def test_files_frames_and_histories_are_read_alike(client):
    paths = sorted((files("darma") / "data" / "h8").glob("*.csv"))
    previews = [
        client.preview(paths, end=HISTORY.dates[-1]),
        client.preview(FRAME.reset_index(names="week")),
        client.preview(HISTORY),
    ]
    for preview in previews:
        np.testing.assert_allclose(preview.to_frame(), HISTORY.shares)


def test_a_frames_holidays_are_skipped_and_cost_no_remembered_option(client):
    day = pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())
    rows = FRAME.set_axis(pd.date_range(end="2024-07-02", periods=len(FRAME), freq=day))
    client.put_series("closed", rows[:-2], "random-walk", parts=["cash", "loans"])
    client.put_series("closed", rows[:-1])
    client.add_observations("closed", rows[-1:])
    client.refit("closed")
    forecast = client.series_forecast("closed", horizon=3)
    assert (forecast.parts, [step.date.day for step in forecast.steps]) == (
        ["cash", "loans"],
        [3, 5, 8],
    )
    client.delete_series("closed")


def test_a_series_from_storing_to_deleting(client):
    published = FRAME.drop(columns="other").assign(assets=FRAME.sum(axis=1))
    client.put_series("client", published[:60], "random-walk", total="assets")
    seen = []
    fit = client.refit("client", progress=seen.append)
    assert seen[-1] == 1
    assert client.add_observations("client", published[60:])["version"] == 2
    np.testing.assert_allclose(client.series_history("client"), FRAME)
    forecast = client.series_forecast("client", horizon=2)
    assert (forecast.fit_id, forecast.origin, len(forecast.steps)) == (fit.id, HISTORY.dates[-1], 2)
    backtest = client.backtest("client", {"walk": "random-walk"}, origins=3)
    assert backtest.models["walk"].scored == 3
    client.delete_series("client")
    with pytest.raises(ServiceError) as caught:
        client.series_history("client")
    assert caught.value.status == 404


def test_a_stored_run_its_paths_and_a_forecasts_changes_are_read_back(client):
    client.put_series("client-runs", FRAME[:60], "random-walk")
    client.refit("client-runs")
    before = client.series_forecast("client-runs", horizon=2)
    scenarios = {"a/b & c": {"shocks": [{"part": "cash", "change": -0.5}]}}
    run = client.stress_test("client-runs", horizon=2, paths=50, scenarios=scenarios)
    assert client.stored_stress_test(run.id) == run
    for label, outlook in ((None, run.baseline), *run.scenarios.items()):
        paths = client.stress_test_paths(run.id, label)
        assert len(paths) == 100
        assert paths[paths.step == 2].cash.mean() == pytest.approx(outlook.steps[1].mean["cash"])
    client.add_observations("client-runs", FRAME[60:])
    (step,) = client.forecast_changes("client-runs", version=1)["steps"]
    assert step["before"] == pytest.approx(before.steps[1].mean)
    assert step["after"] == pytest.approx(client.series_forecast("client-runs").steps[0].mean)
    client.delete_series("client-runs")


def test_a_lost_answer_starts_no_second_job_and_keeps_the_reader_s_warnings(service):
    transport = Unreliable(httpx.ReadError("lost"))
    with Client(service.url, transport=transport) as client:
        forecast = client.forecast(
            FRAME.assign(gone=np.nan), "random-walk", seed=82, progress=lambda _: None
        )
    first, second = (answer.json()["id"] for answer in transport.answers[:2])
    assert first == second
    assert "empty_columns" in [warning.code for warning in forecast.warnings]


def test_it_waits_as_long_as_it_is_told(service, pauses):
    transport = Unreliable(httpx.Response(429, headers={"Retry-After": "7"}), httpx.Response(503))
    with Client(service.url, transport=transport) as client:
        assert len(client.preview(FRAME).to_frame()) == 61
    assert pauses[0] == 7
    assert 0.5 <= pauses[1] <= 1


def test_it_gives_up_after_its_retries(service, pauses):
    transport = Unreliable(*[httpx.Response(502, text="<html>")] * 9)
    with (
        Client(service.url, retries=2, transport=transport) as client,
        pytest.raises(ServiceError, match="502"),
    ):
        client.preview(FRAME)
    assert len(transport.answers) == 3


def test_a_refusal_is_raised_at_once_with_its_code(client, pauses):
    with pytest.raises(ServiceError, match="Did you mean 'cash'") as caught:
        client.forecast(FRAME, parts=["cahs", "loans"])
    assert (caught.value.status, caught.value.code, pauses) == (422, "unknown_column", [])


def test_an_interrupt_cancels_the_job(service):
    def interrupt(_fraction):
        raise KeyboardInterrupt

    transport = Unreliable()
    with Client(service.url, transport=transport) as client, pytest.raises(KeyboardInterrupt):
        client.forecast(FRAME, "paper", sampler=ENDLESS_SAMPLER, progress=interrupt)
    assert service.finished(transport.answers[0].json()["id"])["status"] == "cancelled"


def test_a_job_that_someone_else_cancels_is_an_error(service):
    transport = Unreliable()

    def cancel(_fraction):
        service.client.delete(f"/v1/jobs/{transport.answers[0].json()['id']}")

    with (
        Client(service.url, transport=transport) as client,
        pytest.raises(ServiceError, match="job_cancelled"),
    ):
        client.forecast(FRAME, "paper", sampler=ENDLESS_SAMPLER, progress=cancel)


def test_the_key_is_sent(service):
    sent = []
    options = {
        "transport": Unreliable(httpx.Response(204)),
        "event_hooks": {"request": [sent.append]},
    }
    with Client(service.url, key="secret", **options) as client:
        client.delete_series("absent")
    assert sent[0].headers["Authorization"] == "Bearer secret"
