"""Plots that set laws, groups or stresses against one another, as engineers draw them."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxcore.answers import Contour, Curve, Floats
from jaxcore.catalogue import Law
from jaxcore.words import number
from service.output.plots.axes import (
    GREY,
    centre,
    errors,
    grid,
    inside,
    legend_below,
    log_axis,
    paper,
    shaded,
    style,
    thinned,
    time_axis,
)
from service.output.plots.fits import StressPanel, times_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DASHES = ("-", "--", "-.", ":")
_MOST_ARROWS = 60


class Rivals(NamedTuple):
    title: str
    times: Floats
    shares: Floats
    curves: dict[str, Curve]


def rival_laws(
    figure: "Figure", law: Law, panels: Sequence[Rivals], label: str, time_label: str
) -> None:
    """On the first law's paper, where the others bend."""
    for axes, each in zip(grid(figure, len(panels)), panels, strict=True):
        times, shares = inside(each.times, each.shares)
        lives = np.concatenate([times, *map(centre, each.curves.values())])
        z = errors(law, next(iter(each.curves.values())).along)
        paper(axes, law, lives[lives > 0], np.array([z[0] + 0.4, z[-1] - 0.4]))
        for index, (name, curve) in enumerate(each.curves.items()):
            look = {"color": style(index)["color"], "ls": _DASHES[index % len(_DASHES)]}
            axes.plot(centre(curve), errors(law, curve.along), label=name, **look)
        axes.plot(times, errors(law, shares), "o", color="#222222", ms=4, label=label)
        axes.set(title=each.title, xlabel=time_label)
        axes.legend(loc="upper left")


def _plain_time(axes: "Axes", last: float, title: str, time_label: str) -> None:
    axes.set(xlim=(0, last), title=title, xlabel=time_label)
    axes.locator_params("x", nbins=7)
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    axes.yaxis.set_major_formatter(lambda value, _: number(value))


def _top(curves: Sequence[Floats]) -> float:
    """Some laws rise without end toward time zero, which would flatten the rest."""
    later = np.concatenate([each[each.size // 40 :] for each in curves])
    return float(later[np.isfinite(later)].max(initial=1e-300))


def hazards(
    figure: "Figure", curves: dict[str, Curve], band: str, title: str, time_label: str
) -> None:
    axes = figure.subplots()
    _plain_time(axes, max(each.along[-1] for each in curves.values()), title, time_label)
    axes.set(
        ylim=(0, 1.3 * _top(list(map(centre, curves.values())))), ylabel="Failures per unit of time"
    )
    for index, (name, curve) in enumerate(curves.items()):
        colour = style(index)["color"]
        if curve.estimate is not None:
            axes.plot(curve.along, curve.estimate, color=colour, lw=2, label=name)
        shaded(axes, curve, curve.along, "y", None if index else band, colour)
    legend_below(figure)


def densities(
    figure: "Figure", times: Floats, curves: dict[str, Floats], title: str, time_label: str
) -> None:
    axes = figure.subplots()
    _plain_time(axes, times[-1], title, time_label)
    axes.set(ylim=(0, 1.1 * _top(list(curves.values()))), ylabel="Share failing per unit of time")
    for index, (name, heights) in enumerate(curves.items()):
        colour = style(index)["color"]
        axes.plot(times, heights, color=colour, lw=2, label=name)
        axes.fill_between(times, heights, color=colour, alpha=0.12, lw=0)
    legend_below(figure)


def contours(
    figure: "Figure", law: Law, regions: dict[str, Contour], title: str, scale_label: str
) -> None:
    axes = figure.subplots()
    for index, (name, (scales, spreads)) in enumerate(regions.items()):
        colour = style(index)["color"]
        axes.fill(scales[1:], spreads[1:], fc=(colour, 0.12), ec=colour, lw=1.5)
        axes.plot(scales[0], spreads[0], ls="none", label=name, **style(index))
    scales, spreads = (np.concatenate(each) for each in zip(*regions.values(), strict=True))
    time_axis(axes, "x", law, scales)
    log_axis(axes, "y", spreads.min(), spreads.max())
    axes.set(title=title, xlabel=scale_label, ylabel="Shape" if "shape" in law.spreads else "Sigma")
    legend_below(figure)


def _run_outs(axes: "Axes", panel: StressPanel) -> None:
    counts = Counter[tuple[float, float]]()
    for stress, time, count in zip(*panel.survivors, panel.n_survivors, strict=True):
        counts[time, stress] += int(count)
    places = sorted(counts)[-_MOST_ARROWS:]
    stress, times = (each[thinned(each.size)] for each in panel.survivors)
    axes.plot(times, stress, "o", color="#222222", mfc="white", ms=5, label="Run-outs")
    for place in places:
        arrow = {"arrowstyle": "<-", "color": "#222222", "shrinkA": 0, "shrinkB": 3}
        axes.annotate("", place, (20, 0), textcoords="offset points", arrowprops=arrow)
        if counts[place] > 1:
            axes.annotate(
                f"{counts[place]:,}",
                place,
                (22, 0),
                textcoords="offset points",
                va="center",
                size=8,
            )


def stress_against_life(
    figure: "Figure", law: Law, panels: Sequence[StressPanel], band: str, time_label: str
) -> None:
    """An S-N plot."""
    for axes, panel in zip(grid(figure, len(panels), 4.8), panels, strict=True):
        along, span = panel.band.along, times_of(panel)
        stress, times = (each[thinned(each.size)] for each in panel.failures)
        if times.size:
            axes.plot(times, stress, "o", color="#222222", ms=4, label="Failures")
        if panel.n_survivors.size:
            _run_outs(axes, panel)
        for index, name in enumerate(panel.lives):
            if name in panel.lines:
                axes.plot(panel.lines[name], along, color=style(index)["color"], label=name)
        time_axis(axes, "x", law, np.concatenate(span), 0.05)
        shaded(axes, panel.band, along, "x", f"{next(iter(panel.lives))}: {band}")
        axes.axhline(panel.use, color=GREY, ls=":")
        axes.set_yticks(
            list(panel.ticks), [each.replace("\n", " ") for each in panel.ticks.values()]
        )
        axes.margins(y=0.07)
        axes.yaxis.set_inverted(panel.reverse)
        axes.set(title=panel.title, xlabel=time_label, ylabel=panel.label)
        axes.legend(loc="upper right")
