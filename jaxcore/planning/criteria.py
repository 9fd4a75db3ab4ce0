"""What a plan minimises, and the precision that its information promises."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from jaxcore._backend.arrays import Floats, Operand
from jaxcore.checks import MOST_UNITS, checked_counts
from jaxcore.errors import Caution, InputError
from jaxcore.planning.information import Factors, variance_and_determinant
from jaxcore.planning.setting import Setting, error_at, log_sigma, quantile_target, target

_LARGEST_LOG = 700


def normal_quantile(setting: Setting) -> float:
    return -float(special.ndtri((1 - setting.confidence) / 2))


def loss_of(
    setting: Setting, factors: Factors, weights: Sequence[Operand] | None = None
) -> Operand:
    """A variance. For the determinant it is the generalised one, so that it too falls as 1/N."""
    has_sigma = setting._standard.law.has_sigma
    if setting.criterion == "determinant":
        return factors.determinant(has_sigma) ** (-1 / (2 + has_sigma))
    return factors.variance(tuple(weights or target(setting)), has_sigma)


def matrix_variance(matrix: Floats, error: float, has_sigma: bool) -> float:
    """Of the quantile at use that has this `error`. The intercept is first, and sigma last."""
    weights = [1.0, *[0.0] * (len(matrix) - 1 - has_sigma), *[error] * has_sigma]
    return float(variance_and_determinant(matrix.tolist(), weights, [1.0] * len(matrix))[0])


def matrix_loss(setting: Setting, matrix: Floats) -> float:
    if setting.criterion == "determinant":
        return float(max(np.linalg.det(matrix), 1e-300) ** (-1 / len(matrix)))
    return matrix_variance(matrix, target(setting)[2], setting._standard.law.has_sigma)


class Precision(NamedTuple):
    log_quantile_se: float
    precision_factor: float | None
    reliability_se: float | None

    @classmethod
    def of(
        cls,
        setting: Setting,
        variance: Callable[[float], float],
        n_units: int,
        cautions: list[Caution],
    ) -> "Precision":
        """`variance` gives one unit's, for the quantile at use that has some error."""
        se = log_sigma(setting) * math.sqrt(variance(quantile_target(setting)[2]) / n_units)
        of_reliability, log_factor = None, normal_quantile(setting) * se
        if setting.time is not None:
            z = error_at(setting, setting.time)
            density = math.exp(setting._standard.law.error.log_pdf(min(z, _LARGEST_LOG)))
            of_reliability = density * math.sqrt(variance(z) / n_units)
        if log_factor > _LARGEST_LOG:
            message = "This plan is too imprecise for a precision factor to be stated."
            cautions.append(Caution("no_useful_precision", message))
        return cls(se, math.exp(log_factor) if log_factor <= _LARGEST_LOG else None, of_reliability)


def check_size(n_units: int | None, factor: float | None, cost: object) -> None:
    if (given := sum(each is not None for each in (n_units, factor, cost))) != 1:
        cause = "the size of the test comes from n_units, target_precision_factor or cost"
        code = "conflicting_fields" if given else "missing_field"
        raise InputError(code, "n_units", cause, "Give exactly one of them")
    if n_units is not None and checked_counts(n_units, "n_units") < 1:
        raise InputError("too_few_units", "n_units", "a test needs units", "Give at least 2")
    if factor is not None and not 1 < factor < 1e100:
        cause = "a precision factor is the upper limit over the estimate, so it is above 1"
        raise InputError("invalid_value", "target_precision_factor", cause, "Give one such as 2")


def fewest_units(
    setting: Setting, factor: float, least_variance: float, se_of: Callable[[int], float]
) -> int:
    """That reach a precision factor. `se_of` gives the error of the log quantile."""
    se = math.log(factor) / max(normal_quantile(setting), 1e-100)

    def enough(n_units: int) -> bool:
        if n_units > MOST_UNITS:
            cause = f"it would take more than {MOST_UNITS:,} units"
            remedy = "Accept a larger factor, or plan a longer or harsher test"
            raise InputError("target_unreachable", "target_precision_factor", cause, remedy)
        try:
            return se_of(n_units) <= se
        except InputError as error:
            if error.code in ("too_few_units", "constraint_unmet", "plan_not_estimable"):
                return False
            raise

    # Rounding a fixed allocation can gain a little, so the search starts just short.
    guess = min(least_variance * (log_sigma(setting) / se) ** 2, 2.0 * MOST_UNITS)
    high = max(1, math.ceil(guess) - 4)
    low, tries = high - 1, 0
    while not enough(high):
        low, high, tries = high, high + 2 ** max(0, tries - 8), tries + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def chance_of_no_estimate(
    counts: Sequence[float], failing: Sequence[float], n_levels: int, n_failures: int
) -> float:
    """Of failures at fewer than `n_levels` levels, or of fewer than `n_failures` in all."""
    chances = {(0, 0): 1.0}
    for count, chance in zip(counts, failing, strict=True):
        log_surviving, exactly, ways = math.log1p(-min(chance, 1 - 1e-16)), [], 1.0
        for k in range(n_failures):
            exactly.append(ways and ways * math.exp((count - k) * log_surviving))
            ways *= chance * (count - k) / (k + 1)
        exactly.append(max(1 - sum(exactly), 0.0))
        before, chances = chances, defaultdict(float)
        for (levels, failures), weight in before.items():
            for k, each in enumerate(exactly):
                reached, total = levels + (k > 0), failures + k
                if total < n_failures:
                    chances[reached, total] += weight * each
                elif reached < n_levels:
                    chances[reached, n_failures] += weight * each
    return min(1.0, math.fsum(chances.values()))
