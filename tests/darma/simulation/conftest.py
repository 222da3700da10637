import numpy as np
import pytest

from darma.datasets import PAPER_ROWS, h8
from darma.fitting import fit_model
from darma.schemas.spec import ModelSpec, Sampler
from tests.darma.simulation.known import wandering_shares, weekly_history
from tests.factories import QUICK


@pytest.fixture(scope="package")
def bank_fit():
    return fit_model(h8().head(PAPER_ROWS), ModelSpec(preset="paper"), seed=1, sampler=QUICK)


@pytest.fixture(scope="package")
def default_fit():
    return fit_model(
        h8().head(PAPER_ROWS), ModelSpec(), sampler=Sampler(chains=1, draws=200, retry=False)
    )


@pytest.fixture(scope="package")
def rate_fit():
    """A rate of one multiplies the first part's odds by e^0.3."""
    rate = np.random.default_rng(2).normal(size=80)
    amounts = wandering_shares(80) * np.exp(np.outer(rate, [0.3, 0, 0]))
    history = weekly_history(
        amounts,
        ("date", "=SUM(A1)", "part:date"),
        covariates={"rate": rate},
        future_covariates={"rate": [0.0, 0.0]},
    )
    return fit_model(history, ModelSpec(preset="paper"), seed=1, sampler=QUICK)
