"""The plain program, the kernel and NumPy agree for every revision, option and kind of gap."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from darma.engine.build import source_of
from darma.models.structural.priors import PRIORS
from tests.factories import history_of, log_prob, model_of, numpy_log_likelihood, wandering, weeks
from tests.stan.builds import on_every_build
from tests.structural import first_season, in_a_panel, log_prior, on_model_scale, with_tuning

pytestmark = pytest.mark.tools

SWITCHES = ("dynamic_precision", "heavy_tails", "drift", "momentum", "cross_effects")


@st.composite
def cases(draw, revision, zeros):
    parts, rows = draw(st.integers(2, 6 if zeros else 9)), draw(st.integers(12, 20))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    step = 0.3 if zeros else draw(st.sampled_from([0.01, 0.1, 0.5]))
    amounts, dates = wandering(rows, parts, step, rng.integers(1000)), weeks(rows)
    if zeros:
        amounts = np.round(amounts * np.r_[1, np.full(parts - 1, 0.015)]).astype(float)
    if draw(st.booleans()):  # Empty cells, a late starter and a missing date.
        amounts[:, 1:][rng.random((rows, parts - 1)) < 0.15] = np.nan
        amounts[:3, -1] = 0
        amounts, dates = np.delete(amounts, 6, axis=0), dates[:6] + dates[7:]
    if jumps := draw(st.booleans()):  # A freak row, and a step.
        amounts[5, 0] *= 6
        amounts[9:, -1] *= 4
    covariates = {name: rng.normal(size=len(dates)) for name in "xz"[: draw(st.integers(0, 2))]}
    history = history_of(amounts, dates, covariates=covariates)
    events = [{"date": dates[4], "kind": "outlier"}, {"date": dates[8], "kind": "level_shift"}]
    third = {}
    if revision == 3:
        signs = draw(st.sampled_from([(), (1,), (-1, 0), (1, -1, 0, -1, 1, 0, 1, 1, 1)]))
        signs = (
            dict(zip(history.parts, signs, strict=False)) if signs != (-1, 0) or parts > 2 else {}
        )
        third = {
            "drivers": {name: {"signs": signs} for name in list(covariates)[:1]},
            "zeros": draw(st.sampled_from(["missing", "real"])),
            "holidays": draw(st.sampled_from([None, [dates[2], dates[7]]])),
        }
    model = model_of(
        history,
        revision=revision,
        **third,
        precision_covariates=list(covariates)[1:],
        seasons=draw(st.sampled_from([None, None, []])),
        events=events[: draw(st.integers(0, 2))],
        single_dirichlet=draw(st.booleans()),
        # Unscaled innovations run away at small shapes, and then no two programs could agree.
        scaled_innovation=step > 0.01 or jumps or draw(st.booleans()),
        **{name: draw(st.integers(0, 3)) > 0 for name in SWITCHES},
    )
    if model.learn_core and draw(st.integers(0, 3)) == 0:  # The total's model.
        core, model = model.learn_core(model, history, np.zeros((parts, len(model.driver_names))))
        history, parts = replace(model, core=core).core_rows(history), 2
        # Under the real ceiling, the plain program's lgamma loses the digits that are compared.
        history = replace(history, amounts=history.amounts * [1, 0.01])
        model = replace(model, usual_balance=(model.usual_balance[0] + np.log(100),))
    if model.seasons.year:
        model = replace(model, seasons=model.seasons.model_copy(update={"year": 3}))
    if draw(st.booleans()) and not (model.single_dirichlet or model.fixed_parts):
        model = in_a_panel(model, rng)
    size = first_season(model) + len(model.seasons.names) * parts
    v = 0.5 * rng.standard_normal(size)
    if draw(st.booleans()):
        return model, history, v  # A pilot run.
    return with_tuning(model, 0.5 * rng.standard_normal(size)), history, v[: model.size]


def with_numpy(model, history, v):
    tuned = model if model.tuning else with_tuning(model, v)
    start = tuned.start(on_model_scale(model, v)[:, None])
    return numpy_log_likelihood(start, history)[0] + log_prior(model, v)


@pytest.mark.parametrize("revision", [2, 3])
@settings(max_examples=50)
@given(st.data())
def test_all_three_agree(revision, data):
    model, history, v = case = data.draw(cases(revision, zeros=False))
    data = model.stan_data(history)
    (expected,), expected_gradient = log_prob("structural", data, v)

    assert with_numpy(*case) == pytest.approx(expected, rel=1e-9, abs=1e-7)
    for (value,), gradient in on_every_build("structural_fused", data, v):
        assert value == pytest.approx(expected, rel=1e-9, abs=1e-7)
        assert np.abs(gradient - expected_gradient).max() < 1e-8 * np.abs(expected_gradient).max()


@pytest.mark.parametrize("revision", [2, 3])
@settings(max_examples=20)
@given(st.data())
def test_all_three_agree_on_censored_zeros(revision, data):
    model, history, v = case = data.draw(cases(revision, zeros=True))
    data = model.stan_data(history)
    # Stan's own derivative of beta_lcdf is rough, so differences of its values are the check.
    directions = np.random.default_rng(0).standard_normal((4, len(v)))
    plain, _ = log_prob("structural", data, [*v + 1e-6 * directions, *v - 1e-6 * directions, v])
    differences = np.subtract(*plain[:-1].reshape(2, -1)) / 2e-6

    assert with_numpy(*case) == pytest.approx(plain[-1], rel=1e-9)
    for (value,), (gradient,) in on_every_build("structural_fused", data, v):
        assert value == pytest.approx(plain[-1], rel=1e-9)
        np.testing.assert_allclose(directions @ gradient, differences, rtol=1e-5, atol=1e-4)


def test_the_priors_that_a_report_prints_are_the_programs():
    program = source_of("structural").with_name("parameters.stan").read_text()
    assert [prior.parameter for prior in PRIORS if f"{prior.definition};" not in program] == []
