"""Fonts for names that matplotlib's own cannot draw, such as Japanese ones."""

from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REGULAR = (400, "normal", "regular")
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
    from matplotlib.font_manager import FontProperties, findfont

    files = (findfont(FontProperties(family=[family])) for family in own)
    missing = characters.difference(*(_drawn_by(file, characters) for file in files))
    has = {name: _drawn_by(file, missing) for name, file in _families().items()} if missing else {}
    chosen = []
    while has and has[best := max(has, key=lambda family: len(has[family] & missing))] & missing:
        chosen.append(best)
        missing -= has[best]
    return chosen


def _families() -> dict[str, str]:
    """A file of each family. Regular weights come first, and of those the ones without serifs."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    # matplotlib lists the fonts once, and would miss any that was installed later.
    for file in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(*_UNREADABLE):
            fontManager.addfont(file)
    families: dict[str, str] = {}
    for font in sorted(
        fontManager.ttflist,
        key=lambda font: (font.weight not in _REGULAR, "Sans" not in font.name, font.name),
    ):
        if "LastResort" not in font.name.replace(" ", ""):  # It has a box for every character.
            families.setdefault(font.name, font.fname)
    return families


def _drawn_by(file: str, characters: frozenset[str]) -> frozenset[str]:
    from matplotlib.font_manager import get_font

    try:
        font = get_font(file)
    except _UNREADABLE:
        return frozenset()
    return frozenset(c for c in characters if font.get_char_index(ord(c)))
