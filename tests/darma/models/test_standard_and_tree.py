"""What `standard` and `tree` promise, on data whose truth is known."""

import datetime as dt

import numpy as np
import pytest

import darma
from darma.datasets import h8
from darma.forecasting import filter_through
from darma.history import build_history
from darma.schemas.spec import Sampler
from tests.factories import QUICK, history_of, model_of, wandering, weeks

pytestmark = pytest.mark.slow

each_model = pytest.mark.parametrize(
    ("preset", "revision"), [("standard", 1), ("tree", 1), ("standard", 2)]
)
each_revision = pytest.mark.parametrize("revision", [1, 2])


def next_step(history, preset="standard", **spec):
    forecast = darma.forecast(history, {"preset": preset, **spec}, sampler=QUICK)
    return forecast.steps[0], {warning.code for warning in forecast.warnings}


def width(step, part):
    return step.quantiles["0.975"][part] - step.quantiles["0.025"][part]


def groups_of(model, history):
    under = model.tree.membership.sum(axis=1)
    return [
        {part for part, inside in zip(history.parts, row, strict=True) if inside} for row in under
    ]


def test_the_tree_learned_on_h8_pairs_securities_with_loans():
    history = h8().head(522)
    pair, three, _ = groups_of(model_of(history, preset="tree", revision=1), history)
    assert (pair, three) == ({"securities", "loans"}, {"securities", "loans", "other"})


def test_a_parameter_that_mixes_badly_is_named_with_its_part():
    history = history_of(wandering(40, 3))
    fit = darma.fit(history, {"revision": 1}, sampler=Sampler(chains=2, draws=20, retry=False))
    labels = dict(zip(fit.draws.names, fit.model.labels(history.parts), strict=True))
    assert (labels["a[1]"], labels["drift[3]"]) == ("a[1] of 'p0'", "drift[3] of 'p2'")
    assert (labels["gamma[1]"], labels["rho"]) == ("gamma[1]", "rho")

    worst = max(fit.summary().parameters, key=lambda parameter: parameter.rhat)
    messages = {problem.code: problem.message for problem in fit.diagnostics.problems}
    assert f"about {labels[worst.name]} (R-hat" in messages["high_rhat"]


@each_revision
def test_a_given_hierarchy_shapes_the_tree_and_is_forecast(revision):
    history = history_of(wandering(60, 6))
    hierarchy = {"loans": ["p0", {"consumer": ["p3", "p5"]}, "p1"]}
    groups = groups_of(
        model_of(history, preset="tree", hierarchy=hierarchy, revision=revision), history
    )
    assert {"p3", "p5"} in groups
    assert {"p0", "p1", "p3", "p5"} in groups

    step, _ = next_step(history, "tree", hierarchy=hierarchy, revision=revision)
    assert step.groups.mean["consumer"] == pytest.approx(step.mean["p3"] + step.mean["p5"])


@each_model
def test_order_names_and_units_change_nothing(preset, revision):
    amounts = np.round(wandering(90, 5, step=0.05), 1)
    renamed = {f"q{j}": 37e4 * amounts[:, j] for j in (3, 0, 4, 2, 1)}
    ours, _ = next_step(history_of(amounts), preset, revision=revision)
    theirs, _ = next_step(build_history(weeks(90), renamed), preset, revision=revision)
    for j in range(5):
        spread = width(ours, f"p{j}")
        assert theirs.mean[f"q{j}"] == pytest.approx(ours.mean[f"p{j}"], abs=0.02 * spread)
        assert width(theirs, f"q{j}") == pytest.approx(spread, rel=0.05)


@each_model
@pytest.mark.parametrize("still", [1, 2, 3])
def test_parts_that_never_move_get_a_sensible_forecast(preset, revision, still):
    amounts = wandering(50, 3)
    amounts[:, :still] = [50, 30, 20][:still]
    history = history_of(amounts)
    step, _ = next_step(history, preset, revision=revision)
    assert list(step.mean.values()) == pytest.approx(history.shares[-1], abs=0.01)
    assert all(0 < width(step, part) < 0.05 for part in history.parts)


@each_revision
def test_a_weekly_season_is_found_and_forecast(revision):
    days = [dt.date(2024, 1, 1) + dt.timedelta(n) for n in range(124)]  # Ends on a Friday.
    amounts = wandering(124, 3, step=0.01)
    amounts[[day.weekday() >= 5 for day in days], 0] *= 0.5
    saturday = amounts[-1] * [0.5, 1, 1]
    step, _ = next_step(history_of(amounts, days), revision=revision)
    assert list(step.mean.values()) == pytest.approx(saturday / saturday.sum(), abs=0.005)


def test_no_season_is_found_where_there_is_none():
    kept = [
        len(model_of(history_of(wandering(260, 4, seed=seed)), revision=1).waves)
        for seed in range(10)
    ]
    assert np.mean(kept) < 1  # Of 26 candidates.


def zigzag(rows):
    """The first part falls by 3% a row, rises by as much, and so on, for 15 rows at a time."""
    amounts = wandering(rows, 3, step=0.005)
    amounts[:, 0] *= np.exp(np.cumsum(np.where(np.arange(rows) // 15 % 2, 0.03, -0.03)))
    return amounts


@each_revision
def test_a_trend_that_has_turned_is_followed(revision):
    amounts = zigzag(105)
    history = history_of(amounts[:100])  # Ten rows into a fall.
    actual = history_of(amounts).shares[104, 0]

    def miss(momentum):
        forecast = darma.forecast(
            history, {"momentum": momentum, "revision": revision}, horizon=5, sampler=QUICK
        )
        return abs(forecast.steps[-1].mean["p0"] - actual)

    assert miss(True) < 0.75 * miss(False)  # The slope dies away, so part of the miss remains.


def test_a_jump_is_not_taken_for_a_trend():
    amounts = zigzag(100)
    fit = darma.fit(history_of(amounts[:99]), {"revision": 1}, sampler=QUICK)

    def slope_after(factor):
        amounts[99, 0] = factor * amounts[98, 0]
        return filter_through(fit, history_of(amounts.copy())).slope[0].mean()

    assert 0 < slope_after(3) < 0.03
    assert slope_after(3) == pytest.approx(slope_after(2), rel=0.05)


@each_revision
def test_a_covariate_moves_the_forecast_as_it_moved_the_past(revision):
    x = np.random.default_rng(0).normal(size=100)
    amounts = wandering(100, 3, step=0.01) * np.exp(np.outer(x, [0.2, 0, 0]))
    expected = amounts[-1] * np.exp([0.2 * (2 - x[-1]), 0, 0])
    step, _ = next_step(
        history_of(amounts, covariates={"x": x}, future_covariates={"x": [2]}), revision=revision
    )
    assert list(step.mean.values()) == pytest.approx(expected / expected.sum(), abs=0.005)


@each_model
def test_births_deaths_zeros_and_gaps_are_forecast_and_explained(preset, revision):
    amounts = np.round(wandering(90, 5, step=0.05) * [10, 10, 10, 10, 0.01])
    amounts[:30, 1] = amounts[80:, 2] = amounts[[40, 50, 51], 4] = 0
    amounts[60, 3] = np.nan
    history = history_of(np.delete(amounts, 70, axis=0), weeks(90)[:70] + weeks(90)[71:])
    step, codes = next_step(history, preset, revision=revision)

    assert codes >= {
        "zeros_censored",
        "missing_cells",
        "parts_absent",
        "parts_gone",
        "missing_dates",
    }
    assert step.mean["p2"] == step.quantiles["0.975"]["p2"] == 0
    assert list(step.mean.values()) == pytest.approx(history.shares[-1], abs=0.02)


def test_the_papers_presets_warn_when_their_floor_binds():
    amounts = wandering(40, 3)
    amounts[20, 0] = 0
    # The floor makes a posterior that NUTS crawls through, and the warning needs none of it.
    sampler = Sampler(chains=1, draws=20, max_treedepth=5, retry=False)
    forecast = darma.forecast(history_of(amounts), "paper", sampler=sampler)
    assert "floor_binds" in {warning.code for warning in forecast.warnings}


@each_revision
@pytest.mark.parametrize("kind", ["outlier", "level_shift"])
def test_a_marked_event_leaves_the_forecast_as_if_it_had_not_shaken_the_model(kind, revision):
    clean = wandering(80, 3)
    shaken = clean.copy()
    shaken[slice(78, 79) if kind == "outlier" else slice(78, None), 0] *= 3
    calm = clean if kind == "outlier" else clean * [3, 1, 1]
    events = [{"date": weeks(80)[78], "kind": kind}]

    expected, _ = next_step(history_of(calm), revision=revision)
    marked, _ = next_step(history_of(shaken), events=events, revision=revision)
    unmarked, _ = next_step(history_of(shaken), revision=revision)
    assert marked.mean["p0"] == pytest.approx(expected.mean["p0"], abs=0.15 * width(expected, "p0"))
    assert width(marked, "p0") == pytest.approx(width(expected, "p0"), rel=0.25)
    assert width(unmarked, "p0") > 1.5 * width(expected, "p0")
