"""Plans that do well across ranges of planning values."""

from dataclasses import replace
from itertools import product

import numpy as np

from jaxcore._backend.arrays import Floats, coarse_bucket, pad
from jaxcore.errors import InputError
from jaxcore.planning.constant_stress.objective import Scenarios
from jaxcore.planning.constant_stress.plan_types import best_plans
from jaxcore.planning.constant_stress.request import PlanRequest, Robustness
from jaxcore.planning.constant_stress.search import Optimum
from jaxcore.planning.evaluate import variances_under
from jaxcore.planning.inspections import Schedule, make_schedule, to_times
from jaxcore.planning.report import Loss, RobustReport
from jaxcore.planning.setting import Setting, origin_within, target, under
from jaxcore.simulation.prepared import Metered

# A power mean this sharp is within 0.01% of the worst case.
_SHARPNESS = {"average": 1.0, "worst_case": 6.0**6}
_MOST_POINTS = 5


def clock_times(optimum: Optimum) -> list[Floats | None]:
    problem = optimum.problem
    if problem.schedule is None or optimum.offsets is None:
        return [None] * optimum.stress.size
    if problem.schedule.times is not None:
        return [problem.schedule.times] * optimum.stress.size
    return list(to_times(problem.setting, optimum.offsets))


def variances_of(optimum: Optimum, settings: list[Setting]) -> Floats:
    """Of the plan as built, with its stresses, shares and clock times kept."""
    built = optimum.stress, optimum.shares, clock_times(optimum)
    return variances_under(optimum.problem.setting, settings, *built)


def standardized_variance(optimum: Optimum) -> float:
    setting = optimum.problem.setting
    return float(optimum.factors.variance(target(setting), setting._standard.law.has_sigma))


def rebuilt(request: PlanRequest, setting: Setting) -> tuple[PlanRequest, Schedule | None]:
    """The same kind of plan, for other planning values."""
    schedule = make_schedule(setting, request.inspections, [])
    return replace(request, setting=setting, robust=None), schedule


def _axis(setting: Setting, name: str, ends: list[float], points: int) -> list[float]:
    """Equal steps of a probability's quantile, of the log of a spread, or of the slope."""
    if len(ends) != 2 or not ends[0] < ends[1]:
        cause = "a range is two numbers, with the lower first"
        raise InputError("invalid_value", f"robust.{name}", cause, "Give [lowest, highest]")
    for end in ends:
        under(setting, {name: end}, "robust")
    if not ends[0] <= getattr(setting.model, name) <= ends[1]:
        cause = f"it leaves out the model's own value, {getattr(setting.model, name):g}"
        raise InputError("invalid_value", f"robust.{name}", cause, "Widen it, or change the model")
    error = setting._standard.law.error
    if name.startswith("p_"):
        values = error.cdf(np.linspace(error.ppf(ends[0]), error.ppf(ends[1]), points))
    else:
        values = (np.linspace if name == "slope" else np.geomspace)(ends[0], ends[1], points)
    return [ends[0], *values[1:-1].tolist(), ends[1]]


def _grid(setting: Setting, robust: Robustness) -> list[Setting]:
    if robust.criterion not in _SHARPNESS:
        cause, remedy = f"{robust.criterion!r} is unknown", f"Use {' or '.join(_SHARPNESS)}"
        raise InputError("invalid_value", "robust.criterion", cause, remedy)
    if not 2 <= robust.points <= _MOST_POINTS:
        cause, remedy = f"{robust.points} is out of range", f"Give 2 to {_MOST_POINTS}"
        raise InputError("invalid_value", "robust.points", cause, remedy)
    if not robust.ranges:
        cause, remedy = "no range is given", "Give one, such as p_use: [0.0005, 0.002]"
        raise InputError("missing_field", "robust", cause, remedy)
    axes = [_axis(setting, name, list(ends), robust.points) for name, ends in robust.ranges.items()]
    changes = (dict(zip(robust.ranges, values, strict=True)) for values in product(*axes))
    return [under(setting, each, "robust") for each in changes]


class RobustSearch:
    """The scenarios of a request, each with the variance of the best plan for it."""

    def __init__(self, request: PlanRequest, robust: Robustness, run: Metered) -> None:
        self.criterion, self.settings = robust.criterion, _grid(request.setting, robust)
        unconstrained = replace(request, min_expected_failures=None)
        best = best_plans([rebuilt(unconstrained, each) for each in self.settings], run)
        self.best = np.array([optimum.variance() for optimum in best])
        models = [each._standard for each in self.settings]
        columns = (
            [model.use_end for model in models],
            [model.rise for model in models],
            [target(each)[2] for each in self.settings],
            [request.setting._standard.sigma / model.sigma for model in models],
            np.log(self.best).tolist(),
        )
        size = coarse_bucket(len(models), 9, 3)
        use_end, rise, error, stretch, log_best = (pad(each, size, each[0]) for each in columns)
        weight = pad(np.full(len(models), 1 / len(models)), size)
        origins = [origin_within(request.setting, each) for each in self.settings]
        origin = pad(origins, size, origins[0]) if any(origins) else None
        self.scenarios = Scenarios(
            use_end, rise, error, stretch, log_best, weight, _SHARPNESS[self.criterion], origin
        )

    def report(self, robust: Optimum, ordinary: Optimum) -> RobustReport:
        def loss(optimum: Optimum) -> Loss:
            ratios = variances_of(optimum, self.settings) / self.best
            return Loss(float(ratios.max()), float(ratios.mean()))

        variance = standardized_variance(ordinary)
        return RobustReport(
            self.criterion, len(self.settings), loss(robust), loss(ordinary), variance
        )
