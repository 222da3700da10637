import numpy as np
import pytest
from scipy import linalg, signal, stats

from darma.scoring.significance import diebold_mariano, paired_test


def test_the_paired_test_is_scipys():
    differences = np.random.default_rng(1).normal(0.1, 1, 104)
    expected = stats.ttest_1samp(differences, 0)

    found = paired_test(differences)

    assert (found.statistic, found.p_value) == pytest.approx(tuple(expected))
    assert found.interval == pytest.approx(tuple(expected.confidence_interval()))


@pytest.mark.parametrize(("step", "lags"), [(1, 4), (8, 7)])
def test_diebold_mariano_uses_the_newey_west_variance(step, lags):
    differences = np.random.default_rng(2).normal(0.2, 1, 104)
    centered = differences - differences.mean()
    bartlett = linalg.toeplitz(np.maximum(1 - np.arange(104) / (lags + 1), 0))
    plain = differences.sum() / np.sqrt(centered @ bartlett @ centered)
    expected = plain * np.sqrt((104 - step) * (105 - step)) / 104

    found = diebold_mariano(differences, step)

    assert found.lags == lags
    assert found.statistic == pytest.approx(expected)
    assert found.p_value == pytest.approx(2 * stats.t.sf(abs(expected), 103))


def test_runs_of_luck_fool_the_paired_test_far_more_than_diebold_mariano():
    runs = signal.lfilter([1], [1, -0.5], np.random.default_rng(3).normal(size=(600, 104)))

    paired, robust = (
        np.mean([test(run).p_value < 0.05 for run in runs])
        for test in (paired_test, diebold_mariano)
    )

    assert paired > 0.2
    assert robust < 0.14


@pytest.mark.parametrize("differences", [[], [0.3], [0.1] * 30])
def test_without_a_spread_there_is_no_test(differences):
    assert paired_test(differences) is None
    assert diebold_mariano(differences) is None
