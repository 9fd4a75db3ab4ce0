"""Every plot. This is the one module that knows Matplotlib."""

import io
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from jaxcore.answers import BAND_COVERAGE, Floats, ProbabilityPlot
from jaxcore.catalogue import Law
from service.words import number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ImageFormat = Literal["svg", "png"]
MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
Drawing = Callable[["Figure"], None]

# Okabe and Ito's colours, which stay distinct with colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
_MARKERS = "os^DvPX*"  # one more than the colours, so 56 series pass before a pair repeats
_BLUE, _RED, _GREY = _COLOURS[0], _COLOURS[1], "#555555"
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
_MOST_POINTS = 1500
_PROBABILITY_TICKS = (0.5, 0.1, 0.9, 0.01, 0.99, *(10.0**-k for k in range(3, 10)), 0.999, 0.9999)
_FINER_TICKS = (0.05, 0.3, 0.7, 0.02, 0.2, 0.95, 0.005, 0.002, 0.4, 0.6, 0.8)
# Matplotlib's settings and font cache are global.
_lock = threading.Lock()


def render(drawing: Drawing, format: ImageFormat) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(7.2, 4.6), layout="constrained")
        with np.errstate(all="ignore"):
            drawing(figure)
            metadata = {"Date": None, "Creator": None} if format == "svg" else {"Software": None}
            figure.savefig(image, format=format, dpi=150, metadata=metadata)
    return image.getvalue()


def _style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def _thinned(size: int) -> np.ndarray:
    """Every point in the tails, where each one shows, and a selection between."""
    from_end = np.geomspace(1, max(size, 1), _MOST_POINTS // 2).astype(int)
    return np.arange(size) if size <= _MOST_POINTS else np.union1d(from_end - 1, size - from_end)


def _log_axis(axes: "Axes", which: str, low: float, high: float) -> None:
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
    axis.set_major_formatter(lambda value, _: number(value))
    axis.set_minor_locator(ticker.NullLocator())


def _time_axis(axes: "Axes", which: str, law: Law, times: Floats, margin: float = 0.0) -> None:
    """The scale on which the law's lines are straight."""
    low, high = law.clock.read(np.array([times.min(), times.max()]))
    low, high = law.clock.time(np.array([low, high]) + margin * (high - low) * np.array([-1, 1]))
    if law.clock.logged:
        _log_axis(axes, which, low, high)
    else:
        axes.set(**{f"{which}lim": (low - 0.06 * (high - low), high + 0.06 * (high - low))})
        getattr(axes, f"{which}axis").set_major_formatter(lambda value, _: number(value))


def _paper(
    axes: "Axes", law: Law, times: Floats, errors: Floats, margin: float = 0.0
) -> tuple[float, float]:
    """Axes on which the law is a straight line. Returns the range of the error."""
    low, high = errors.min() - 0.4, errors.max() + 0.4
    ticks: dict[float, str] = {}
    for probability in (*_PROBABILITY_TICKS, *_FINER_TICKS):
        z = float(law.error.ppf(probability))
        if low <= z <= high and all(abs(z - other) > (high - low) / 16 for other in ticks):
            ticks[z] = percent(probability)
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set(ylim=(low, high), ylabel=f"Share failed ({law.title} scale)")
    _time_axis(axes, "x", law, times, margin)
    return low, high


def _errors(law: Law, probabilities: Floats) -> Floats:
    return np.asarray(law.error.ppf(np.clip(probabilities, 1e-15, 1 - 1e-15)))


def _inside(times: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Shares of 0 and 1 are off the paper."""
    kept = np.flatnonzero((probabilities > 0) & (probabilities < 1 - 1e-9))
    kept = kept[_thinned(kept.size)]
    return times[kept], probabilities[kept]


def probability(figure: "Figure", law: Law, plot: ProbabilityPlot, time_label: str) -> None:
    axes = figure.subplots()
    times, shares = _inside(plot.times, plot.probabilities)
    z = _errors(law, shares if shares.size else np.array([0.5]))
    seen = law.clock.time(plot.mu + plot.sigma * z)
    span = np.concatenate([plot.times[[0, -1]], seen])
    ends = np.array(_paper(axes, law, span, z, margin=0.08))
    edge_times = np.concatenate([plot.early_edge[0], plot.late_edge[0][::-1]])
    edge_shares = np.concatenate([plot.early_edge[1], plot.late_edge[1][::-1]])
    band = (
        f"{percent(BAND_COVERAGE)} of simulated samples lie wholly inside"
        if plot.is_simultaneous
        else f"{percent(BAND_COVERAGE)} binomial range at each inspection"
    )
    left, right = law.clock.read(np.array(axes.get_xlim()))
    edge_times = edge_times.clip(*law.clock.time(np.array([2 * left - right, 2 * right - left])))
    axes.fill(edge_times, _errors(law, edge_shares), color=_BLUE, alpha=0.15, lw=0, label=band)
    axes.plot(
        law.clock.time(plot.mu + plot.sigma * ends),
        ends,
        color=_BLUE,
        label=f"Fitted {law.title} law",
    )
    axes.plot(times, _errors(law, shares), "o", color="#222222", ms=4, label="Failures")
    axes.set(title=f"{law.title.capitalize()} probability plot", xlabel=time_label)
    axes.legend(loc="upper left", reverse=True)


def null_law(
    figure: "Figure", values: Floats, observed: float, tail: str, name: str, title: str
) -> None:
    axes = figure.subplots()
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [0.0005, 0.9995]) if values.size else (observed, observed)
    reach = high - low or 1.0
    # A far outlier would squeeze the histogram into one bar.
    shown = float(np.clip(observed, low - 2 * reach, high + 2 * reach))
    low -= (low - observed) % (reach / 60)  # so that no bar straddles the observed value
    heights, edges = np.histogram(values, 61, (low, low + reach * 61 / 60))
    heights, middles = heights / max(values.size, 1), (edges[1:] + edges[:-1]) / 2
    upper = tail == "upper" or (tail == "two_sided" and (values < observed).mean() > 0.5)
    beyond = middles >= observed if upper else middles <= observed
    axes.stairs(
        heights, edges, fill=True, color=_BLUE, alpha=0.45, label=f"{values.size:,} simulated tests"
    )
    axes.stairs(heights * beyond, edges, fill=True, color=_RED, label="At least as extreme")
    note = "" if shown == observed else " (off the scale)"
    axes.axvline(shown, color="#222222", lw=1.8, label=f"Observed: {number(observed)}{note}")
    axes.set(title=title, xlabel=name, ylabel="Share of tests")
    axes.legend()


class Curve(NamedTuple):
    label: str
    positions: list[float]
    powers: list[float]
    errors: list[float]


def power_curves(
    figure: "Figure",
    panels: dict[str, list[Curve]],
    x_label: str,
    categories: Sequence[str],
    alpha: float,
) -> None:
    n_columns = 1 if len(panels) == 1 else 2 if len(panels) < 5 else 3
    n_rows = -(-len(panels) // n_columns)
    figure.set_size_inches(max(7.2, 3.2 * n_columns), max(4.6, 2.7 * n_rows + 1))
    labels = list(dict.fromkeys(curve.label for curves in panels.values() for curve in curves))
    handles: dict[str, Any] = {}
    for place, (title, curves) in enumerate(panels.items()):
        axes = figure.add_subplot(n_rows, n_columns, place + 1)
        for curve in curves:
            index = labels.index(curve.label)
            nudge = 0.5 * (index / len(labels) - 0.5) if categories else 0
            handles[curve.label] = axes.errorbar(
                np.array(curve.positions) + nudge,
                curve.powers,
                2 * np.array(curve.errors),
                ms=5,
                ls="none" if categories else "-",
                **_style(index),
            )
        handles[f"Level {percent(alpha)}"] = axes.axhline(alpha, color=_GREY, ls=":")
        if categories:
            axes.set_xticks(range(len(categories)), categories, rotation=25, ha="right")
        else:
            axes.locator_params("x", integer=True)
        axes.set(
            title=title, xlabel=x_label, ylim=(0, 1.03), ylabel="" if place % n_columns else "Power"
        )
    figure.legend(list(handles.values()), list(handles), loc="outside lower center", ncols=3)


class Lane(NamedTuple):
    stress: float
    label: str
    inspections: Sequence[float] | None


def plan(
    figure: "Figure",
    lanes: Sequence[Lane],
    duration: float,
    use: float,
    stress_label: str,
    profile: tuple[Floats, Floats, float] | None,
) -> None:
    """`profile` holds low stresses, their variances, and the variance of the plan."""
    figure.set_size_inches(9 if profile else 7.2, 4.4)
    axes = figure.add_subplot(1, 2 if profile else 1, 1)
    for lane in lanes:
        axes.plot([0, duration], [lane.stress] * 2, color=_BLUE, lw=3)
        if lane.inspections:
            axes.plot(
                lane.inspections,
                [lane.stress] * len(lane.inspections),
                "o",
                color=_RED,
                mec="white",
                ms=7,
            )
        axes.annotate(lane.label, (0, lane.stress), (0, 7), textcoords="offset points", size=9)
    if all(lane.stress != use for lane in lanes):
        axes.axhline(use, color=_GREY, ls=":")
        axes.annotate("Use", (0, use), (0, 5), textcoords="offset points", size=9, color=_GREY)
    axes.margins(y=0.12)
    title = (
        "Levels, with a dot at each inspection"
        if lanes[0].inspections
        else "Levels, watched continuously"
    )
    axes.set(title=title, xlabel="Time", ylabel=stress_label)
    if profile:
        stresses, variances, own = profile
        axes = figure.add_subplot(1, 2, 2)
        axes.plot(
            stresses, np.minimum(variances, 100 * own), color=_BLUE, label="Same shares and scheme"
        )
        axes.plot(lanes[0].stress, own, "o", color=_RED, label=f"This plan: {number(own)}")
        axes.set(title="Variance against the low stress", ylim=(0, 3 * own))
        axes.set(
            xlabel=f"Low {stress_label[0].lower()}{stress_label[1:]}",
            ylabel="Standardised variance",
        )
        axes.legend(loc="lower right")


class LevelPoints(NamedTuple):
    label: str
    mu: float
    times: Floats
    probabilities: Floats


def level_probabilities(
    figure: "Figure", law: Law, sigma: float, levels: Sequence[LevelPoints], use: LevelPoints | None
) -> None:
    axes = figure.subplots()
    points = [_inside(level.times, level.probabilities) for level in levels]
    z = _errors(law, np.concatenate([[0.1], *(shares for _, shares in points)]))
    lines = [*levels, *([use] if use else [])]
    span = [times for times, _ in points] + [
        law.clock.time(each.mu + sigma * z[:1]) for each in lines
    ]
    ends = np.array(_paper(axes, law, np.concatenate(span), z))
    for index, (level, (times, shares)) in enumerate(zip(levels, points, strict=True)):
        style = _style(index)
        axes.plot(law.clock.time(level.mu + sigma * ends), ends, color=style["color"], lw=1.2)
        label = level.label if level.times.size else f"{level.label} (no failure)"
        axes.plot(times, _errors(law, shares), ls="none", ms=5, label=label, **style)
    if use:
        axes.plot(law.clock.time(use.mu + sigma * ends), ends, "--", color=_GREY, label=use.label)
    axes.set(title="Failures and the fitted model", xlabel="Time")
    figure.legend(loc="outside right center")


class StressPanel(NamedTuple):
    """Positions are on the transformed stress, on which the lines are straight."""

    label: str
    ticks: dict[float, str]
    reverse: bool
    failures: tuple[Floats, Floats]
    survivors: tuple[Floats, Floats]
    use: float
    slope: float


def life_stress(
    figure: "Figure",
    law: Law,
    panels: Sequence[StressPanel],
    lives: dict[str, tuple[float, float | None, float | None]],
    confidence: float,
    sides: str,
    failure_label: str,
) -> None:
    """`lives` maps each quantile's name to its estimate and limits at use."""
    n_columns = min(len(panels), 2)
    n_rows = -(-len(panels) // n_columns)
    figure.set_size_inches(7.2 if n_columns == 1 else 9, 4.8 * n_rows)
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(n_rows, n_columns, place + 1)
        ends = np.array([min(panel.ticks), max(panel.ticks)])
        span = [panel.failures[1], panel.survivors[1]]
        for (x, times), marker, label in (
            (panel.failures, "x", failure_label),
            (panel.survivors, "^", "Survivors"),
        ):
            if times.size:
                kept = np.argsort(times)[_thinned(times.size)]
                axes.plot(
                    x[kept], times[kept], marker, color="#222222", mfc="none", ms=5, label=label
                )
        for index, (name, (life, lower, upper)) in enumerate(lives.items()):
            colour, line = (
                _style(index)["color"],
                law.clock.moved(life, panel.slope * (ends - panel.use)),
            )
            nudge = 0.012 * np.ptp(ends) * (index - (len(lives) - 1) / 2)
            axes.plot(ends, line, color=colour, label=name)
            far = 14 * abs(law.clock.stretch(life))  # an open limit runs off the plot
            limits = [
                lower or law.clock.moved(life, -far * (sides != "upper")),
                upper or law.clock.moved(life, far * (sides != "lower")),
            ]
            axes.plot([panel.use + nudge] * 2, limits, color=colour, lw=2.5, marker="_", ms=8)
            span += [line, np.array([limit for limit in (lower, upper) if limit])]
        _time_axis(axes, "y", law, np.concatenate(span))
        axes.set_xticks(list(panel.ticks), list(panel.ticks.values()))
        axes.margins(x=0.07)
        axes.xaxis.set_inverted(panel.reverse)
        axes.set(xlabel=panel.label, ylabel="Time")
        if place == 0:
            kind = "intervals" if sides == "two_sided" else f"{sides} bounds"
            axes.set_title(f"Life against stress, with {percent(confidence)} {kind} at use")
            axes.legend()
