"""What every model of life offers. Only `names` and `log_sf` must be written; JAX gives the rest.

A model is a kernel input, and its methods work on each element of `t`:

- `params` maps each of `names` to a number. The solver holds them as a vector, in that order.
- `t` is a reading of time, on the scale that the model's rows use.
- `x` holds the unit's conditions, as a tuple of columns shaped like `t`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend import roots
from jaxcore._backend.arrays import Floats, coarse_bucket, kernel_input, pad
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore._backend.derivatives import ValueGradHessian, expanded
from jaxcore._backend.elementary import chance_of, log
from jaxcore.data.rows import Rows, n_units
from jaxcore.distributions import StandardDistribution
from jaxcore.distributions.base import log_cumulative_hazard
from jaxcore.models.likelihood import log_likelihood

Params: TypeAlias = Mapping[str, Array]
Columns: TypeAlias = Sequence[Array]
Local: TypeAlias = Callable[[Array], ValueGradHessian]


@kernel_input
class LifeModel:
    @property
    def names(self) -> tuple[str, ...]:
        """Of the parameters. One that ends in "tau" is the inverse of a spread.

        One that ends in "root" counts only by its size. An end of a range is then at its zero,
        where a maximum is a peak like any other.
        """
        raise NotImplementedError

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        raise NotImplementedError

    def log_pdf(self, params: Params, t: Array, x: Columns) -> Array:
        """Override it for accuracy in the tails, or if `log_sf` has no third derivative."""
        log_sf, slope = roots.with_slope(lambda at: self.log_sf(params, at, x))(t)
        return jnp.add(log_sf, log(-slope))

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        """The logs of the chances of failing by `t`, and of outlasting it."""
        log_sf = self.log_sf(params, t, x)
        return log(chance_of(-log_sf)), log_sf

    def log_cumulative_hazard(self, params: Params, t: Array, x: Columns) -> Array:
        return jnp.asarray(log_cumulative_hazard(*self.log_tails(params, t, x)))

    def log_hazard(self, params: Params, t: Array, x: Columns) -> Array:
        return self.log_pdf(params, t, x) - self.log_sf(params, t, x)

    def time_at(self, params: Params, cumulative_hazard: Array, x: Columns) -> Array:
        """The reading at which this cumulative hazard is reached, or infinity if it never is."""
        low, high = self._bracket(held := held_fixed(params), cumulative_hazard, x)

        def excess(params: Params) -> Callable[[Array], Array]:
            return lambda t: self.log_cumulative_hazard(params, t, x) - log(cumulative_hazard)

        start = self._guess(held, cumulative_hazard, x, low, high)
        root, found = roots.search(roots.with_slope(excess(held)), start, low, high)
        found |= jnp.isfinite(high)
        return jnp.where(found, roots.differentiable_root(excess(params), root), jnp.inf)

    def _bracket(self, params: Params, cumulative_hazard: Array, x: Columns) -> tuple[Array, Array]:
        """Readings between which `time_at` lies."""
        return cumulative_hazard - jnp.inf, cumulative_hazard + jnp.inf

    def _guess(
        self, params: Params, cumulative_hazard: Array, x: Columns, low: Array, high: Array
    ) -> Array:
        """Where the search for `time_at` starts, within its bracket. NaN saves searching."""
        return jnp.where(jnp.isfinite(high), high, jnp.where(jnp.isfinite(low), low, 0.0))

    @property
    def may_never_fail(self) -> bool:
        """Whether reliability can level off above zero."""
        return False

    def subpopulation(self, index: int) -> "LifeModel":
        """With the same parameters: the life of the units that can fail, or of one component."""
        return self

    def location_and_precision(self, params: Params, x: Columns) -> tuple[Array, Array]:
        """The reading of mu, and the inverse of sigma in readings, of one law."""
        raise NotImplementedError

    def penalty(self, params: Params) -> Array | float:
        """Taken off the log-likelihood past a bound on the parameters, and zero within it."""
        return 0.0

    def is_interior(self, params: Params, rows: Rows) -> Array | bool:
        """Whether a peak here may be taken for an estimate."""
        return True

    def log_reference_density(self, params: Params) -> Array | float:
        """Of the prior that a forecast takes, where a flat one in some parameter would mislead."""
        return 0.0

    def onset(self, params: Params, x: Columns) -> Array | None:
        """The reading before which nothing fails, if the parameters set one."""
        return None

    def mean(self, params: Params, x: Columns, log_unit: Array | None) -> Array:
        """The reading of the mean life. Time is exp(`log_unit` * t), or with None it is t."""
        raise NotImplementedError

    def causes(self, params: Params, t: Array, x: Columns, uniform: Array) -> tuple[Array, ...]:
        """What is learned of a failure beside its time, as `n_causes` more columns of `x`."""
        return ()

    @property
    def n_causes(self) -> int:
        return 0

    @property
    def effort(self) -> float:
        """The work of a row's likelihood, over that of a straight line's."""
        return 3.0 * len(self.names)

    def named(self, vector: Array | Floats) -> Params:
        return dict(zip(self.names, vector, strict=True))

    @property
    def precisions(self) -> np.ndarray:
        """The positions of the parameters that must stay positive."""
        return np.flatnonzero([name.endswith("tau") for name in self.names])

    @property
    def roots(self) -> np.ndarray:
        """Whether each parameter counts only by its size."""
        return np.array([name.endswith("root") for name in self.names])

    def sign_changes(self, vector: Array) -> Array:
        """Factors of 1 or -1 that make every root positive, and leave the model as it is."""
        return jnp.where(self.roots & (vector < 0), -1.0, 1.0)

    @property
    def noise(self) -> float:
        """In a log-likelihood that is found by quadrature. A step may lose this much."""
        return 0.0

    # What follows may be overridden by a fast path, which a test must compare with these.

    @property
    def standard(self) -> StandardDistribution | None:
        """The law of every unit's standardized life, if that is fixed."""
        return None

    @property
    def line(self) -> StandardDistribution | None:
        """The same, if the model is no more than a straight line in the readings."""
        return None

    def standardized(self, params: Params, t: Array, x: Columns) -> Array:
        """Where `t` stands in that `standard` law. It falls by 1 as the intercept rises by 1."""
        raise NotImplementedError

    def local(self, rows: Rows, vector: Array) -> ValueGradHessian:
        """The log-likelihood, with its derivatives."""

        def penalized(at: Array) -> Array:
            params = self.named(at)
            return log_likelihood(self, params, rows) - self.penalty(params)

        return expanded(penalized, vector)

    def local_near(self, rows: Rows, start: Array) -> Local:
        """`local`, for a search from `start`."""
        return lambda vector: self.local(rows, vector)

    @property
    def is_concave(self) -> bool:
        """Its log-likelihood, where no unit entered late."""
        return False

    def may_have_maximum(self, rows: Rows, free: Array) -> Array:
        """For a concave likelihood this settles it. Any other must also be found to peak."""
        return jnp.asarray(n_units(rows.failures + rows.cells) > 0)

    def cumulative_hazards(self, vector: Floats, t: Floats, x: Floats) -> Floats:
        """On the host. `x` is shaped (columns, readings)."""
        return -on_host(KernelSpec(_log_sf), self, vector, t, x)

    def log_hazards(self, vector: Floats, t: Floats, x: Floats) -> Floats:
        """On the host, likewise."""
        return on_host(KernelSpec(_log_hazard), self, vector, t, x)

    def times_at(self, vector: Floats, cumulative_hazards: Floats, x: Floats) -> Floats:
        """On the host, likewise."""
        return on_host(KernelSpec(_time_at), self, vector, cumulative_hazards, x)


def held_fixed(params: Params) -> Params:
    """The same numbers, through which no derivative passes."""
    return {name: lax.stop_gradient(value) for name, value in params.items()}


def _log_sf(model: LifeModel, vector: Array, t: Array, x: Columns) -> Array:
    return jnp.where(t < math.inf, model.log_sf(model.named(vector), t, x), -math.inf)


def _log_hazard(model: LifeModel, vector: Array, t: Array, x: Columns) -> Array:
    return model.log_hazard(model.named(vector), t, x)


def _time_at(model: LifeModel, vector: Array, cumulative_hazard: Array, x: Columns) -> Array:
    return model.time_at(model.named(vector), cumulative_hazard, x)


def on_host(kernel: KernelSpec, model: object, vector: Floats, values: Floats, x: Floats) -> Floats:
    """Runs a kernel of (model, vector, column, x), for a column of any length."""
    size = coarse_bucket(values.size, 256, 8)
    columns = tuple(pad(np.broadcast_to(x, (len(x), values.size)), size))
    found = KERNELS.call(kernel, model, vector, pad(values, size, 1), columns)
    return np.asarray(found[: values.size])
