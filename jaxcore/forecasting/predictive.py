"""Expected failures, with limits that allow for chance and for the error of the fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.forecasting.counts import CountLaw
from jaxcore.forecasting.fleet import Fleet
from jaxcore.inference.draws import Draws, stratified
from jaxcore.inference.intervals import SIDES

_FEWEST_STRATA, _STRATA_BEYOND = 2048, 50


@dataclass(frozen=True)
class ForecastRow:
    """Of the failures from now until `horizon`. There is no `expected` if none has been seen."""

    horizon: float
    expected: float | None
    lower: int | None
    upper: int | None
    expected_cost: float | None = None
    lower_cost: float | None = None
    upper_cost: float | None = None


class Part(NamedTuple):
    """One group, or all the units."""

    fleet: Fleet
    draws: Draws
    estimate: Floats | None  # of the parameters; with None, the posterior's median is expected
    # Where a test stops at a set time, the next failure may have been just about to come. So the
    # upper limit counts this much of one more, as the exact limits of a Poisson rate do.
    extra_failure: float


@dataclass(frozen=True)
class Predictive:
    parts: Sequence[Part]
    options: IntervalOptions
    cost: float | None

    def _limit(self, sums: list[Floats], side: int, most: int) -> int:
        """The parts are independent, so their draws are paired at random."""
        risk, rng = self.options.risk, np.random.default_rng(self.options.seed)
        count, total = int(min(max(_FEWEST_STRATA, _STRATA_BEYOND / risk), 1e5)), np.zeros((4, 1))
        for part, own in zip(self.parts, sums, strict=True):
            weights = part.draws.weights * (own[3] + 1e-300) ** (part.extra_failure * (side > 0))
            if side > 0 or part.fleet.problem.n_informative:
                total = total + own[:, rng.permutation(stratified(own[0], weights, count))]
        return CountLaw.of(total).quantile(1 - risk if side > 0 else risk, most)

    def at(self, horizon: float, pause: Callable[[], None] = lambda: None) -> ForecastRow:
        sums = [each.fleet.power_sums(horizon, each.draws.params, pause) for each in self.parts]
        most, expected = sum(each.fleet.exposed(horizon)[0] for each in self.parts), []
        for (fleet, draws, estimate, _), own in zip(self.parts, sums, strict=True):
            if estimate is not None:
                expected.append(float(fleet.power_sums(horizon, estimate[:, None], pause)[0, 0]))
            elif fleet.problem.n_informative:
                expected.append(draws.median(own[0]))
        sides = SIDES[self.options.sides]
        lower, upper = (self._limit(sums, s, most) if s in sides else None for s in (-1, 1))
        counts = sum(expected) if expected else None, lower, upper
        costs = (None if each is None or self.cost is None else each * self.cost for each in counts)
        return ForecastRow(horizon, counts[0], lower, upper, *costs)
