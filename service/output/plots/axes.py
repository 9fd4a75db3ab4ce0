"""Colours and axes that the plots share."""

from typing import TYPE_CHECKING, Any

import numpy as np

from jaxcore.answers import Curve, Floats
from jaxcore.catalogue import Law
from jaxcore.words import number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct with colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
_MARKERS = "os^DvPX*"  # one more than the colours, so 56 series pass before a pair repeats
BLUE, RED, GREY = COLOURS[0], COLOURS[1], "#555555"
_MOST_POINTS = 1500
_PROBABILITY_TICKS = (0.5, 0.1, 0.9, 0.01, 0.99, *(10.0**-k for k in range(3, 10)), 0.999, 0.9999)
_FINER_TICKS = (0.05, 0.3, 0.7, 0.02, 0.2, 0.95, 0.005, 0.002, 0.4, 0.6, 0.8)


def style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def thinned(size: int) -> np.ndarray:
    """Every point in the tails, where each one shows, and a selection between."""
    from_end = np.geomspace(1, max(size, 1), _MOST_POINTS // 2).astype(int)
    return np.arange(size) if size <= _MOST_POINTS else np.union1d(from_end - 1, size - from_end)


def _with_a_prefix(value: float) -> str:
    size, prefix = next((each for each in ((1e6, "M"), (1e3, "k")) if value >= each[0]), (1, ""))
    return f"{number(value / size)}{prefix}"


def log_axis(axes: "Axes", which: str, low: float, high: float) -> None:
    from matplotlib import ticker

    logs = np.log10(np.clip([low, high], 1e-200, 1e200))
    margin = 0.06 * np.ptp(logs) + 1e-3
    axes.set(**{f"{which}scale": "log", f"{which}lim": 10 ** (logs + np.array([-margin, margin]))})
    axis = getattr(axes, f"{which}axis")
    if np.ptp(logs) < 0.8:
        axis.set_major_locator(ticker.MaxNLocator(6))
    else:
        axis.set_major_locator(
            ticker.LogLocator(
                subs=(1, 2, 5) if np.ptp(logs) < (2.6 if which == "x" else 4) else (1,), numticks=9
            )
        )
    # Side by side, numbers of seven digits run into one another.
    is_short = which == "x" and 6 <= logs[1] < 12
    axis.set_major_formatter(lambda value, _: _with_a_prefix(value) if is_short else number(value))
    axis.set_minor_locator(ticker.NullLocator())


def time_axis(axes: "Axes", which: str, law: Law, times: Floats, margin: float = 0.0) -> None:
    """The scale on which the law's lines are straight."""
    times = times[np.isfinite(times)]
    low, high = law.time_transform.read(np.array([times.min(), times.max()]))
    low, high = law.time_transform.time(
        np.array([low, high]) + margin * (high - low) * np.array([-1, 1])
    )
    if law.time_transform.logged:
        log_axis(axes, which, low, high)
    else:
        axes.set(**{f"{which}lim": (low - 0.06 * (high - low), high + 0.06 * (high - low))})
        getattr(axes, f"{which}axis").set_major_formatter(lambda value, _: number(value))


def paper(
    axes: "Axes", law: Law, times: Floats, errors: Floats, margin: float = 0.0
) -> tuple[float, float]:
    """Axes on which the law's paper is a straight line. Returns the range of the error."""
    low, high = errors.min() - 0.4, errors.max() + 0.4
    ticks: dict[float, str] = {}
    for probability in (*_PROBABILITY_TICKS, *_FINER_TICKS):
        z = float(law.paper.ppf(probability))
        if low <= z <= high and all(abs(z - other) > (high - low) / 16 for other in ticks):
            ticks[z] = percent(probability)
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set(ylim=(low, high), ylabel=f"Share failed ({law.paper_title or law.title} scale)")
    time_axis(axes, "x", law, times, margin)
    return low, high


def errors(law: Law, probabilities: Floats) -> Floats:
    return np.asarray(law.paper.ppf(np.clip(probabilities, 1e-15, 1 - 1e-15)))


def inside(times: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Shares of 0 and 1 are off the paper."""
    kept = np.flatnonzero((probabilities > 0) & (probabilities < 1 - 1e-9))
    kept = kept[thinned(kept.size)]
    return times[kept], probabilities[kept]


def grid(figure: "Figure", count: int, height: float = 4.6) -> list["Axes"]:
    n_columns = min(count, 2)
    n_rows = -(-count // n_columns)
    figure.set_size_inches(
        7.2 if n_columns == 1 else 10, height * n_rows * (1 if count < 3 else 0.8)
    )
    return [figure.add_subplot(n_rows, n_columns, place + 1) for place in range(count)]


def shaded(
    axes: "Axes", curve: Curve, along: Floats, across: str, label: str | None, colour: str = BLUE
) -> None:
    """The curve's values lie on the axis `across`, whose range is already set."""
    low, high = sorted(getattr(axes, f"get_{across}lim")())
    fill = axes.fill_betweenx if across == "x" else axes.fill_between
    edges = [each for each in (curve.lower, curve.upper, curve.estimate) if each is not None][:2]
    edges = [np.clip(each, low if low <= 0 else low / 1e3, 1e3 * abs(high)) for each in edges]
    if len(edges) > 1 and (curve.lower is not None or curve.upper is not None):
        fill(along, edges[0], edges[1], color=colour, alpha=0.16, lw=0, label=label)
    elif edges and curve.estimate is None:
        axes.plot(
            *(edges[0], along)[:: 1 if across == "x" else -1], color=colour, lw=2, label=label
        )


def centre(curve: Curve) -> Floats:
    """The estimate, or else the bound."""
    return next(each for each in (curve.estimate, curve.lower, curve.upper) if each is not None)


def last_time(curve: Curve) -> float:
    return max(float(np.nanmax(centre(curve), initial=0)), 1e-100)


def legend_below(figure: "Figure") -> None:
    """In as many columns as its labels leave room for."""
    labels = figure.axes[0].get_legend_handles_labels()[1]
    n_columns = 3 if max(map(len, labels), default=0) <= 28 else 2
    figure.legend(loc="outside lower center", ncols=n_columns)
    figure.set_figheight(figure.get_figheight() + 0.22 * max(len(labels) / n_columns - 3, 0))
