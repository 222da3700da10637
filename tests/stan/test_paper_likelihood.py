"""The plain program, the kernel and NumPy agree with 50-digit values, and with each other."""

import json
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from darma.datasets import h8
from darma.models.paper.target import stan_data
from darma.models.parameters import unpack
from darma.schemas.spec import Priors
from tests.factories import history_of, log_prob, model_of, numpy_log_likelihood, wandering
from tests.stan.builds import on_every_build

pytestmark = pytest.mark.tools

GOLDEN = json.loads((Path(__file__).parents[1] / "data" / "golden.json").read_text())


def flat(blocks):
    return np.concatenate([np.ravel(blocks[name]) for name in ("A", "B", "beta", "gamma")])


def without_prior(model, theta, value, gradient):
    priors, shapes = model.priors, model.shapes()
    sds = zip(shapes, (priors.ar_sd, priors.ma_sd, priors.beta_sd, priors.gamma_sd), strict=True)
    sd = flat({name: np.full(shapes[name], value) for name, value in sds})
    mean = {name: np.zeros(shape) for name, shape in shapes.items()}
    mean["A"][:1] = priors.ar_diagonal_mean * np.eye(model.parts - 1)
    mean["gamma"][0] = priors.gamma_intercept_mean
    z = (theta - flat(mean)) / sd
    return value + z @ z / 2, gradient + z / sd


def plain(model, history, theta):
    # Stan lays matrices out column by column.
    indices = unpack(np.arange(len(theta))[:, None], model.shapes())
    order = flat({n: i[..., 0].swapaxes(-1, -2) if i.ndim > 2 else i for n, i in indices.items()})
    values, gradients = log_prob("paper", stan_data(model, history), theta[order])
    return without_prior(model, theta, values[0], gradients[0][np.argsort(order)])


def kernels(model, history, theta):
    data = model.target(history, reparameterize=False).data
    return [
        without_prior(model, theta, value, gradient)
        for (value,), (gradient,) in on_every_build("paper_fused", data, theta)
    ]


def golden_case(name, innovation):
    case = GOLDEN[name]
    if name == "h8":
        history = h8().head(470)
        return history, model_of(history, preset="paper", reference="loans", innovation=innovation)
    x, z = (np.array(case[design])[:, 1] for design in "xz")
    history = history_of(
        case["amounts"],
        covariates={"x": x[:-1], "z": z[:-1]},
        future_covariates={"x": x[-1:], "z": z[-1:]},
    )
    options = {"ar_order": 2, "ma_order": 2, "volatility_regressor": False, "reference": "p0"}
    return history, model_of(
        history, preset="paper", innovation=innovation, precision_covariates=["z"], **options
    )


@pytest.mark.parametrize("innovation", ["centered", "raw"])
@pytest.mark.parametrize("name", ["h8", "low_precision"])
def test_all_three_match_the_golden_values(name, innovation):
    history, model = golden_case(name, innovation)
    theta, expected = flat(GOLDEN[name]["parameters"]), GOLDEN[name][innovation]

    for value, gradient in (plain(model, history, theta), *kernels(model, history, theta)):
        assert value == pytest.approx(expected["log_likelihood"], rel=1e-9)
        np.testing.assert_allclose(gradient, flat(expected["gradient"]), rtol=1e-9)

    value, state = numpy_log_likelihood(model.start(theta[:, None], history), history)
    following = state.predict(history.dates[-1], history.covariates_at(len(history)))
    assert value == pytest.approx(expected["log_likelihood"], rel=1e-9)
    np.testing.assert_allclose(following.shapes[:, 0], expected["next_concentration"], rtol=1e-9)


def test_the_volatility_regressor_is_the_papers():
    _, model = golden_case("h8", "centered")
    _, z = model.regressors(h8().head(471))
    for row, value in GOLDEN["h8"]["volatility_by_row"].items():
        assert z[int(row) - 1, 1] == pytest.approx(value, rel=1e-9)


@st.composite
def cases(draw):
    parts, rows = draw(st.integers(2, 10)), draw(st.integers(5, 30))
    shape = 10 ** draw(st.floats(-3, 7))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    covariates = {name: rng.normal(size=rows) for name in "xz"[: draw(st.integers(0, 2))]}
    history = history_of(wandering(rows, parts, 0.1, rng.integers(1000)), covariates=covariates)
    model = model_of(
        history,
        preset=draw(st.sampled_from(["paper", "paper-raw"])),
        reference=draw(st.sampled_from(history.parts)),
        ar_order=draw(st.integers(0, 3)),
        ma_order=draw(st.integers(0, 3)),
        volatility_regressor=draw(st.booleans()),
        precision_covariates=list(covariates)[1:],
        priors=Priors(ar_sd=0.7, ar_diagonal_mean=0.4, beta_sd=2, gamma_intercept_mean=3),
    )
    blocks = {name: rng.normal(0, 0.3, size) for name, size in model.shapes().items()}
    # Innovations grow as 1 / shape. A larger B would make the recursion chaotic, and then
    # no two programs could agree.
    blocks["B"] *= min(shape, 1) / parts / 3
    blocks["A"] /= parts
    blocks["gamma"][0] = np.log(shape * parts)
    return model, history, flat(blocks)


@settings(max_examples=80)
@given(cases())
def test_all_three_agree_for_any_size_order_reference_and_shape(case):
    model, history, theta = case
    expected, expected_gradient = plain(*case)
    in_numpy, _ = numpy_log_likelihood(model.start(theta[:, None], history), history)

    assert in_numpy == pytest.approx(expected, rel=1e-9)
    for value, gradient in kernels(*case):
        assert value == pytest.approx(expected, rel=1e-9)
        assert np.abs(gradient - expected_gradient).max() < 1e-9 * np.abs(expected_gradient).max()


@pytest.mark.parametrize("beta", [-40.0, 900.0])
def test_all_three_agree_where_the_floors_bind(beta):
    amounts = wandering(12, 5)
    amounts[3, 1] = 0
    history = history_of(amounts)
    model = model_of(history, preset="paper", ar_order=0, volatility_regressor=False)
    theta = np.r_[np.full(16, 1e-12), beta, 0.1, 0.2, 0.3, 3.0]

    expected, expected_gradient = plain(model, history, theta)
    in_numpy, _ = numpy_log_likelihood(model.start(theta[:, None], history), history)
    assert in_numpy == pytest.approx(expected, rel=1e-9)
    for value, gradient in kernels(model, history, theta):
        assert value == pytest.approx(expected, rel=1e-9)
        np.testing.assert_allclose(gradient, expected_gradient, rtol=1e-9, atol=1e-9)


def test_the_kernel_keeps_its_digits_at_the_mode_of_a_sharp_density():
    """There log Γ of each shape is 1e8 and their sum about 14, so a direct formula loses 1e-8."""
    y = np.array([0.2, 0.3, 0.5])
    history = history_of(np.tile(y, (8, 1)))
    model = model_of(history, preset="paper", ar_order=0, ma_order=0, volatility_regressor=False)
    theta = np.r_[np.log(y[:2] / y[2]) + 1e-4, np.log(3e7)]
    with mpmath.workdps(50):
        odds = [*map(mpmath.exp, theta[:2]), 1]
        alpha = [mpmath.exp(theta[2]) * value / sum(odds) for value in odds]
        shares = [mpmath.mpf(value) / sum(map(mpmath.mpf, y)) for value in y]
        terms = [
            (a - 1) * mpmath.log(s) - mpmath.loggamma(a) for a, s in zip(alpha, shares, strict=True)
        ]
        expected = float(8 * (mpmath.loggamma(sum(alpha)) + sum(terms)))
    for value, _ in kernels(model, history, theta):
        assert value == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("order", "covariates"), [(1, 0), (2, 1), (3, 2)])
def test_straightening_has_the_right_gradient(order, covariates):
    rng = np.random.default_rng(order)
    extra = {f"x{n}": rng.normal(size=40) for n in range(covariates)}
    history = history_of(wandering(40, 4, 0.1), covariates=extra)
    model = model_of(history, preset="paper", ar_order=order)
    target = model.target(history, reparameterize=True)
    point = target.guess.center + target.guess.scale * rng.normal(size=len(target.guess.center))
    steps = np.diag(1e-4 * target.guess.scale)

    values, gradients = log_prob(
        "paper_fused", target.data, [*point + steps, *point - steps, point]
    )
    differences = np.subtract(*values[:-1].reshape(2, -1)) / 2e-4
    np.testing.assert_allclose(
        gradients[-1] * target.guess.scale, differences, rtol=1e-5, atol=1e-6
    )
