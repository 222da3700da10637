"""Weighted limits and conditions, against the same sums taken of the paths."""

import numpy as np
import pytest

import darma
from darma.schemas.simulation_request import Limit
from darma.simulation.cost import BATCH
from tests.darma.simulation.known import paths_array
from tests.factories import history_of, wandering

AMOUNTS = wandering(60)
COVER = {"name": "cover", "parts": {"p0": 1, "p1": 0.85}, "over": {"p2": 0.5}}
GAP = {"parts": {"p0": 1, "p1": -1}}


@pytest.fixture(scope="module")
def fit():
    return darma.fit(history_of(AMOUNTS), "random-walk")


def amounts_of(simulation):
    frame = simulation.to_frame().filter(like="amount[").to_numpy()
    return frame.reshape(simulation.request.paths, simulation.request.horizon, -1)


@pytest.mark.parametrize(
    ("quantity", "of"),
    [
        (COVER, lambda x: (x @ [1, 0.85, 0]) / (0.5 * x[..., 2])),
        (GAP, lambda x: x @ [1, -1, 0] / x.sum(axis=-1)),
        (GAP | {"unit": "amount"}, lambda x: x @ [1, -1, 0]),
        (
            {"part": "p0", "over": {"p0": 1, "p1": 2, "p2": 3}},
            lambda x: x[..., 0] / (x @ [1, 2, 3]),
        ),
        ({"part": "p0", "over": {"p1": -2}}, lambda x: x[..., 0] / (-2 * x[..., 1])),
    ],
)
def test_a_limit_gives_its_value_now_its_fan_and_its_chances(fit, quantity, of):
    now = of(AMOUNTS[-1])
    limits = [quantity | {"below": now}]
    simulation = darma.simulate(
        fit, horizon=3, paths=300, totals=[AMOUNTS[-1].sum()] * 3, limits=limits
    )
    values, (crossing,) = of(amounts_of(simulation)), simulation.summary().baseline.crossings

    assert crossing.now == pytest.approx(now)
    assert crossing.at_step == pytest.approx((values < now).mean(axis=0))
    assert 0.3 < crossing.at_step[0] < 0.7
    assert [step.mean for step in crossing.steps] == pytest.approx(values.mean(axis=0))
    for probability, quantile in crossing.steps[2].quantiles.items():
        assert quantile == pytest.approx(np.quantile(values[:, 2], float(probability)))


def test_a_fan_over_several_batches(fit):
    simulation = darma.simulate(fit, horizon=1, paths=BATCH + 5000, limits=[GAP | {"below": 0}])
    gap, (step,) = (
        paths_array(simulation) @ [1, -1, 0],
        simulation.summary().baseline.crossings[0].steps,
    )
    assert (step.mean, step.undefined) == (pytest.approx(gap.mean()), 0)
    assert step.quantiles["0.1"] == pytest.approx(np.quantile(gap, 0.1), abs=0.01 * gap.std())


def test_the_value_now_is_null_where_the_newest_row_cannot_tell():
    limits = [
        {"part": "p0", "over": ["p1"], "below": 1},
        {"part": "p0", "below": 0.1},
        {"part": "p0", "unit": "amount", "below": 1},
    ]

    def now(amounts):
        fit = darma.fit(history_of(amounts), "random-walk")
        summary = darma.simulate(fit, horizon=1, paths=5, totals=[9], limits=limits).summary()
        return [each.now for each in summary.baseline.crossings]

    (a, b, c), gap, ended = AMOUNTS[-1], AMOUNTS.copy(), AMOUNTS.copy()
    gap[-1, 2] = ended[-20:, 2] = np.nan
    assert now(gap) == pytest.approx([a / b, None, a])
    assert now(ended) == pytest.approx([a / b, a / (a + b), a])
    assert now(history_of(AMOUNTS).shares) == pytest.approx([a / b, a / (a + b + c), None])


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["share", "amount"])
def test_a_condition_on_a_difference_is_like_keeping_the_paths_that_meet_it(fit, unit):
    options = {"horizon": 4, "amounts": True}
    # Weights that put the newest row at zero, so that the quantity takes both signs.
    weights = np.array([1, -AMOUNTS[-1, 0] / AMOUNTS[-1, 1], 0])
    quantity = {"parts": {"p0": 1, "p1": weights[1]}, "unit": unit, "step": 4}

    def gaps(paths, **ends):
        scenario = {"conditions": [quantity | ends]} if ends else None
        simulation = darma.simulate(fit, paths=paths, scenario=scenario, **options)
        values = amounts_of(simulation) if unit == "amount" else paths_array(simulation)
        return values @ weights, simulation.summary().scenario

    free, _ = gaps(50_000)
    most, spread = np.quantile(free[:, -1], 0.03), free[:, -1].std()
    found, outlook = gaps(4000, at_most=most)
    assert found[:, -1].max() <= most < 0
    assert outlook.plausibility.probability == pytest.approx(0.03, rel=0.2)
    kept = free[free[:, -1] <= most]
    assert found.mean(axis=0) == pytest.approx(kept.mean(axis=0), abs=0.1 * spread)
    for point in (0, most):
        found, _ = gaps(4000, equals=point)
        near = free[np.abs(free[:, -1] - point) < 0.1 * spread]
        assert found[:, -1] == pytest.approx(point, abs=1e-7 * spread)
        assert found.mean(axis=0) == pytest.approx(near.mean(axis=0), abs=0.1 * spread)


@pytest.mark.parametrize(
    ("quantity", "code", "words"),
    [
        ({"parts": {"p0": 0, "p1": 0}}, "zero_weights", "`parts` are all zero"),
        ({"part": "p0", "over": {"p1": 0}}, "zero_weights", "`over` are all zero"),
        ({"part": "p0", "over": {"p1": 1, "p2": -0.1}}, "denominator_changes_sign", "change sign"),
        ({"parts": {"gold": 1}}, "unknown_part", "'gold'"),
        ({"parts": {"p0": float("nan")}}, "invalid_field", "weights.p0"),
        ({"parts": ["p0"], "weights": {"p1": 1}}, "invalid_field", "one weight for each part"),
    ],
)
def test_bad_weights_are_refused_in_limits_and_conditions(fit, quantity, code, words):
    condition = quantity | {"step": 1, "at_most": 0.5}
    for fields in (
        {"limits": [quantity | {"below": 0.5}]},
        {"scenario": {"conditions": [condition]}},
    ):
        with pytest.raises(darma.InputError, match=words) as refusal:
            darma.simulate(fit, **fields)
        assert refusal.value.code == code


def test_signed_conditions_that_contradict_each_other_are_refused(fit):
    conditions = [GAP | {"step": 1, "at_most": -0.5}, {"part": "p1", "step": 1, "at_most": 0.4}]
    with pytest.raises(darma.InputError, match="'p0 - p1', 'p1'"):
        darma.simulate(fit, scenario={"conditions": conditions})


def test_a_limit_is_called_by_its_name_or_its_formula(fit):
    cover = Limit(**COVER, below=1)
    assert (cover.label, cover.formula) == ("cover", "(p0 + 0.85 × p1) / (0.5 × p2)")
    assert Limit(parts={"p0": -1, "p1": -2}, below=0).label == "-p0 - 2 × p1"
    assert Limit(**cover.model_dump()) == cover
    with pytest.raises(darma.InputError, match="two limits are called 'cover'"):
        darma.simulate(fit, limits=[cover, cover])


@pytest.mark.parametrize(("horizon", "marks"), [(6, [False]), (7, [False, True]), (5, [True])])
def test_a_period_that_the_horizon_leaves_unfinished_is_marked(fit, horizon, marks):
    """The last row is of 17 February 2021, so step 6 is of 31 March."""
    options = {"horizon": horizon, "paths": 5, "report_every": "quarter", "scenario": {}}
    summary = darma.simulate(fit, **options).summary()
    for steps in (summary.baseline.steps, summary.scenario.steps, summary.difference):
        assert [step.unfinished for step in steps] == marks
    assert ("unfinished_period" in [each.code for each in summary.warnings]) == marks[-1]
