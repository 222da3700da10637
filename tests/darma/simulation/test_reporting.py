"""What must not go unsaid: few ancestors, forced points, contradictions and confusing labels."""

import numpy as np
import pytest

import darma
from darma.simulation import Scenario, StressTestRequest, stress_test
from darma.simulation.conditioning import Particles, effective_paths
from darma.simulation.futures import baseline_of, scenario_of
from darma.tables import sheets_of
from tests.factories import history_of, wandering

HISTORY = history_of(wandering(60))
NOW = HISTORY.shares[-1]


@pytest.fixture(scope="module")
def fit():
    return darma.fit(HISTORY, "random-walk")


@pytest.mark.parametrize("ancestors", [1, 3, 40])
def test_paths_that_repeat_their_ancestors_are_worth_as_many(ancestors):
    random, count = np.random.default_rng(0), 3960
    lineage = np.arange(count) % ancestors
    features = random.normal(size=(30, ancestors))[:, lineage]
    normals = random.normal(size=(2, count))
    particles = Particles(lineage, normals, normals, features, lineage[None])
    assert effective_paths(particles) == pytest.approx(ancestors, rel=0.05)


@pytest.mark.slow
def test_points_that_the_paths_could_not_be_narrowed_down_to_are_reported(fit):
    def summary(steps):
        points = [{"part": f"p{j}", "step": n, "equals": NOW[j]} for n in steps for j in (0, 1)]
        return darma.simulate(fit, horizon=6, paths=50, scenario={"conditions": points}).summary()

    few, many = summary([6]), summary(range(1, 7))
    assert few.scenario.plausibility.forced == 0
    assert "conditions_forced" not in [each.code for each in few.warnings]
    assert many.scenario.plausibility.forced > 0.3
    assert "conditions_forced" in [each.code for each in many.warnings]


HALVED = {"part": "p0", "change": -0.5}
AS_NOW = {"part": "p0", "step": 2, "at_least": NOW[0]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ({"shocks": [HALVED | {"step": 2}]}, r"the shock of -50% to 'p0' at step 2,"),
        ({"shocks": [HALVED | {"persistence": "lasting"}]}, "-50% to 'p0' at step 1,"),
        ({"shocks": [{"part": "p1", "change": 5, "unit": "amount"}]}, r"\+500% to 'p1'"),
        ({"holds": {"p0": [NOW[0] / 2]}}, "its `holds`,"),
        (
            {
                "replay": {"start": "2020-03-01", "end": "2020-03-15"},
                "conditions": [AS_NOW | {"at_least": 1.05 * NOW[0]}],
            },
            "its `replay`,",
        ),
    ],
)
def test_what_rules_a_condition_out_is_named_with_it_before_any_run(fit, scenario, cause):
    scenario = Scenario(
        **{"conditions": [{"part": "p2", "step": 1, "at_most": 0.9}, AS_NOW]} | scenario
    )
    request = StressTestRequest(horizon=3, paths=10, scenarios={"odd": scenario})
    words = f"{cause}.* the condition on 'p0' at step 2"
    with pytest.raises(darma.InputError, match=words):
        scenario_of(fit, baseline_of(fit, request), scenario)
    with pytest.raises(darma.InputError, match=f"Scenario 'odd': .*{words}"):
        stress_test(fit, request)


def test_a_condition_that_a_shock_helps_or_no_longer_touches_is_accepted(fit):
    for shock, condition in [
        (HALVED, {"part": "p0", "step": 2, "at_most": NOW[0] / 2}),
        (HALVED | {"persistence": "once"}, AS_NOW),
    ]:
        scenario = Scenario(shocks=[shock], conditions=[condition])
        future = scenario_of(fit, baseline_of(fit, StressTestRequest(horizon=2)), scenario)
        assert future.plausibility.probability == pytest.approx(0.5, abs=0.05)


def test_labels_that_could_be_mistaken_are_kept_apart(fit):
    labels = ["baseline", "  ", "low cash", "low  cash ", "Base\u200bline", "scenario 1 (baseline)"]
    scenarios = {
        label: {"shocks": [{"part": "p0", "change": -0.1 * number}]}
        for number, label in enumerate(labels, start=1)
    }
    result = stress_test(fit, StressTestRequest(horizon=1, paths=5, scenarios=scenarios))

    shown = [
        *("scenario 1 (baseline)′", "scenario 2 (no label)", "low cash", "scenario 4 (low cash)"),
        *("scenario 5 (Baseline)", "scenario 1 (baseline)"),
    ]
    assert list(result.scenarios) == labels
    assert [each.code for each in result.warnings].count("confusing_label") == 4
    sheets = sheets_of(result)
    means = {row[0]: row[4] for row in sheets["Paths"] if row[2] == "p0"}
    assert list(means) == ["baseline", *shown]
    assert np.divide(list(means.values()), means["baseline"]) == pytest.approx(
        np.linspace(1, 0.4, 7)
    )
    assert [row[0] for row in sheets["Differences"] if row[2] == "p0"] == shown
