"""Subpopulations with no labels: each has the inner model's law, with its own place and spread."""

from dataclasses import replace
from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Leaf, kernel_input, static
from jaxcore._backend.derivatives import ValueGradHessian, composed, expanded
from jaxcore._backend.elementary import exp, log_sum
from jaxcore.data.rows import Rows, n_units
from jaxcore.models.base import Columns, LifeModel, Params
from jaxcore.models.extended import Extended, penalty_above, slopes_in
from jaxcore.models.mixture_likelihood import mixture_local

FEWEST_UNITS = 1.5  # in a component. With fewer it is a story about one unit


def component_names(count: int) -> tuple[str, ...]:
    roles = "log_odds", "offset", "tau"
    return tuple(f"{index}.{role}" for index in range(1, count) for role in roles)


@kernel_input
class Mixture(Extended):
    """The first component has the inner model's parameters. Each other adds an `offset` to the
    intercept, and has `log_odds` against the first. Stress scales time alike in all of them.
    """

    count: int = static()
    present: Leaf  # (count,): 0 for a component that is taken as removed, and otherwise 1
    highest_tau: Leaf  # the likelihood is infinite where a component has no spread

    @property
    def own_names(self) -> tuple[str, ...]:
        return component_names(self.count)

    @property
    def effort(self) -> float:
        return self.count * (3.0 if self.model.line else super().effort)

    def subpopulation(self, index: int) -> LifeModel:
        return replace(self, present=np.eye(self.count)[index])

    def log_shares(self, params: Params) -> list[Array]:
        odds = jnp.zeros(()), *(params[f"{index}.log_odds"] for index in range(1, self.count))
        odds = tuple(jnp.where(self.present[i] > 0, each, -jnp.inf) for i, each in enumerate(odds))
        return [each - log_sum(odds) for each in odds]

    def components(self, params: Params) -> list[Params]:
        found = [params]
        for index in range(1, self.count):
            tau, intercept = params[f"{index}.tau"], params["intercept"] + params[f"{index}.offset"]
            slopes = {name: params[name] * tau / params["tau"] for name in slopes_in(self.model)}
            found.append({**params, **slopes, "intercept": intercept, "tau": tau})
        return found

    def _mixed(self, params: Params, logs: list[Array]) -> Array:
        pairs = zip(self.log_shares(params), logs, strict=True)
        return log_sum([jnp.where(share > -jnp.inf, share + own, -jnp.inf) for share, own in pairs])

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        return self._mixed(params, [self.model.log_sf(e, t, x) for e in self.components(params)])

    def log_pdf(self, params: Params, t: Array, x: Columns) -> Array:
        return self._mixed(params, [self.model.log_pdf(e, t, x) for e in self.components(params)])

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        tails = [self.model.log_tails(each, t, x) for each in self.components(params)]
        below = self._mixed(params, [jnp.where(up < -700, 0.0, down) for down, up in tails])
        # While few have failed, the sum of the survivals has lost their digits.
        early = -exp(below) * (1 + exp(below) / 2)
        return below, jnp.where(below < -16, early, self._mixed(params, [e[1] for e in tails]))

    def _of_present(self, values: list[Array], otherwise: float) -> list[Array]:
        return [jnp.where(self.present[i] > 0, each, otherwise) for i, each in enumerate(values)]

    def _bracket(self, params: Params, cumulative_hazard: Array, x: Columns) -> tuple[Array, Array]:
        each = [self.model.time_at(own, cumulative_hazard, x) for own in self.components(params)]
        low = reduce(jnp.minimum, self._of_present(each, jnp.inf))
        return low, reduce(jnp.maximum, self._of_present(each, -jnp.inf))

    def _guess(
        self, params: Params, cumulative_hazard: Array, x: Columns, low: Array, high: Array
    ) -> Array:
        return (low + high) / 2

    def mean(self, params: Params, x: Columns, log_unit: Array | None) -> Array:
        means = [self.model.mean(each, x, log_unit) for each in self.components(params)]
        if log_unit is not None:
            return self._mixed(params, [log_unit * each for each in means]) / log_unit
        shares = self._of_present([exp(each) for each in self.log_shares(params)], 0.0)
        return reduce(jnp.add, map(jnp.multiply, shares, means))

    def location_and_precision(self, params: Params, x: Columns) -> tuple[Array, Array]:
        """Of a `subpopulation`."""
        each = [self.model.location_and_precision(own, x) for own in self.components(params)]
        location, precision = (
            reduce(jnp.add, self._of_present(list(own), 0.0)) for own in zip(*each, strict=True)
        )
        return location, precision

    def penalty(self, params: Params) -> Array:
        taus = (each["tau"] for each in self.components(params))
        return reduce(jnp.add, (penalty_above(each, self.highest_tau) for each in taus))

    def is_interior(self, params: Params, rows: Rows) -> Array:
        count: Array = n_units(rows.failures + rows.survivors + rows.cells)
        fewest = exp(reduce(jnp.minimum, self.log_shares(params))) * count
        return (self.penalty(params) == 0) & (fewest >= FEWEST_UNITS)

    def local(self, rows: Rows, vector: Array) -> ValueGradHessian:
        if (error := self.model.line) is None or rows.cells:
            return super().local(rows, vector)

        def apart(at: Array) -> Array:
            params = self.named(at)
            pairs = zip(self.log_shares(params), self.components(params), strict=True)
            return jnp.stack(
                [
                    e
                    for share, own in pairs
                    for e in (share, *(own[name] for name in self.model.names))
                ]
            )

        found = composed(lambda at: mixture_local(error, self.count, rows, at), apart, vector)
        return found.plus(expanded(lambda at: -self.penalty(self.named(at)), vector))
