"""What every statistic is a function of: a sample seen through its fitted law."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxcore.arrays import Operand
from jaxcore.laws import ErrorLaw
from jaxcore.samples.lifetimes import Scheme


class Fitted(NamedTuple):
    """Arrays are (rows, replicates). XLA drops whatever the chosen statistics do not use."""

    scheme: Scheme
    hazard: Array  # the fitted cumulative hazard at each row
    cdf: Array
    log_cdf: Array
    stop_hazard: Array
    times: Operand = None
    tied_gap: Operand = 0.0  # the hazard between two times that were rounded to one value
    sorted_spacings: Operand = None

    @classmethod
    def from_hazard(cls, scheme: Scheme, hazard: Array, stop_hazard: Array) -> "Fitted":
        cdf = -jnp.expm1(-hazard)
        return cls(scheme, hazard, cdf, jnp.log(cdf), stop_hazard)

    @classmethod
    def from_errors(cls, error: ErrorLaw, scheme: Scheme, z: Array, stop_z: Array) -> "Fitted":
        log_cdf = error.log_cdf(z)
        return cls(scheme, -error.log_sf(z), jnp.exp(log_cdf), log_cdf, -error.log_sf(stop_z))

    def cast(self, values: Operand) -> Array:
        return jnp.asarray(values).astype(self.hazard.dtype)

    def total(self, terms: Array) -> Array:
        """The sum over failures, in float64."""
        return jnp.where(self.scheme.failed, terms, 0).sum(axis=0).astype(float)

    def spacings(self) -> Array:
        """Normalised spacings, with zeros in the padding."""
        scheme = self.scheme
        at_risk = jnp.where(scheme.failed, (1 - scheme.middle) / scheme.jump + 0.5, 0.0)
        before = jnp.concatenate([jnp.zeros_like(self.hazard[:1]), self.hazard[:-1]])
        return self.cast(at_risk) * (self.hazard - before)
