"""A fit's effects, beside planted ones and beside the difference between simulated paths."""

import numpy as np
import pytest

import darma
from darma import archive
from tests.factories import QUICK
from tests.planted import planted

pytestmark = pytest.mark.slow

CASE = planted(np.random.default_rng(0), [0.01, -0.03, -0.02])
NOISE = np.random.default_rng(1).normal(size=len(CASE.frame))


def fitted(model="standard", frame=CASE.frame):
    covariates = [name for name in ("rate", "noise") if name in frame]
    return darma.fit(frame, model, covariates=covariates, sampler=QUICK)


@pytest.fixture(scope="module")
def fit():
    return fitted(frame=CASE.frame.assign(noise=NOISE))


@pytest.fixture(scope="module")
def older():
    return fitted({"revision": 2})


def messages(effects, code):
    return [each.message for each in effects.warnings if each.code == code]


@pytest.mark.parametrize("measure", ["share", "amount", "relative"])
def test_planted_effects_arrive_with_their_lag(fit, measure):
    found = fit.effects(24).to_frame(measure)["mean"].xs("rate")
    lasting = CASE.truth(24)[measure].abs().max()
    for step in (1, 4, 24):
        truth = CASE.truth(step)[measure].to_dict()
        assert found.xs(step, level="step").to_dict() == pytest.approx(truth, abs=0.15 * lasting)


@pytest.mark.parametrize("which", ["fit", "older"])
def test_they_are_the_difference_between_two_scenarios(request, which):
    fit = request.getfixturevalue(which)
    effects = fit.effects(12, change=-0.5).covariates
    usual = {name: [own.baseline] * 12 for name, own in effects.items()}
    moved = usual | {"rate": [CASE.frame["rate"].iloc[-1] - 0.5] * 12}
    scenario = {"future_covariates": moved}
    paths = darma.simulate(
        fit, horizon=12, amounts=True, future_covariates=usual, scenario=scenario
    )
    for ours, theirs in zip(effects["rate"].steps, paths.summary().difference, strict=True):
        assert ours.date == theirs.date
        assert ours.shares.mean == pytest.approx(theirs.mean, abs=1e-4)
        assert ours.amounts.mean == pytest.approx(theirs.amounts.mean, abs=0.1)
        assert ours.total.mean == pytest.approx(sum(ours.amounts.mean.values()))


def test_only_noise_cannot_be_told_from_none(fit):
    effects = fit.effects()
    rate, noise = effects.covariates["rate"], effects.covariates["noise"]
    assert ("p0" in rate.unclear_parts, rate.total_is_unclear) == (False, False)
    assert (noise.unclear_parts, noise.total_is_unclear) == (["p0", "p1", "p2"], True)
    assert "'noise' from none" in messages(effects, "covariate_effect_unclear")[-1]


def test_signs_hold_in_every_quantile_and_are_named_where_the_rows_say_nothing():
    signs = {"p0": 1, "p1": 0, "total": -1}
    frame = CASE.frame.assign(rate=NOISE)
    effects = fitted({"drivers": {"rate": {"signs": signs}}}, frame).effects(60, levels=[0.98])
    last = effects.covariates["rate"].steps[-1]
    assert last.shares.quantiles["0.01"]["p0"] > 0 > last.total.quantiles["0.99"]
    (message,) = messages(effects, "covariate_effect_unclear")
    assert "For 'p0', 'total', its direction comes from the sign" in message
    assert "'p1'" not in message


def test_an_earlier_revision_says_that_its_total_has_no_drivers(older):
    effects = older.effects()
    assert messages(effects, "total_ignores_covariates")
    assert all("the total" not in each for each in messages(effects, "covariate_effect_unclear"))


def test_shares_alone_have_no_amounts():
    parts = CASE.frame.drop(columns="rate")
    frame = parts.div(parts.sum(axis=1), axis=0).assign(rate=CASE.frame["rate"])
    effects = fitted(frame=frame).effects(2)
    assert effects.covariates["rate"].steps[1].amounts is None
    assert len(effects.to_frame()) == 6
    with pytest.raises(darma.InputError, match="`measure` can be 'share'"):
        effects.plot("amount")


def test_a_stored_fit_and_a_longer_horizon_give_the_same(fit):
    longer = archive.load(archive.dump(fit)).effects(5).covariates["rate"].steps
    assert longer[:2] == fit.effects(2).covariates["rate"].steps


def test_the_plot_has_a_panel_for_each_covariate_and_part(fit):
    effects = fit.effects(3)
    panels = {axes.get_title("left"): axes for axes in effects.plot("relative").axes}
    assert len(panels) == 8
    means = effects.to_frame("relative").sort_index().loc[("rate", "(total)"), "mean"]
    assert list(panels["rate on (total)"].lines[0].get_ydata()) == means.tolist()
    assert "Effects of +1 on each amount by 2025-03-31" in repr(effects)


def test_a_change_beyond_the_history_warns_and_bad_input_is_refused(fit):
    assert len(messages(fit.effects(change=100), "covariate_out_of_range")) == 2
    for bad, cause in [({"change": 0}, "other than 0"), ({"horizon": 0}, "Choose 1 to")]:
        with pytest.raises(darma.InputError, match=cause):
            fit.effects(**bad)
    with pytest.raises(darma.InputError, match="no covariate"):
        darma.fit(CASE.frame.drop(columns="rate"), "random-walk").effects()
