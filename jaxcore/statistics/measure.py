"""Measures one fit by some statistics."""

import math
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore.arrays import Operand, kernel_input, static
from jaxcore.checks import FEWEST_FAILURES
from jaxcore.data.rows import Rows, Size, moments, n_units
from jaxcore.estimation.estimators import Fit
from jaxcore.statistics.fitted import Fitted
from jaxcore.statistics.registry import STATISTICS, Choice


def testable(rows: Rows) -> Array:
    """Whether these rows would have been accepted as data to test."""
    needed = jnp.maximum(FEWEST_FAILURES, rows.steps.n_changes + 2 if rows.steps else 0)
    enough: Array = n_units(rows.failures + rows.cells) >= needed
    if rows.tick is None:
        return enough
    return enough & (moments(rows.failures)[1] > 1e-6)  # not all rounded to one time


@kernel_input
class Statistics:
    names: tuple[str, ...] = static()
    windows: Operand

    @classmethod
    def of(cls, choices: Sequence[Choice]) -> "Statistics":
        """In a fixed order, so that the order of a request never causes a compilation."""
        outputs = sorted({choice.output for choice in choices})
        return cls(tuple(name for name, _ in outputs), np.array([w for _, w in outputs], int))

    def position(self, choice: Choice) -> int:
        return list(zip(self.names, self.windows.tolist(), strict=True)).index(choice.output)

    def cost(self, size: Size) -> float:
        if size.cells:
            return 0.0
        rows = size.failures if size.ranked else size.points
        sort = 0.0 if size.ranked else 9 + 0.3 * math.log2(rows) ** 2
        return rows * (sort + sum(STATISTICS[name].row_cost(rows) for name in self.names))

    def __call__(self, fit: Fit) -> Array:
        seen = fit if fit.rows.cells else Fitted.of(fit)
        values = [
            each.function(seen, self.windows[index]) if each.has_window else each.function(seen)
            for index, each in enumerate(STATISTICS[name] for name in self.names)
        ]
        return jnp.where(testable(fit.rows), jnp.array(values), jnp.nan)
