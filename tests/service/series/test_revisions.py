"""A validated model never changes under its owner."""

import tarfile

import numpy as np
import pytest

from tests.compatibility.freeze import RELEASES
from tests.harness.services import App
from tests.service.series.helpers import ROWS, SAMPLER, get, observe, ok, put, refit, weeks


def test_a_series_keeps_its_revision_until_its_owner_names_another(app):
    def revision_after(**model):
        return put(app, model=model)["model"]["revision"]

    assert revision_after(preset="standard") == 3
    assert revision_after(preset="standard", revision=1) == 1
    assert revision_after(preset="standard") == revision_after(preset="tree") == 1
    assert revision_after(preset="tree", revision=2) == revision_after() == 2
    assert revision_after(revision=3) == revision_after() == 3
    assert revision_after(preset="paper") == 1


def test_the_series_of_the_first_release_refit_with_revision_1(tmp_path):
    with tarfile.open(RELEASES / "0.1.0" / "data.tar.gz") as archive:
        archive.extractall(tmp_path / "data", filter="data")
    with App(tmp_path, {}) as app:
        stored = ok(app.client.get("/v1/series"))["items"]
        assert {each["model"]["revision"] for each in stored} == {1}
        name = next(
            each["name"] for each in stored if each["model"]["preset"] in ("standard", "tree")
        )
        body = {
            "model": {"preset": get(app, name=name)["model"]["preset"]},
            "sampler": SAMPLER,
            "seed": 9,
        }
        ok(app.client.put(f"/v1/series/{name}", json=body))
        fit = ok(app.client.get(refit(app, name)["result"]))
        assert (fit["model"]["revision"], fit["seed"]) == (1, 9)
        assert "level_gain[1]" not in [each["name"] for each in fit["parameters"]]


def test_longer_forecasts_are_scored_when_their_row_comes(app):
    put(app, model={"preset": "random-walk"})
    refit(app)
    issued = get(app, "/forecast", horizon=4)["steps"][-1]
    for row in range(ROWS, ROWS + 4):
        observe(app, weeks(row, row + 1))

    newest, *earlier = get(app, "/scores")["items"]
    (longer,) = newest["longer"]
    assert not any(score["longer"] for score in earlier)
    assert (longer["step"], longer["date"]) == (4, issued["date"])
    for probability, shares in issued["quantiles"].items():
        assert longer["quantiles"][probability] == pytest.approx(shares, abs=2e-3)
    losses = [
        (actual - shares[part]) * (float(p) - (actual < shares[part]))
        for p, shares in longer["quantiles"].items()
        for part, actual in newest["actual"].items()
    ]
    assert longer["loss"] == pytest.approx(np.mean(losses))
