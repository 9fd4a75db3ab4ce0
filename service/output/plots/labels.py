"""Keeps a caller's long names from running over one another, or off the page."""

import textwrap
from unicodedata import east_asian_width

from matplotlib.figure import Figure
from matplotlib.text import Text

_LEGEND_WIDTH = 44  # characters
_POINTS_A_CHARACTER = 0.56  # for each point of the font's size
_MOST_LINES = 2


def _wrap(text: Text, width: float) -> None:
    """Names often differ only at the end, so it is the middle of a long one that is cut."""
    words = text.get_text()
    width = int(
        width * len(words) / max(sum(1 + (east_asian_width(each) in "WF") for each in words), 1)
    )
    if len(words) <= width or "\n" in words:
        return
    lines = textwrap.wrap(words, max(width, 8))
    if len(lines) > _MOST_LINES:
        lines = [lines[0], "…" + words[-max(width - 1, 7) :]]
    text.set_text("\n".join(lines))


def wrap_labels(figure: Figure) -> None:
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    for text in (text for legend in legends for text in legend.get_texts()):
        _wrap(text, _LEGEND_WIDTH)
    for axes in figure.axes:
        spec = axes.get_subplotspec()
        n_rows, n_columns = spec.get_gridspec().get_geometry() if spec else (1, 1)
        across, up = 72 * (figure.get_size_inches() / (n_columns, n_rows) - 0.8)
        title = axes.set_title(axes.get_title("left"), loc="left")
        for text, room in ((title, across), (axes.xaxis.label, across), (axes.yaxis.label, up)):
            _wrap(text, room / (_POINTS_A_CHARACTER * float(text.get_fontsize())))
