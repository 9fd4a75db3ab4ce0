"""What one caller may ask for, and how much of it has been claimed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from jaxcore.errors import Caution, InputError, LimitError

DEFAULT_RESAMPLES = 100_000
MOST_RESAMPLES = 1_000_000_000
_FEWEST_DEFAULT_RESAMPLES = 199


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

    @contextmanager
    def shared_by(self, count: int) -> Iterator[None]:
        """Default replicate counts are fitted to one of `count` equal parts."""
        whole, self._share = self._share, self._share / count
        try:
            yield
        finally:
            self._share = whole

    def check_work(self, work: float, field: str = "n_resamples") -> None:
        if self.reserved + work > self.limits.work:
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
        self, asked: int | None, least_cost: float, usual: int = DEFAULT_RESAMPLES
    ) -> float:
        """The least work of replicates whose cost is not yet known. Too much is refused now."""
        if asked is None:
            return min(usual * least_cost, self._share * self.limits.default_work)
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
            affordable = int(0.8 * self._share * self.limits.default_work / max(cost, 1.0))
            asked = max(_FEWEST_DEFAULT_RESAMPLES, min(usual, affordable))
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
        return asked
