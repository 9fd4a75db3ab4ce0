"""Every picture: which operation's request it takes, and how its numbers are found."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import api_schemas as api
import jaxcore as core
from jaxcore.answers import (
    Hypothesis,
    null_values,
    plotting_positions,
    probability_plot,
    real_stress,
    variance_by_low_stress,
)
from jaxcore.catalogue import LAWS, STATISTICS
from jaxcore.runtime import Budget, Run
from service import plots
from service.engine import problems_from_core
from service.operations.fits import observations_of, stresses_of
from service.operations.plans import request_of
from service.operations.registry import OPERATIONS, Operation
from service.operations.samples import design_of, sample_of
from service.problems import invalid, printable, shortened
from service.words import counted, number, percent

_MOST_PANELS = 12
_MOST_LEVELS = 14
_MOST_QUANTILES = 5


def _hypothesis(request: api.GoodnessOfFitRequest) -> Hypothesis:
    return Hypothesis(
        request.distribution,
        request.known_rate,
        resolution=request.resolution,
        rounding=request.rounding,
    )


def _probability(
    request: api.GoodnessOfFitRequest, _: api.Result, budget: Budget, run: Run
) -> plots.Drawing:
    law, sample = LAWS[request.distribution], sample_of(request.sample)
    plot = probability_plot(sample, _hypothesis(request), request.seed, budget, run)
    label = "Equivalent time at the first stress" if "step" in sample.kind else "Time"
    return partial(plots.probability, law=law, plot=plot, time_label=label)


def _null(
    request: api.GoodnessOfFitRequest, result: api.GoodnessOfFitResult, budget: Budget, run: Run
) -> plots.Drawing:
    if not result.results:
        cause = "ties left no statistic to draw"
        raise invalid(
            "nothing_to_plot", "statistics", cause, "Give resolution, or another statistic"
        )
    first = next((v for v in result.results if v.statistic == result.decided_by), result.results[0])
    law = LAWS[request.distribution]
    values = null_values(
        sample_of(request.sample),
        _hypothesis(request),
        core.Statistic(first.statistic, first.tail, first.window),
        request.seed,
        budget,
        run,
    )
    p_value = "" if first.p_value is None else f": p = {first.p_value:.3g}"
    return partial(
        plots.null_law,
        values=values,
        observed=first.value,
        tail=first.tail,
        name=STATISTICS[first.statistic].title,
        title=f"The statistic if the {law.title} law holds{p_value}",
    )


def _power(request: api.PowerRequest, result: api.PowerResult, *_: object) -> plots.Drawing:
    """Against the number of units where designs differ in it, and otherwise the alternative."""
    designs = [design_of(each) for each in request.designs]
    names = [core.Alternative(a.name, tuple(a.parameters)).label for a in request.alternatives]
    titles = [f"{d.n_units:,} units, {d.kind.replace('_', ' ')}" for d in designs]
    if len(set(titles)) < len(titles):
        titles = [f"{index + 1}: {title}" for index, title in enumerate(titles)]
    by_size = (
        len({d.n_units for d in designs}) == len(designs) > 1
        and len({d.kind for d in designs}) == 1
    )
    by_parameter = len(names) > 1 and {
        (a.name, len(a.parameters)) for a in request.alternatives
    } == {(request.alternatives[0].name, 1)}
    n_panels = len(names if by_size else titles)
    if n_panels > _MOST_PANELS:
        cause = f"this would take {n_panels} panels, and a plot has at most {_MOST_PANELS}"
        raise invalid(
            "too_much_to_plot", "alternatives" if by_size else "designs", cause, "Plot fewer"
        )
    points: dict[str, dict[str, list[tuple[float, float, float]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    n_windows = len({each.window for each in request.statistics or () if each.name == "van_es"})
    for row in result.results:
        definition, which = STATISTICS[row.statistic], row.alternative_index
        label = definition.title + f", {row.tail.replace('_', '-')}" * (row.tail != definition.tail)
        label += f", window {row.window}" if row.window and n_windows > 1 else ""
        x: float = request.alternatives[which].parameters[0] if by_parameter else which
        panel = f"True life: {names[which]}" if by_size else titles[row.design_index]
        points[panel][label].append(
            (designs[row.design_index].n_units if by_size else x, row.power, row.power_se)
        )
    family = f"Parameter of the true {request.alternatives[0].name} law" if by_parameter else ""
    return partial(
        plots.power_curves,
        panels={
            panel: [
                plots.Curve(k, *map(list, zip(*sorted(v), strict=True))) for k, v in curves.items()
            ]
            for panel, curves in points.items()
        },
        x_label="Units" if by_size else family,
        categories=() if by_size or by_parameter else names,
        alpha=request.alpha,
    )


def _stress_label(stress: core.Stress) -> str:
    name = "Temperature" if stress.symbol in ("°C", "°F", "K") else "Stress"
    return printable(f"{name} ({stress.symbol})" if stress.symbol else name)


def _plan(request: api.OptimizeRequest, result: api.PlanResult, *_: object) -> plots.Drawing:
    asked, levels, profile = request_of(request), result.levels, None
    setting = asked.setting
    if len(levels) > 1:
        lows, variances = variance_by_low_stress(
            asked,
            np.array([each.standardized_stress for each in levels]),
            np.array([each.share for each in levels]),
            [np.array(each.inspection_times) if each.inspection_times else None for each in levels],
        )
        real = np.array([real_stress(setting, low) for low in lows])
        profile = real, variances, result.standardized_variance
    lanes = [
        plots.Lane(
            each.stress,
            printable(
                f"{counted(each.n_units, 'unit')} at {setting.stress.label(each.stress)}, "
                f"{number(each.expected_failures, 3)} expected to fail"
            ),
            each.inspection_times,
        )
        for each in levels
    ]
    return partial(
        plots.plan,
        lanes=lanes,
        duration=setting.duration,
        use=setting.stress.use,
        stress_label=_stress_label(setting.stress),
        profile=profile,
    )


def _life_shifts(stresses: list[core.Stress], result: api.FitResult, at: np.ndarray) -> np.ndarray:
    """For each stress and row, how far it moves the clock's reading of life from that at use."""
    shifts = [
        slope.estimate * (stress.transform(values) - stress.transform(stress.use))
        for stress, slope, values in zip(stresses, result.slopes, at.T, strict=True)
    ]
    return np.reshape(shifts, (len(stresses), len(at)))


def _levels(request: api.FitRequest, result: api.FitResult, *_: object) -> plots.Drawing:
    stresses, data = stresses_of(request), observations_of(request).merged()
    clock = LAWS[request.distribution].clock
    at_use, nothing = float(clock.read(result.scale.estimate)), np.empty(0)

    def label(values: Any) -> str:
        return printable(", ".join(s.label(v) for s, v in zip(stresses, values, strict=True)))

    use = f"Use: {label([each.use for each in stresses])}"
    if data.level_starts().size > _MOST_LEVELS:
        shift = -_life_shifts(stresses, result, data.stress).sum(axis=0)
        lower = np.where(data.lower > 0, clock.moved(data.lower, shift), -np.inf)
        pooled = core.Observations(lower, clock.moved(data.upper, shift), data.count, data.stress)
        levels = [
            plots.LevelPoints("All levels, moved to use", at_use, *plotting_positions(pooled))
        ]
    else:
        levels = [
            plots.LevelPoints(
                label(level.stress[0]) or "Failures",
                at_use + float(_life_shifts(stresses, result, level.stress[:1]).sum()),
                *plotting_positions(level),
            )
            for level in data.by_level()
        ]
    return partial(
        plots.level_probabilities,
        law=LAWS[request.distribution],
        sigma=result.sigma.estimate,
        levels=levels,
        use=plots.LevelPoints(use, at_use, nothing, nothing) if stresses else None,
    )


def _stress_ticks(stress: core.Stress, values: np.ndarray) -> dict[float, str]:
    candidates = np.array([stress.use, values.min(), values.max(), *np.unique(values)])
    positions = stress.transform(candidates)
    ticks = {float(positions[0]): f"{number(stress.use)}\n(use)"}
    ends = positions.min(), positions.max()
    for position, value in zip(positions.tolist(), candidates.tolist(), strict=True):
        if position in ends or all(abs(position - x) > (ends[1] - ends[0]) / 16 for x in ticks):
            ticks.setdefault(position, number(value))
    return ticks


def _life_stress(request: api.FitRequest, result: api.FitResult, *_: object) -> plots.Drawing:
    stresses, data = stresses_of(request), observations_of(request).merged()
    for field, given in (("stresses", stresses), ("quantiles", result.quantiles)):
        if not given:
            raise invalid("nothing_to_plot", field, "this plot needs at least one", "Give one")
    clock = LAWS[request.distribution].clock
    shifts, panels = _life_shifts(stresses, result, data.stress), []
    for index, stress in enumerate(stresses):
        x = stress.transform(data.stress[:, index])
        with np.errstate(over="ignore"):
            times = clock.moved(
                np.where(data.failed, data.upper, data.lower), shifts[index] - shifts.sum(axis=0)
            )
        panels.append(
            plots.StressPanel(
                _stress_label(stress)
                + ", with data moved to the others' use values" * (len(stresses) > 1),
                _stress_ticks(stress, data.stress[:, index]),
                stress.relationship == "arrhenius",
                (x[data.failed], times[data.failed]),
                (x[~data.failed], times[~data.failed]),
                float(stress.transform(stress.use)),
                result.slopes[index].estimate,
            )
        )
    return partial(
        plots.life_stress,
        law=LAWS[request.distribution],
        panels=panels,
        lives={
            f"{percent(each.probability)} life": (each.estimate, each.lower, each.upper)
            for each in result.quantiles[:_MOST_QUANTILES]
        },
        confidence=request.confidence,
        sides=request.sides,
        failure_label="Failures (when found)" if (data.failed & ~data.exact).any() else "Failures",
    )


@dataclass(frozen=True)
class Picture:
    operation: Operation
    title: str
    prepare: Callable[[Any, Any, Budget, Run], plots.Drawing]
    # Changes to the request that spare work which the picture does not show.
    spared: tuple[tuple[str, Any], ...] = ()

    def draw(
        self,
        request: Any,
        result: api.Result | None,
        budget: Budget,
        run: Run,
        format: plots.ImageFormat,
    ) -> bytes:
        if result is None:
            result = self.operation.perform(
                request.model_copy(update=dict(self.spared)), budget, run
            )
        with problems_from_core():
            return plots.render(self.prepare(request, result, budget, run), format)


_TESTS, _FITS, _NO_CHECK = OPERATIONS["tests"], OPERATIONS["fits"], (("model_check", None),)
_NO_BOUNDS = ("interval_method", "wald"), ("n_resamples", 0)
PICTURES = {
    "probability": Picture(
        _TESTS, "A probability plot with a simulated band", _probability, (("n_resamples", 0),)
    ),
    "null": Picture(_TESTS, "The deciding statistic's null law, and its observed value", _null),
    "power": Picture(OPERATIONS["power"], "Power curves", _power),
    "plan": Picture(
        OPERATIONS["plans/optimize"], "A plan, and its variance against the low stress", _plan
    ),
    "levels": Picture(
        _FITS, "A probability plot of each level", _levels, (*_NO_CHECK, *_NO_BOUNDS)
    ),
    "life-stress": Picture(
        _FITS, "The life-stress line, with intervals at use", _life_stress, _NO_CHECK
    ),
}


def picture_named(name: str | None, operation: str) -> Picture:
    """With no name, the operation's first picture."""
    offered = [key for key, each in PICTURES.items() if each.operation.name == operation]
    if not offered or (name is not None and name not in offered):
        cause = f"{operation} has no plot" + (f" named {shortened(name)!r}" if name else "")
        remedy = (
            f"Use {' or '.join(offered)}"
            if offered
            else "Plot tests, fits, power or plans/optimize"
        )
        raise invalid("unknown_plot", "name", cause, remedy)
    return PICTURES[name or offered[0]]
