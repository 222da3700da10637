"""A family from outside the package works with every verb, with no other edit."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import darma
from darma import archive
from darma.distributions.dirichlet import FlooredDirichlet
from darma.models import registry
from darma.models.base import EstimatedModel, Family
from darma.models.description import Description
from darma.schemas.presets import OPTIONS
from darma.simulation import SimulationRequest, summarize
from tests.factories import history_of

SHAPES = np.array([200.0, 300.0, 500.0])
HISTORY = history_of(np.random.default_rng(0).dirichlet(SHAPES, 200))


@dataclass(frozen=True)
class SteadyFilter:
    """Every row is the same Dirichlet."""

    shapes: np.ndarray

    @property
    def size(self):
        return self.shapes.shape[1]

    def state(self):
        return {}

    def take(self, draws):
        return SteadyFilter(self.shapes[:, draws])

    def radii(self):
        return np.zeros(self.size), np.zeros(self.size)

    def predict(self, date, covariates):
        total = self.shapes.sum(axis=0)
        return FlooredDirichlet(np.log(self.shapes / total), np.log(total))

    def log_likelihood(self, predictive, amounts):
        return predictive.log_density(amounts)

    def observe(self, *_):
        return self

    advance = advance_mean = observe


@dataclass(frozen=True)
class SteadyModel(EstimatedModel):
    parts: int

    def record(self):
        return {"family": "steady", "parts": self.parts}

    def shapes(self):
        return {"shape": (self.parts,)}

    def estimate(self, history):
        mean = history.shares.mean(axis=0)
        return mean * (mean @ (1 - mean) / history.shares.var(axis=0).sum() - 1)

    def refilter(self, theta, history):
        return SteadyFilter(theta)


STEADY = Family(
    name="steady",
    presets=("steady",),
    learn=lambda history, spec: SteadyModel(len(history.parts)),
    load=lambda record: SteadyModel(record["parts"]),
    describe=lambda spec: Description("Every row is the same Dirichlet."),
)


@pytest.fixture
def fit():
    registry.register(STEADY)
    yield darma.fit(HISTORY, "steady")
    del registry._FAMILIES["steady"], OPTIONS["steady"]


def test_it_fits_forecasts_simulates_and_is_stored(fit):
    forecast = darma.forecast_from(fit, horizon=3)
    paths = summarize(fit, SimulationRequest(horizon=2, paths=4000))

    assert [each.mean for each in fit.summary().parameters] == pytest.approx(SHAPES, rel=0.15)
    for step in (*forecast.steps, *paths.baseline.steps):
        assert list(step.mean.values()) == pytest.approx([0.2, 0.3, 0.5], abs=0.005)
    assert darma.forecast_from(archive.load(archive.dump(fit)), horizon=3) == forecast


def test_it_is_backtested(fit):
    verdict = darma.backtest(HISTORY, ["steady"], origins=60).verdict
    assert "'steady' beats the random walk" in verdict


def test_its_name_cannot_be_taken_twice(fit):
    with pytest.raises(ValueError, match="is taken"):
        registry.register(STEADY)


def test_a_stored_fit_of_an_unknown_family_says_so():
    with pytest.raises(darma.InputError, match="Register that family"):
        registry.load_model({"family": "steady"})


def test_the_client_loads_no_scipy():
    code = "import sys, darma.client; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_no_folder_of_the_library_has_more_than_twelve_loose_modules():
    for package in Path(darma.__file__).parent.rglob("__init__.py"):
        assert len(list(package.parent.glob("[!_]*.py"))) <= 12, package.parent
