"""Limits, conditions and shocks on paths where a part is at times exactly zero."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import darma
from darma.distributions.dirichlet import FlooredDirichlet
from darma.distributions.special import log_softmax
from tests.darma.simulation.known import paths_array
from tests.darma.test_new_family import SHAPES, SteadyFilter
from tests.factories import QUICK, history_of, wandering


@dataclass(frozen=True)
class Vanishing:
    """A Dirichlet whose first part is absent with some chance."""

    present: FlooredDirichlet
    chance: float

    def __getattr__(self, name):
        return getattr(self.present, name)

    def draw(self, noise):
        logs = self.present.draw(noise)
        logs[0, noise.uniform((1, logs.shape[1]))[0] < self.chance] = -np.inf
        return log_softmax(logs)


@dataclass(frozen=True)
class VanishingFilter(SteadyFilter):
    chance: float

    def take(self, draws):
        return replace(self, shapes=self.shapes[:, draws])

    def predict(self, date, covariates):
        return Vanishing(super().predict(date, covariates), self.chance)


def simulate(chance, **options):
    fit = darma.fit(history_of(wandering(20)), "random-walk")
    fit = replace(fit, filter=VanishingFilter(SHAPES[:, None], chance))
    return darma.simulate(fit, horizon=2, **options)


@pytest.mark.parametrize("chance", [0.3, 1])
def test_a_ratio_over_zero_is_left_out_of_its_fan_and_crosses_its_ceiling(chance):
    simulation = simulate(chance, limits=[{"part": "p1", "over": ["p0"], "above": 100}])
    shares, summary = paths_array(simulation)[:, 0], simulation.summary()
    (crossing,), zero = summary.baseline.crossings, shares[:, 0] == 0
    assert crossing.steps[0].undefined == pytest.approx(crossing.at_step[0]) == zero.mean()
    ratios = shares[~zero, 1] / shares[~zero, 0]
    assert crossing.steps[0].mean == (pytest.approx(ratios.mean()) if len(ratios) else None)
    json.dumps(summary.model_dump(mode="json"), allow_nan=False)


@pytest.mark.parametrize("chance", [0.05, 0.5])
@pytest.mark.parametrize("end", ["equals", "at_most"])
def test_a_part_can_be_supposed_to_be_zero(chance, end):
    simulation = simulate(chance, scenario={"conditions": [{"part": "p0", "step": 2, end: 0}]})
    assert not paths_array(simulation)[:, 1, 0].any()
    found = simulation.summary().scenario.plausibility
    assert found.probability == pytest.approx(chance, rel=0.25)


@pytest.mark.parametrize("chance", [0.3, 0.9])
def test_a_part_that_is_often_zero_can_be_supposed_to_have_a_value(chance):
    """The part's median is 0.2 where it is present."""
    simulation = simulate(
        chance, scenario={"conditions": [{"part": "p0", "step": 2, "equals": 0.2}]}
    )
    assert paths_array(simulation)[:, 1, 0] == pytest.approx(0.2, rel=1e-9)
    found = simulation.summary().scenario.plausibility
    assert found.probability == pytest.approx((1 - chance) / 2, rel=0.25)


@pytest.mark.parametrize("unit", ["share", "amount"])
def test_a_shock_leaves_a_zero_as_it_is(unit):
    shock = {"part": "p0", "change": 0.5, "unit": unit, "persistence": "lasting"}
    usual, found = (
        simulate(0.3, totals=[1, 1], scenario=each).to_frame()["amount[p0]"]
        for each in (None, {"shocks": [shock]})
    )
    assert found.to_numpy() == pytest.approx(1.5 * usual.to_numpy())


@pytest.mark.slow
def test_a_shock_has_the_room_of_its_own_step_though_a_part_is_closed_at_the_first():
    days = pd.date_range(end="2024-06-29", periods=140)  # To a Saturday.
    amounts = 100 * np.exp(np.random.default_rng(0).normal(0, 0.02, (len(days), 2)))
    amounts[days.day_of_week == 6, 0] = 0
    fit = darma.fit(history_of(amounts, list(days.date)), sampler=QUICK)

    def paths(**shock):
        scenario = {"shocks": [{"part": "p1", "change": 0.3, **shock}] if shock else []}
        return paths_array(darma.simulate(fit, horizon=2, paths=200, scenario=scenario))[:, 1, 1]

    assert np.median(paths(step=2) / paths()) == pytest.approx(1.3)
    assert np.median(paths(part="p0", step=1) - paths()) == pytest.approx(-0.15, abs=0.02)
    with pytest.raises(darma.InputError, match="at step 1"):
        paths(step=1)
