"""Plots of tests of fit, and of their power."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jaxcore.answers import BAND_COVERAGE, Floats, ProbabilityPlot
from jaxcore.catalogue import Law
from jaxcore.words import capital, number, percent
from service.output.plots.axes import (
    BLUE,
    GREY,
    RED,
    errors,
    inside,
    paper,
    style,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def probability(figure: "Figure", law: Law, plot: ProbabilityPlot, time_label: str) -> None:
    axes = figure.subplots()
    times, shares = inside(plot.times, plot.probabilities)
    z = errors(law, shares if shares.size else np.array([0.5]))
    fitted_times, fitted_z = plot.fitted[0], errors(law, plot.fitted[1])
    seen = np.interp([z.min(), z.max()], fitted_z, fitted_times)
    span = np.concatenate([plot.times[[0, -1]], seen])
    paper(axes, law, span, z, margin=0.08)
    edge_times = np.concatenate([plot.early_edge[0], plot.late_edge[0][::-1]])
    edge_shares = np.concatenate([plot.early_edge[1], plot.late_edge[1][::-1]])
    band = (
        f"{percent(BAND_COVERAGE)} of simulated samples lie wholly inside"
        if plot.is_simultaneous
        else f"{percent(BAND_COVERAGE)} binomial range at each inspection"
    )
    left, right = law.time_transform.read(np.array(axes.get_xlim()))
    edge_times = edge_times.clip(
        *law.time_transform.time(np.array([2 * left - right, 2 * right - left]))
    )
    axes.fill(edge_times, errors(law, edge_shares), color=BLUE, alpha=0.15, lw=0, label=band)
    axes.plot(
        fitted_times,
        fitted_z,
        color=BLUE,
        label=f"Fitted {law.title} law",
    )
    axes.plot(times, errors(law, shares), "o", color="#222222", ms=4, label="Failures")
    axes.set(title=f"{capital(law.title)} probability plot", xlabel=time_label)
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
    counts, edges = np.histogram(values, 61, (low, low + reach * 61 / 60))
    heights, middles = counts / max(values.size, 1), (edges[1:] + edges[:-1]) / 2
    upper = tail == "upper" or (tail == "two_sided" and (values < observed).mean() > 0.5)
    beyond = middles >= observed if upper else middles <= observed
    axes.stairs(
        heights, edges, fill=True, color=BLUE, alpha=0.45, label=f"{values.size:,} simulated tests"
    )
    axes.stairs(heights * beyond, edges, fill=True, color=RED, label="At least as extreme")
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
                **style(index),
            )
        handles[f"Level {percent(alpha)}"] = axes.axhline(alpha, color=GREY, ls=":")
        if categories:
            axes.set_xticks(range(len(categories)), categories, rotation=25, ha="right")
        else:
            axes.locator_params("x", integer=True)
        axes.set(
            title=title, xlabel=x_label, ylim=(0, 1.03), ylabel="" if place % n_columns else "Power"
        )
    figure.legend(list(handles.values()), list(handles), loc="outside lower center", ncols=3)
