"""The paper's backtest, with reweighting in place of its 104 refits."""

import pytest

from darma.backtesting import backtest
from darma.reproduction.measures import lpd_distance
from darma.reproduction.study import paper_history, paper_request
from darma.spec import Sampler


@pytest.fixture(scope="module")
def result():
    request = paper_request("loans", "auto").model_copy(update={"sampler": Sampler()})
    return backtest(paper_history(), request)


# The centered MAE is 9.945e-4 give or take 0.003e-4, so its third digit depends on the random
# numbers, and those on the processor. docs/benchmarks.md lists this as a miss.
@pytest.mark.parametrize(
    ("label", "elpd", "coverage", "maes"),
    [("centered", 1589.76, 0.957, ["9.94e-04", "9.95e-04"]), ("raw", 1589.40, 0.954, ["9.94e-04"])],
)
def test_the_published_totals_are_reproduced(result, label, elpd, coverage, maes):
    scores = result.models[label]

    assert (scores.scored, scores.failures) == (104, [])
    assert scores.elpd == pytest.approx(elpd, abs=0.6)
    assert f"{scores.rmse:.2e}" == "1.17e-03"
    assert f"{scores.mae:.2e}" in maes
    assert scores.coverage == pytest.approx(coverage, abs=0.015)
    assert len(scores.refits) < 10


def test_each_weeks_log_density_is_close_to_the_authors(result):
    assert lpd_distance(result.models["centered"]) < 0.02


def test_the_papers_model_cannot_be_told_from_the_random_walk(result):
    assert result.models["random-walk"].elpd == pytest.approx(1587.2, abs=0.1)
    assert "cannot be told from the random walk" in result.verdict
    assert "beats the seasonal naive forecast" in result.verdict
