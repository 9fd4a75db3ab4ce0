"""The profile likelihood of one quantity, by its signed root."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.inference.edges import HeldMaxima
from jaxcore.inference.newton import Maximum
from jaxcore.inference.quantities import Quantity
from jaxcore.inference.restricted import Holding, Restriction

SOLVES_PER_PROFILE = 24
_LEAST_ROOT = 1e-4
_FARTHEST = 1e7  # standard errors
_QUICK_STEPS, _MOST_STEPS = 6, 120  # after the first, every other step halves the bracket
_LEVEL = 0.01  # a root that rises by less than this, as the distance doubles, has levelled off


class NoLimitError(Exception):
    """The likelihood never falls that far."""


class SearchFailedError(NoLimitError):
    """No limit was found, which says nothing of whether there is one."""


class ProfilePoint(NamedTuple):
    """The best fit with a quantity held at `value`."""

    value: float
    root: float  # of twice the fall in the log-likelihood; negative below the estimate
    params: Floats
    slope: float  # of the value against the root


class _Reached(NamedTuple):
    """A held fit on one side."""

    steps: float  # standard errors from the estimate
    size: float  # of its root
    slope: float  # of the steps against the size
    params: Floats


class Profile:
    def __init__(
        self,
        maxima: HeldMaxima,
        best: Maximum,
        covariance: Floats,
        quantity: Quantity,
        pause: Callable[[], None],
    ) -> None:
        """`pause` is called between solves, and may raise to stop."""
        self.problem, self.best, self.quantity = maxima.problem, best, quantity
        self._maxima, self._pause = maxima, pause
        self.estimate, gradient = quantity.value_and_gradient(best.params)
        self.se = math.sqrt(max(float(gradient @ covariance @ gradient), 0))
        self._drift = covariance @ gradient / (self.se or 1)
        self._peak = _Reached(0.0, 0.0, 1.0, best.params)
        self._ended = {-1.0: self._peak, 1.0: self._peak}  # each side's last search

    def _held(self, sign: float, steps: float, last: _Reached) -> _Reached:
        self._pause()
        problem = self.problem
        limit = self.quantity.held_at(self.estimate + sign * steps * self.se, problem.free)
        near = last if problem.is_concave else self._peak
        predicted = near.params + sign * (steps - near.steps) * self._drift
        found = self._maxima.best((predicted, last.params, problem.cautious_start(limit)), limit)
        if found is None:
            raise NoLimitError if self._is_out_of_range(limit) else SearchFailedError
        size = math.sqrt(2 * max(float(self.best.value - found.value), 0.0))
        run, rise = steps - last.steps, size - last.size
        slope = run / rise if run * rise > 0 else max(last.slope, steps) * 2
        # Over so short a run, a secant is mostly rounding.
        return _Reached(steps, size, slope if abs(run) > 1e-6 * steps else last.slope, found.params)

    def _is_out_of_range(self, limit: Holding) -> bool:
        """Whether the value is no law's, or its best fit would need more than infinite spread."""
        if isinstance(limit, Restriction) and not np.isfinite(limit.offset).all():
            return True
        return self.problem.solve(self.problem.cautious_start(limit), limit).converged

    def _runs_away(self, sign: float, target: float) -> bool:
        """Whether the quantity grows without end among fits that the data do not rule out."""
        fits = self.problem.runaway
        if not fits or 2 * (self.best.value - fits[-1].value) >= target**2:
            return False
        far, farther = (self.quantity.value_and_gradient(each.params)[0] for each in fits)
        return sign * (farther - far) > self.se / 5

    def _search(self, sign: float, target: float, tolerance: float) -> _Reached:
        """By secant steps inside a bracket. The root is nearly linear in the value."""
        if self._runs_away(sign, target):
            raise NoLimitError
        inside, outside, last = 0.0, math.inf, self._ended[sign]
        if not (self.problem.is_concave and abs(target - last.size) < last.size / 2):
            last = self._peak
        steps = max(last.steps + (target - last.size) * last.slope, last.steps / 2)
        # Near the estimate, the root is known only to the square root of the rounding error.
        tolerance = max(tolerance, 1e-11 * (1 + abs(self.best.value)) / target)
        within, beyond, failure = [self._peak], None, NoLimitError()
        for count in range(_MOST_STEPS):
            try:
                last = self._held(sign, steps, last)
            except NoLimitError as error:
                outside, beyond, failure, moved = steps, None, error, math.nan
            else:
                if abs(last.size - target) < tolerance:
                    self._ended[sign] = last
                    return last
                if last.size < target:
                    inside = steps
                    within.append(last)
                else:
                    outside, beyond = steps, last
                moved = min(steps + (target - last.size) * last.slope, 4 * steps)
            if outside - inside < 1e-7 * max(inside, 1e-2):
                break
            is_slow = count > _QUICK_STEPS and count % 2 and outside < math.inf
            steps = moved if inside < moved < outside and not is_slow else (inside + outside) / 2
            if steps > _FARTHEST:
                raise NoLimitError
        else:
            raise SearchFailedError
        if beyond:  # the root jumps past the target here
            return beyond._replace(slope=0.0)
        halfway = [each.size for each in within if 0 < each.steps <= inside / 2]
        raise NoLimitError if halfway and within[-1].size - halfway[-1] < _LEVEL else failure

    def is_ruled_out(self, root: float) -> bool:
        """Whether the estimate itself lies past this root, as only a stand-in for one can."""
        try:
            return self._held(1.0, 0.0, self._peak).size > root
        except NoLimitError:
            return False

    def near_root(self, root: float, tolerance: float) -> ProfilePoint:
        """With the root that it reached."""
        sign = math.copysign(1, root)
        steps, size, slope, params = self._search(sign, max(abs(root), _LEAST_ROOT), tolerance)
        return ProfilePoint(
            self.estimate + sign * steps * self.se, sign * size, params, slope * self.se
        )

    def at_root(self, root: float, tolerance: float = 1e-9) -> ProfilePoint:
        near = self.near_root(root, tolerance)
        short = math.copysign(max(abs(root), _LEAST_ROOT), root) - near.root
        return near._replace(value=near.value + short * near.slope, root=root)
