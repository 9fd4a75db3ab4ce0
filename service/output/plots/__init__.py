"""Every plot. This is the one package that knows Matplotlib."""

import importlib
import io
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ImageFormat = Literal["svg", "png"]
MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
Drawing = Callable[["Figure"], None]

_STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "grid.color": "#e6e6e6",
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "svg.hashsalt": "lifecarlo",
    "text.parse_math": False,  # a caller's unit may hold a dollar sign
}
# Matplotlib's settings and font cache are global.
_lock = threading.Lock()


def load_plotting() -> None:
    """It takes half a second, which a caller may have to spare before the first plot."""
    for name in ("matplotlib.figure", "matplotlib.backends.backend_svg", "scipy.interpolate"):
        importlib.import_module(name)


def _lay_out(figure: "Figure", format: ImageFormat) -> None:
    """Left to itself, `savefig` would draw the whole figure once more to find its layout."""
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    if format == "svg" and (engine := figure.get_layout_engine()):
        FigureCanvasSVG(figure)
        figure.set_dpi(72)  # an SVG's own, so that each label is measured once
        engine.execute(figure)
        figure.set_layout_engine(None)


def render(drawing: Drawing, format: ImageFormat) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    from service.output.plots.fonts import supply_fonts
    from service.output.plots.labels import wrap_labels

    image = io.BytesIO()
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(7.2, 4.6), layout="constrained")
        with np.errstate(all="ignore"):
            drawing(figure)
            wrap_labels(figure)
            supply_fonts(figure, format == "svg")
            metadata = {"Date": None, "Creator": None} if format == "svg" else {"Software": None}
            _lay_out(figure, format)
            figure.savefig(image, format=format, dpi=150, metadata=metadata)
    return image.getvalue()
