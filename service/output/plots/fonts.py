"""Finds installed fonts for labels that Matplotlib's own cannot draw, such as Korean ones."""

import logging
import sys
import unicodedata
from contextlib import suppress
from functools import lru_cache

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_USUAL = "DejaVu Sans"
# The three languages share characters but draw them differently, so each prefers its own fonts.
# They are those of Linux, Windows and macOS.
_KOREAN = ("Noto Sans CJK KR", "NanumGothic", "Malgun Gothic", "Apple SD Gothic Neo")
_JAPANESE = ("Noto Sans CJK JP", "IPAexGothic", "Yu Gothic", "Meiryo", "Hiragino Sans")
_CHINESE = ("Noto Sans CJK SC", "WenQuanYi Zen Hei", "Microsoft YaHei", "PingFang SC")
_PACKAGE = " (the package fonts-noto-cjk)" if sys.platform == "linux" else ""
_ADVICE = (
    "No font on this machine has every character of this plot's labels.\n"
    f"For Korean, Japanese or Chinese, install Noto Sans CJK{_PACKAGE} and restart."
)
_log = logging.getLogger("lifecarlo")


def _lacking(family: str, characters: frozenset[str]) -> frozenset[str]:
    with suppress(OSError, RuntimeError, ValueError):  # a font may be damaged, or gone
        wanted = font_manager.FontProperties(family=[family])
        font = font_manager.get_font(font_manager.findfont(wanted, fallback_to_default=False))
        if font.scalable:
            return frozenset(each for each in characters if not font.get_char_index(ord(each)))
    return characters


def _installed_families() -> set[str]:
    """Matplotlib lists the fonts once, at its first run ever, so later ones are added here."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {each.fname for each in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    # A font of last resort has a box for every character.
    return {each.name for each in manager.ttflist if "Resort" not in each.name}


@lru_cache(maxsize=64)
def _fallbacks(characters: frozenset[str]) -> tuple[tuple[str, ...], bool]:
    """The families that draw these characters, and whether they draw them all."""
    scripts = {unicodedata.name(each, "").partition(" ")[0] for each in characters}
    preferred = [
        *(_KOREAN if "HANGUL" in scripts else ()),
        *(_JAPANESE if scripts & {"HIRAGANA", "KATAKANA"} else ()),
        *_CHINESE,
        *_JAPANESE,
    ]
    installed, chosen = _installed_families(), []
    for family in [*filter(installed.__contains__, preferred), *sorted(installed)]:
        if characters and (left := _lacking(family, characters)) != characters:
            characters = left
            chosen.append(family)
    return tuple(chosen), not characters


def supply_fonts(figure: Figure, is_svg: bool) -> None:
    """It changes Matplotlib's settings, so it must be called inside an `rc_context`."""
    texts = figure.findobj(Text)
    characters = frozenset("".join(each.get_text() for each in texts))
    if not (lacking := _lacking(_USUAL, frozenset(filter(str.isprintable, characters)))):
        return
    families, is_complete = _fallbacks(lacking)
    matplotlib.rcParams["font.family"] = [_USUAL, *families]
    for text in texts:
        text.set_fontfamily([_USUAL, *families, "sans-serif"])
    if is_complete:
        return
    _log.warning(_ADVICE.replace("\n", " "))
    if is_svg:  # the labels stay text, which the reader's browser may have a font for
        matplotlib.rcParams["svg.fonttype"] = "none"
    else:
        figure.supxlabel(_ADVICE, fontsize=8, color="#a33a00")
