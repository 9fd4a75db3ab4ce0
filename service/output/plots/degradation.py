"""Plots of degradation: the units' paths, their residuals, and the life that follows."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxcore.answers import Curve, Floats, LevelPaths
from jaxcore.catalogue import LAWS
from jaxcore.views import Document
from jaxcore.words import number, percent
from service.output.plots.axes import (
    BLUE,
    GREY,
    RED,
    errors,
    grid,
    legend_below,
    log_axis,
    paper,
    shaded,
    style,
    thinned,
)
from service.output.plots.fits import Mark, draw_marks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LAW = LAWS["lognormal"]
_DASHES = ("--", "-.", ":")


def _plain_axes(axes: "Axes") -> None:
    axes.locator_params("x", nbins=6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: number(value))


def paths(
    figure: "Figure",
    levels: dict[str, LevelPaths],
    limit: tuple[float, str],
    is_repeated: bool,
    labels: tuple[str, str],
) -> None:
    axes = figure.subplots()
    for index, (name, level) in enumerate(levels.items()):
        look: Document = style(index) | {"ms": 3 if is_repeated else 4, "lw": 0.7, "alpha": 0.6}
        for times, values in level.units:
            axes.plot(times, values, ls="-" if is_repeated else "none", **look)
        axes.plot(*level.typical, color=look["color"], lw=2.6, label=name, zorder=4)
    axes.axhline(limit[0], color="#111111", ls="--", label=limit[1])
    _plain_axes(axes)
    axes.set(
        title="The readings and the fitted path", xlabel=labels[0], ylabel=labels[1], xlim=(0, None)
    )
    legend_below(figure)


def residuals(
    figure: "Figure",
    times: Floats,
    found: Floats,
    level: np.ndarray,
    names: Sequence[str],
    time_label: str,
) -> None:
    left, right = grid(figure, 2, 4.4)
    for index, name in enumerate(names):
        own, look = level == index, style(index)
        left.plot(times[own], found[own], ls="none", ms=3.5, alpha=0.55, label=name, **look)
        seen, at = np.unique(times[own], return_inverse=True)
        if 2 * seen.size <= at.size:
            left.plot(
                seen, np.bincount(at, found[own]) / np.bincount(at), color=look["color"], lw=2
            )
    left.axhline(0, color=GREY, lw=1)
    _plain_axes(left)
    left.set(title="Residuals, and their mean at each time", xlabel=time_label, ylabel="In sigmas")
    left.legend()
    kept = thinned(found.size)
    expected, ordered = errors(_LAW, (kept + 0.5) / found.size), np.sort(found)[kept]
    right.plot(expected, ordered, "o", color=BLUE, ms=3)
    right.plot(expected, found.mean() + found.std() * expected, color=GREY, lw=1)
    right.set(title="Against a normal law", xlabel="Normal score", ylabel="In sigmas")


def lives(
    figure: "Figure",
    curves: dict[str, Curve],
    pseudo: tuple[Floats, Floats],
    marks: Sequence[Mark],
    band: str,
    title: str,
    time_label: str,
) -> None:
    """The first curve is that of the best path."""
    axes, first = figure.subplots(), next(iter(curves.values()))
    drawn = [each.estimate for each in curves.values() if each.estimate is not None]
    z = errors(_LAW, first.along)
    times = np.concatenate([*drawn, pseudo[0], [e.time for e in marks]])
    times = times[times > 0] if (times > 0).any() else np.ones(1)
    paper(axes, _LAW, times, np.array([z[0] + 0.4, z[-1] - 0.4]), 0.08)
    shaded(axes, first, z, "x", band)
    for index, ((name, curve), estimate) in enumerate(zip(curves.items(), drawn, strict=True)):
        dashes = _DASHES[(index - 1) % len(_DASHES)] if index else "-"
        axes.plot(
            estimate, errors(_LAW, curve.along), color=style(index)["color"], ls=dashes, label=name
        )
    if pseudo[0].size:
        kept = thinned(pseudo[0].size)
        look = {"color": "#222222", "mfc": "none", "ms": 5, "label": "Pseudo failure times"}
        axes.plot(pseudo[0][kept], errors(_LAW, pseudo[1][kept]), "o", **look)  # type: ignore[arg-type]
    draw_marks(axes, _LAW, marks)
    axes.set(title=title, xlabel=time_label)
    legend_below(figure)


def rehearsal(
    figure: "Figure", estimates: Floats, truth: float, confidence: float, time_label: str
) -> None:
    axes, shares = figure.subplots(), (np.arange(estimates.size) + 1) / (estimates.size + 1)
    axes.plot(estimates, shares, color=BLUE, lw=2, label="The estimates of the simulated tests")
    axes.axvline(truth, color=RED, ls="--", label=f"True life: {number(truth)}")
    ends = (1 - confidence) / 2, (1 + confidence) / 2
    axes.axhspan(*ends, color=BLUE, alpha=0.08, lw=0, label=f"The middle {percent(confidence)}")
    known = np.append(estimates[estimates > 0], truth)
    log_axis(axes, "x", known.min(), known.max())
    axes.yaxis.set_major_formatter(lambda value, _: percent(round(value, 6)))
    axes.set(title="What the test might estimate", xlabel=time_label, ylim=(0, 1))
    axes.set(ylabel="Share of tests that estimate less")
    legend_below(figure)
