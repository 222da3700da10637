"""Names in other scripts are drawn with an installed font. It needs a Japanese one."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import font_manager

import darma
from darma.display import fonts

pytestmark = pytest.mark.tools


def plot(*parts):
    dates = pd.date_range("2022-01-01", periods=12, freq="MS")
    amounts = np.random.default_rng(0).uniform(30, 33, (12, len(parts)))
    return darma.forecast(pd.DataFrame(amounts, dates, parts), "random-walk").plot()


def missing_glyphs(figure):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(io.BytesIO(), format="png")
    return [str(each.message) for each in caught if "missing from" in str(each.message)]


@pytest.mark.parametrize("installed", ["before matplotlib", "after it"])
def test_japanese_names_are_legible(monkeypatch, caplog, installed):
    if installed == "after it":
        listed = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
        monkeypatch.setattr(font_manager.fontManager, "ttflist", listed)
        fonts._fallbacks.cache_clear()
    figure = plot("現金", "貸出 loans", "Dépôts")
    assert (missing_glyphs(figure), caplog.messages) == ([], [])
    own, fallback = figure.axes[0]._left_title.get_fontfamily()
    assert (own, "Last" in fallback) == ("sans-serif", False)


def test_a_character_that_no_font_has_is_still_reported():
    (missing,) = set(missing_glyphs(plot("現金", "\U0010fffd")))
    assert str(0x10FFFD) in missing
