import numpy as np
import pytest

from service.monitoring import alarms
from service.series.schemas import Score


def scores(pits):
    """Scores of four parts, newest first, from rows of PITs."""
    common = {"date": "2025-01-01", "fit_id": "f", "version": 1, "issued": True, "lpd": 0}
    common |= {"mean": {}, "actual": {}, "quantiles": {}}
    return [Score(**common, pit=dict(zip("abcd", row, strict=True))) for row in pits]


@pytest.mark.parametrize(
    ("pits", "words"),
    [
        ([0.99, 0.99], None),
        ([0.99, 0.01, 0.99], "3 of the last 3"),
        ([0.5, 0.99, 0.5, 0.99, 0.5, 0.99], None),
        ([0.5, 0.99, 0.99, 0.5, 0.99, 0.99, 0.5], "4 of the last 6"),
    ],
)
def test_a_run_of_misses_warns(pits, words):
    notices = alarms.runs_of_misses(scores([pit, 0.5, 0.5, 0.5] for pit in pits))
    assert [words in notice.message for notice in notices] == ([True] if words else [])


def test_a_sound_forecast_seldom_raises_a_warning():
    record = scores(np.random.default_rng(1).random((4000, 4)))
    windows = (record[row : row + alarms.RUN_ROWS] for row in range(len(record)))
    assert len(alarms.surprises(record)) <= 12
    assert sum(bool(alarms.runs_of_misses(window)) for window in windows) <= 24
