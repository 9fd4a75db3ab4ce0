"""The maximum with a quantity held, where it may lie on an edge of the parameters' range.

Newton's method finds only peaks. With a threshold, the best fit may be on an edge instead.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from jaxcore._backend.arrays import Floats
from jaxcore.inference.newton import Maximum
from jaxcore.inference.problem import Edge, Problem
from jaxcore.inference.restricted import Holding, Restriction, also_holding


@dataclass
class HeldMaxima:
    problem: Problem
    _heights: dict[int, float] = field(default_factory=dict)

    def _on(self, edge: Edge, limit: Holding) -> Maximum | None:
        params, found = edge.start(limit), None
        for value in edge.approach:
            params = params.copy()
            params[edge.index] = value
            if (nearer := self.problem.best_of([params], also_holding(limit, edge.index))) is None:
                break
            params, found = nearer.params, nearer
        return found

    def _height(self, edge: Edge) -> float:
        """Of the best fit on it with nothing else held, which no other fit on it can pass."""
        if edge.index not in self._heights:
            best = self._on(edge, Restriction.none(self.problem.free))
            self._heights[edge.index] = best.value if best else math.inf
        return self._heights[edge.index]

    def best(self, starts: Iterable[Floats], limit: Holding) -> Maximum | None:
        """None if no search converges."""
        best = self.problem.best_of(starts, limit)
        for edge in self.problem.edges:
            found = None
            if limit.free[edge.index]:
                if best and best.params[edge.index] < edge.approach[-1]:
                    best = self._on(edge, limit) or best
                elif best is None or self._height(edge) > best.value:
                    found = self._on(edge, limit)
            elif best is None and _passes(limit, edge):
                # The profile of the edge's own parameter is taken to stay level beyond it.
                found = self._on(edge, Restriction.none(self.problem.free))
            if found and (best is None or found.value > best.value):
                best = found
        return best


def _passes(limit: Holding, edge: Edge) -> bool:
    return isinstance(limit, Restriction) and bool(limit.offset[edge.index] < edge.approach[-1])
