"""Plots of forecasts, of a prior beside its posterior, and of the chance of passing."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jaxcore.answers import Curve, Floats
from jaxcore.words import percent
from service.output.plots.axes import BLUE, GREY, RED, grid, log_axis, shaded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _with_commas(value: float, _: object) -> str:
    return f"{value:,.10g}"


def forecast(
    figure: "Figure",
    curve: Curve,
    asked: Floats,
    band: str,
    cost: float | None,
    time_label: str,
) -> None:
    """`asked` marks the horizons of the answer."""
    axes = figure.add_subplot()
    top = max(float(each.max()) for each in curve[1:] if each is not None)
    axes.set(xlim=(0, 1.02 * curve.along[-1]), ylim=(0, 1.08 * max(top, 1)))
    shaded(axes, curve, curve.along, "y", band)
    if curve.estimate is not None:
        axes.plot(curve.along, curve.estimate, color=BLUE, lw=2, label="Expected")
        axes.plot(asked, np.interp(asked, curve.along, curve.estimate), "o", color=BLUE, ms=4)
    axes.set(title="Failures to come", xlabel=time_label, ylabel="Failures from now on")
    axes.xaxis.set_major_formatter(_with_commas)
    axes.yaxis.set_major_formatter(_with_commas)
    if cost:
        both_ways: Any = (lambda count: count * cost), (lambda money: money / cost)
        costs = axes.secondary_yaxis("right", functions=both_ways)
        costs.set_ylabel("Cost")
        costs.yaxis.set_major_formatter(_with_commas)
    axes.legend(loc="upper left")


class Belief(NamedTuple):
    title: str
    label: str
    is_logged: bool
    values: Floats
    prior: Floats
    posterior: Floats
    data_alone: float | None


def priors(figure: "Figure", panels: Sequence[Belief]) -> None:
    for axes, each in zip(grid(figure, len(panels), 4.2), panels, strict=True):
        axes.fill_between(each.values, each.posterior, color=BLUE, alpha=0.16, lw=0)
        axes.plot(each.values, each.posterior, color=BLUE, lw=2, label="Posterior")
        axes.plot(each.values, each.prior, color=GREY, lw=2, ls="--", label="Prior")
        shown = each.values
        if each.data_alone is not None:
            axes.axvline(each.data_alone, color=RED, ls=":", label="Estimate from the data alone")
            shown = np.append(shown, each.data_alone)
        if each.is_logged:
            log_axis(axes, "x", shown.min(), shown.max())
        top = 1.3 * max(each.prior.max(), each.posterior.max())
        axes.set(title=each.title, xlabel=each.label, ylabel="Density", ylim=(0, top), yticks=[])
        axes.legend(loc="upper right")


def _of_chances(axes: "Axes") -> None:
    axes.set(ylim=(-0.02, 1.02), ylabel="Chance of demonstrating the requirement")
    axes.yaxis.set_major_formatter(lambda value, _: percent(round(value, 4)))


def _by_time(axes: "Axes", times: Floats, chances: Floats, errors: Floats, label: str) -> None:
    axes.errorbar(times, chances, 2 * errors, fmt="o-", color=BLUE, lw=2, elinewidth=1, capsize=3)
    axes.set(xlim=(0, 1.05 * times.max()), xlabel=label)
    axes.xaxis.set_major_formatter(_with_commas)
    _of_chances(axes)


def outlook(figure: "Figure", by_time: Floats, now: float, time_label: str) -> None:
    """`by_time` has rows of times, of chances, and of their errors."""
    axes = figure.add_subplot()
    _by_time(axes, by_time[0], by_time[1], by_time[2], time_label)
    axes.axvline(now, color=GREY, ls=":", label="Now")
    axes.set(title="If the survivors run on")
    axes.legend(loc="best")


def assurance(
    figure: "Figure",
    by_life: Floats,
    planned: tuple[float, float],
    by_look: Floats,
    time_label: str,
) -> None:
    """`by_life` has rows of life ratios and of chances. `planned` is one such pair."""
    axes, *others = grid(figure, 1 + (by_look.shape[1] > 1))
    axes.plot(*by_life, "o-", color=BLUE, lw=2, ms=4)
    axes.plot(*planned, "D", color=RED, ms=8, label="Under the planning values")
    axes.axvline(1, color=GREY, ls=":", label="Only just meets the requirement")
    if by_life[0].min() > 0:
        log_axis(axes, "x", by_life[0].min(), by_life[0].max())
    axes.set(title="Against true life", xlabel="True life, over one that only just meets it")
    _of_chances(axes)
    axes.legend(loc="best")
    for each in others:
        _by_time(each, by_look[0], by_look[1], by_look[2], time_label)
        each.set(title="By each look")
