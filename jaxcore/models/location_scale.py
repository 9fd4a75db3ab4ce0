"""A reading of life is a straight line in the stresses, plus a spread times a standard law."""

from functools import reduce
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import (
    NO_LEAF,
    Floats,
    OptionalLeaf,
    Scalar,
    kernel_input,
    static,
)
from jaxcore._backend.derivatives import ValueGradHessian, through
from jaxcore._backend.elementary import log
from jaxcore.data.rows import Rows, reach_of
from jaxcore.distributions.base import Family, Member, StandardDistribution
from jaxcore.models.base import Columns, LifeModel, Local, Params
from jaxcore.models.existence import estimate_exists
from jaxcore.models.line_likelihood import Likelihood, step_from, sums_once


def slope_names(count: int) -> tuple[str, ...]:
    return tuple(f"slopes[{index}]" for index in range(count))


@kernel_input
class LocationScale(LifeModel):
    """The standardized life is z = tau * t - intercept - slopes . x.

    The coefficients are in units of the spread, because a fixed standard law then has a concave
    log-likelihood. Such a model is a `line`, and has derivatives by hand.
    """

    family: Family = static()
    n_slopes: int = static(default=0)
    unit: OptionalLeaf = NO_LEAF  # of transformed time, in one reading; sigma is this over tau
    origin: OptionalLeaf = NO_LEAF  # the reading from which t is counted

    @property
    def names(self) -> tuple[str, ...]:
        shapes = (each.name for each in self.family.free_shapes)
        return "intercept", *slope_names(self.n_slopes), *shapes, "tau"

    def _sigma(self, params: Params) -> Array:
        return jnp.divide(1.0 if self.unit is None else self.unit, params["tau"])

    def _member(self, params: Params) -> Member:
        shapes = (each.value(params[each.name]) for each in self.family.free_shapes)
        return self.family.member(self._sigma(params), *shapes)

    def _location(self, params: Params, x: Columns) -> Array:
        pairs = zip(slope_names(self.n_slopes), x, strict=False)
        return sum((params[name] * column for name, column in pairs), params["intercept"])

    def standardized(self, params: Params, t: Array, x: Columns) -> Array:
        elapsed = t if self.origin is None else t - self.origin
        return params["tau"] * elapsed - self._location(params, x)

    def _reading(self, params: Params, z: Array, x: Columns) -> Array:
        found = (self._location(params, x) + z) / params["tau"]
        return found if self.origin is None else found + self.origin

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        return self._member(params).log_sf(self.standardized(params, t, x))

    def log_pdf(self, params: Params, t: Array, x: Columns) -> Array:
        return jnp.add(
            self._member(params).log_pdf(self.standardized(params, t, x)), log(params["tau"])
        )

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        return self._member(params).log_tails(self.standardized(params, t, x))

    def time_at(self, params: Params, cumulative_hazard: Array, x: Columns) -> Array:
        z = self._member(params).from_cumulative_hazard(cumulative_hazard)
        return self._reading(params, z, x)

    def location_and_precision(self, params: Params, x: Columns) -> tuple[Array, Array]:
        return self._reading(params, jnp.zeros(()), x), params["tau"]

    def mean(self, params: Params, x: Columns, log_unit: Array | None) -> Array:
        middle = self._reading(params, jnp.zeros(()), x)
        if log_unit is None:  # only a symmetric law stands on plain time
            return middle
        return middle + self._member(params).log_mean(log_unit / params["tau"]) / log_unit

    @property
    def effort(self) -> float:
        return 1.0 if self.line else self.family.effort * len(self.names) / 2

    @property
    def standard(self) -> StandardDistribution | None:
        return self.family.only_member

    @property
    def line(self) -> StandardDistribution | None:
        return self.standard if self.origin is None else None

    @property
    def is_concave(self) -> bool:
        return self.line is not None

    def local(self, rows: Rows, vector: Array) -> ValueGradHessian:
        if self.line is None:
            return super().local(rows, vector)
        return Likelihood(self.line, rows, vector).local()

    def local_near(self, rows: Rows, start: Array) -> Local:
        if self.line is None:
            return super().local_near(rows, start)
        return line_near(self.line, rows, start)

    def may_have_maximum(self, rows: Rows, free: Array) -> Array:
        if self.line is None:
            return super().may_have_maximum(rows, free)
        return estimate_exists(rows.reach or reach_of(rows), free)

    # A line needs no kernel on the host, and so no wait for a compilation.

    def _z_on_host(self, vector: Floats, t: Any, x: Any) -> Floats:
        return np.asarray(self.standardized(self.named(vector), t, x))

    def cumulative_hazards(self, vector: Floats, t: Floats, x: Floats) -> Floats:
        if self.line is None:
            return super().cumulative_hazards(vector, t, x)
        with np.errstate(over="ignore"):
            return np.asarray(-self.line.log_sf(self._z_on_host(vector, t, x)))

    def log_hazards(self, vector: Floats, t: Floats, x: Floats) -> Floats:
        if self.line is None:
            return super().log_hazards(vector, t, x)
        z = self._z_on_host(vector, t, x)
        return np.asarray(self.line.log_pdf(z) - self.line.log_sf(z) + np.log(vector[-1]))

    def times_at(self, vector: Floats, cumulative_hazards: Floats, x: Floats) -> Floats:
        if self.line is None:
            return super().times_at(vector, cumulative_hazards, x)
        z = self.line.from_cumulative_hazard(cumulative_hazards)
        return np.asarray((z - self._z_on_host(vector, 0.0, x)) / vector[-1])


def line_near(error: StandardDistribution, rows: Rows, start: Array, origin: Scalar = 0.0) -> Local:
    """The log-likelihood of a line in the readings less `origin`, for a search from `start`."""
    if not sums_once(error, rows):
        return lambda params: Likelihood(error, rows, params, origin).local()
    standardised, unit = Likelihood(error, rows, start, origin).standardised, jnp.eye(len(start))
    # As residuals of the start, the rows keep their digits however steep the line is.
    residuals = tuple(each._replace(time=standardised(each.time, each.x)) for each in rows.failures)
    exact = reduce(
        ValueGradHessian.plus,
        Likelihood(error, Rows(rows.time_transform, residuals), unit[-1]).exact_parts(),
    )
    jacobian = unit.at[:, -1].set(jnp.append(-start[:-1], 1) / start[-1])

    def local(params: Array) -> ValueGradHessian:
        found = through(exact.moved(step_from(start, params)), jacobian)
        return Likelihood(error, rows, params, origin).local([found])

    return local
