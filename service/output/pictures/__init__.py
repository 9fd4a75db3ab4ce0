"""Every picture: which operation's request it takes, and how its numbers are found."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import api_schemas as api
from jaxcore.runtime import Budget, Run
from service.compute.engine import problems_from_core
from service.operations.registry import OPERATIONS, Operation
from service.output.pictures import (
    comparisons,
    decisions,
    degradation,
    fits,
    plans,
    rates,
    samples,
    subpopulations,
)
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, ImageFormat, render
from service.problems import invalid, shortened

# For each operation, the core's objects that its pictures need.
_SOURCES: dict[str, Callable[[Any, Budget, Run], object]] = {
    "tests": samples.tested,
    "fits": fits.fitted,
    "plans/optimize": plans.planned,
    "plans/demonstration": plans.marginal,
    "degradation": degradation.fitted,
    "forecasts": decisions.predictive,
}


@dataclass(frozen=True)
class Picture:
    operation: Operation
    title: str
    prepare: Callable[[Subject], Drawing]
    needs_answer: bool = True
    example: str | None = None  # of the operation's; left out, all suit it

    def draw(
        self, request: Any, result: api.Result | None, budget: Budget, run: Run, format: ImageFormat
    ) -> bytes:
        if result is None and self.needs_answer:
            unchecked = {"model_check": None} if self.operation.name == "fits" else {}
            with budget.shared_by(2):
                result = self.operation.perform(request.model_copy(update=unchecked), budget, run)
        elif result is None:
            self.operation.prepare(request, Budget(budget.limits))
        asked = request.model_dump(exclude={"observations", "sample", "readings"})
        with problems_from_core(), budget.shared_by(2):
            find = _SOURCES.get(self.operation.name)
            source = find(request, budget, run) if find else None
            answer = result.model_dump() if result else {}
            return render(self.prepare(Subject(source, answer, asked, budget, run)), format)


_TESTS, _FITS, _PLANS = (OPERATIONS[name] for name in ("tests", "fits", "plans/optimize"))
_TWO, _STEP = OPERATIONS["plans/two-stress"], OPERATIONS["plans/step-stress"]
_DRIFT = OPERATIONS["degradation"]
_BUDGET = "Precision against budget", plans.budget, True, "A budget"
PICTURES = {
    "probability": Picture(
        _TESTS, "A probability plot with a simulated band", samples.probability, False
    ),
    "null": Picture(
        _TESTS, "The deciding statistic's null law, and its observed value", samples.null
    ),
    "power": Picture(OPERATIONS["power"], "Power curves", samples.power),
    "plan": Picture(_PLANS, "A plan, and its variance against the low stress", plans.plan),
    "levels": Picture(_FITS, "A probability plot of each level, mode or group", fits.levels, False),
    "life-stress": Picture(
        _FITS,
        "The life-stress line, with its band",
        fits.life_stress,
        example="Three ovens (simulated)",
    ),
    "reliability": Picture(
        _FITS, "Reliability and hazard at use, with bands", fits.reliability, False
    ),
    "threshold": Picture(
        _FITS,
        "The threshold's likelihood profile",
        fits.threshold,
        False,
        "A threshold (simulated)",
    ),
    "stress-profile": Picture(
        _FITS,
        "Stress against time, with the failures",
        fits.stress_profile,
        False,
        "Steps (simulated)",
    ),
    "budget": Picture(_PLANS, *_BUDGET),
    "two-stress": Picture(_TWO, "The levels of a two-stress plan", plans.two_stress),
    "two-stress-budget": Picture(_TWO, *_BUDGET),
    "step-stress": Picture(_STEP, "The steps of a plan", plans.step_stress),
    "step-stress-budget": Picture(_STEP, *_BUDGET),
    "progressive": Picture(OPERATIONS["plans/progressive"], "The units on test", plans.progressive),
    "demonstration": Picture(
        OPERATIONS["plans/demonstration"],
        "The chance of passing, against true life",
        plans.demonstration,
    ),
    "mission": Picture(
        _FITS,
        "Each phase's share of the time, and of the damage",
        rates.mission,
        example="Under a mission (simulated)",
    ),
    "failure-rate": Picture(
        OPERATIONS["failure-rates"],
        "The failure rate, against the confidence and each slope",
        rates.failure_rate,
    ),
    "acceleration": Picture(
        OPERATIONS["acceleration"],
        "Each phase's damage, and the test's length against each slope",
        rates.acceleration,
    ),
    "laws": Picture(_FITS, "Rival laws on one probability plot", comparisons.laws, False),
    "hazard": Picture(_FITS, "The hazard rate at use", comparisons.hazard, False),
    "density": Picture(_FITS, "The density of life at use", comparisons.density, False),
    "contours": Picture(
        _FITS, "Likelihood contours of the scale and the spread", comparisons.contours, False
    ),
    "s-n": Picture(
        _FITS,
        "An S-N plot, with stress upright",
        comparisons.s_n,
        example="Three ovens (simulated)",
    ),
    "subpopulations": Picture(
        _FITS,
        "When each subpopulation fails, and what a burn-in leaves",
        subpopulations.of_fit,
        example="Some units can fail (simulated)",
    ),
    "degradation": Picture(
        _DRIFT, "Each unit's readings, with the fit and the limit", degradation.paths, False
    ),
    "degradation-residuals": Picture(
        _DRIFT, "The residuals of the readings", degradation.residuals, False
    ),
    "degradation-life": Picture(
        _DRIFT, "The life that the paths give, with its band", degradation.life
    ),
    "degradation-plan": Picture(
        OPERATIONS["plans/degradation"], "The estimates of a rehearsed test", degradation.rehearsal
    ),
    "prior": Picture(
        _FITS,
        "Each prior beside its posterior",
        decisions.prior,
        example="With a prior (simulated)",
    ),
    "forecast": Picture(
        OPERATIONS["forecasts"], "The failures to come, with their band", decisions.forecast
    ),
    "assurance": Picture(
        OPERATIONS["plans/assurance"],
        "The chance of passing, against true life",
        decisions.assurance,
    ),
    "outlook": Picture(
        OPERATIONS["interim"], "The chance of passing, against the end time", decisions.outlook
    ),
}


def picture_named(name: str | None, operation: str) -> Picture:
    """With no name, the operation's first picture."""
    offered = [key for key, each in PICTURES.items() if each.operation.name == operation]
    if not offered or (name is not None and name not in offered):
        cause = f"{operation} has no plot" + (f" named {shortened(name)!r}" if name else "")
        remedy = f"Use {' or '.join(offered)}" if offered else "Plot a test, a fit, power or a plan"
        raise invalid("unknown_plot", "name", cause, remedy)
    return PICTURES[name or offered[0]]
