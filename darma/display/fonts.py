"""Fonts for names that matplotlib's own cannot draw, such as Japanese ones."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNREADABLE = (OSError, RuntimeError, ValueError)


def fall_back_on_other_fonts(figure: "Figure") -> None:
    """Give each text, after its own fonts, installed ones that have what those lack."""
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    # One choice for all, so that names in the same script look alike.
    characters = frozenset(c for text in texts for c in text.get_text() if c.isprintable())
    for text in texts:
        own = tuple(text.get_fontfamily())
        text.set_fontfamily([*own, *_fallbacks(own, characters)])


@lru_cache(maxsize=32)
def _fallbacks(own: tuple[str, ...], characters: frozenset[str]) -> list[str]:
    """As few as will do, each the one that has most of what is still missing."""
    missing = characters.difference(*(_drawn_by(family, characters) for family in own))
    has = {family: _drawn_by(family, missing) for family in _families()} if missing else {}
    chosen = []
    while has and has[best := max(has, key=lambda family: len(has[family] & missing))] & missing:
        chosen.append(best)
        missing -= has[best]
    return chosen


def _families() -> Iterator[str]:
    """Those without serifs come first, as the plots' own font has none."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    # matplotlib lists the fonts once, and would miss any that was installed later.
    for file in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(*_UNREADABLE):
            fontManager.addfont(file)
    names = {font.name for font in fontManager.ttflist if font.weight in (400, "normal")}
    for name in sorted(names, key=lambda name: ("Sans" not in name, len(name), name)):
        if not name.replace(" ", "").lstrip(".").startswith("LastResort"):  # It draws boxes.
            yield name


def _drawn_by(family: str, characters: frozenset[str]) -> frozenset[str]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    try:
        font = get_font(findfont(FontProperties(family=[family]), fallback_to_default=False))
    except _UNREADABLE:
        return frozenset()
    return frozenset(c for c in characters if font.get_char_index(ord(c)))
