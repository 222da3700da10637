import datetime as dt

import numpy as np
import pytest
from scipy import optimize, stats

from darma.backtesting import BacktestRequest, backtest
from darma.history import build_history

DAYS = [dt.date(2024, 1, 1) + dt.timedelta(day) for day in range(90)]
WEEKEND = np.array([[0.5, 0.3, 0.2] if day.weekday() > 4 else [0.2, 0.3, 0.5] for day in DAYS])
SHARES = np.array([*map(np.random.default_rng(1).dirichlet, 3000 * WEEKEND)])
WALK = {"walk": {"preset": "random-walk"}}


def history_of(dates):
    return build_history(dates, dict(zip("abc", SHARES[: len(dates)].T, strict=True)))


@pytest.fixture(scope="module")
def result():
    return backtest(
        history_of(DAYS), BacktestRequest(models=WALK, origins=40, refit="every", levels=[0.5])
    )


@pytest.mark.parametrize(("label", "lag"), [("random-walk", 1), ("seasonal-naive", 7)])
def test_a_baseline_is_a_dirichlet_around_an_earlier_row(result, label, lag):
    def log_density(row, log_precision):
        return stats.dirichlet.logpdf(SHARES[row], np.exp(log_precision) * SHARES[row - lag])

    best = optimize.minimize_scalar(
        lambda value: -sum(log_density(row, value) for row in range(lag, 89)), bounds=(0, 12)
    )

    last = result.models[label].origins[-1]
    assert list(last.mean.values()) == pytest.approx(SHARES[89 - lag])
    assert last.lpd == pytest.approx(log_density(89, best.x), abs=1e-3)


def test_coverage_counts_the_pits_inside_each_interval(result):
    scores = result.models["seasonal-naive"]
    pits = np.array([list(origin.pit.values()) for origin in scores.origins])

    half = scores.coverage_by_level["0.5"]
    assert list(half.by_part.values()) == pytest.approx(((pits > 0.25) & (pits < 0.75)).mean(0))
    assert scores.coverage == pytest.approx(((pits > 0.025) & (pits < 0.975)).mean())
    assert half.pooled == pytest.approx(0.5, abs=0.15)


def test_comparisons_and_the_verdict_follow_the_log_scores(result):
    same, seasonal = result.comparisons
    ours, theirs = (
        np.array([origin.lpd for origin in result.models[label].origins])
        for label in ("walk", "seasonal-naive")
    )

    assert (same.against, same.ties, same.paired_t) == ("random-walk", 40, None)
    assert seasonal.cumulative == pytest.approx(np.cumsum(ours - theirs))
    assert (seasonal.wins, seasonal.losses) == ((ours > theirs).sum(), (ours < theirs).sum())
    assert seasonal.paired_t.p_value == pytest.approx(stats.ttest_rel(ours, theirs).pvalue)
    assert result.verdict.startswith("Over 40 origins, 'walk' cannot be told from the random walk")
    assert "and loses to the seasonal naive forecast" in result.verdict


@pytest.mark.parametrize(
    ("dates", "warnings"),
    [
        ([dt.date(1980 + year, 1, 1) for year in range(40)], []),
        ([DAYS[0] + dt.timedelta(weeks=week) for week in range(40)], ["no_seasonal_baseline"]),
    ],
)
def test_without_a_season_seen_there_is_no_seasonal_baseline(dates, warnings):
    result = backtest(history_of(dates), BacktestRequest(models=WALK))

    assert list(result.models) == ["walk", "random-walk"]
    assert result.models["walk"].scored == 10
    assert [notice.code for notice in result.warnings] == warnings
