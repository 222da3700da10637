import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from darma.distributions.gaps import Gaps, resolution_of


def judged(values):
    """One letter a row for a part beside a large one: Observed, Censored, Missing or Absent."""
    amounts = np.column_stack([values, np.full(len(values), 5000.0)])
    rows, _ = Gaps.before_first_row(2, resolution=1.0).read(amounts)
    return "".join(np.select([rows.observed, rows.censored, rows.alive], list("OCM"), "A")[0])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0, 0, 3, 4], "AAAO"),  # A birth is conditioned on.
        ([3, 2, 0, 0, 1], "AOCCO"),
        ([2, 0, 0, 0, 0, 0, 0, 0], "ACCCCCAA"),
        ([900, 800, 0, 0, 0], "AOMAA"),  # Too large to have fallen below the resolution.
        ([900, 0, 0, 900, 0, 0, 900], "AMAAMMO"),  # Closed at weekends, as it has been before.
        ([5, np.nan, np.nan, 6], "AMMO"),
    ],
)
def test_each_zero_is_judged_by_what_came_before(values, expected):
    assert judged(values) == expected


@given(
    st.lists(
        st.lists(st.sampled_from([0, 0, 1, 3, 500, np.nan]), min_size=3, max_size=3),
        min_size=2,
        max_size=20,
    )
)
def test_reading_row_by_row_equals_reading_at_once(table):
    amounts = np.array(table, dtype=float)
    gaps = Gaps.before_first_row(3, resolution=1.0)
    whole, _ = gaps.read(amounts)
    for index, row in enumerate(amounts):
        one, gaps = gaps.read(row[None])
        np.testing.assert_equal(vars(one), vars(whole.between(index, index + 1)))


@pytest.mark.parametrize("unit", [1, 1e-3, 7e6])
def test_the_resolution_is_in_the_datas_units(unit):
    percentages = np.array([[64.97, 0.01, 35.02], [63.98, 0.0, 36.02]])
    assert resolution_of(percentages * unit) == pytest.approx(0.01 * unit)
