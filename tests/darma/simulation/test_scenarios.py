import io
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest
from pydantic import ValidationError

from darma.errors import InputError
from darma.simulation import SimulationRequest, stream_paths, summarize
from tests.darma.simulation.known import A, B, after_rows, alr, known_filter, weekly_history

CASH_DOWN = {"shocks": [{"part": "cash", "step": 2, "change": -0.2}]}


def paths_of(fit, **fields):
    """Shares as (parts, paths, steps)."""
    request = SimulationRequest(**{"horizon": 5, "paths": 400, **fields})
    table = pq.read_table(io.BytesIO(b"".join(stream_paths(fit, request))))
    columns = table.columns[3 : 3 + len(fit.history.parts)]
    return np.array(columns).reshape(-1, request.paths, request.horizon)


def with_filter(fit, state):
    rows = [[0.2, 0.3, 0.5]] * 5
    return replace(fit, history=weekly_history(rows), filter=after_rows(state, rows))


def test_an_empty_scenario_is_the_baseline(bank_fit):
    assert np.array_equal(paths_of(bank_fit, scenario={}), paths_of(bank_fit))


def test_a_shock_moves_its_part_and_the_others_make_room_in_proportion(bank_fit):
    baseline, shocked = paths_of(bank_fit), paths_of(bank_fit, scenario=CASH_DOWN)

    ratio = shocked / baseline
    assert np.array_equal(shocked[..., 0], baseline[..., 0])
    assert ratio[0, :, 1] == pytest.approx(0.8, rel=1e-12)
    assert ratio[1, :, 1] == pytest.approx(ratio[3, :, 1], rel=1e-12)
    assert shocked.sum(axis=0) == pytest.approx(1, rel=1e-12)


def test_a_shock_travels_on_as_the_models_impulse_response(bank_fit):
    fit = with_filter(bank_fit, known_filter(precision=1e7))
    scenario = {"shocks": [{"part": "a", "change": -0.2}]}

    gap = alr(paths_of(fit, scenario=scenario)) - alr(paths_of(fit))

    # Path by path, and to far less than the noise of 1e-3 that unshared numbers would leave.
    for step in range(1, 5):
        response = np.linalg.matrix_power(A, step - 1) @ (A + B) @ gap[..., 0]
        assert np.abs(gap[..., step] - response).max() < 3e-4


def test_held_parts_follow_their_path_and_are_then_set_free(bank_fit):
    scenario = {"holds": {"cash": [0.12, None, 0.11], "loans": [0.55]}}

    shares = paths_of(bank_fit, scenario=scenario)

    assert shares[0][:, [0, 2]] == pytest.approx(np.tile([0.12, 0.11], (400, 1)), rel=1e-12)
    assert shares[2, :, 0] == pytest.approx(0.55, rel=1e-12)
    assert shares[0][:, [1, 3]].std(axis=0).min() > 1e-3
    assert shares.sum(axis=0) == pytest.approx(1, rel=1e-12)


def test_every_part_can_be_held(bank_fit):
    held = dict(zip(bank_fit.history.parts, ([0.1], [0.2], [0.6], [0.1]), strict=True))

    shares = paths_of(bank_fit, scenario={"holds": held})

    assert shares[:, 7, 0] == pytest.approx([0.1, 0.2, 0.6, 0.1])


def test_volatility_scales_the_spread_at_its_steps(bank_fit):
    fit = with_filter(bank_fit, known_filter(precision=1e6, ar=0 * A, ma=0 * B))

    ratio = paths_of(fit, scenario={"volatility": [1, 3]}).std(axis=1) / paths_of(fit).std(axis=1)

    assert ratio == pytest.approx(np.tile([1, 3, 1, 1, 1], (3, 1)), rel=0.01)


def test_a_scenario_can_set_future_covariates(rate_fit):
    baseline = paths_of(rate_fit, horizon=2)
    raised = paths_of(rate_fit, horizon=2, scenario={"future_covariates": {"rate": [0, 1]}})

    gap = (alr(raised) - alr(baseline))[0].mean(axis=0)
    assert gap == pytest.approx([0, 0.3], abs=0.04)
    assert np.array_equal(paths_of(rate_fit, horizon=2, future_covariates={"rate": [0, 1]}), raised)


def test_the_summary_is_of_the_streamed_paths(bank_fit):
    totals = [100.0, 110.0, 120.0, 130.0, 140.0]
    limits = [{"part": "cash", "below": 0.1}, {"part": "loans", "above": 60.5, "unit": "amount"}]
    fields = {"horizon": 5, "paths": 7000, "scenario": CASH_DOWN}
    baseline, shocked = paths_of(bank_fit, horizon=5, paths=7000), paths_of(bank_fit, **fields)

    summary = summarize(bank_fit, SimulationRequest(**fields, totals=totals, limits=limits))

    for steps, shares in (
        (summary.baseline.steps, baseline),
        (summary.scenario.steps, shocked),
        (summary.difference, shocked - baseline),
    ):
        step, cash = steps[3], np.sort(shares[0, :, 3])
        assert (step.step, str(step.date)) == (4, "2025-10-29")
        assert step.mean["cash"] == pytest.approx(cash.mean())
        assert step.quantiles["0.025"]["cash"] == pytest.approx(np.quantile(cash, 0.025))
        assert step.expected_shortfall.lower["cash"] == pytest.approx(cash[:350].mean())
        assert step.expected_shortfall.upper["cash"] == pytest.approx(cash[-350:].mean())
        assert step.amounts.quantiles["0.9"]["cash"] == pytest.approx(np.quantile(130 * cash, 0.9))
    beyond = (shocked[0] < 0.1, shocked[2] * totals > 60.5)
    for crossing, flags in zip(summary.scenario.crossings, beyond, strict=True):
        assert crossing.at_step == pytest.approx(flags.mean(axis=0))
        assert crossing.by_step == pytest.approx(np.maximum.accumulate(flags, axis=1).mean(axis=0))
    assert 0 < summary.scenario.crossings[0].at_step[-1] < summary.scenario.crossings[0].by_step[-1]


def test_explosive_paths_are_counted_and_kept(bank_fit):
    state = known_filter(precision=500, draws=4)
    state = replace(state, A=state.A * [1, 1, 1, 5])
    fit, request = with_filter(bank_fit, state), SimulationRequest(horizon=100, paths=400)

    summary = summarize(fit, request)
    file = pq.ParquetFile(io.BytesIO(b"".join(stream_paths(fit, request))))

    assert (summary.explosive_draws, summary.baseline.explosive_paths) == (1, 100)
    assert "100 of 400 paths" in summary.warnings[-1].message
    assert file.metadata.metadata[b"explosive_paths"].count(b",") == 99
    assert np.array(file.read().columns[3:]).sum(axis=0) == pytest.approx(np.ones(40_000))


def test_a_shock_that_overflows_some_paths_is_cut_back_and_reported(bank_fit):
    scenario = {"shocks": [{"part": "loans", "step": 5, "change": 0.86}]}

    shares = paths_of(bank_fit, scenario=scenario)
    summary = summarize(bank_fit, SimulationRequest(horizon=5, paths=400, scenario=scenario))

    capped = (paths_of(bank_fit)[2, :, 4] * 1.86 > 1 - 1e-6).sum()
    assert 0 < capped < 400
    assert summary.warnings[-1].message.startswith(f"On {capped} of 400 paths")
    assert shares.min() > 0
    assert shares.sum(axis=0) == pytest.approx(1)


def shock(part="cash", change=0.1, step=1):
    return {"part": part, "change": change, "step": step}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"scenario": {"shocks": [shock("gold")]}}, "'gold', which is no part"),
        ({"scenario": {"shocks": [shock(step=6)]}}, "reaches step 6"),
        ({"scenario": {"shocks": [shock("loans", 1.0)]}}, "cannot sum to one: at step 1"),
        ({"scenario": {"shocks": [shock()], "holds": {"cash": [0.1]}}}, "also held"),
        ({"scenario": {"holds": {"cash": [0.1, 0.5], "loans": [0.5, 0.5]}}}, "at step 2"),
        ({"scenario": {"holds": {"cash": [0.1] * 6}}}, "reaches step 6"),
        (
            {"scenario": {"holds": {p: [0.2] for p in ("cash", "securities", "loans", "other")}}},
            "sum to 0.8",
        ),
        ({"scenario": {"volatility": [2] * 6}}, "reaches step 6"),
        ({"scenario": {"future_covariates": {"rate": [1] * 5}}}, "does not use"),
        ({"totals": [1, 2]}, "one total per step"),
        ({"limits": [{"part": "gold", "below": 0.1}]}, "no part"),
        ({"limits": [{"part": "cash", "below": 9, "unit": "amount"}]}, "`totals` is needed"),
    ],
)
def test_a_request_that_does_not_suit_the_fit_is_refused(bank_fit, fields, message):
    request = SimulationRequest(horizon=5, **fields)

    for refuses in (stream_paths, summarize):
        with pytest.raises(InputError, match=message):
            refuses(bank_fit, request)


@pytest.mark.parametrize(
    "fields",
    [
        {"scenario": {"shocks": [shock(change=-20)]}},
        {"scenario": {"holds": {"cash": [12]}}},
        {"scenario": {"future_covariates": {"rate": [float("nan")]}}},
        {"limits": [{"part": "cash", "below": 10}]},
        {"limits": [{"part": "cash"}]},
        {"horizon": 261},
    ],
)
def test_percentages_for_fractions_and_the_like_are_refused(fields):
    with pytest.raises(ValidationError):
        SimulationRequest(**fields)
