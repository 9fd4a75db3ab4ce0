"""The parts of `combined`: three looks at the total time on test.

Under the null, the shares of it that have passed at the failures are close to sorted uniforms,
whatever the censoring.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.elementary import log_of_positive
from jaxcore.inference.statistics.fitted import Fitted, Row

# Two last failures at one time would leave no time on test, which is rounding and not evidence.
_LEAST_SPACING = 0.02
_NEAR_E = 2.75  # which float32 holds exactly


def combined(fitted: Fitted) -> Array:
    """Anderson and Darling's A², and the standardised sums of ln U and of U² - U."""
    count, cast = fitted.n_failures - 1 + fitted.runs_on, fitted.cast
    reached, failures = cast(rowwise.running(fitted.failures)), cast(fitted.failures)
    weights = jnp.minimum(reached, cast(count)) - (reached - failures)
    middles = (reached - failures + weights / 2) * cast(1 / count)
    shares = fitted.time_on_test() * cast(1 / fitted.total_hazard)
    shares = jnp.where(shares > (most := cast(1 - _LEAST_SPACING / count)), most, shares)

    def terms(_: Row, u: Array, weight: Array, middle: Array) -> list[Array]:
        logit = log_of_positive(u / (1 - u) + np.finfo(u.dtype).tiny)
        return [weight * part for part in (middle * logit - 0.5, logit, u * (u - 1) + 1 / 6)]

    # Each sum has a mean near zero, so that float32 keeps its digits.
    tilted, logits, bends = fitted.total(terms, shares, weights, middles)
    rests = fitted.log_product(_NEAR_E * (1 - shares), weights) + count * (1 - math.log(_NEAR_E))
    root = jnp.sqrt(count)
    return jnp.array([-2 * (tilted + rests), (logits + rests) / root, bends / root])
