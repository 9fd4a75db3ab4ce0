"""The plot of a mixture's components, or of the units that can fail, and of a burn-in."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from jaxcore.answers import Floats
from jaxcore.catalogue import Law
from jaxcore.words import percent
from service.output.plots.axes import GREY, grid, style, time_axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Population(NamedTuple):
    """The arrays have a row for each subpopulation, and are shares of all the units."""

    title: str
    names: Sequence[str]
    times: Floats
    densities: Floats
    left: Floats
    immune: float
    burn_ins: dict[str, float]


def subpopulations(
    figure: "Figure", law: Law, panels: Sequence[Population], time_label: str
) -> None:
    places = iter(grid(figure, 2 * len(panels), 4.4))
    for each, failing, running in zip(panels, places, places, strict=False):
        chances = each.left / (each.left.sum(axis=0) + each.immune)
        for index, name in enumerate(each.names):
            look = {"color": style(index)["color"], "lw": 2, "label": name}
            failing.plot(each.times, each.densities[index], **look)
            failing.fill_between(
                each.times, each.densities[index], color=look["color"], alpha=0.12, lw=0
            )
            running.plot(each.times, chances[index], **look)
        for axes, title in ((failing, "When each kind fails"), (running, "What the survivors are")):
            for (label, time), dashes in zip(
                each.burn_ins.items(), (":", "--", "-."), strict=False
            ):
                axes.axvline(time, color=GREY, ls=dashes, label=label)
            time_axis(axes, "x", law, each.times)
            axes.set(title=f"{each.title}{title}", xlabel=time_label, ylim=(0, None))
        running.yaxis.set_major_formatter(lambda value, _: percent(float(f"{value:.3g}")))
        per = "ln(time)" if law.time_transform.logged else "time"
        failing.set(ylabel=f"Share of all units, per unit of {per}")
        running.set(ylabel="Share of the units still running")
        failing.legend(loc="upper left")
