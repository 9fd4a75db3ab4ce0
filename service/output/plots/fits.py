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
    errors,
    inside,
    log_axis,
    paper,
    style,
    thinned,
    time_axis,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _grid(figure: "Figure", count: int, height: float = 4.6) -> list["Axes"]:
    n_columns = min(count, 2)
    n_rows = -(-count // n_columns)
    figure.set_size_inches(
        7.2 if n_columns == 1 else 10, height * n_rows * (1 if count < 3 else 0.8)
    )
    return [figure.add_subplot(n_rows, n_columns, place + 1) for place in range(count)]


def _band(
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


def _centre(curve: Curve) -> Floats:
    """The estimate, or else the bound."""
    return next(each for each in (curve.estimate, curve.lower, curve.upper) if each is not None)


class Points(NamedTuple):
    label: str
    times: Floats
    shares: Floats
    line: Floats | None  # the fitted life at each of the curve's shares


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


def probabilities(
    figure: "Figure", law: Law, papers: Sequence[Paper], band: str, time_label: str
) -> None:
    for axes, each in zip(_grid(figure, len(papers)), papers, strict=True):
        points, z = (
            [inside(one.times, one.shares) for one in each.levels],
            errors(law, each.curve.along),
        )
        span = [times for times, _ in points] + [_centre(each.curve)[z.size // 8 : -z.size // 8]]
        span.append(np.array([mark.time for mark in each.marks]))
        paper(axes, law, np.concatenate(span), np.array([z[0] + 0.4, z[-1] - 0.4]), 0.04)
        for index, (level, (times, shares)) in enumerate(zip(each.levels, points, strict=True)):
            if level.line is not None:
                axes.plot(level.line, z, color=style(index)["color"], lw=1.2)
            label = level.label if level.times.size else f"{level.label} (no failure)"
            axes.plot(times, errors(law, shares), ls="none", ms=5, label=label, **style(index))
        if each.use and each.curve.estimate is not None:
            axes.plot(each.curve.estimate, z, "--", color=GREY, label=each.use)
        _band(axes, each.curve, z, "x", band, GREY if each.use else BLUE)
        for mark in each.marks:
            look = (
                {"marker": "*", "ms": 16, "mfc": "#ffd23f"}
                if mark.is_required
                else {"marker": "D", "ms": 7}
            )
            at = mark.time, float(errors(law, np.array(mark.share)))
            axes.plot(*at, ls="none", color="#111111", label=mark.label, zorder=5, **look)  # type: ignore[arg-type]
        axes.set(title=each.title, xlabel=time_label)
        if len(papers) > 1:
            axes.legend(loc="upper left", fontsize=8)
    if len(papers) == 1:
        figure.legend(loc="outside lower center", ncols=3)


class StressPanel(NamedTuple):
    """Positions are on the transformed stress. The band is of the first of `lives`."""

    title: str
    label: str
    ticks: dict[float, str]
    reverse: bool
    failures: tuple[Floats, Floats]
    survivors: tuple[Floats, Floats]
    use: float
    band: Curve
    shifts: Floats
    lives: dict[str, tuple[float | None, float | None, float | None]]  # with limits, at use


def life_stress(
    figure: "Figure",
    law: Law,
    panels: Sequence[StressPanel],
    band: str,
    failure_label: str,
    time_label: str,
) -> None:
    for place, (axes, panel) in enumerate(
        zip(_grid(figure, len(panels), 4.8), panels, strict=True)
    ):
        along, span = panel.band.along, [panel.failures[1], panel.survivors[1], _centre(panel.band)]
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
            if life is not None:
                colour, line = style(index)["color"], law.time_transform.moved(life, panel.shifts)
                nudge, reach = 0.012 * np.ptp(along) * index, [each or life for each in limits]
                axes.plot(along, line, color=colour, label=name)
                axes.plot([panel.use + nudge] * 2, reach, color=colour, lw=2.5, marker="_", ms=8)
                span += [line, np.array(reach)]
        time_axis(axes, "y", law, np.concatenate(span))
        _band(axes, panel.band, along, "y", f"{next(iter(panel.lives))}: {band}")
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
    left, right = _grid(figure, 2, 4.4)
    left.set(xlim=(0, max(_centre(each.life)[-1] for each in curves)), ylim=(0, 1.02))
    rates = np.concatenate([_centre(each.hazard) for each in curves])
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
        _band(left, each.life, surviving, "x", None if index else bands[0], colour)
        _band(right, each.hazard, each.hazard.along, "y", None if index else bands[1], colour)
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
    for axes, (label, courses) in zip(_grid(figure, len(panels)), panels, strict=True):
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
