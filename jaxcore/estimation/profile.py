"""The profile likelihood of one quantity, by its signed root."""

import math
from collections.abc import Callable
from typing import NamedTuple

from jaxcore.arrays import Floats
from jaxcore.estimation.newton import Maximum
from jaxcore.estimation.quantities import Quantity
from jaxcore.estimation.regression import Regression

SOLVES_PER_PROFILE = 24
_FARTHEST = 1e7  # standard errors


class NoLimitError(Exception):
    """The likelihood never falls that far."""


class Held(NamedTuple):
    """The best fit with a quantity held at `value`."""

    value: float
    root: float  # of twice the fall in the log-likelihood; negative below the estimate
    point: Floats
    slope: float  # of the value against the root


class Profile:
    def __init__(
        self,
        model: Regression,
        best: Maximum,
        covariance: Floats,
        quantity: Quantity,
        pause: Callable[[], None],
    ) -> None:
        """`pause` is called between solves, and may raise to stop."""
        self.model, self.best, self.quantity, self._pause = model, best, quantity, pause
        self.estimate, gradient = quantity.value_and_gradient(best.point, model)
        self.se = math.sqrt(max(float(gradient @ covariance @ gradient), 0))
        self._drift = covariance @ gradient / (self.se or 1)
        self._last: Floats = best.point
        # On each side, where the last search ended: its steps, the root's size, and the slope.
        self._ended = {-1.0: (0.0, 0.0, 1.0), 1.0: (0.0, 0.0, 1.0)}
        self._anchors = {-1.0: (0.0, best.point), 1.0: (0.0, best.point)}  # the last steps and fit

    def _held(self, steps: float) -> tuple[float, Floats]:
        """The root's size and the fit, this many standard errors from the estimate."""
        self._pause()
        model, best = self.model, self.best
        limit = self.quantity.held_at(self.estimate + steps * self.se, model)
        solved, (before, near) = [], self._anchors[side := math.copysign(1, steps)]
        for start in (
            near + (steps - before) * self._drift,
            self._last,
            model.cautious_start(limit),
        ):
            if model.admits(start):
                found = model.solve(start, limit)
                solved += [found] * bool(found.converged and model.admits(found.point))
                if solved and model.is_concave:
                    break
        if not solved:
            raise NoLimitError
        found = max(solved, key=lambda each: float(each.value))
        if model.is_concave:
            self._anchors[side] = steps, found.point
        else:
            self._last = found.point
        return math.sqrt(2 * max(float(best.value - found.value), 0.0)), found.point

    def at_root(self, root: float, tolerance: float = 1e-9) -> Held:
        """By secant steps inside a bracket. The root is nearly linear in the value."""
        sign, target = math.copysign(1, root), max(abs(root), 1e-4)
        inside, outside, steps, last, slope = 0.0, math.inf, target, (0.0, 0.0), 1.0
        before, size, rate = self._ended[sign]
        if self.model.is_concave and 1e-3 < abs(target - size) < size / 2:
            steps, last, slope = (
                max(before + (target - size) * rate, before / 2),
                (before, size),
                rate,
            )
        self._last = self.best.point
        for _ in range(100):
            try:
                size, point = self._held(sign * steps)
            except NoLimitError:
                outside, steps = steps, (inside + steps) / 2
                if outside - inside < 1e-6 * outside:
                    break
                continue
            if (size - last[1]) * (steps - last[0]) > 0:
                slope = (steps - last[0]) / (size - last[1])
            else:
                slope = max(slope, steps) * 2
            moved = steps + (target - size) * slope
            # Near the estimate, the root is known only to the square root of the rounding error.
            if abs(size - target) < max(tolerance, 1e-11 * (1 + abs(self.best.value)) / target):
                self._ended[sign] = steps, size, slope
                return Held(self.estimate + sign * moved * self.se, root, point, slope * self.se)
            inside, outside = (steps, outside) if size < target else (inside, steps)
            last, moved = (steps, size), min(moved, 4 * steps)
            steps = moved if inside < moved < outside else (inside + outside) / 2
            if steps > _FARTHEST:
                break
        raise NoLimitError
