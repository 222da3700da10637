"""Conditions, against keeping only the baseline paths that meet them."""

import numpy as np
import pytest

import darma
from tests.darma.simulation.known import paths_array

STEPS = 13


@pytest.fixture(scope="module", params=["bank_fit", "default_fit"])
def fit(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def baseline(fit):
    return paths_array(darma.simulate(fit, horizon=STEPS, paths=100_000))


def given(fit, *conditions, **options):
    options = {"horizon": STEPS, "paths": 4000, **options}
    return darma.simulate(fit, scenario={"conditions": conditions}, **options)


def assert_agrees(simulation, baseline, meets):
    kept, paths = baseline[meets], paths_array(simulation)
    assert np.abs((paths.mean(axis=0) - kept.mean(axis=0)) / kept.std(axis=0)).max() < 0.15
    # Under heavy tails one path can set a standard deviation, so spreads are between deciles.
    spread, expected = (np.diff(np.quantile(p, [0.1, 0.9], axis=0), axis=0) for p in (paths, kept))
    assert spread == pytest.approx(expected, rel=0.2)
    found = simulation.summary().scenario.plausibility
    assert found.probability == pytest.approx(meets.mean(), rel=0.2)
    assert 400 < found.effective_paths < 4000
    return paths


def test_a_rare_range(fit, baseline):
    most = np.quantile(baseline[:, -1, 0], 0.03)
    simulation = given(fit, {"part": "cash", "step": STEPS, "at_most": most})
    assert assert_agrees(simulation, baseline, baseline[:, -1, 0] <= most)[:, -1, 0].max() <= most


def test_a_ratio_and_a_sum_at_different_steps(fit, baseline):
    ratio, both = baseline[:, 3, 0] / baseline[:, 3, 2], baseline[:, 8, 1:3].sum(axis=1)
    least, (low, high) = np.quantile(ratio, 0.8), np.quantile(both, [0.4, 0.8])
    date = fit.history.calendar.after(fit.history.dates[-1], 9)[-1]
    simulation = given(
        fit,
        {"part": "cash", "over": ["loans"], "step": 4, "at_least": least},
        {"parts": ["securities", "loans"], "date": date, "at_least": low, "at_most": high},
    )
    assert_agrees(simulation, baseline, (ratio >= least) & (low <= both) & (both <= high))


def test_a_point_is_like_a_narrow_range_around_it(fit, baseline):
    cash = baseline[:, -1, 0]
    low, point, high = np.quantile(cash, [0.085, 0.1, 0.115])
    simulation = given(fit, {"part": "cash", "step": STEPS, "equals": point})
    kept, paths = baseline[(low < cash) & (cash < high), :-1], paths_array(simulation)[:, :-1]
    assert np.abs((paths.mean(axis=0) - kept.mean(axis=0)) / kept.std(axis=0)).max() < 0.15
    assert simulation.summary().scenario.plausibility.probability == pytest.approx(0.1, rel=0.2)


def test_a_far_point_is_reached_gradually_by_many_paths(fit, baseline):
    cash = baseline[:, :, 0]
    point = cash[:, -1].mean() - 6 * cash[:, -1].std()
    paths = paths_array(given(fit, {"part": "cash", "step": STEPS, "equals": point}))
    moved = paths[:, :, 0].mean(axis=0) - cash.mean(axis=0)
    assert np.abs(paths[:, -1, 0] - point).max() < 1e-9
    assert np.abs(paths.sum(axis=2) - 1).max() < 1e-12
    assert moved[11] / moved[12] > 0.6
    assert len(np.unique(paths[:, 5, 0])) >= 400


def test_points_on_amounts_shares_and_holds_are_all_met_together(default_fit):
    cash, loans = default_fit.history.amounts[-1, 0], default_fit.history.shares[-1, 2]
    conditions = [
        {"part": "cash", "unit": "amount", "step": 2, "equals": 0.99 * cash},
        {"part": "cash", "unit": "amount", "step": 4, "equals": 0.97 * cash},
        {"part": "loans", "step": 4, "equals": loans},
    ]
    scenario = {"conditions": conditions, "holds": {"other": [None, None, None, 0.107]}}
    frame = darma.simulate(
        default_fit, horizon=6, paths=50, amounts=True, scenario=scenario
    ).to_frame()
    at = frame.set_index("step").loc
    assert at[2]["amount[cash]"].to_numpy() == pytest.approx(0.99 * cash, rel=1e-9)
    assert at[4]["amount[cash]"].to_numpy() == pytest.approx(0.97 * cash, rel=1e-9)
    assert at[4][["loans", "other"]].to_numpy() == pytest.approx(np.tile([loans, 0.107], (50, 1)))
    assert at[6]["cash"].nunique() == 50


def test_few_effective_paths_get_a_warning(bank_fit):
    summary = given(bank_fit, {"part": "cash", "step": 2, "at_most": 0.11}, horizon=2).summary()
    assert summary.scenario.plausibility.probability < 1e-6
    assert "few_effective_paths" in [each.code for each in summary.warnings]


CASH = {"part": "cash", "step": 2}


@pytest.mark.parametrize(
    ("conditions", "code"),
    [
        ([CASH | {"at_most": 0.1}, CASH | {"at_least": 0.2}], "contradictory_conditions"),
        (
            [CASH | {"equals": 0.5}, {"part": "loans", "step": 2, "at_least": 0.6}],
            "contradictory_conditions",
        ),
        ([CASH | {"equals": 0}], "contradictory_conditions"),
        ([CASH | {"step": 4, "at_most": 0.1}], "beyond_horizon"),
        ([{"part": "cash", "date": "2020-01-01", "at_most": 0.1}], "beyond_horizon"),
        ([{"part": "cash", "date": "2026-01-01", "at_most": 0.1}], "beyond_horizon"),
        ([CASH | {"part": "gold", "at_most": 0.1}], "unknown_part"),
        ([CASH | {"unit": "amount", "at_most": 3000}], "missing_totals"),
        ([CASH | {"at_least": 0.9}], "implausible_conditions"),
        ([CASH | {"at_most": 10}], "invalid_field"),
        ([CASH], "invalid_field"),
    ],
)
def test_what_cannot_be_met_is_refused(bank_fit, conditions, code):
    with pytest.raises(darma.InputError) as refusal:
        given(bank_fit, *conditions, horizon=3, paths=10)
    assert refusal.value.code == code
