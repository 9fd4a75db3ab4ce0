"""The smallest number of units that gives a test a wanted power."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import ClassVar

from jaxcore.checks import FEWEST_FAILURES, checked_probabilities
from jaxcore.data.designs import Design
from jaxcore.distributions.alternatives import Alternative
from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result
from jaxcore.goodness.designs import DesignNull, design_null
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.power import Power, design_power, precision_of, replicate_cost
from jaxcore.goodness.sampling import Sampling
from jaxcore.inference.statistics.registry import Statistic
from jaxcore.simulation.budget import DEFAULT_RESAMPLES, Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated

_FULL_STUDIES = 10  # about how many the final search takes
_TOO_SMALL = ("too_few_failures", "too_few_resamples", "no_estimable_replicates")


@dataclass(frozen=True)
class SampleSize(Result):
    """If no size within the limit is enough, `n_units` is None and `power` is that at the limit."""

    _kind: ClassVar[str] = "sample-size"
    n_units: int | None
    power: float
    power_se: float
    simulated: Simulated
    cautions: list[Caution]


def _first(enough: Callable[[int], bool], guess: int, stride: int, highest: int) -> int | None:
    """The first n at which a rising condition holds, searching outward from `guess`."""
    lowest, low, high = FEWEST_FAILURES, guess, guess
    if enough(guess):
        while (low := max(high - stride, lowest - 1)) >= lowest and enough(low):
            high, stride = low, 2 * stride
    else:
        while not enough(high := min(low + stride, highest)):
            if high == highest:
                return None
            low, stride = high, 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


@analysis
def sample_size(
    budget: Budget,
    design: Callable[[int], Design],
    alternative: Alternative,
    statistic: str | Statistic = "anderson_darling",
    power: float = 0.8,
    distribution: str = "exponential",
    *,
    alpha: float = 0.05,
    max_units: int = 1000,
    n_resamples: int | None = None,
    seed: int = 0,
    sigma: float | None = None,
) -> Prepared[SampleSize]:
    """The fewest units that give a test of fit a wanted power.

    A test that cannot be fitted counts as one that did not reject.

    Args:
        design: Makes the design for a number of units, as `Design.complete` does.
        alternative: The law that life truly follows.
        statistic: A name, or a `Statistic`.
        power: The chance of rejecting that is wanted.
        distribution: The law of life, such as "weibull".
        alpha: The significance level.
        max_units: The largest size that is tried.
        n_resamples: The replicates to simulate. By default 100,000.
        seed: The same seed gives the same answer.
        sigma: The spread of the tested law, on which a null with steps depends.

    Returns:
        The fewest units, and their power. `n_units` is None if `max_units` is too few.

    Example:
        >>> from jaxcore import Alternative, Design, sample_size
        >>> found = sample_size(Design.complete, Alternative("weibull", [4]), max_units=8)
        >>> found.n_units <= 8 and found.power >= 0.8
        True
    """
    checked_probabilities(alpha, "alpha")
    checked_probabilities(power, "power")
    if power <= alpha:
        cause = f"chance alone rejects {alpha:g} of the time"
        raise InputError(
            "invalid_value", "power", cause, "Ask for a power above alpha, such as 0.8"
        )

    def null_at(n_units: int, cautions: list[Caution]) -> DesignNull:
        asked = Hypothesis(distribution, sigma=sigma)
        return design_null(budget, design(n_units), asked, [statistic], cautions, "statistic")

    @cache
    def study(n_units: int, count: int, run: Run) -> tuple[float, Power, int, list[Caution]]:
        cautions: list[Caution] = []
        null = null_at(n_units, cautions)
        null.check_kept(count, budget)
        sampling = Sampling(run, count, seed, "designs[0]", cautions)
        (row,), lost = sampling.remembered(
            partial(design_power, null, 0, [alternative], None, alpha)
        )
        return row.power * (1 - row.n_discarded / count), row, lost, cautions

    def enough(n_units: int, count: int, run: Run) -> bool:
        try:
            if count == pilot:
                budget.reserve(count * replicate_cost(null_at(n_units, []), 1), "max_units")
            return study(n_units, count, run)[0] >= power
        except InputError as error:
            if n_units < max_units and (error.code in _TOO_SMALL or error.field.endswith("window")):
                return False
            raise

    def perform(run: Run) -> SampleSize:
        run.doing("Searching for the fewest units")
        with run.stage(0.3):
            guess = _first(lambda n: enough(n, pilot, run), min(16, max_units), 16, max_units)
        guess = guess or max_units
        cautions: list[Caution] = []
        cost = _FULL_STUDIES * replicate_cost(null_at(guess, []), 1)
        count = budget.resamples(n_resamples, cost, cautions)
        run.expect(count * cost)
        found = _first(lambda n: enough(n, count, run), guess, 1 + guess // 30, max_units)
        reached, row, n_discarded, more = study(found or max_units, count, run)
        simulated = Simulated(
            seed, count, n_discarded, precision_of([null_at(found or max_units, [])])
        )
        return SampleSize(found, reached, row.power_se, simulated, cautions + more)._with_source(
            statistic=statistic,
            power=power,
            alternative=alternative,
            alpha=alpha,
            max_units=max_units,
        )

    # Any fault in the request shows here. The size is not yet known, so the cost is the largest's.
    pilot, dearest = max(2000, math.ceil(40 / alpha)), replicate_cost(null_at(max_units, []), 1)
    return Prepared(_FULL_STUDIES * dearest * (pilot + (n_resamples or DEFAULT_RESAMPLES)), perform)
