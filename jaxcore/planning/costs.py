"""How a budget is best shared between units and time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxcore.checks import MOST_UNITS
from jaxcore.errors import InputError
from jaxcore.planning.criteria import normal_quantile
from jaxcore.planning.setting import Setting, log_sigma, shortened
from jaxcore.words import number

_MULTIPLES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 4.0)
_TRIED = 7  # sizes in each round, for each budget
_ROUNDS_FOR_THE_CURVE = 3
_LEAST_CHANCE = 1e-6  # of failing at the high stress


@dataclass(frozen=True)
class Cost:
    """Time is paid for once, whatever the number of levels, and an inspection at each level."""

    budget: float
    per_unit: float
    per_time: float = 0.0
    per_inspection: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = 1e-100 if name in ("budget", "per_unit") else 0.0
            if not least <= value < 1e100:
                remedy = f"Give an amount {'above zero' if least else 'of zero or more'}"
                raise InputError(
                    "invalid_value", f"cost.{name}", f"{value:g} is out of range", remedy
                )

    def of(self, n_units: int, duration: float, n_inspections: int) -> float:
        whole = (
            self.per_unit * n_units + self.per_time * duration + self.per_inspection * n_inspections
        )
        return float(f"{whole:.12g}")


@dataclass(frozen=True)
class Affordable:
    """The best that a budget buys, by the large-sample formula and before any rounding."""

    budget: float
    n_units: int
    duration: float
    precision_factor: float | None


class Size(NamedTuple):
    n_units: int
    setting: Setting


# For each size, one unit's loss and its variance of the quantile; or None if there is no plan.
Judge = Callable[[Sequence[Size]], list[tuple[float, float] | None]]


class _Search:
    """For one budget. More units leave less for time, so only their number is searched."""

    def __init__(
        self, setting: Setting, cost: Cost, spare: float, fewest: int, step: float | None
    ) -> None:
        self._setting, self._cost, self._spare, self._step = setting, cost, spare, step
        self.high = self._units(step or 0.0)
        self.low = max(fewest, self._units(setting.duration))
        self.found: dict[int, tuple[float, float, Size]] = {}
        self.tried: set[int] = set()

    def _units(self, duration: float) -> int:
        left = self._spare - self._cost.per_time * duration
        return math.floor(min(max(left / self._cost.per_unit + 1e-9, 0), MOST_UNITS))

    def _size(self, n_units: int) -> Size | None:
        duration, cost = self._setting.duration, self._cost
        if cost.per_time:
            duration = min(duration, (self._spare - cost.per_unit * n_units) / cost.per_time)
        if self._step:
            duration = float(f"{math.floor(duration / self._step + 1e-9) * self._step:.12g}")
        if duration < 1e-9 * self._setting.duration:
            return None
        setting = shortened(self._setting, duration)
        if setting._standard.at_high < _LEAST_CHANCE:
            return None
        return Size(max(n_units, self._units(duration)), setting)

    def next_sizes(self) -> dict[int, Size]:
        if self.found:
            best = min(self.found, key=lambda n: self.found[n][0])
            self.low = max((n for n in self.tried if n < best), default=best)
            self.high = min((n for n in self.tried if n > best), default=best)
        spread = np.linspace(self.low, self.high, _TRIED * (self.high >= self.low)).round()
        new = sorted(set(map(int, spread)) - self.tried)
        self.tried.update(new)
        return {n: size for n in new if (size := self._size(n))}

    @property
    def best(self) -> tuple[float, float, Size] | None:
        return min(self.found.values(), key=lambda each: each[0], default=None)


def _affordable(budget: float, variance: float, size: Size) -> Affordable:
    setting = size.setting
    reach = normal_quantile(setting) * log_sigma(setting) * math.sqrt(variance / size.n_units)
    return Affordable(
        budget, size.n_units, setting.duration, math.exp(reach) if reach < 700 else None
    )


def too_small(cost: Cost, cause: str) -> InputError:
    remedy = "Raise it, or lower the prices, the inspections or what is asked of each level"
    return InputError("budget_too_small", "cost.budget", f"{number(cost.budget)} {cause}", remedy)


def check_useful(cost: Cost, chance_of_none: float) -> None:
    if chance_of_none > 0.5:
        raise too_small(cost, f"buys a test that has a {chance_of_none:.0%} chance of no estimate")


def best_size(
    setting: Setting, cost: Cost, n_inspections: int, fewest: int, step: float | None, judge: Judge
) -> tuple[Size, list[Affordable]]:
    """What the budget buys, and what smaller and larger ones would."""
    if cost.per_inspection and not n_inspections:
        cause, remedy = "the plan has no inspections", "Leave it out, or give inspections"
        raise InputError("conflicting_fields", "cost.per_inspection", cause, remedy)
    fixed = cost.per_inspection * n_inspections
    searches = {
        m: _Search(setting, cost, m * cost.budget - fixed, fewest, step) for m in _MULTIPLES
    }
    for turn in range(64):
        going = searches.values() if turn < _ROUNDS_FOR_THE_CURVE else [searches[1.0]]
        wanted = [(each, n, size) for each in going for n, size in each.next_sizes().items()]
        if not wanted:
            break
        for (search, n, size), found in zip(wanted, judge([w[2] for w in wanted]), strict=True):
            if found:
                search.found[n] = found[0] / size.n_units, found[1], size
    if (best := searches[1.0].best) is None:
        least = number(cost.of(fewest, 0, n_inspections))
        raise too_small(cost, f"buys no usable test: {fewest} units cost {least} before any time")
    bests = ((m * cost.budget, each.best) for m, each in searches.items())
    return best[2], [_affordable(budget, *found[1:]) for budget, found in bests if found]
