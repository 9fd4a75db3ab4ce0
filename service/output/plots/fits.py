"""Plots of fits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxcore.answers import Curve, Floats
from jaxcore.catalogue import Law
from jaxcore.words import capital, number
from service.output.plots.axes import (
    BLUE,
    GREY,
    RED,
    centre,
    errors,
    grid,
    inside,
    last_time,
    legend_below,
    log_axis,
    paper,
    shaded,
    style,
    thinned,
    time_axis,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Points(NamedTuple):
    label: str
    times: Floats
    shares: Floats
    line: tuple[Floats, Floats] | None  # the fitted times and shares


class Mark(NamedTuple):
    label: str
    time: float
    share: float
    is_required: bool


class Paper(NamedTuple):
    title: str
    levels: Sequence[Points]
    curve: Curve  # life at use
    use: str | None  # its label, where it is not one of the levels
    marks: Sequence[Mark]


def _set_paper(axes: "Axes", law: Law, papers: Sequence[Paper]) -> None:
    """With room for all of them."""
    span, z = list[Floats](), np.concatenate([errors(law, each.curve.along) for each in papers])
    for each in papers:
        span += [inside(one.times, one.shares)[0] for one in each.levels]
        own, times = errors(law, each.curve.along), centre(each.curve)
        span.append(times[np.abs(own - (own[0] + own[-1]) / 2) < 0.39 * np.ptp(own)])
        # A curve that levels off is shown to its end.
        span.append(times[np.isfinite(times)][-1:] if np.isnan(times[-1]) else times[:0])
        span.append(np.array([mark.time for mark in each.marks]))
    paper(axes, law, np.concatenate(span), np.array([z.min() + 0.4, z.max() - 0.4]), 0.04)


def draw_marks(axes: "Axes", law: Law, marks: Sequence[Mark]) -> None:
    for mark in marks:
        look = (
            {"marker": "*", "ms": 16, "mfc": "#ffd23f"}
            if mark.is_required
            else {"marker": "D", "ms": 7}
        )
        at = mark.time, float(errors(law, np.array(mark.share)))
        axes.plot(*at, ls="none", color="#111111", label=mark.label, zorder=5, **look)  # type: ignore[arg-type]


def _draw_level(axes: "Axes", law: Law, level: Points, index: int) -> None:
    if level.line is not None:
        axes.plot(level.line[0], errors(law, level.line[1]), color=style(index)["color"], lw=1.2)
    times, shares = inside(level.times, level.shares)
    label = level.label if level.times.size else f"{level.label} (no failure)"
    axes.plot(times, errors(law, shares), ls="none", ms=5, label=label, **style(index))


def probabilities(
    figure: "Figure", law: Law, papers: Sequence[Paper], band: str, time_label: str
) -> None:
    """A panel for each, and all on the same axes, so that they can be compared."""
    for axes, each in zip(grid(figure, len(papers)), papers, strict=True):
        _set_paper(axes, law, papers)
        z = errors(law, each.curve.along)
        for index, level in enumerate(each.levels):
            _draw_level(axes, law, level, index)
        if each.use and each.curve.estimate is not None:
            axes.plot(each.curve.estimate, z, "--", color=GREY, label=each.use)
        shaded(axes, each.curve, z, "x", band, GREY if each.use else BLUE)
        draw_marks(axes, law, each.marks)
        axes.set(title=each.title, xlabel=time_label)
        if len(papers) > 1:
            axes.legend(loc="upper left", fontsize=8)
    if len(papers) == 1:
        legend_below(figure)


def overlaid(
    figure: "Figure", law: Law, papers: Sequence[Paper], band: str, time_label: str, title: str
) -> None:
    """Groups or modes on one plot. Each has a single level."""
    _set_paper(axes := figure.subplots(), law, papers)
    for index, each in enumerate(papers):
        _draw_level(axes, law, each.levels[0]._replace(label=each.title), index)
    for index, each in enumerate(papers):
        z, label = errors(law, each.curve.along), None if index else band
        shaded(axes, each.curve, z, "x", label, style(index)["color"])
    draw_marks(axes, law, list(dict.fromkeys(mark for each in papers for mark in each.marks)))
    axes.set(title=title, xlabel=time_label)
    legend_below(figure)


class StressPanel(NamedTuple):
    """Positions are on the transformed stress. The band is of the first of `lives`."""

    title: str
    label: str
    ticks: dict[float, str]
    reverse: bool
    failures: tuple[Floats, Floats]
    survivors: tuple[Floats, Floats]
    n_survivors: Floats  # on each of their rows
    use: float
    band: Curve
    lines: dict[str, Floats]  # of the quantiles that have an estimate somewhere, by their names
    lives: dict[str, tuple[float | None, float | None, float | None]]  # with limits, at use


def times_of(panel: StressPanel) -> list[Floats]:
    """That its axis must hold. A line that runs off to infinity is cut short."""
    seen = np.append(panel.failures[1], panel.survivors[1])
    lines = [centre(panel.band), *panel.lines.values()]
    return [
        seen,
        *(each[~(each > 30 * seen.max())] if np.isnan(each).any() else each for each in lines),
    ]


def life_stress(
    figure: "Figure",
    law: Law,
    panels: Sequence[StressPanel],
    band: str,
    failure_label: str,
    time_label: str,
) -> None:
    for place, (axes, panel) in enumerate(zip(grid(figure, len(panels), 4.8), panels, strict=True)):
        along, span = panel.band.along, times_of(panel)
        for (x, times), marker, label in (
            (panel.failures, "x", failure_label),
            (panel.survivors, "^", "Survivors"),
        ):
            if times.size:
                kept = np.argsort(times)[thinned(times.size)]
                axes.plot(
                    x[kept], times[kept], marker, color="#222222", mfc="none", ms=5, label=label
                )
        for index, (name, (life, *limits)) in enumerate(panel.lives.items()):
            colour = style(index)["color"]
            if name in panel.lines:
                axes.plot(along, panel.lines[name], color=colour, label=name)
            if life is not None:
                nudge, reach = 0.012 * np.ptp(along) * index, [each or life for each in limits]
                axes.plot([panel.use + nudge] * 2, reach, color=colour, lw=2.5, marker="_", ms=8)
                span.append(np.array(reach))
        time_axis(axes, "y", law, np.concatenate(span))
        shaded(axes, panel.band, along, "y", f"{next(iter(panel.lives))}: {band}")
        axes.set_xticks(list(panel.ticks), list(panel.ticks.values()))
        axes.margins(x=0.07)
        axes.xaxis.set_inverted(panel.reverse)
        axes.set(title=panel.title, xlabel=panel.label, ylabel=time_label)
        if place == 0:
            axes.legend()


class Ageing(NamedTuple):
    label: str
    life: Curve
    hazard: Curve
    steps: tuple[Floats, Floats] | None  # reliability with no law assumed


def reliability(
    figure: "Figure", curves: Sequence[Ageing], bands: Sequence[str], title: str, time_label: str
) -> None:
    left, right = grid(figure, 2, 4.4)
    most = max(each.life.along[np.isfinite(centre(each.life))].max(initial=0) for each in curves)
    depth = min(3 * most, 1) or 1.0  # where few can fail, the top of the scale is enlarged
    left.set(
        xlim=(0, max(last_time(each.life) for each in curves)), ylim=(1 - depth, 1 + depth / 50)
    )
    rates = np.concatenate([centre(each.hazard) for each in curves])
    rates = np.append(rates[np.isfinite(rates) & (rates > 0)], 1e-300)
    log_axis(
        right,
        "y",
        max(rates[rates.argsort()[min(1, rates.size - 1)]], 1e-4 * rates.max()) / 2,
        4 * rates.max(),
    )
    for index, each in enumerate(curves):
        colour, surviving = style(index)["color"], 1 - each.life.along
        if each.life.estimate is not None and each.hazard.estimate is not None:
            left.plot(each.life.estimate, surviving, color=colour, label=each.label)
            right.plot(each.hazard.along, each.hazard.estimate, color=colour, label=each.label)
        if each.steps:
            label = None if index else "With no law assumed"
            left.step(*each.steps, where="post", color=colour, lw=0.8, alpha=0.7, label=label)
        shaded(left, each.life, surviving, "x", None if index else bands[0], colour)
        shaded(right, each.hazard, each.hazard.along, "y", None if index else bands[1], colour)
    for axes, name in ((left, "Reliability"), (right, "Hazard rate")):
        axes.set(title=name + title, xlabel=time_label, ylabel=name, xlim=left.get_xlim())
        axes.locator_params("x", nbins=5)
        axes.xaxis.set_major_formatter(lambda value, _: number(value))
        axes.legend()


def threshold(
    figure: "Figure",
    times: Floats,
    heights: Floats,
    best: tuple[float, float],
    fall: float,
    time_label: str,
) -> None:
    axes = figure.subplots()
    near = times[heights > best[1] - max(2 * fall, 3)]
    reach = times[-1] - best[0]
    start = max(near.min(), min(0, best[0]) - 3 * reach)
    axes.plot(times, heights, color=BLUE, lw=2, label="The best fit with each threshold")
    axes.plot(*best, "o", color=RED, label=f"Estimate: {number(best[0])}")
    axes.axhline(best[1] - fall, color=GREY, ls=":", label="Likelihood-ratio limit")
    axes.set(xlim=(start - 0.3 * (times[-1] - start), times[-1] + 0.04 * (times[-1] - start)))
    axes.set(ylim=(best[1] - max(3 * fall, 4), best[1] + 1.5), ylabel="Log-likelihood")
    axes.set(title="Likelihood against the threshold, up to the first failure", xlabel=time_label)
    axes.legend()


Course = tuple[str, Floats, Floats, Floats, Floats]


def stress_profiles(
    figure: "Figure", panels: Sequence[tuple[str, Sequence[Course]]], time_label: str
) -> None:
    for axes, (label, courses) in zip(grid(figure, len(panels)), panels, strict=True):
        for index, (name, times, stress, failures, at_failures) in enumerate(courses):
            axes.plot(times, stress, color=style(index)["color"], lw=2, label=capital(name))
            kept = thinned(failures.size)
            axes.plot(
                failures[kept],
                at_failures[kept],
                "x",
                color="#222222",
                label=None if index else "Failures",
            )
        axes.set(title="Stress against time", xlabel=time_label, ylabel=label)
        axes.legend()
