"""A unit that fails by the first of several independent modes."""

from dataclasses import replace
from functools import reduce
from itertools import accumulate

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Leaf, kernel_input
from jaxcore._backend.compilation import once
from jaxcore._backend.derivatives import added
from jaxcore._backend.elementary import exp, log, log_sum
from jaxcore._backend.rowwise import sort_rows
from jaxcore.data.rows import Rows
from jaxcore.models.base import Columns, Params, held_fixed
from jaxcore.models.parts import Parts, kept

# The integral for the mean is broken wherever any one mode reaches these cumulative hazards.
_BREAKS = np.array([1e-9, 1e-6, 1e-4, 3e-3, 0.03, 0.15, 0.5, 1.2, 2.5, 5, 10, 20, 40])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@kernel_input
class Series(Parts):
    """Only a failure's density looks at the last column, which is the number of its mode."""

    present: Leaf  # (count,): 0 for a mode that is taken as removed, and otherwise 1

    def _of_present(self, values: Array, otherwise: float) -> Array:
        present = self.present.reshape(-1, *[1] * (values.ndim - 1))
        return jnp.where(present > 0, values, otherwise)

    def _log_hazards(self, params: Params, t: Array, x: Columns) -> Array:
        each = self.each(params, lambda own: self.model.log_hazard(own, t, x))
        return self._of_present(each, -jnp.inf)

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        each = self.each(params, lambda own: self.model.log_sf(own, t, x))
        return added(self._of_present(each, 0.0))

    def log_pdf(self, params: Params, t: Array, x: Columns) -> Array:
        hazards = enumerate(self._log_hazards(params, t, x))
        own = reduce(jnp.add, (jnp.where(x[-1] == mode, each, 0.0) for mode, each in hazards))
        return jnp.add(own, self.log_sf(params, t, x))

    def log_cumulative_hazard(self, params: Params, t: Array, x: Columns) -> Array:
        each = self.each(params, lambda own: self.model.log_cumulative_hazard(own, t, x))
        return log_sum(self._of_present(each, -jnp.inf))

    def log_hazard(self, params: Params, t: Array, x: Columns) -> Array:
        return log_sum(self._log_hazards(params, t, x))

    def _alone(self, params: Params, cumulative_hazard: Array, x: Columns) -> Array:
        """Where each mode would reach it with no other."""
        found: Array = self.each(params, lambda own: self.model.time_at(own, cumulative_hazard, x))
        return found

    def _bracket(self, params: Params, cumulative_hazard: Array, x: Columns) -> tuple[Array, Array]:
        both = jnp.stack([cumulative_hazard / self.count, cumulative_hazard])
        columns = [jnp.broadcast_to(each, both.shape) for each in x]
        first = reduce(jnp.minimum, self._of_present(self._alone(params, both, columns), jnp.inf))
        return first[0], first[1]

    def onset(self, params: Params, x: Columns) -> Array | None:
        each = self.each(params, lambda own: self.model.onset(own, x))
        return None if each is None else self._of_present(each, jnp.inf).min()

    def mean(self, params: Params, x: Columns, log_unit: Array | None) -> Array:
        """The integral of reliability, by Gauss's rule between breaks that are held still."""
        held = held_fixed(params)
        columns = [jnp.broadcast_to(each, _BREAKS.shape) for each in x]
        (edges,) = sort_rows(self._alone(held, jnp.asarray(_BREAKS), columns).ravel())
        # The variable of integration is the log of time, wherever time has a beginning.
        if (onset := self.onset(held, x)) is not None:
            edges = log(jnp.maximum(edges - onset, 1e-100))
        half = jnp.diff(edges)[:, None] / 2
        inner = (edges[:-1, None] + half * (1 + _NODES[None])).ravel()
        nodes = once(jnp.concatenate([edges[:1], inner, edges[-1:]]))
        widths = jnp.pad((half * _WEIGHTS[None]).ravel(), 1)
        t = nodes if onset is None else onset + exp(nodes)
        log_sf = self.log_sf(params, t, [jnp.broadcast_to(each, t.shape) for each in x])
        if onset is None and log_unit is None:
            return jnp.add(nodes[0], (widths * exp(log_sf)).sum())
        stretch = 1.0 if log_unit is None else log_unit
        heights = exp(stretch * nodes + log_sf)
        # Past the last break, reliability is taken to fall as a power of time.
        rate = exp(self.log_hazard(params, t[-1], x) + (0.0 if onset is None else nodes[-1]))
        beyond = jnp.where(rate > stretch, heights[-1] / (rate - stretch), jnp.inf)
        whole = exp(stretch * nodes[0]) + stretch * ((widths * heights).sum() + beyond)
        return jnp.asarray(log(whole) / stretch if onset is None else onset + whole)

    @property
    def n_causes(self) -> int:
        return 1

    def causes(self, params: Params, t: Array, x: Columns, uniform: Array) -> tuple[Array, ...]:
        logs = self._log_hazards(params, t, x)
        *rates, whole = accumulate(exp(logs - reduce(jnp.maximum, logs)))
        return (reduce(jnp.add, ((uniform * whole > rate).astype(float) for rate in rates)),)

    def rows_of(self, rows: Rows, part: Array) -> Rows:
        """Another mode's failure is a survivor."""
        others = kept(rows.failures, lambda mode: mode != part)
        return replace(
            rows,
            failures=kept(rows.failures, lambda mode: mode == part),
            survivors=kept(rows.survivors, lambda _: True) + others,
            cells=(),  # within an interval, it is not known how long the others were survived
            left_truncated=kept(rows.left_truncated, lambda _: True),
            reach=(),
        )
