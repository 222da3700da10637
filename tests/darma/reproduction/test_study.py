import datetime as dt
from dataclasses import replace

import pytest

from darma.backtesting import backtest
from darma.datasets import h8
from darma.errors import InputError
from darma.reproduction import study
from darma.reproduction.published import published_lpd
from darma.reproduction.study import paper_history, paper_request, run_missing, saved_result
from darma.schemas.spec import Sampler
from tests.darma.simulation.known import wandering_shares, weekly_history


def test_the_protocol_is_the_papers():
    request = paper_request("cash", "every")

    assert request.sampler.model_dump() == {
        "method": "nuts",
        "chains": 2,
        "warmup": 600,
        "draws": 600,
        "adapt_delta": 0.95,
        "max_treedepth": 12,
        "reparameterize": False,
        "retry": False,
        "stop_early": False,
    }
    assert [(spec.preset, spec.reference) for spec in request.models.values()] == [
        ("paper", "cash"),
        ("paper-raw", "cash"),
    ]
    assert request.seed == 20251015
    assert list(published_lpd()) == list(paper_history().dates[-request.origins :])


def test_another_window_is_refused(monkeypatch):
    shifted = replace(h8(), dates=tuple(date + dt.timedelta(7) for date in h8().dates))
    monkeypatch.setattr(study, "h8", lambda: shifted)

    with pytest.raises(InputError, match="give 2015-10-14 to 2025-10-08"):
        paper_history()


def test_a_stopped_run_goes_on_from_its_last_origin(tmp_path):
    history = weekly_history(wandering_shares(40), ("cash", "other", "loans"))
    small = {"origins": 2, "sampler": Sampler(chains=1, draws=100, retry=False)}
    request = paper_request("loans", "every").model_copy(update=small)

    def stop_after_two(fraction):
        if len(list(tmp_path.rglob("*.json"))) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_missing(history, [request], tmp_path, stop_after_two)
    assert saved_result(history, request, tmp_path) is None
    kept, damaged = tmp_path.rglob("*.json")
    inode = kept.stat().st_ino
    damaged.write_text(damaged.read_text()[:50])

    run_missing(history, [request], tmp_path, lambda _: None)

    assert kept.stat().st_ino == inode
    assert saved_result(history, request, tmp_path) == backtest(history, request)
    assert saved_result(history, request.model_copy(update={"seed": 2}), tmp_path) is None
