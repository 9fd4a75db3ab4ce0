"""How a workbook shows a cell, beside its value. It stays with the cell if a table is reshaped."""

from typing import NamedTuple

from service.reading.grid import Cell

STRUCK = "struck through"
UNKNOWN_RULE = "conditional format"  # one whose condition could not be worked out
_COLOURS = {
    "red": (255, 0, 0),
    "orange": (255, 150, 0),
    "yellow": (255, 255, 0),
    "green": (0, 255, 0),
    "blue": (0, 100, 255),
    "purple": (200, 0, 255),
}


class Style(NamedTuple):
    looks: frozenset[str] = frozenset()  # such as "bold", in the words that a question uses
    comment: str = ""
    unit: str | None = None  # "%", or the unit in which a duration is shown


PLAIN = Style()


class _StyledText(str):
    style: Style


class _StyledNumber(float):
    style: Style


def style_of(cell: Cell) -> Style:
    return getattr(cell, "style", PLAIN)


def styled(
    cell: Cell, looks: frozenset[str] = PLAIN.looks, comment: str = "", unit: str | None = None
) -> Cell:
    """With these added to any style that it has."""
    if not (looks or comment or unit):
        return cell
    own, found = style_of(cell), _StyledText(cell) if isinstance(cell, str) else _StyledNumber(cell)
    found.style = Style(
        own.looks | looks if own.looks else looks, comment or own.comment, unit or own.unit
    )
    return found


def _colour_name(code: str) -> str:
    """Of six hexadecimal digits. They are kept, since two colours may share a name."""
    if len(code) != 6 or not set(code) <= set("0123456789ABCDEF"):
        return f"colour ({code})"
    parts = [int(code[at : at + 2], 16) for at in (0, 2, 4)]
    if (spread := max(parts) - min(parts)) < 16:
        return f"grey colour ({code})"
    pure = [255 * (each - min(parts)) / spread for each in parts]
    distances = {
        k: sum((a - b) ** 2 for a, b in zip(pure, v, strict=True)) for k, v in _COLOURS.items()
    }
    return f"{min(distances, key=distances.__getitem__)} colour ({code})"


def looks_of(fill: str | None, ink: str | None, struck: object, **fonts: object) -> frozenset[str]:
    """`fill` and `ink` are colours. `fonts` says whether the text is bold, and the like."""
    fill, ink = ((each or "").upper() for each in (fill, ink))
    found = [f"{name} type" for name, is_set in fonts.items() if is_set]
    found += [_colour_name(fill)] if fill not in ("", "FFFFFF") else []
    found += [f"text in {_colour_name(ink)}"] if ink not in ("", "000000") else []
    return frozenset(found + [STRUCK] * bool(struck))
