"""Shocks that keep their size, path by path, beside the same scenario without them."""

from dataclasses import replace

import numpy as np
import pytest

import darma
from darma.paths.interventions import intervene
from darma.schemas.spec import ModelSpec
from darma.simulation.scenario import default_persistence
from tests.factories import history_of, wandering

pytestmark = pytest.mark.slow

TOTALS = [{"amounts": True}, {"totals": [25_000.0] * 6}]


def paths(fit, *shocks, options=TOTALS[0], **scenario):
    """Shares and amounts, each as (paths, steps, parts)."""
    scenario = {"shocks": shocks, **scenario}
    frame = darma.simulate(fit, horizon=6, paths=40, scenario=scenario, **options).to_frame()
    return np.split(frame.iloc[:, 3:].to_numpy().reshape(40, 6, -1), 2, axis=2)


def shock(step=2, change=-0.2, unit="share", persistence="lasting", part="cash"):
    return {"part": part, "step": step, "change": change, "unit": unit, "persistence": persistence}


def assert_ratio(found, usual, by_step):
    assert found / usual == pytest.approx(np.broadcast_to(by_step, found.shape), rel=1e-9)


@pytest.fixture(scope="module", params=["bank_fit", "default_fit"])
def fit(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("options", TOTALS)
@pytest.mark.parametrize(
    ("persistence", "factors"),
    [("lasting", [1, 0.8, 0.8, 0.4, 0.4, 0.4]), ("once", [1, 0.8, 1, 0.5, 1, 1])],
)
def test_a_shock_keeps_its_size(fit, options, persistence, factors):
    shares, amounts = paths(fit, options=options)

    def shocked(unit):
        both = shock(2, -0.2, unit, persistence), shock(4, -0.5, unit, persistence)
        return paths(fit, *both, options=options)

    found = shocked("amount")[1]
    assert_ratio(found[..., 0], amounts[..., 0], factors)
    assert_ratio(found[..., 1:], amounts[..., 1:], 1)
    found, in_amounts = shocked("share")
    assert_ratio(found[..., 0], shares[..., 0], factors)
    assert_ratio(found[..., 1] / found[..., 2], shares[..., 1] / shares[..., 2], 1)
    assert_ratio(in_amounts.sum(axis=2), amounts.sum(axis=2), 1)


@pytest.mark.parametrize(("revision", "default"), [(2, "model"), (3, "lasting")])
def test_the_default_follows_the_revision(default_fit, revision, default):
    fit = replace(default_fit, spec=default_fit.spec.model_copy(update={"revision": revision}))
    found = {each: paths(fit, shock(persistence=each))[0] for each in (None, "model", "lasting")}
    assert np.array_equal(found[None], found[default])
    assert not np.allclose(found["model"], found["lasting"])
    assert darma.simulate(fit, horizon=1, paths=2).summary().persistence == default


def test_later_revisions_keep_the_newest_default():
    assert default_persistence(ModelSpec(revision=9)) == "lasting"


@pytest.mark.parametrize(("unit", "measure"), [("share", 0), ("amount", 1)])
@pytest.mark.parametrize(
    "others",
    [
        {"holds": {"loans": [0.54, 0.55, 0.55, None, 0.56]}},
        {"replay": {"start": "2020-03-01", "end": "2020-03-31"}},
        {"volatility": 3},
    ],
)
def test_it_lies_over_the_rest_of_the_scenario(default_fit, unit, measure, others):
    usual, found = paths(default_fit, **others), paths(default_fit, shock(unit=unit), **others)
    assert_ratio(found[measure][..., 0], usual[measure][..., 0], [1, *[0.8] * 5])
    assert found[0].sum(axis=2) == pytest.approx(1)
    if "holds" in others:
        assert_ratio(found[0][:, [0, 1, 2, 4], 2], 1, [0.54, 0.55, 0.55, 0.56])


def test_a_shock_that_the_model_sees_does_not_make_room_at_its_own_step(default_fit):
    seen = shock(part="loans", change=0.1, persistence="model")
    usual, found = paths(default_fit, seen)[0], paths(default_fit, shock(), seen)[0]
    assert_ratio(found[:, 1, [0, 2]], usual[:, 1, [0, 2]], [0.8, 1])


@pytest.mark.parametrize("unit", ["share", "amount"])
@pytest.mark.parametrize("held", [{"p0": 0.15}, {"p0": 0.15, "p1": 0.4, "p2": 0.45}])
def test_a_shocked_part_goes_on_from_where_a_hold_leaves_it(unit, held):
    fit = darma.fit(history_of(wandering(step=0.002)), "random-walk")
    holds = {part: [None, None, share] for part, share in held.items()}
    shares, _ = paths(fit, shock(1, -0.5, unit, part="p0"), holds=holds, options=TOTALS[1])
    assert shares[:, 2, 0] == pytest.approx(0.15, rel=1e-9)
    assert shares[:, 3, 0].mean() == pytest.approx(0.15, rel=0.005)


@pytest.mark.parametrize(("unit", "measure"), [("share", 0), ("amount", 1)])
def test_a_condition_is_of_the_shocked_paths(default_fit, unit, measure):
    point = np.quantile(paths(default_fit)[measure][:, 2, 0], 0.3)
    condition = {"part": "cash", "step": 3, "unit": unit}
    usual = paths(default_fit, conditions=[condition | {"equals": point}])[measure][..., 0]
    shocked = [shock(1, unit=unit)]
    found = paths(default_fit, *shocked, conditions=[condition | {"equals": 0.8 * point}])
    assert found[measure][:, 2, 0] == pytest.approx(0.8 * point, rel=1e-9)
    assert found[measure][..., 0].mean(axis=0) == pytest.approx(0.8 * usual.mean(axis=0), rel=0.005)


def test_the_part_shocked_longest_ago_makes_room_when_no_other_can():
    fit = darma.fit(history_of(wandering(parts=2)), "random-walk")
    usual, found = paths(fit)[0], paths(fit, shock(1, part="p0"), shock(3, -0.1, part="p1"))[0]
    assert_ratio(found[:, :2, 0], usual[:, :2, 0], 0.8)
    assert_ratio(found[:, 2:, 1], usual[:, 2:, 1], 0.9)


def test_lasting_shocks_that_add_up_to_too_much_are_reported(bank_fit):
    shocks = [shock(step, 0.5, part="loans") for step in (1, 2)]
    summary = darma.simulate(bank_fit, horizon=2, paths=9, scenario={"shocks": shocks}).summary()
    assert "shock_capped" in [each.code for each in summary.warnings]
    with pytest.raises(darma.InputError, match="By step 9, the lasting shocks multiply 'cash'"):
        darma.simulate(
            bank_fit, scenario={"shocks": [shock(n, 1e6, "amount") for n in range(1, 12)]}
        )


def test_holds_and_shocks_where_parts_are_zero():
    shares = np.array([[0.2, 0.3, 0.5], [0.4, 0, 0.6], [0.4, 0.6, 0], [1, 0, 0], [0, 0.5, 0.5]]).T
    with np.errstate(all="ignore"):
        found, capped = intervene(np.log(shares), {0: 0.1}, {1: 0.5})
    expected = [[0.1, 0.15, 0.75], [0.1, 0, 0.9], [0.1, 0.9, 0], [1, 0, 0], [0.1, 0.25, 0.65]]
    assert pytest.approx(np.array(expected)) == np.exp(found).T
    assert capped.tolist() == [False, False, True, False, False]
