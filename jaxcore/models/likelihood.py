"""The one likelihood, of exact and censored rows with counts and late entry."""

import math
from collections.abc import Mapping, Sequence
from typing import Protocol

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.elementary import expm1, log
from jaxcore.data.rows import IntervalCensored, Rows, total

_NO_MASS = -800.0  # the log of a share that float64 cannot tell from none


class Survival(Protocol):
    """The part of a `LifeModel` that the likelihood needs."""

    def log_sf(self, params: Mapping[str, Array], t: Array, x: Sequence[Array]) -> Array: ...

    def log_pdf(self, params: Mapping[str, Array], t: Array, x: Sequence[Array]) -> Array: ...

    def log_tails(
        self, params: Mapping[str, Array], t: Array, x: Sequence[Array]
    ) -> tuple[Array, Array]: ...


def log_likelihood(model: Survival, params: Mapping[str, Array], rows: Rows) -> Array:
    """Of the readings. A unit that entered late is a survivor with a negative count as well."""

    def log_mass(row: IntervalCensored) -> Array:
        """Taken from whichever tail keeps the digits."""
        bounded = jnp.isfinite(row.lower)
        ends = jnp.stack([jnp.where(bounded, row.lower, row.upper), row.upper])
        below, above = model.log_tails(params, ends, [jnp.stack([each] * 2) for each in row.x])
        late = bounded & (above[0] < -math.log(2))
        larger, smaller = jnp.where(late, above[0], below[1]), jnp.where(late, above[1], below[0])
        share = jnp.where(bounded & (smaller > -jnp.inf), smaller - larger, _NO_MASS)
        return jnp.add(larger, log(-expm1(share)))

    return jnp.asarray(
        total(rows.failures, lambda row: model.log_pdf(params, row.time, row.x))
        + total(rows.censored, lambda row: model.log_sf(params, row.time, row.x))
        + total(rows.cells, log_mass)
    )
