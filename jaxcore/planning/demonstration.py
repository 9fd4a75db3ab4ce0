"""Demonstration plans: how many units must run for how long, to show that a requirement is met."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from jaxcore._backend.arrays import Numbers
from jaxcore.checks import (
    LONGEST_TIME,
    MOST_UNITS,
    checked_counts,
    checked_probabilities,
    checked_times,
)
from jaxcore.distributions import LocationScaleLaw, location_scale_law
from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result
from jaxcore.planning import grids
from jaxcore.planning.setting import PlanningValues, planned_sigma
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis

_RATIOS = (1, 1.25, 1.5, 2, 3, 4, 5, 7, 10)
_LIKELY = 0.9


@dataclass(frozen=True)
class Passing:
    """If true life is `life_ratio` times what only just meets the requirement."""

    life_ratio: float
    reliability: float  # at the requirement's time
    pass_probability: float


@dataclass(frozen=True)
class DemonstrationPlan(Result):
    """`test_time` is on the test's own clock. With no spread given, life ratios are left out."""

    _kind: ClassVar[str] = "plans/demonstration"
    n_units: int
    test_time: float
    allowed_failures: int
    actual_confidence: float
    pass_probabilities: list[Passing]
    life_ratio_to_pass: float | None  # nine times in ten
    cautions: list[Caution]


@dataclass(frozen=True)
class Requirement:
    """At least `reliability` of units last until `time`, at use.

    A demonstration plan is judged by its count of failures. For that, give its `test_time`, on the
    test's own clock, and its `allowed_failures`.
    """

    reliability: float
    time: float
    test_time: float | None = None
    allowed_failures: int | None = None

    def __post_init__(self) -> None:
        checked_probabilities(self.reliability, "reliability")
        checked_times(self.time, "time")
        if self.test_time is not None:
            checked_times(self.test_time, "test_time")
        if self.allowed_failures is not None:
            checked_counts(self.allowed_failures, "allowed_failures")
            if self.test_time is None:
                cause, remedy = "allowed_failures are counted up to it", "Give the plan's test_time"
                raise InputError("missing_field", "test_time", cause, remedy)


@dataclass(frozen=True)
class Marginal:
    """The life that only just meets a requirement."""

    law: LocationScaleLaw
    mu: float
    sigma: float

    def failing(self, time: float, ratio: float = 1.0) -> float:
        z = (self.law.time_transform.read(time) - self._scaled(ratio)) / self.sigma
        return float(self.law.error.cdf(min(z, 100.0)))

    def _scaled(self, ratio: float) -> float:
        return self.mu + math.log(ratio) if self.law.time_transform.logged else self.mu * ratio

    def time(self, probability: float) -> float:
        with np.errstate(over="ignore", divide="ignore"):
            return float(
                self.law.time_transform.time(self.mu + self.sigma * self.law.error.ppf(probability))
            )

    def ratio(self, time: float, probability: float) -> float | None:
        """At which units fail by `time` with `probability`."""
        mu = self.law.time_transform.read(time) - self.sigma * float(
            self.law.error.ppf(probability)
        )
        if self.law.time_transform.logged:
            return math.exp(mu - self.mu) if mu - self.mu < 700 else None
        return float(mu / self.mu)


def chance_of_passing(allowed: int, n_units: int, failing: float) -> float:
    return float(special.betaincc(allowed + 1, n_units - allowed, failing))


def fewest_to_pass(allowed: int, failing: float, risk: float) -> int:
    def enough(n_units: int) -> bool:
        return chance_of_passing(allowed, n_units, failing) <= risk * (1 + 1e-12)

    low, high = allowed, MOST_UNITS
    if allowed >= high or not enough(high):
        cause = f"it would take more than {MOST_UNITS:,} units"
        raise InputError("target_unreachable", "test_time", cause, "Test for longer, or accelerate")
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def _shortest_time(life: Marginal, allowed: int, n_units: int, confidence: float) -> float:
    if checked_counts(n_units, "n_units") <= allowed:
        cause = f"{n_units} unit(s) would pass even if all failed"
        raise InputError("too_few_units", "n_units", cause, f"Give more than {allowed}")
    return life.time(float(special.betaincinv(allowed + 1, n_units - allowed, confidence)))


def _require_units(
    allowed: int, n_units: int, failing: float, confidence: float, law: LocationScaleLaw
) -> None:
    """For a plan with no law, which cannot make up for fewer units by a longer test."""
    if checked_counts(n_units, "n_units") < (
        needed := fewest_to_pass(allowed, failing, 1 - confidence)
    ):
        cause = f"with no law of life assumed it takes {needed:,} units, and there are {n_units:,}"
        remedy = f"Give the {law.spreads[0]}, so that a longer test can make up for fewer units"
        raise InputError("missing_field", law.spreads[0], cause, f"{remedy}. Or test {needed:,}")


def _assumed(law: LocationScaleLaw, stretch: float, factor: float) -> list[Caution]:
    spread = (
        f"{law.title} life" + f" and its {law.spreads[0]}" * law.has_sigma
        if law.spreads
        else "a constant hazard"
    )
    taken = [spread] * bool(abs(stretch - 1) > 1e-9) + ["the acceleration factor"] * (factor != 1)
    message = f"The confidence rests on {', and on '.join(taken)}, which this test does not check."
    return [Caution("rests_on_assumptions", message)] * bool(taken)


@analysis
def plan_demonstration(
    budget: Budget,
    reliability: float,
    time: float,
    distribution: str = "weibull",
    *,
    shape: float | None = None,
    sigma: float | None = None,
    confidence: float = 0.95,
    allowed_failures: int = 0,
    acceleration_factor: float = 1.0,
    n_units: int | None = None,
    test_time: float | None = None,
    time_step: float | None = None,
    life_ratios: Numbers | None = None,
    time_unit: str | None = None,
) -> Prepared[DemonstrationPlan]:
    """The units or the time that it takes to show a requirement.

    Give `n_units` to find the time, or `test_time` to find the units.

    Args:
        reliability: The share of units that must last until `time`.
        time: The time in use that the requirement names.
        distribution: The law of life, such as "weibull".
        shape: The law's known shape.
        sigma: Or its known spread.
        confidence: With which a pass shows the requirement.
        allowed_failures: The most failures with which the test is passed.
        acceleration_factor: Life in use over life in the test.
        n_units: The number of units.
        test_time: The length of the test.
        time_step: Times fall on multiples of this.
        life_ratios: True lives over the required one, at which to give the chance of passing.
        time_unit: A label for sentences and tables. Nothing is converted.

    Returns:
        The units and the test's length, with the chance of passing against true life.

    Example:
        >>> from jaxcore import plan_demonstration
        >>> plan_demonstration(0.9, 100, shape=2, confidence=0.9, test_time=150).n_units
        10
    """
    Requirement(reliability, time)
    checked_probabilities(confidence, "confidence")
    allowed, factor = int(checked_counts(allowed_failures, "allowed_failures")), acceleration_factor
    checked_times(factor, "acceleration_factor")
    ratios = checked_times(_RATIOS if life_ratios is None else life_ratios, "life_ratios").tolist()
    if (n_units is None) == (test_time is None):
        code = "missing_field" if n_units is None else "conflicting_fields"
        raise InputError(
            code, "n_units", "it or test_time is found from the other", "Give exactly one"
        )
    law, cautions = location_scale_law(distribution), list[Caution]()
    # A test as long as the requirement needs no law.
    free = law.has_sigma and shape is None and sigma is None and life_ratios is None
    free = free and (test_time is None or math.isclose(test_time * factor, time))
    if free and n_units is not None:
        _require_units(allowed, n_units, 1 - reliability, confidence, law)
        test_time = time / factor
    spread = (
        float(law.time_transform.stretch(time))
        if free
        else planned_sigma(PlanningValues(distribution, sigma, shape), law, time)
    )
    life = Marginal(
        law, float(law.time_transform.read(time) - spread * law.error.ppf(1 - reliability)), spread
    )
    if not (math.isfinite(life.mu) and (free or law.time_transform.logged or life.mu > 0)):
        cause = "no law of life with this spread has so low a reliability then"
        raise InputError("out_of_range", "reliability", cause, "Check it and the spread")
    if test_time is None:
        test_time = _shortest_time(life, allowed, n_units or 0, confidence) / factor
        if not 1 / LONGEST_TIME < test_time < LONGEST_TIME:
            cause = "no real length of test goes with so many, or so few, units"
            raise InputError("target_unreachable", "n_units", cause, "Change it, or give test_time")
    grids.check_step(time_step, float(checked_times(test_time, "test_time")), "time_step")
    if time_step and n_units is None and not grids.on_grid(test_time, time_step):
        cause = "it is not a multiple of time_step"
        raise InputError("conflicting_fields", "test_time", cause, "Move it, or leave that out")
    if time_step:
        n_steps = max(1, math.ceil(test_time / time_step * (1 - 1e-12)))
        test_time = grids.snapped(n_steps * time_step, time_step)
    aged = time if free else test_time * factor  # with no law, a longer test shows no more
    count = n_units or fewest_to_pass(allowed, life.failing(aged), 1 - confidence)
    likely = float(special.betainccinv(allowed + 1, count - allowed, _LIKELY))
    passing = [
        Passing(
            r, 1 - life.failing(time, r), chance_of_passing(allowed, count, life.failing(aged, r))
        )
        for r in ([1.0] if free else ratios)
    ]
    plan = DemonstrationPlan(
        count,
        test_time,
        allowed,
        1 - chance_of_passing(allowed, count, life.failing(aged)),
        passing,
        None if free else life.ratio(aged, likely),
        cautions + _assumed(law, aged / time, factor),
    )
    asked = {
        "reliability": reliability,
        "time": time,
        "confidence": confidence,
        "time_unit": time_unit,
    }
    return Prepared(0.0, lambda _: plan._with_source(life, **asked, acceleration_factor=factor))
