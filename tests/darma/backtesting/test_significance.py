import numpy as np
import pytest
from scipy import fft, linalg, signal, stats

import darma
from darma.scoring.significance import (
    diebold_mariano,
    least_origins,
    paired_test,
    rough_diebold_mariano,
)
from tests.factories import history_of, wandering


def test_the_paired_test_is_scipys():
    differences = np.random.default_rng(1).normal(0.1, 1, 104)
    expected = stats.ttest_1samp(differences, 0)

    found = paired_test(differences)

    assert (found.statistic, found.p_value) == pytest.approx(tuple(expected))
    assert found.interval == pytest.approx(tuple(expected.confidence_interval()))


@pytest.mark.parametrize(("step", "lags"), [(1, 4), (8, 7)])
def test_the_rough_test_uses_the_newey_west_variance(step, lags):
    differences = np.random.default_rng(2).normal(0.2, 1, 104)
    centered = differences - differences.mean()
    bartlett = linalg.toeplitz(np.maximum(1 - np.arange(104) / (lags + 1), 0))
    plain = differences.sum() / np.sqrt(centered @ bartlett @ centered)
    expected = plain * np.sqrt((104 - step) * (105 - step)) / 104

    found = rough_diebold_mariano(differences, step)

    assert (found.lags, found.too_few_origins) == (lags, True)
    assert found.statistic == pytest.approx(expected)
    assert found.p_value == pytest.approx(2 * stats.t.sf(abs(expected), 103))


@pytest.mark.parametrize(("step", "cosines"), [(1, 8), (13, 4)])
def test_diebold_mariano_uses_the_slowest_cosines(step, cosines):
    differences = np.random.default_rng(2).normal(0.2, 1, 104)
    level, *waves = fft.dct(differences, norm="ortho")[: cosines + 1]
    expected = level / np.sqrt(np.mean(np.square(waves)))

    found = diebold_mariano(differences, step)

    assert (found.cosines, found.statistic) == (cosines, pytest.approx(expected))
    assert found.p_value == pytest.approx(2 * stats.t.sf(abs(expected), cosines))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("origins", "step"), [(12, 1), (104, 1), (16, 4), (104, 4), (32, 8), (52, 13), (104, 13)]
)
def test_equally_good_forecasters_are_told_apart_one_time_in_twenty(origins, step):
    """An error `step` rows ahead sums that many surprises, and so overlaps its neighbours."""
    surprises = np.random.default_rng(4).normal(size=(2, 4000, origins + step - 1))
    ours, theirs = signal.lfilter(np.ones(step), 1, surprises)[..., step - 1 :]
    for runs in (ours - theirs, ours**2 - theirs**2, np.abs(ours) - np.abs(theirs)):
        assert 0.03 < np.mean([diebold_mariano(run, step).p_value < 0.05 for run in runs]) < 0.07
    assert diebold_mariano(ours[0, : least_origins(step) - 1], step) is None


@pytest.mark.slow
def test_the_verdict_says_how_many_origins_it_lacks():
    history = history_of(wandering(70))
    result = darma.backtest(history, {"walk": "random-walk"}, origins=8, horizon=4)
    assert "beats" not in result.verdict
    assert "a test needs 12" in result.verdict
    assert "a test needs 16" in result.verdict
    assert all(each.p_value is None for each in result.comparisons)


def test_runs_of_luck_fool_the_paired_test_far_more_than_diebold_mariano():
    runs = signal.lfilter([1], [1, -0.5], np.random.default_rng(3).normal(size=(600, 104)))

    paired, robust = (
        np.mean([test(run).p_value < 0.05 for run in runs])
        for test in (paired_test, diebold_mariano)
    )

    assert paired > 0.2
    assert robust < 0.07


@pytest.mark.parametrize("differences", [[], [0.3], [0.1] * 30])
def test_without_a_spread_there_is_no_test(differences):
    assert paired_test(differences) is None
    assert diebold_mariano(differences) is None
