"""Plans side by side, and one plan under other true values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result
from jaxcore.planning.constant_stress.optimize import optimized
from jaxcore.planning.constant_stress.plan_types import FitOptions, best_plans, is_feasible
from jaxcore.planning.constant_stress.request import PlanRequest
from jaxcore.planning.constant_stress.robust import rebuilt, standardized_variance, variances_of
from jaxcore.planning.constant_stress.search import Optimum
from jaxcore.planning.evaluate import variances_under
from jaxcore.planning.report import Plan
from jaxcore.planning.setting import Setting, log_sigma, shortened, under
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Metered, Prepared, analysis
from jaxcore.simulation.run import Run


@dataclass(frozen=True)
class ComparedPlan:
    """Ratios of the standardised variance, which is for one unit and before rounding."""

    plan: Plan
    relative_to_best: float
    relative_to_continuous: float

    def __str__(self) -> str:
        return str(self.plan)


def _sized(request: PlanRequest, plan: Plan) -> PlanRequest:
    """The large-sample plan of the size and length that were found."""
    unset = dict.fromkeys(("target_precision_factor", "cost", "n_resamples"))
    fixed = {"n_units": plan.n_units, "setting": shortened(request.setting, plan.duration)}
    return replace(request, **unset | fixed, optimize_for="large_sample", seed=0)  # type: ignore[arg-type]


def _by(settings: Sequence[Setting], criterion: str) -> list[Setting]:
    return [s if s.criterion == criterion else replace(s, criterion=criterion) for s in settings]


@analysis
def compare_plans(budget: Budget, requests: Sequence[PlanRequest]) -> Prepared[list[ComparedPlan]]:
    """Each plan, against the best of them and against its own kind under constant watch.

    Args:
        requests: A request for each plan.

    Returns:
        Each plan, with its variance over the best one's.

    Example:
        >>> from jaxcore import PlanRequest, PlanningValues, Setting, Stress, compare_plans
        >>> guesses = PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9)
        >>> setting = Setting(
        ...     guesses, Stress("arrhenius", 130, "celsius"), 220, 5000, quantile=0.01
        ... )
        >>> found = compare_plans(
        ...     [PlanRequest(setting, 50, kind) for kind in ("optimum", "compromise")]
        ... )
        >>> [each.relative_to_best > 1 for each in found]
        [False, True]
    """
    if not requests:
        raise InputError("invalid_value", "plans", "the list is empty", "Give at least one")

    def finish(found: list[tuple[Plan, Optimum]], run: Run) -> list[ComparedPlan]:
        plans = [plan for plan, _ in found]
        twins = {
            index: replace(_sized(request, plan), inspections=None, time_step=None)
            for index, (request, plan) in enumerate(zip(requests, plans, strict=True))
            if request.inspections
        }
        watched = dict(zip(twins, optimized(budget, list(twins.values()))(run), strict=True))
        best = min(plan.standardized_variance for plan in plans)
        return [
            ComparedPlan(
                plan,
                plan.standardized_variance / best,
                plan.standardized_variance / watched.get(index, [plan])[0].standardized_variance,
            )
            for index, plan in enumerate(plans)
        ]

    return optimized(budget, requests, "plans[{}]").then(finish)


@dataclass(frozen=True)
class SensitivityRow:
    """`ratio` is the plan's variance over that of the same kind of plan built for these values."""

    values: dict[str, float]
    standardized_variance: float
    best_standardized_variance: float
    ratio: float
    log_quantile_se: float


@dataclass(frozen=True)
class Sensitivity(Result):
    _kind: ClassVar[str] = "plans/sensitivity"
    plan: Plan
    results: list[SensitivityRow]
    cautions: list[Caution]


@analysis
def plan_sensitivity(
    budget: Budget, request: PlanRequest, true_values: Sequence[Mapping[str, float]]
) -> Prepared[Sensitivity]:
    """What the plan loses if the truth is each of `true_values`, such as {"p_use": 0.002}.

    Args:
        request: The setting, the size and the type of plan.
        true_values: For each truth, the planning values that differ from the guesses.

    Returns:
        In `results`, the plan's variance over that of a plan made for each truth.

    Example:
        >>> from jaxcore import PlanRequest, PlanningValues, Setting, Stress, plan_sensitivity
        >>> guesses = PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9)
        >>> setting = Setting(
        ...     guesses, Stress("arrhenius", 130, "celsius"), 220, 5000, quantile=0.01
        ... )
        >>> found = plan_sensitivity(PlanRequest(setting, 50, "optimum"), [{"p_use": 0.002}])
        >>> len(found.results)
        1
    """
    if not true_values:
        raise InputError("invalid_value", "true_values", "the list is empty", "Give at least one")
    varied = [
        under(request.setting, dict(v), f"true_values[{i}]") for i, v in enumerate(true_values)
    ]

    def finish(plans: list[tuple[Plan, Optimum]], run: Run) -> Sensitivity:
        ((plan, optimum),) = plans
        sized, settings = _sized(request, plan), [shortened(each, plan.duration) for each in varied]
        asked: list[FitOptions] = []
        cautions = list(plan.cautions)
        for setting in settings:
            other, schedule = rebuilt(sized, setting)
            if not is_feasible(other):
                other = replace(other, min_expected_failures=None)
                message = (
                    "Under some values no plan meets min_expected_failures, so the plan built "
                    "for them ignores it."
                )
                cautions.append(Caution("constraint_dropped", message))
            asked.append((other, schedule))
        best = best_plans(asked, Metered(budget, run, "plans"))
        layout = plan._layout
        assert layout is not None
        shares, of_quantile = layout.counts / plan.n_units, _by(settings, "quantile")
        whole = variances_under(request.setting, of_quantile, layout.stress, shares, layout.times)
        stated = of_quantile if request.setting.criterion == "determinant" else settings
        rows = [
            SensitivityRow(
                dict(values),
                own,
                standardized_variance(least),
                loss / float(least.variance()),
                log_sigma(setting) * (each / plan.n_units) ** 0.5,
            )
            for values, setting, own, loss, least, each in zip(
                true_values,
                settings,
                variances_of(optimum, stated).tolist(),
                variances_of(optimum, settings).tolist(),
                best,
                whole.tolist(),
                strict=True,
            )
        ]
        found = Sensitivity(plan, rows, list(dict.fromkeys(cautions)))
        return found._with_source(plan=plan._asked)

    return optimized(budget, [request], "plan").then(finish)
