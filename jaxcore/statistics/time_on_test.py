"""The parts of `combined`: three looks at the total time on test.

Under the null, the shares of it that have passed at the failures are close to sorted uniforms,
whatever the censoring.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore import rowwise
from jaxcore.elementary import log_of_positive
from jaxcore.statistics.fitted import Fitted, Row

# Two last failures at one time would leave no time on test, which is rounding and not evidence.
_LEAST_SPACING = 0.02


def combined(fitted: Fitted) -> Array:
    """Anderson and Darling's A², and the standardised sums of ln U and of U² - U."""
    so_far, whole = fitted.time_on_test(), fitted.total_hazard
    count = fitted.n_failures - 1 + fitted.runs_on

    def terms(row: Row, spent: Array, failures: Array, reached: Array) -> list[Array]:
        failures, reached, last = row.cast(failures), row.cast(reached), row.cast(count)
        weight = jnp.minimum(reached, last) - (reached - failures)
        middle = (reached - failures + weight / 2) * row.cast(1 / count)
        u = jnp.minimum(spent * row.cast(1 / whole), row.cast(1 - _LEAST_SPACING / count))
        log_u, log_rest = map(log_of_positive, (jnp.maximum(u, np.finfo(u.dtype).tiny), 1 - u))
        parts = middle * log_u + (1 - middle) * log_rest + 0.5, log_u + 1, u * (u - 1) + 1 / 6
        return [weight * part for part in parts]

    squares, logs, bends = fitted.total(
        terms, so_far, fitted.failures, rowwise.running(fitted.failures)
    )
    return jnp.array([-2 * squares, logs / jnp.sqrt(count), bends / jnp.sqrt(count)])
