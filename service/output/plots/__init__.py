"""Every plot. This is the one package that knows Matplotlib."""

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
            figure.savefig(image, format=format, dpi=150, metadata=metadata)
    return image.getvalue()
