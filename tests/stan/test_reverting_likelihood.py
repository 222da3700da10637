"""The plain program, the kernel and NumPy agree for every option, zeros and gaps included."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from darma.distributions.tree import Tree
from darma.models.parameters import parameter_names
from tests.calibration import on_model_scale
from tests.factories import history_of, log_prob, model_of, numpy_log_likelihood, wandering, weeks
from tests.stan.builds import on_every_build

pytestmark = pytest.mark.tools

SWITCHES = (
    "dynamic_precision",
    "heavy_tails",
    "scaled_innovation",
    "drift",
    "momentum",
    "cross_effects",
)


def with_numpy(model, history, u):
    theta = on_model_scale(model, model.stan_data(history), u)
    return numpy_log_likelihood(model.start(theta[:, None]), history)[0] - u @ u / 2


@st.composite
def cases(draw, zeros):
    parts, rows = draw(st.integers(2, 9)), draw(st.integers(12, 30))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    amounts, dates = wandering(rows, parts, 0.3 if zeros else 0.1, rng.integers(1000)), weeks(rows)
    if zeros:
        amounts = np.round(amounts * np.r_[1, np.full(parts - 1, 0.015)]).astype(float)
    if draw(st.booleans()):  # Empty cells, a late starter and a missing date.
        amounts[:, 1:][rng.random((rows, parts - 1)) < 0.1] = np.nan
        amounts[:3, -1] = 0
        amounts, dates = np.delete(amounts, 6, axis=0), dates[:6] + dates[7:]
    covariates = {name: rng.normal(size=len(dates)) for name in "xz"[: draw(st.integers(0, 2))]}
    history = history_of(amounts, dates, covariates=covariates)
    events = [{"date": dates[4], "kind": "outlier"}, {"date": dates[8], "kind": "level_shift"}]
    model = model_of(
        history,
        revision=1,
        preset=draw(st.sampled_from(["standard", "tree"])),
        precision_covariates=list(covariates)[1:],
        seasons=draw(st.sampled_from([[], ["year"]])),
        events=events[: draw(st.integers(0, 2))],
        **{name: draw(st.booleans()) for name in SWITCHES},
    )
    model = replace(model, beta_sd=np.minimum(model.beta_sd, 0.2))
    if not zeros:
        # Unscaled innovations run away at small shapes, and then no two programs could agree.
        # The plain program weighs the tail mixture by differences of log Γ, which past 1e5 leave
        # its own gradient fewer than nine digits. The next test but one goes on from there.
        least, most = -3 if model.scaled_innovation else 2, 5 if model.heavy_tails else 7
        shape = 10 ** draw(st.floats(least, most))
        model = replace(model, gamma_mean=(np.log(shape * parts),) * len(model.gamma_mean))
    else:
        model = replace(model, scaled_innovation=True)
    return model, history, 0.5 * rng.standard_normal(2 + len(parameter_names(model.shapes())))


@settings(max_examples=60)
@given(cases(zeros=False))
def test_all_three_agree(case):
    model, history, u = case
    data = model.target(history, reparameterize=False).data
    (expected,), expected_gradient = log_prob("reverting", data, u)

    assert with_numpy(*case) == pytest.approx(expected, rel=1e-9)
    for (value,), gradient in on_every_build("reverting_fused", data, u):
        assert value == pytest.approx(expected, rel=1e-9)
        assert np.abs(gradient - expected_gradient).max() < 1e-9 * np.abs(expected_gradient).max()


@settings(max_examples=30)
@given(cases(zeros=True))
def test_all_three_agree_on_censored_zeros(case):
    model, history, u = case
    data = model.target(history, reparameterize=False).data
    # Stan's own derivative of beta_lcdf is rough, so differences of its values are the check.
    steps = 1e-5 * np.eye(len(u))
    plain, _ = log_prob("reverting", data, [*u + steps, *u - steps, u])
    differences = np.subtract(*plain[:-1].reshape(2, -1)) / 2e-5

    assert with_numpy(*case) == pytest.approx(plain[-1], rel=1e-9)
    for (value,), (gradient,) in on_every_build("reverting_fused", data, u):
        assert value == pytest.approx(plain[-1], rel=1e-9)
        np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("preset", ["standard", "tree"])
def test_the_kernel_and_numpy_agree_on_heavy_tails_at_huge_shapes(preset):
    history = history_of(wandering(20, 4, step=3e-4))  # Shapes near 1e7.
    model = model_of(history, revision=1, preset=preset)
    u = np.full(2 + len(parameter_names(model.shapes())), 0.1)
    u[0] = 2
    data = model.target(history, reparameterize=False).data
    expected = with_numpy(model, history, u)
    steps = 1e-3 * np.eye(len(u))
    differences = [
        with_numpy(model, history, u + s) - with_numpy(model, history, u - s) for s in steps
    ]

    for (value,), (gradient,) in on_every_build("reverting_fused", data, u):
        assert value == pytest.approx(expected, rel=1e-9)
        np.testing.assert_allclose(gradient, np.array(differences) / 2e-3, rtol=1e-4, atol=1e-4)


def test_a_tree_with_equal_precisions_is_the_plain_dirichlet():
    history = history_of(wandering(20, 5))
    model = model_of(history, revision=1, preset="tree", heavy_tails=False, dynamic_precision=False)
    model = replace(model, gamma_mean=(6.0,) * 4, least_dispersion=(0.0,) * 4)
    assert model.tree != Tree.flat(5)
    theta = on_model_scale(model, model.stan_data(history), np.zeros(22))
    predictive = model.refilter(theta[:, None], history.head(19)).predict(history.dates[19], {})

    dirichlet = stats.dirichlet(np.exp(6) * predictive.mean[:, 0])
    density = predictive.log_density(history.amounts[19])[0]
    assert density == pytest.approx(dirichlet.logpdf(history.shares[19]), rel=1e-10)
    np.testing.assert_allclose(predictive.variance()[:, 0], dirichlet.var(), rtol=1e-10)
