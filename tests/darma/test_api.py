"""The library's front door."""

import pandas as pd
import pytest

import darma
from darma.datasets import h8

WEEKS = h8().head(20)
FRAME = pd.DataFrame(WEEKS.amounts, pd.DatetimeIndex(WEEKS.dates, name="date"), WEEKS.parts)


@pytest.mark.parametrize(
    ("call", "code", "place"),
    [
        (lambda: darma.forecast(FRAME, "papre"), "invalid_field", "model.preset"),
        (lambda: darma.fit(FRAME, {"drfit": False}), "unknown_field", "model.drfit"),
        (lambda: darma.fit(FRAME, totl="cash"), "unknown_field", "totl"),
        (lambda: darma.backtest(FRAME, refit="often"), "invalid_field", "refit"),
        (lambda: darma.backtest(FRAME, ["papre"]), "invalid_field", "models.papre.preset"),
    ],
)
def test_a_bad_option_raises_the_error_that_the_service_would_send(call, code, place):
    with pytest.raises(darma.InputError) as caught:
        call()

    assert caught.value.code == code
    assert caught.value.detail.startswith(f"{place}: ")
