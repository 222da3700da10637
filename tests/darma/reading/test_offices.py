"""A known composition, in any mixture of layouts, is read right or refused with good advice."""

import numpy as np
import pandas as pd
import pytest

from darma.reading import Refusal
from tests.darma.reading.files import reading
from tests.darma.reading.offices import download


def is_right(history, file):
    if not pd.PeriodIndex(history.dates, freq=file.periods.freq).equals(file.periods):
        return False
    read = dict(zip(history.parts, history.amounts.T, strict=True))
    return any(
        read.keys() == whole.keys() and all(np.allclose(read[n], whole[n]) for n in whole)
        for whole in file.wholes
    )


def check(seed):
    """Whether the file was read at once."""
    file = download(seed)
    try:
        history = reading(file.content).history
    except Refusal as refusal:
        assert refusal.suggestions, (file.traits, refusal.detail)
        # Every suggestion reads, and the first is right. The others may be another composition.
        first, *_ = [reading(file.content, **each.options) for each in refusal.suggestions]
        assert is_right(first.history, file), (file.traits, refusal.detail)
        return False
    assert len(file.wholes) == 1, (file.traits, history.parts)
    assert is_right(history, file), (file.traits, history.parts, history.dates)
    return True


@pytest.mark.parametrize("seed", range(24))
def test_a_download_is_read_right_or_its_refusal_says_how(seed):
    check(seed)
