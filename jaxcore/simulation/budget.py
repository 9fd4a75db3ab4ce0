"""What one caller may ask for, and how much of it has been claimed."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from jaxcore.errors import Caution, InputError, LimitError

DEFAULT_RESAMPLES = 100_000
MOST_RESAMPLES = 1_000_000_000
FEWEST_DEFAULT_RESAMPLES = 199
# A replicate's exact cost is known only after the fit. Steps that were admitted together by their
# estimate may end this far over the limit, so that their work is not thrown away.
_OVERRUN = 3


@dataclass(frozen=True)
class Limits:
    """A unit of work is 1 to 3 nanoseconds of one CPU core."""

    work: float = math.inf
    # Default replicate counts are fitted to this, so that a job and a direct call agree.
    default_work: float = 4e10
    rows: int = 1_000_000
    kept_values: int = 50_000_000
    remedy: str = "Ask for less"


class Budget:
    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self.reserved = 0.0
        self._share = 1.0
        self._optional = 0.0  # of the work that was estimated: what a default count can give up
        self._simulated = 0.0
        self._is_admitted = False

    @contextmanager
    def counting(self) -> Iterator[Callable[[float], None]]:
        """Around the preparing of many steps. Tell it their whole work, and too much is refused."""
        reserved, optional = self.reserved, self._optional

        def admit(work: float) -> None:
            self.check_work(work - (self.reserved - reserved) - (self._optional - optional))
            self._is_admitted = True

        yield admit

    def guess(self, work: float) -> float:
        """For a step that is prepared only later. It paces the progress, and is never refused."""
        self._optional += work
        return work

    @property
    def default_work(self) -> float:
        """What a default count of replicates may take: its share, or most of what is left."""
        whole = self.limits.default_work
        left = whole - self.reserved
        return min(0.8 * self._share * whole, 0.9 * left if self._is_admitted else math.inf)

    @contextmanager
    def shared_by(self, count: int) -> Iterator[None]:
        """Default replicate counts are fitted to one of `count` equal parts."""
        whole, self._share = self._share, self._share / count
        try:
            yield
        finally:
            self._share = whole

    def check_work(self, work: float, field: str = "n_resamples") -> None:
        is_under_way = self._is_admitted and self._simulated > self.limits.work / 20
        slack = _OVERRUN if is_under_way else 1
        if self.reserved + work > slack * self.limits.work:
            raise LimitError(
                "work_limit",
                field,
                f"this needs about {self.reserved + work:.2g} units of work, "
                f"and the limit is {self.limits.work:.2g}",
                self.limits.remedy,
            )

    def reserve(self, work: float, field: str = "n_resamples") -> None:
        """Claim work before doing it. Past the budget, this refuses."""
        self.check_work(work, field)
        self.reserved += work

    def check_rows(self, rows: int, field: str) -> None:
        if rows > self.limits.rows:
            raise LimitError(
                "row_limit",
                field,
                f"this needs {rows:,} rows, and the limit is {self.limits.rows:,}",
                "Use fewer units, or have the operator raise the limit",
            )

    def check_kept(self, n_values: int) -> None:
        if n_values > self.limits.kept_values:
            raise LimitError(
                "memory_limit",
                "n_resamples",
                f"critical values keep every simulated value, here {n_values:,}, "
                f"and the limit is {self.limits.kept_values:,}",
                "Lower n_resamples, or ask for fewer statistics",
            )

    def estimate(
        self,
        asked: int | None,
        least_cost: float,
        usual: int = DEFAULT_RESAMPLES,
        is_needed: bool = True,
    ) -> float:
        """The least work of replicates whose cost is not yet known. Too much is refused now.

        Unless it `is_needed`, a simulation of the default size can be left out altogether.
        """
        if asked is None:
            fewest = min(usual, FEWEST_DEFAULT_RESAMPLES) * least_cost * is_needed
            work = max(min(usual * least_cost, self._share * self.limits.default_work), fewest)
            self._optional += work - fewest
            return work
        self.check_work(asked * least_cost)
        return asked * least_cost

    def resamples(
        self,
        asked: int | None,
        cost: float,
        cautions: list[Caution],
        usual: int = DEFAULT_RESAMPLES,
    ) -> int:
        """The number of replicates to run at `cost` each, with their work reserved."""
        if asked is None:
            affordable = int(self.default_work / max(cost, 1.0))
            asked = max(FEWEST_DEFAULT_RESAMPLES, min(usual, affordable))
            if asked < usual:
                cautions.append(
                    Caution(
                        "resamples_lowered",
                        f"To stay within the work limit, {asked:,} replicates were simulated in "
                        f"place of {usual:,}. For more, set n_resamples in a job.",
                    )
                )
        elif not 0 <= asked <= MOST_RESAMPLES:
            raise InputError(
                "invalid_value",
                "n_resamples",
                f"{asked} is out of range",
                f"Give a number from 0 to {MOST_RESAMPLES:,}",
            )
        self.reserve(asked * cost)
        self._simulated += asked * cost
        return asked
