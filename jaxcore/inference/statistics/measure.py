"""Measures one fit by some statistics."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise, starmap

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Leaf, kernel_input, static
from jaxcore.checks import FEWEST_FAILURES
from jaxcore.data.rows import Rows, Size, moments, n_units
from jaxcore.inference.estimators import Fit
from jaxcore.inference.statistics.fitted import Fitted
from jaxcore.inference.statistics.registry import STATISTICS, Choice

Output = tuple[str, int]


def testable(rows: Rows) -> Array:
    """Whether these rows would have been accepted as data to test."""
    needed = jnp.maximum(FEWEST_FAILURES, rows.steps.n_changes + 2 if rows.steps else 0)
    enough: Array = n_units(rows.failures + rows.cells) >= needed
    if rows.rounding is None:
        return enough
    return enough & (moments(rows.failures)[1] > 1e-6)  # not all rounded to one time


@kernel_input
class Statistics:
    """Each statistic's parts, and then, if it is to be judged `given_estimates`, those."""

    names: tuple[str, ...] = static()
    windows: Leaf
    given_estimates: bool = static(default=False)

    @classmethod
    def of(cls, choices: Sequence[Choice], given_estimates: bool = False) -> "Statistics":
        """In a fixed order, so that the order of a request never causes a compilation."""
        outputs = sorted({choice.output for choice in choices})
        windows = np.array([window for _, window in outputs], int)
        return cls(tuple(name for name, _ in outputs), windows, given_estimates)

    @property
    def n_values(self) -> int:
        return sum(STATISTICS[name].n_parts for name in self.names)

    @property
    def needs_scores(self) -> bool:
        return self.given_estimates or self.n_values > len(self.names)

    @property
    def compares_pairs(self) -> bool:
        return any(STATISTICS[name].compares_pairs for name in self.names)

    @cached_property
    def _rows(self) -> dict[Output, slice]:
        ends = accumulate((STATISTICS[name].n_parts for name in self.names), initial=0)
        outputs = zip(self.names, self.windows.tolist(), strict=True)
        return dict(zip(outputs, starmap(slice, pairwise(ends)), strict=True))

    def rows(self, output: Output) -> slice:
        return self._rows[output]

    def cost(self, size: Size) -> float:
        if not size.failures:
            return 0.0
        rows = size.failures if size.ranked else size.points
        sort = 0.0 if size.ranked else 9 + 0.3 * math.log2(rows) ** 2
        return rows * (sort + sum(STATISTICS[name].row_cost(rows) for name in self.names))

    def __call__(self, fit: Fit) -> Array:
        seen = Fitted.of(fit) if fit.rows.failures else fit.as_line()
        values = [
            each.function(seen, self.windows[index]) if each.has_window else each.function(seen)
            for index, each in enumerate(STATISTICS[name] for name in self.names)
        ]
        if self.given_estimates:
            params = fit.solution.params
            values += [fit.solution.origin + params[0] / params[-1], params[1:]]
        return jnp.where(testable(fit.rows), jnp.hstack(values), jnp.nan)
