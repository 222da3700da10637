"""A known composition, in any mixture of layouts, is read right or refused with good advice."""

from collections import Counter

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


def is_sound(history, file):
    """Whether each part is an amount, and no two hold the same one."""
    if any(name in part for name in file.strangers for part in history.parts):
        return False
    for whole in file.wholes:
        own = [part for part in history.parts if part in whole]
        if (
            "EU9" in history.parts
            and own
            and np.allclose(history.amounts[:, history.parts.index(own[0])], whole[own[0]])
        ):
            return history.amounts.sum() <= 1.001 * np.sum(list(whole.values()))
    return (
        not any(part.startswith(("Total", "Prices")) for part in history.parts)
        or len({part.split()[0] for part in history.parts}) == 1
    )


def check(seed):
    """What became of the file."""
    file = download(seed)
    try:
        history = reading(file.content).history
    except Refusal as refusal:
        assert refusal.suggestions, (file.traits, refusal.detail)
        # The first suggestion is right. The others may be another composition, such as regions'.
        first, *others = [reading(file.content, **s.options).history for s in refusal.suggestions]
        assert is_right(first, file), (file.traits, refusal.detail)
        assert all(is_sound(each, file) for each in others), (file.traits, refusal.detail)
        return "refused"
    assert len(file.wholes) == 1, (file.traits, history.parts)
    if is_right(history, file):
        return "read"
    said = " ".join(each.message for each in history.warnings)
    wrong = set(history.parts) - {*file.wholes[0], "other"}
    assert wrong and all(repr(part) in said for part in wrong), (file.traits, history.parts, said)
    return "warned"


@pytest.mark.parametrize("seed", range(24))
def test_a_download_is_read_right_or_warned_of_or_its_refusal_says_how(seed):
    check(seed)


@pytest.mark.slow
def test_many_more_downloads_are_too_and_few_need_a_warning():
    outcomes = Counter(map(check, range(24, 300)))
    assert outcomes["warned"] < 0.05 * outcomes.total()
