"""Park and Yoon's Kullback-Leibler test, by the entropy estimator of van Es."""

import math

import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import digamma

from jaxcore.statistics.fitted import Fitted


def widest_window(n_units: int) -> int:
    return (n_units - 1) // 2


def default_window(n_units: int) -> int:
    return min(int(math.sqrt(n_units) + 0.5), widest_window(n_units))


def van_es(fitted: Fitted, window: Array) -> Array:
    n, hazard = fitted.scheme.n_units, fitted.hazard
    rows = hazard.shape[0]
    gaps = lax.dynamic_slice_in_dim(jnp.concatenate([hazard, hazard]), window, rows) - hazard
    gaps = jnp.where(gaps > 0, gaps, fitted.cast(fitted.tied_gap))
    in_use = (jnp.arange(rows) < n - window)[:, None]
    logs = jnp.where(in_use, jnp.log(gaps * fitted.cast((n + 1) / window)), 0).sum(axis=0)
    correction = digamma(n + 1) - digamma(window.astype(float)) + jnp.log(window / (n + 1))
    entropy = logs.astype(float) / (n - window) + correction
    return jnp.exp(entropy - fitted.total(hazard) / n)
