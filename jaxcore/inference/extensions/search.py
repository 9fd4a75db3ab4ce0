"""The maximum of an extended model, from the fit of the simpler model inside it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.rows import Rows
from jaxcore.inference.extensions.base import Extension, Starts
from jaxcore.inference.newton import Maximum
from jaxcore.inference.problem import SAME_HEIGHT
from jaxcore.inference.stress_design import StressDesign
from jaxcore.models.base import LifeModel

_CLEARLY_HIGHER = 0.01


def _starting_points(
    starts: Starts, wider: LifeModel, simpler: LifeModel, vector: Array, rows: Rows
) -> Array:
    return starts.vectors(wider, simpler, vector, rows)


@dataclass
class NestedSearch:
    """`simpler` has the same data and scaling as `problem`, and one step less of `extension`."""

    problem: StressDesign
    extension: Extension
    simpler: StressDesign
    starts: Starts
    _ends: list[tuple[Maximum, bool]] = field(default_factory=list)

    @cached_property
    def _table(self) -> Floats:
        further = self.extension.further_settings(self.problem)
        return np.vstack([self.starts.table, *([] if further is None else [further])])

    @property
    def work(self) -> float:
        return len(self._table) * self.problem.work + 2 * self.simpler.work

    @cached_property
    def _points(self) -> Floats:
        if (inner := self.simpler.maximum) is None:
            return np.empty((0, 0))
        models = self.problem.model, self.simpler.model
        operands = replace(self.starts, table=self._table), *models, inner.params, self.problem.rows
        return np.asarray(KERNELS.call(KernelSpec(_starting_points), *operands))

    def run(
        self, pause: Callable[[], None] = lambda: None, count: int | None = None
    ) -> list[tuple[Maximum, bool]]:
        """Where each of the first `count` searches ends, and whether that is a proper estimate."""
        if not self._ends:
            self.simpler.search(pause)
        for start in self._points[len(self._ends) : count]:
            pause()
            self._ends.append(self.problem.maximize(start))
        return self._ends[:count]

    def _rise(self, best: Maximum) -> float:
        return best.value - self.simpler.maximum_or_refusal("observations").value

    @property
    def peaks(self) -> list[Maximum]:
        least = SAME_HEIGHT if self.extension.may_vanish else -SAME_HEIGHT
        return [best for best, proper in self.run() if proper and self._rise(best) > least]

    def passes(self, value: float) -> bool:
        """Whether the likelihood is higher than this at some place that counts."""
        is_higher = any(best.value > value + _CLEARLY_HIGHER for best, _ in self.run())
        return is_higher and not self.extension.has_spikes

    @property
    def gain(self) -> float:
        """Twice the rise in the log-likelihood, as the search of a replicate would find it."""
        ends = self.run(count=len(self.starts.table))
        found = [best for best, proper in ends if proper or not self.extension.has_spikes]
        return 2 * max([0.0, *map(self._rise, found)])
