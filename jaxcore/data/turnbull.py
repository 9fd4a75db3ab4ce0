"""The life distribution with no law assumed: Kaplan and Meier's estimate, or Turnbull's.

The likelihood is concave in the cumulative hazard, even with late entry.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats, inner
from jaxcore.data import inverse_diagonal
from jaxcore.data.observations import Observations

_MOST_ROUNDS = 500
_WORK_PER_ROW = 150.0  # in one round
_FEWEST_FAILURES = 1e-7  # a step that stands for fewer is on its way to zero


def _sums(index: np.ndarray, values: Floats, size: int) -> Floats:
    return np.bincount(index, values, size + 1).astype(float)


@dataclass(frozen=True, eq=False)
class Turnbull:
    """A cell ends at each time by which some unit had failed. Edge j comes after j cells."""

    data: Observations
    pause: Callable[[], None] = lambda: None  # called between steps, and may raise to stop

    @cached_property
    def times(self) -> Floats:
        return np.unique(self.data.upper[self.data.failed])

    @cached_property
    def _edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where each row entered, the last that it passed, and the first that it did not."""
        data = self.data
        passed = np.searchsorted(self.times, data.lower, "right") - data.exact
        left_truncated = np.minimum(np.searchsorted(self.times, data.start, "right"), passed)
        return left_truncated, passed, np.searchsorted(self.times, data.upper) + 1

    @cached_property
    def outlasting(self) -> Floats:
        """The units that were seen to pass through each cell."""
        (left_truncated, passed, _), count, size = self._edges, self.data.count, self.times.size
        return np.cumsum(_sums(left_truncated, count, size) - _sums(passed, count, size))[:-1]

    @cached_property
    def _failures(self) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Those whose interval holds a cell that none outlasted are explained outright."""
        _, first, last = (each[self.data.failed] for each in self._edges)
        certain = np.append(0, np.cumsum(self.outlasting == 0))
        doubtful = certain[first] == certain[last]
        return first[doubtful], last[doubtful], self.data.count[self.data.failed][doubtful]

    @property
    def _is_product(self) -> bool:
        """Whether each failure lies in one cell, so that no iteration is needed."""
        first, last, _ = self._failures
        return bool((last - first == 1).all())

    def work(self, with_variance: bool) -> float:
        """At most."""
        first, last, _ = self._failures
        if self._is_product:
            return _WORK_PER_ROW * self.data.count.size
        reach = int((last - first)[first > 0].max(initial=1))
        inverting = min(inverse_diagonal.work(self.times.size, reach), inverse_diagonal.MOST_WORK)
        return _MOST_ROUNDS * _WORK_PER_ROW * first.size + with_variance * inverting

    def _slopes(self, rises: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, and minus its first two derivatives in each failure's interval."""
        first, last, count = self._failures
        hazard = np.append(0, np.cumsum(rises))
        with np.errstate(divide="ignore", over="ignore"):
            odds = 1 / np.expm1(np.maximum(hazard[last] - hazard[first], 0))
        value = -inner(count, np.log1p(odds)) - inner(self.outlasting, rises)
        return float(value), count * odds, count * odds * (1 + odds)

    def _gains(self, pulls: Floats) -> Floats:
        (first, last, _), size = self._failures, self.times.size
        return np.cumsum(_sums(first, pulls, size) - _sums(last, pulls, size))[:-1].clip(0)

    def _improved(self, rises: Floats) -> Floats:
        """A step of EM, and then one of the iterative convex minorant (Jongbloed, 1998)."""
        (first, last, _), size = self._failures, self.times.size
        gains = self._gains(self._slopes(rises)[1])
        rises = rises * np.sqrt(gains / np.maximum(self.outlasting, 1))
        value, pulls, bends = self._slopes(rises)
        slope = -np.diff(self._gains(pulls) - self.outlasting, append=0)
        weights = (_sums(first, bends, size) + _sums(last, bends, size))[1:] + 1e-9
        aim = scipy.optimize.isotonic_regression(
            np.cumsum(rises) + slope / weights, weights=weights
        )
        step = np.diff(aim.x.clip(0), prepend=0) * (self.outlasting > 0) - rises
        trials = (rises + share * step for share in (1, 0.5, 0.2, 0.05))
        return next((each for each in trials if self._slopes(each)[0] > value), rises)

    @cached_property
    def _rises(self) -> Floats:
        """Of the cumulative hazard. It is 0 here where it is really infinite."""
        _, last, count = self._failures
        counts = _sums(last - 1, count, self.times.size)[:-1]
        rises = np.log1p(counts / np.maximum(self.outlasting, 1))
        if self._is_product:
            return rises
        for _ in range(_MOST_ROUNDS):
            self.pause()
            before, rises = rises, self._improved(rises)
            if np.abs(np.cumsum(rises - before)).max() < 1e-10:
                break
        return np.where(rises * self.outlasting > _FEWEST_FAILURES, rises, 0.0)

    @cached_property
    def hazard(self) -> Floats:
        """The cumulative hazard at each of `times`."""
        return np.cumsum(np.where(self.outlasting > 0, self._rises, np.inf))

    @property
    def falls(self) -> np.ndarray:
        """Where the estimate drops."""
        return np.asarray(self.hazard > np.append(0, self.hazard[:-1]))

    def variance(self) -> Floats | None:
        """Of `hazard`, from the observed information. For exact times this is Greenwood's.

        None if so many intervals overlap that it would take too long.
        """
        first, last, _ = self._failures
        bends, node = self._slopes(self._rises)[2], np.append(0, np.cumsum(self._rises > 0))
        first, last, size = node[first], node[last], int(node[-1])
        if (last - first == 1).all():
            return np.take(np.append(0.0, np.cumsum(1 / _sums(first, bends, size)[:-1])), node[1:])
        information = scipy.sparse.coo_array(
            (
                np.concatenate([bends, bends, -bends, -bends]),
                (np.concatenate([first, last] * 2), np.concatenate([first, last, last, first])),
            ),
            (size + 1, size + 1),
        )
        variances = inverse_diagonal.of_banded(information.tocsr()[1:, 1:], self.pause)
        return None if variances is None else np.asarray(np.append(0, variances)[node[1:]])
