import numpy as np
import pytest
from scipy import integrate, stats

from darma.distributions.dirichlet import FlooredDirichlet
from darma.distributions.noise import CommonNoise
from darma.scoring.scores import score_row, score_step
from tests.darma.simulation.known import weekly_history

SHAPES = np.array([[20.0, 30.0, 50.0], [30.0, 30.0, 90.0]])
ACTUAL = np.array([0.25, 0.2, 0.55])


def dirichlets(shapes):
    precision = shapes.sum(axis=1)
    return FlooredDirichlet(np.log(shapes.T / precision), np.log(precision))


def scores_of(row):
    """A mixture of a quarter of the first Dirichlet and three quarters of the second."""
    thinned = dirichlets(np.repeat(SHAPES, [5000, 15_000], axis=0))
    shuffled = np.random.default_rng(1).permutation(20_000)
    return score_step(
        weekly_history([row]),
        0,
        1,
        predictive=dirichlets(SHAPES),
        weights=np.array([0.25, 0.75]),
        thinned=thinned,
        log_sample=thinned.draw(CommonNoise(1))[:, shuffled],
    )


def mixture_cdf(part, x):
    return stats.beta.cdf(x, SHAPES[:, part], SHAPES.sum(axis=1) - SHAPES[:, part]) @ [0.25, 0.75]


def test_each_score_matches_its_definition():
    score = scores_of(1000 * ACTUAL)

    mean = np.array([0.2, 0.225, 0.575])
    density = np.dot([stats.dirichlet.pdf(ACTUAL, shapes) for shapes in SHAPES], [0.25, 0.75])
    assert score.lpd == pytest.approx(np.log(density))
    assert list(score.mean.values()) == pytest.approx(mean)
    assert score.rmse == pytest.approx(np.sqrt((0.05**2 + 2 * 0.025**2) / 3))
    assert score.mae == pytest.approx(0.1 / 3)
    pairs = np.subtract.outer(np.log(mean / ACTUAL), np.log(mean / ACTUAL))
    assert score.aitchison == pytest.approx(np.sqrt((pairs**2).sum() / 6))
    assert list(score.pit.values()) == pytest.approx([mixture_cdf(j, ACTUAL[j]) for j in range(3)])
    crps = [
        integrate.quad(lambda x, j=j, y=y: (mixture_cdf(j, x) - (x > y)) ** 2, 0, 1, points=[y])[0]
        for j, y in enumerate(ACTUAL)
    ]
    assert score.crps == pytest.approx(np.mean(crps), rel=0.02)
    random = np.random.default_rng(2)
    one, other = (
        random.permutation(np.vstack([*map(random.dirichlet, SHAPES, (25_000, 75_000))]))
        for _ in range(2)
    )
    energy = np.linalg.norm(one - ACTUAL, axis=1) - np.linalg.norm(one - other, axis=1) / 2
    assert score.energy == pytest.approx(energy.mean(), rel=0.03)


def test_a_zero_is_left_out_of_the_aitchison_distance_alone():
    score = scores_of([0.0, 0.4, 0.6])

    assert score.aitchison == pytest.approx(abs(np.log(0.225 / 0.575 * 0.6 / 0.4)) / np.sqrt(2))
    assert score.mae == pytest.approx(0.4 / 3)


def test_a_row_with_one_known_cell_has_no_scores():
    score = scores_of([np.nan, 3.0, np.nan])

    assert (score.lpd, score.rmse, score.pit) == (None, None, {})


def test_an_issued_forecast_is_scored_by_density_and_pit():
    score = score_row(dirichlets(SHAPES[:1]), weekly_history([ACTUAL[::-1], ACTUAL]), 1)

    assert score.lpd == pytest.approx(stats.dirichlet.logpdf(ACTUAL, SHAPES[0]))
    assert score.pit["a"] == pytest.approx(stats.beta.cdf(0.25, 20, 80))


def test_a_draw_that_blew_up_counts_as_no_density():
    shapes = np.array([SHAPES[0], [np.nan] * 3])

    score = score_row(dirichlets(shapes), weekly_history([ACTUAL]), 0)

    assert score.lpd == pytest.approx(stats.dirichlet.logpdf(ACTUAL, SHAPES[0]) - np.log(2))
