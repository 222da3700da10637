"""A backtest of amounts and limits, through its jobs to its report."""

import pytest
import scoringrules

from tests.service.series.helpers import ok, put, work

pytestmark = pytest.mark.slow

COVER = {
    "name": "<b>cover",
    "parts": {"cash": 1, "securities": 0.85},
    "over": ["loans"],
    "below": 1,
}
REQUEST = {"origins": 3, "horizon": 2, "refit": "never", "amounts": True, "limits": [COVER]}


def finished(app):
    put(app)
    job = ok(app.client.post("/v1/series/s/backtests", json=REQUEST))
    work(app)
    return app.job(job["id"])


def test_the_report_gives_each_quantity_and_the_far_misses_by_step(app):
    path = finished(app)["result"]
    last, report = (
        ok(app.client.get(path))["models"]["paper"]["later"][0],
        app.client.get(f"{path}/report").text,
    )

    assert "paper: &lt;b&gt;cover: the ratio of (cash + 0.85 × securities) to loans" in report
    assert f"<td>{last['limits'][0]['loss']:#.3g}</td>" in report
    for misses in (last["misses_99"], last["total"]["misses_99"]):
        assert (
            f"{misses['below'] + misses['above']} of {misses['of']} ({misses['rate']:.1%})"
            in report
        )


def test_an_error_in_scoring_fails_the_job(app, monkeypatch):
    monkeypatch.setattr(scoringrules, "es_ensemble", None)
    job = finished(app)
    assert (job["status"], job["error"]["code"]) == ("failed", "scoring_failed")
