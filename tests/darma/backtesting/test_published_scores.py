"""The paper's backtest, with reweighting in place of its 104 refits."""

import pytest

from darma.backtesting import backtest
from darma.reproduction.measures import lpd_distance
from darma.reproduction.study import paper_history, paper_request
from darma.schemas.spec import Sampler

pytestmark = pytest.mark.slow

# The paper rounds to 0.005e-4. Over seeds, a run's MAE has a standard deviation of 0.003e-4. The
# paper's own run has one too, so the difference has √2 times that, of which three are allowed.
MAE_TOLERANCE = 0.005e-4 + 3 * 2**0.5 * 0.003e-4


@pytest.fixture(scope="module")
def result():
    request = paper_request("loans", "auto").model_copy(update={"sampler": Sampler()})
    return backtest(paper_history(), request)


@pytest.mark.parametrize(
    ("label", "elpd", "coverage"), [("centered", 1589.76, 0.957), ("raw", 1589.40, 0.954)]
)
def test_the_published_totals_are_reproduced(result, label, elpd, coverage):
    scores = result.models[label]

    assert (scores.scored, scores.failures) == (104, [])
    assert scores.elpd == pytest.approx(elpd, abs=0.6)
    assert f"{scores.rmse:.2e}" == "1.17e-03"
    assert scores.mae == pytest.approx(9.94e-4, abs=MAE_TOLERANCE)
    assert scores.coverage == pytest.approx(coverage, abs=0.015)
    assert len(scores.refits) < 10


def test_each_weeks_log_density_is_close_to_the_authors(result):
    assert lpd_distance(result.models["centered"]) < 0.02


def test_the_papers_model_cannot_be_told_from_the_random_walk(result):
    assert result.models["random-walk"].elpd == pytest.approx(1587.2, abs=0.1)
    assert "cannot be told from the random walk" in result.verdict
    assert "beats the seasonal naive forecast" in result.verdict
