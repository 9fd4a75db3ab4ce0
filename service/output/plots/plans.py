"""Plots of plans."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxcore.answers import Floats
from jaxcore.words import number, percent
from service.output.plots.axes import (
    BLUE,
    GREY,
    RED,
    log_axis,
    style,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    time_label: str,
    profile: tuple[Floats, Floats, float] | None,
) -> None:
    """`profile` holds low stresses, their variances, and the variance of the plan."""
    figure.set_size_inches(9 if profile else 7.2, 4.4)
    axes = figure.add_subplot(1, 2 if profile else 1, 1)
    for lane in lanes:
        axes.plot([0, duration], [lane.stress] * 2, color=BLUE, lw=3)
        if lane.inspections:
            axes.plot(
                lane.inspections,
                [lane.stress] * len(lane.inspections),
                "o",
                color=RED,
                mec="white",
                ms=7,
            )
        axes.annotate(lane.label, (0, lane.stress), (0, 7), textcoords="offset points", size=9)
    if all(lane.stress != use for lane in lanes):
        axes.axhline(use, color=GREY, ls=":")
        axes.annotate("Use", (0, use), (0, 5), textcoords="offset points", size=9, color=GREY)
    axes.margins(y=0.12)
    title = (
        "Levels, with a dot at each inspection"
        if lanes[0].inspections
        else "Levels, watched continuously"
    )
    axes.set(title=title, xlabel=time_label, ylabel=stress_label)
    if profile:
        stresses, variances, own = profile
        axes = figure.add_subplot(1, 2, 2)
        axes.plot(
            stresses, np.minimum(variances, 100 * own), color=BLUE, label="Same shares and scheme"
        )
        axes.plot(lanes[0].stress, own, "o", color=RED, label=f"This plan: {number(own)}")
        axes.set(title="Variance against the low stress", ylim=(0, 3 * own))
        axes.set(
            xlabel=f"Low {stress_label[0].lower()}{stress_label[1:]}",
            ylabel="Standardised variance",
        )
        axes.legend(loc="lower right")


def by_budget(
    figure: "Figure", budgets: Floats, factors: Floats, labels: Sequence[str], own: float
) -> None:
    axes = figure.subplots()
    axes.plot(budgets, factors, "o-", color=BLUE, label="The best plan for each budget")
    axes.axvline(own, color=RED, ls=":", label=f"This budget: {number(own)}")
    for budget, factor, label in zip(budgets, factors, labels, strict=True):
        axes.annotate(label, (budget, factor), (6, 6), textcoords="offset points", size=8)
    log_axis(axes, "x", min(budgets.min(), own), 1.6 * max(budgets.max(), own))
    log_axis(axes, "y", 1.0, 1.1 * factors.max())
    axes.set(title="Precision against budget", xlabel="Budget", ylabel="Precision factor")
    axes.legend()


def two_stress(
    figure: "Figure",
    levels: Floats,
    labels: Sequence[str],
    box: Floats,
    use: Floats,
    names: Sequence[str],
) -> None:
    """`box` has a row of low and high for each stress."""
    axes = figure.subplots()
    (left, right), (bottom, top) = box
    corners = [left, right, right, left], [bottom, bottom, top, top]
    axes.fill(*corners, color=BLUE, alpha=0.1, lw=0, label="What can be set")
    axes.plot(*levels.T, "o", color=BLUE, ms=10, label="Levels")
    axes.plot(*use, "*", color=RED, ms=13, label="Use")
    for index, (place, label) in enumerate(zip(levels, labels, strict=True)):
        shift = 0, 10 if index % 2 else -28
        axes.annotate(label, tuple(place), shift, textcoords="offset points", size=9, ha="center")
    axes.margins(0.16)
    axes.set(title="Where to test", xlabel=names[0], ylabel=names[1])
    figure.legend(loc="outside lower center", ncols=3)


def steps(
    figure: "Figure",
    edges: Sequence[float],
    lanes: Sequence[Lane],
    use: float,
    names: Sequence[str],
) -> None:
    axes = figure.subplots()
    axes.stairs([lane.stress for lane in lanes], edges, baseline=None, color=BLUE, lw=3)
    for lane, time, side in zip(lanes, (edges[0], edges[-1]), ("left", "right"), strict=True):
        axes.annotate(
            lane.label, (time, lane.stress), (0, 7), textcoords="offset points", size=9, ha=side
        )
    axes.axhline(use, color=GREY, ls=":")
    axes.annotate("Use", (0, use), (0, 5), textcoords="offset points", size=9, color=GREY)
    axes.margins(y=0.12)
    axes.set(title=f"Change the stress at {number(edges[1])}", xlabel=names[0], ylabel=names[1])


def withdrawals(figure: "Figure", schemes: dict[str, list[int]]) -> None:
    axes = figure.subplots()
    for index, (name, removals) in enumerate(schemes.items()):
        on_test = np.cumsum(np.add(removals, 1)[::-1])[::-1]
        look = {"color": style(index)["color"], "ls": "--" if index else "-", "lw": 2.5 - index}
        axes.stairs(on_test, np.arange(on_test.size + 1), label=name, **look)
    axes.locator_params(integer=True)
    axes.set(title="Units on test", xlabel="Failures so far", ylabel="Units")
    axes.legend()


def passing(figure: "Figure", x: Floats, chances: Floats, label: str, logged: bool) -> None:
    axes = figure.subplots()
    axes.plot(x, chances, color=BLUE, lw=2.5)
    axes.axhline(0.9, color=GREY, ls=":")
    if logged:
        log_axis(axes, "x", x.min(), x.max())
    axes.yaxis.set_major_formatter(lambda value, _: percent(value))
    axes.set(title="The chance of passing", xlabel=label, ylabel="Chance", ylim=(0, 1.02))
