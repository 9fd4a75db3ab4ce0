"""The smallest number of units that gives a test a wanted power."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from jaxcore.errors import Caution, InputError
from jaxcore.goodness.designs import DesignNull, design_null
from jaxcore.goodness.power import Power, design_power, precision_of, replicate_cost
from jaxcore.samples.alternatives import Alternative
from jaxcore.samples.checks import FEWEST_FAILURES, checked_probabilities
from jaxcore.samples.kinds import Design
from jaxcore.simulation.run import Run, Simulated
from jaxcore.statistics.registry import Statistic

_FULL_STUDIES = 10  # about how many the final search takes


@dataclass(frozen=True)
class SampleSize:
    """If no size within the limit is enough, `n_units` is None and `power` is that at the limit."""

    n_units: int | None
    power: float
    power_se: float
    simulated: Simulated
    cautions: list[Caution]


def _first(
    enough: Callable[[int], bool], guess: int, stride: int, lowest: int, highest: int
) -> int | None:
    """The first n at which a rising condition holds, searching outward from `guess`."""
    low, high = guess, guess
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


def sample_size(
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
    run: Run | None = None,
) -> SampleSize:
    """`design` makes the design for a number of units, as `Design.complete` does.

    A test that cannot be fitted counts as one that did not reject.
    """
    worker = run or Run()
    checked_probabilities(alpha, "alpha")
    checked_probabilities(power, "power")
    if power <= alpha:
        cause = f"chance alone rejects {alpha:g} of the time"
        raise InputError(
            "invalid_value", "power", cause, "Ask for a power above alpha, such as 0.8"
        )

    def null_at(n_units: int, cautions: list[Caution]) -> DesignNull:
        return design_null(
            design(n_units),
            distribution,
            [statistic],
            None,
            sigma,
            "auto",
            worker,
            cautions,
            "statistic",
        )

    @cache
    def study(n_units: int, count: int) -> tuple[Power, int, list[Caution]]:
        cautions: list[Caution] = []
        (row,), lost = design_power(
            null_at(n_units, cautions),
            0,
            [alternative],
            alpha=alpha,
            count=count,
            seed=seed,
            known_rate=None,
            run=worker,
            cautions=cautions,
        )
        return row, lost, cautions

    def reached(n_units: int, count: int) -> float:
        row = study(n_units, count)[0]
        return row.power * (1 - row.n_discarded / count)

    def enough(n_units: int, count: int) -> bool:
        try:
            if count == pilot:
                worker.reserve(count * replicate_cost(null_at(n_units, []), 1), "max_units")
            return reached(n_units, count) >= power
        except InputError as error:
            too_small = error.code in (
                "too_few_failures",
                "too_few_resamples",
                "no_estimable_replicates",
            )
            if n_units < max_units and (too_small or error.field.endswith("window")):
                return False
            raise

    null_at(max_units, [])  # any fault in the request shows here, before the search
    pilot = max(2000, math.ceil(40 / alpha))
    with worker.part(0.1):
        guess = (
            _first(lambda n: enough(n, pilot), min(16, max_units), 16, FEWEST_FAILURES, max_units)
            or max_units
        )
    cautions: list[Caution] = []
    count = worker.resamples(
        n_resamples, _FULL_STUDIES * replicate_cost(null_at(guess, []), 1), cautions
    )
    found = _first(lambda n: enough(n, count), guess, 1 + guess // 30, FEWEST_FAILURES, max_units)
    shown = found or max_units
    row, n_discarded, more = study(shown, count)
    simulated = Simulated(seed, count, n_discarded, precision_of([null_at(shown, [])]))
    return SampleSize(found, reached(shown, count), row.power_se, simulated, cautions + more)
