"""Plots of failure rates, of missions, and of what rests on a known slope."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxcore.answers import Floats
from jaxcore.words import number, percent
from service.output.plots.axes import BLUE, GREY, RED, log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel = Callable[["Axes"], None]


def panels(figure: "Figure", drawn: Sequence[Panel], height: float = 3.6) -> None:
    n_columns = min(len(drawn), 2)
    n_rows = -(-len(drawn) // n_columns)
    figure.set_size_inches(7.2 if n_columns == 1 else 10, height * n_rows)
    for place, panel in enumerate(drawn, 1):
        panel(figure.add_subplot(n_rows, n_columns, place))


class Requirement(NamedTuple):
    value: float
    label: str


def against_confidence(
    axes: "Axes",
    confidences: Floats,
    bounds: Floats,
    own: tuple[float, float],
    label: str,
    required: Requirement | None = None,
    is_share: bool = False,
) -> None:
    write: Callable[[float], str] = (lambda share: f"{100 * share:.4g}%") if is_share else number
    axes.plot(confidences, bounds, color=BLUE, lw=2.5)
    axes.plot(*own, "o", color=BLUE, ms=9, label=f"Shown with {percent(own[0])} confidence")
    if required:
        axes.axhline(required.value, color=RED, ls="--", label=required.label)
    if not is_share:
        ends = np.append(bounds, [own[1], required.value if required else own[1]])
        log_axis(axes, "y", ends.min(), ends.max())
    axes.xaxis.set_major_formatter(lambda value, _: percent(value))
    axes.yaxis.set_major_formatter(lambda value, _: write(value))
    axes.set(title="The bound, at each confidence", xlabel="Confidence", ylabel=label)
    axes.legend()


def against_slope(
    axes: "Axes", slopes: Floats, values: Floats, assumed: float, names: tuple[str, str]
) -> None:
    axes.plot(slopes, values, "o-", color=BLUE, lw=2)
    axes.axvline(assumed, color=GREY, ls=":", label=f"Assumed: {assumed:g}")
    if values.min() > 0:
        log_axis(axes, "y", values.min(), values.max())
    axes.set(title="If the slope were otherwise", xlabel=names[0], ylabel=names[1])
    axes.legend()


def damage(axes: "Axes", names: Sequence[str], times: Floats, shares: Floats, title: str) -> None:
    places = np.arange(len(names))
    for shift, values, colour, label in (
        (-0.2, times, "#bbbbbb", "Share of time"),
        (0.2, shares, RED, "Share of damage"),
    ):
        bars = axes.barh(places + shift, values, 0.4, color=colour, label=label)
        axes.bar_label(bars, [f"{each:.1%}" for each in values], padding=3, size=8)
    axes.set_yticks(places, names)
    axes.set(title=title, xlim=(0, 1.15 * max(times.max(), shares.max())))
    axes.xaxis.set_major_formatter(lambda value, _: percent(value))
    axes.yaxis.set_inverted(True)
    axes.grid(axis="y", visible=False)
    axes.margins(y=0.05)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2)
