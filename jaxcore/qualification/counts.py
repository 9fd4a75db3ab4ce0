"""A requirement judged by the binomial count of failures, as a demonstration plan promises."""

import math
from contextlib import suppress

import numpy as np
from scipy import special

from jaxcore.errors import InputError
from jaxcore.fitting.no_law import SAME_TIME, new_rows_in_use
from jaxcore.formatting.schemes import least_time
from jaxcore.inference.regression import Regression
from jaxcore.planning.demonstration import Requirement, fewest_to_pass
from jaxcore.qualification.further_testing import marginal_params
from jaxcore.qualification.results import Count, FurtherTesting, Judged

_FIELD = "requirement.test_time"


def _age_at_the_end(problem: Regression, test_time: float) -> float:
    """In use."""
    if problem.data.level_starts().size > 1 or problem.data.entry is not None:
        cause = "a count is of units that all ran from new, at one stress"
        raise InputError("conflicting_fields", _FIELD, cause, "Leave it and allowed_failures out")
    if not problem.stresses:
        return test_time
    params, stress = problem.params_with(0, 0, 1), problem.data.stress[:1]
    return float(problem.at_use(params, np.array([test_time]), stress)[0])


def _at_required_time(problem: Regression, failing: float, age: float, time: float) -> float:
    """The reliability at `time`, under the law that has a share `failing` by `age`."""
    if not 0 < failing < 1:
        return 1 - failing
    params = marginal_params(problem, failing, age)
    return math.exp(-problem.life.cumulative_hazards(params, np.array([time]))[0])


def judged_by_count(
    problem: Regression, needed: Requirement, confidence: float, group: str | None
) -> Judged:
    """Units that left early and unfailed are not counted, which errs on the safe side."""
    if (rows := new_rows_in_use(problem)) is None:
        cause = "a count takes the acceleration of the test as known"
        raise InputError("missing_field", "fixed.slopes", cause, "Give them")
    age = last = needed.time
    if needed.test_time is not None:
        # A worksheet states the time rounded up, and a failure by then fails the plan too.
        age, last = (
            _age_at_the_end(problem, t) for t in (needed.test_time, least_time(needed.test_time))
        )
    failed = rows.failed & (
        np.where(rows.exact, rows.lower <= last * (1 + SAME_TIME), rows.lower < last)
    )
    n_failures = int(rows.count[failed].sum())
    n_outlasting = int(rows.count[~failed & (rows.lower >= age * (1 - SAME_TIME))].sum())
    most = (
        float(special.betaincinv(n_failures + 1, n_outlasting, confidence)) if n_outlasting else 1.0
    )
    shares = most, n_failures / max(n_failures + n_outlasting, 1)
    uses_law = problem.free.sum() == 1 and not math.isclose(age, needed.time, rel_tol=SAME_TIME)
    if not uses_law and age < needed.time * (1 - SAME_TIME):
        cause = "the test is shorter than the required time, and only a law can make up for that"
        remedy = f"Give the {problem.law.spreads[0]} as known, in fixed"
        raise InputError(
            "missing_field",
            "fixed",
            cause,
            remedy + ", and leave threshold out" * ("threshold" in problem.extras),
        )
    bound, estimate = (
        _at_required_time(problem, each, age, needed.time) if uses_law else 1 - each
        for each in shares
    )
    # A plan's time is found so that its bound is the requirement itself, but for rounding.
    is_met = 1 - bound <= (1 - needed.reliability) * (1 + 1e-7) + 1e-15
    allowed = needed.allowed_failures
    return Judged(
        estimate if n_failures else None,
        max(bound, needed.reliability) if is_met else bound,
        None,
        group,
        needed.reliability,
        needed.time,
        confidence,
        is_met and (allowed is None or n_failures <= allowed),
        problem.law.name if uses_law else None,
        Count(n_failures + n_outlasting, n_failures, needed.test_time or needed.time, allowed),
    )


def more_to_count(problem: Regression, needed: Requirement, found: Judged) -> FurtherTesting | None:
    """The further units that must run for the same time. A plan that has failed stays failed."""
    count, failing = found.count, 1 - needed.reliability
    assert count
    if count.allowed_failures is not None and count.n_failures > count.allowed_failures:
        return FurtherTesting("plan_failed")
    if found.limiting_distribution and needed.test_time:
        age = _age_at_the_end(problem, needed.test_time)
        failing = 1 - _at_required_time(problem, failing, needed.time, age)
    with suppress(InputError):
        n_units = fewest_to_pass(count.n_failures, failing, 1 - found.confidence)
        return FurtherTesting(
            "no_failure", n_units - count.n_units, None, found.limiting_distribution
        )
    return None
