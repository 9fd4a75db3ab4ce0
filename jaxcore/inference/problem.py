"""A model set against one data set: all that the solver, the intervals and a simulation need."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Rows, observed_rows, row_bucket
from jaxcore.data.time_transforms import PLAIN
from jaxcore.distributions import Law
from jaxcore.errors import InputError
from jaxcore.inference.lives import Life
from jaxcore.inference.newton import Maximum
from jaxcore.inference.quantities import Quantity
from jaxcore.inference.restricted import Holding, Restriction, whole_maximum
from jaxcore.models.base import LifeModel
from jaxcore.models.with_prior import NormalPrior, WithPrior
from jaxcore.stress import Named, Stress

_WORK_PER_ROW = 2000.0
SAME_HEIGHT = 1e-6
_COSTLY = 100.0  # with such an effort, even a few rows repay an optimised kernel


def solving_work(n_rows: int) -> float:
    return 1e6 + _WORK_PER_ROW * row_bucket(n_rows)


class Edge(NamedTuple):
    """The least value of one coordinate, at which a profile likelihood also looks."""

    index: int  # type: ignore[assignment]
    approach: tuple[float, ...]  # each solve starts where the last ended, and the last is on it
    start: Callable[[Holding], Floats]


class Problem(ABC):
    """Times and stresses are centred and scaled, so that Newton's method needs no guess."""

    law: Law
    stresses: Sequence[Stress]
    data: Observations  # merged

    @property
    @abstractmethod
    def model(self) -> LifeModel: ...

    @property
    @abstractmethod
    def free(self) -> np.ndarray:
        """Which of the model's parameters are fitted."""

    @property
    @abstractmethod
    def names(self) -> Sequence[Named]:
        """Of the data's columns of stress, which tell levels apart."""

    @abstractmethod
    def y(self, times: ArrayLike, stress: Floats) -> Floats:
        """The model's readings, at a row of `stress` for each time or for all.

        A time of zero stands for any time before the first inspection.
        """

    @abstractmethod
    def columns(self, stress: Floats) -> Floats:
        """The model's x, shaped (columns, rows)."""

    @property
    @abstractmethod
    def life(self) -> Life:
        """Of a unit in use."""

    @abstractmethod
    def cautious_start(self, limit: Holding | None = None) -> Floats:
        """Parameters under which no row is very unlikely."""

    @property
    @abstractmethod
    def maximum(self) -> Maximum | None:
        """None where no estimate exists."""

    @abstractmethod
    def refusal(self, field: str) -> InputError:
        """Why there is no estimate, and what data would give one."""

    def search(self, pause: Callable[[], None]) -> None:
        """Does ahead whatever makes `maximum` slow. `pause` comes between solves, and may raise."""
        pause()

    def maximum_or_refusal(self, field: str) -> Maximum:
        if (best := self.maximum) is None:
            raise self.refusal(field)
        return best

    @property
    def normal_prior(self) -> NormalPrior | None:
        """With one, the `maximum` and every solve are of the likelihood times this prior."""
        return None

    @property
    def threshold(self) -> Quantity | None:
        """The time in use before which nothing fails, if one parameter sets that."""
        return None

    @property
    def latest_threshold(self) -> float:
        return math.inf

    @property
    def edges(self) -> Sequence[Edge]:
        return ()

    @property
    def runaway(self) -> Sequence[Maximum]:
        """Two fits, far and farther, on a path along which the likelihood levels off."""
        return ()

    @property
    def exact_limit(self) -> Callable[[Quantity, int, float], float] | None:
        """From a quantity, a side and a risk, where the maximum is no peak and has its own theory.

        No approximation then holds, and no replicate can be fitted by Newton's method.
        """
        return None

    @property
    def has_peak(self) -> bool:
        """Whether its estimate is a peak of the likelihood, and so can be joined to others'."""
        return self.exact_limit is None

    @property
    def is_concave(self) -> bool:
        return self.model.is_concave and self.data.entry is None

    @cached_property
    def rows(self) -> Rows:
        """Times are already readings, so laws with one family share their kernels."""
        read = partial(self.y, stress=self.data.stress)
        rows = observed_rows(self.data, PLAIN, read, self.columns(self.data.stress))
        if self.model.standard or self.model.is_concave:
            return rows
        # Such a model's tails are slow to compile, so its data do not share one kernel.
        survivors = tuple(block for block in rows.survivors if block.units.any())
        cells = tuple(block for block in rows.cells if block.units.any())
        return replace(rows, survivors=survivors, cells=cells)

    @property
    def work(self) -> float:
        """Of one solve."""
        return solving_work(self.data.count.size) * self.model.effort

    @property
    def n_informative(self) -> int:
        """The units that tell of life, on whose number the approximate bounds depend."""
        return self.data.n_failures

    @property
    def search_work(self) -> float:
        """Of a `search` that takes many more solves than a profile does."""
        return 0.0

    def admits(self, params: Floats) -> bool:
        return bool((params[self.model.precisions] > 0).all())

    def _maximizing(
        self, start: Floats, limit: Holding | None
    ) -> tuple[KernelSpec, tuple[Any, ...]]:
        model = WithPrior(self.model, prior) if (prior := self.normal_prior) else self.model
        operands = model, self.rows, start, limit or Restriction.none(self.free)
        return KernelSpec(whole_maximum, hot=self.model.effort > _COSTLY), operands

    def maximize(self, start: Floats, limit: Holding | None = None) -> tuple[Maximum, bool]:
        """Where Newton's method stops, and whether that is a proper estimate."""
        program, operands = self._maximizing(start, limit)
        best, proper = KERNELS.call(program, *operands)
        params, value, curvature, converged = best
        return Maximum(params, float(value), curvature, bool(converged)), bool(proper)

    def solve(self, start: Floats, limit: Holding | None = None) -> Maximum:
        return self.maximize(start, limit)[0]

    def best_of(self, starts: Iterable[Floats], limit: Holding) -> Maximum | None:
        """The highest place at which a search converges. If there is only one, the first found."""
        solved = []
        for start in filter(self.admits, starts):
            found = self.solve(start, limit)
            solved += [found] * bool(found.converged and self.admits(found.params))
            if solved and self.is_concave:
                break
        return max(solved, key=lambda each: float(each.value), default=None)

    def highest_peak(self, starts: Iterable[Floats]) -> Maximum | None:
        """None if the likelihood is as high somewhere that is no peak."""
        maxima = [self.maximize(start) for start in starts]
        peaks = [best for best, proper in maxima if proper]
        best = max(peaks, key=lambda each: float(each.value), default=None)
        if best is None or any(each.value > best.value + SAME_HEIGHT for each, _ in maxima):
            return None
        return self.solve(best.params)
