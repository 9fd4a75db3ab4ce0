"""Every operation. An entry here makes it a route, a job and a command."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args, get_type_hints

from pydantic import BaseModel

import api_schemas as api
from jaxcore.catalogue import STATISTICS
from jaxcore.runtime import Budget, Prepared, Run
from service.compute.engine import problems_from_core
from service.operations import (
    decisions,
    degradation,
    designs,
    fits,
    goodness,
    plans,
    rates,
    schemes,
)
from service.operations.samples import complete_stresses
from service.problems import invalid, shortened, too_much
from service.settings import Settings
from service.validation import validated


@dataclass(frozen=True)
class Operation:
    name: str
    title: str
    function: Callable[[Any, Budget], Prepared[Any]]
    # The fields that span the answer's grid, and its number of cells.
    grid: Callable[[Any], tuple[str, int]] = lambda request: ("body", 1)

    @cached_property
    def request_type(self) -> type[BaseModel]:
        found: type[BaseModel] = get_type_hints(self.function)["request"]
        return found

    @cached_property
    def result_type(self) -> type[api.Result]:
        found: type[api.Result] = get_args(get_type_hints(self.function)["return"])[0]
        return found

    def checked(self, document: Any) -> Any:
        request = validated(self.request_type, document)
        with problems_from_core():
            complete_stresses(request)
        return request

    def request(self, document: Any, settings: Settings) -> Any:
        request = self.checked(document)
        field, cells = self.grid(request)
        if cells > settings.max_grid:
            cause = f"this asks for {cells:,} results, and the limit is {settings.max_grid:,}"
            raise too_much("grid_limit", field, cause, "Split it into several requests")
        return request

    def prepare(self, request: Any, budget: Budget) -> Prepared[api.Result]:
        """Refuses whatever can be refused without computing."""
        with problems_from_core():
            return self.function(request, budget)

    def perform(self, request: Any, budget: Budget, run: Run) -> api.Result:
        with problems_from_core():
            return self.prepare(request, budget)(run)


def _n_statistics(request: api.PowerRequest | api.CriticalValuesRequest) -> int:
    return len(request.statistics or STATISTICS)


def _n_scenarios(plan: api.OptimizeRequest) -> int:
    if plan.robust is None:
        return 1
    n_ranges = sum(isinstance(value, list) for _, value in plan.robust)
    return int(min(plan.robust.points, 5) ** n_ranges)


def _sensitivity_grid(request: api.SensitivityRequest) -> tuple[str, int]:
    if request.grid:
        return "grid", math.prod(len(values) for _, values in request.grid if values)
    return "true_values", len(request.true_values or ())


def _fit_grid(request: api.FitRequest | api.DegradationRequest) -> tuple[str, int]:
    return "times", len(request.quantiles) + len(request.times)


_ALL = (
    Operation("tests", "Test a sample against a life distribution", goodness.test_sample),
    Operation("rankings", "Rank the life distributions on a sample", goodness.rank_laws),
    Operation("p-values", "The p-value of a statistic under a design", designs.p_value),
    Operation(
        "critical-values",
        "Critical values under a design",
        designs.critical_values,
        lambda r: ("alphas", len(r.alphas) * _n_statistics(r)),
    ),
    Operation(
        "power",
        "Power over designs, alternatives and statistics",
        designs.power,
        lambda r: ("designs", len(r.designs) * len(r.alternatives) * _n_statistics(r)),
    ),
    Operation("sample-size", "The fewest units that reach a power", designs.sample_size),
    Operation("plans/optimize", "The best plan of a type", plans.optimize),
    Operation("plans/evaluate", "The precision of a given plan", plans.evaluate),
    Operation(
        "plans/compare",
        "Plans side by side",
        plans.compare,
        lambda r: ("plans", sum(map(_n_scenarios, r.plans))),
    ),
    Operation(
        "plans/sensitivity", "A plan under other true values", plans.sensitivity, _sensitivity_grid
    ),
    Operation("plans/simulate", "Rehearse a plan in simulation", plans.simulate),
    Operation(
        "fits",
        "Fit life data, and predict life at use stress",
        fits.fit,
        _fit_grid,
    ),
    Operation(
        "tests/batch",
        "Test many samples against a life distribution",
        goodness.test_samples,
        lambda r: ("samples", len(r.samples)),
    ),
    Operation("plans/two-stress", "The best plan with two stresses", schemes.two_stress),
    Operation("plans/step-stress", "The best low stress and change time", schemes.step_stress),
    Operation("plans/progressive", "When to withdraw the survivors", schemes.progressive),
    Operation(
        "plans/demonstration",
        "The units or the time to show that a requirement is met",
        schemes.demonstration,
        lambda r: ("life_ratios", len(r.life_ratios or ())),
    ),
    Operation("reports", "Report what a test has shown", fits.report, _fit_grid),
    Operation("failure-rates", "A failure rate in FIT, and an MTBF, from lots", rates.failure_rate),
    Operation("acceleration", "The test that equals a mission", rates.acceleration),
    Operation("degradation", "Life from measurements that drift", degradation.fit, _fit_grid),
    Operation("plans/degradation", "Rehearse a test of degradation", degradation.rehearse),
    Operation("forecasts", "How many more units will fail", decisions.forecast, _fit_grid),
    Operation("plans/assurance", "The chance that a planned test passes", decisions.assurance),
    Operation("interim", "The outlook of a test that is running", decisions.interim, _fit_grid),
)
OPERATIONS = {operation.name: operation for operation in _ALL}


def operation_named(name: str) -> Operation:
    if name not in OPERATIONS:
        cause, remedy = f"{shortened(name)!r} is unknown", f"Use {', '.join(OPERATIONS)}"
        raise invalid("unknown_operation", "operation", cause, remedy)
    return OPERATIONS[name]
