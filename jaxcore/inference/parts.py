"""Several modes or groups as one problem, for what is asked of them together."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.errors import InputError
from jaxcore.inference.lives import Life
from jaxcore.inference.newton import Maximum
from jaxcore.inference.problem import Edge, Problem
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Holding, Restriction
from jaxcore.models.base import LifeModel
from jaxcore.models.parts import ByGroup
from jaxcore.models.series import Series
from jaxcore.models.with_prior import NormalPrior
from jaxcore.stress import Named


class _Labels(NamedTuple):
    labels: Sequence[str]

    def label(self, value: float) -> str:
        return f'group "{self.labels[int(value)]}"'


class _Parts(Problem):
    """Each part has a copy of the model of `pooled`, with its scaling.

    `members` are the parts alone. The last stress of `labelled` is the number of a row's part.
    """

    def __init__(
        self, pooled: Regression, members: dict[str, Regression], labelled: Observations
    ) -> None:
        # All the rows together may have had no estimate of an extension that each part has.
        if (extensions := next(iter(members.values())).extensions) != pooled.extensions:
            pooled = replace(pooled, extensions=extensions)
        self.pooled, self.members, self.count = pooled, members, len(members)
        self.law, self.stresses, self.data = pooled.law, pooled.stresses, labelled.merged()
        self._width = pooled.data.stress.shape[1]

    @cached_property
    def free(self) -> np.ndarray:
        return np.tile(self.pooled.free, self.count)

    @property
    def normal_prior(self) -> NormalPrior | None:
        return self.pooled.normal_prior

    def y(self, times: ArrayLike, stress: Floats) -> Floats:
        return self.pooled.y(times, stress[:, : self._width])

    def columns(self, stress: Floats) -> Floats:
        own, parts = np.hsplit(stress, [self._width])
        return np.vstack([self.pooled.columns(own), parts.T])

    def cautious_start(self, limit: Holding | None = None) -> Floats:
        if self.pooled.extensions:
            return self.maximum_or_refusal("observations").params.copy()
        return np.tile(self.pooled.cautious_start(limit), self.count)

    @cached_property
    def maximum(self) -> Maximum | None:
        """A part with no estimate of its own goes as far as it still gains."""
        starts = [
            self.pooled.in_own_terms(each, each.maximum.params)
            if each.data.n_failures and each.maximum
            else self.pooled.cautious_start()
            for each in self.members.values()
        ]
        return self.solve(np.concatenate(starts))

    @cached_property
    def edges(self) -> Sequence[Edge]:
        """One part at a time goes to an edge, and the others start from their estimates."""
        size, joint = self.pooled.free.size, self.maximum_or_refusal("observations").params

        def start(first: int, edge: Edge, limit: Holding) -> Floats:
            return np.concatenate([joint[:first], edge.start(limit), joint[first + size :]])

        return [
            Edge(first + edge.index, edge.approach, partial(start, first, edge))
            for first in range(0, joint.size, size)
            for edge in self.pooled.edges
        ]

    def refusal(self, field: str) -> InputError:
        return self.pooled.refusal(field)

    def _life(self, model: LifeModel, x: Floats, parts: Floats) -> Life:
        """It depends on the parameters of the `parts` that are marked by a one."""
        one = self.pooled.life
        longer = np.outer(parts, one.longer).ravel()
        return replace(Life(**vars(one)), model=model, x=x, longer=longer)


class Modes(_Parts):
    @cached_property
    def model(self) -> LifeModel:
        return Series(self.pooled.model, self.count, np.ones(self.count))

    @property
    def names(self) -> Sequence[Named]:
        return self.pooled.names

    def life_with(self, present: Floats) -> Life:
        """Of a unit in use that has only the modes that are marked by a one."""
        one = self.pooled.life
        return self._life(Series(one.model, self.count, present), one.x, present)

    @cached_property
    def life(self) -> Life:
        return self.life_with(np.ones(self.count))


class Groups(_Parts):
    @cached_property
    def model(self) -> LifeModel:
        return ByGroup(self.pooled.model, self.count)

    @property
    def names(self) -> Sequence[Named]:
        return [*self.pooled.names, _Labels(list(self.members))]

    def life_of(self, group: int) -> Life:
        one = self.pooled.life
        x = np.append(one.x, group)
        return self._life(ByGroup(one.model, self.count), x, np.eye(self.count)[group])

    @cached_property
    def life(self) -> Life:
        """Of the first group, with which the others are compared."""
        return self.life_of(0)

    def tied(self, shared: np.ndarray) -> Restriction:
        """Every group takes the first one's values of the `shared` parameters."""
        limit, size = Restriction.none(self.free), shared.size
        for index in np.flatnonzero(np.tile(shared, self.count))[shared.sum() :]:
            limit.basis[index], limit.free[index] = np.eye(limit.free.size)[index % size], False
        return limit
