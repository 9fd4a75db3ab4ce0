"""What a check is, and what comes of running one."""

import math
import time
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, ParamSpec, TypeVar

from jaxcore.errors import UnavailableError
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.pool import Pool
from jaxcore.simulation.prepared import Analysis
from jaxcore.simulation.run import Run

P = ParamSpec("P")
T = TypeVar("T")
STANDARD_ERRORS = 4.5  # wide enough that chance fails none of the dozens of comparisons


def answer(run: Run, analysis: Analysis[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
    return analysis.prepare(Budget(), *args, **kwargs)(run)


class Comparison(NamedTuple):
    found: float
    expected: float
    allowed: float  # how far apart they may be

    @property
    def distance(self) -> float:
        """Above 1, the comparison fails."""
        gap = abs(self.found - self.expected) / self.allowed
        return math.inf if math.isnan(gap) else gap


class Simulated(NamedTuple):
    """An expected value, with its own Monte Carlo standard error."""

    value: float
    se: float = 0.0


def close(found: float | None, expected: float, relative: float = 1e-6) -> Comparison:
    value = math.nan if found is None else float(found)
    return Comparison(value, float(expected), relative * abs(float(expected)))


def within_error(found: float | None, se: float | None, expected: Simulated) -> Comparison:
    allowed = STANDARD_ERRORS * math.hypot(se or 0.0, expected.se) + 1e-12
    return Comparison(math.nan if found is None else float(found), float(expected.value), allowed)


class Check(NamedTuple):
    name: str
    oracle: str  # where its expected values come from
    compare: Callable[[Run], Iterable[Comparison]]
    is_quick: bool = False  # it is among the few that `lifecarlo doctor` runs by default


@dataclass(frozen=True)
class Outcome:
    name: str
    oracle: str
    comparisons: tuple[Comparison, ...] = ()
    fault: str = ""
    first_seconds: float | None = None  # with compiling, and with the oracle's own work
    seconds: float | None = None

    @property
    def worst(self) -> Comparison | None:
        return max(self.comparisons, key=lambda each: each.distance, default=None)

    @property
    def passed(self) -> bool:
        return not self.fault and self.worst is not None and self.worst.distance <= 1


def run_check(check: Check, pool: Pool) -> Outcome:
    started = time.perf_counter()
    try:
        comparisons, fault = tuple(check.compare(Run(pool))), ""
    except UnavailableError:
        raise
    except Exception:
        comparisons, fault = (), traceback.format_exc()
    return Outcome(check.name, check.oracle, comparisons, fault, time.perf_counter() - started)


def timed_again(check: Check, first: Outcome, pool: Pool) -> Outcome:
    """Its kernels are now compiled. The same seed must give the same digits."""
    if not first.passed:
        return first
    again = run_check(check, pool)
    changed = "" if again.comparisons == first.comparisons else "A second run gave other numbers."
    return replace(first, fault=again.fault or changed, seconds=again.first_seconds)
