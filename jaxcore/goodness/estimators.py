"""Fits a law to every replicate of a batch, the observed sample being a batch of one."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxcore.arrays import Operand
from jaxcore.fitting.likelihood import Points, Rows, fit_rows
from jaxcore.fitting.steps import fit_steps, step_rates
from jaxcore.laws import EXPONENTIAL, WEIBULL, Law
from jaxcore.samples.checks import FEWEST_FAILURES
from jaxcore.samples.lifetimes import Layout, Lifetimes
from jaxcore.statistics.fitted import Fitted


class Estimate(NamedTuple):
    mu: Operand
    sigma: Operand
    exists: Operand
    accelerations: Operand = None  # (steps, replicates): 1 over each tampering coefficient


def estimate(
    law: Law, layout: Layout, data: Lifetimes, known_rate: Operand
) -> tuple[Estimate, Fitted]:
    if law is EXPONENTIAL:
        found, fitted = _exponential(layout, data, known_rate)
    elif layout.changes:
        found, fitted = _with_steps(law, data)
    elif law is WEIBULL:
        found, fitted = _weibull(layout, data)
    else:
        found, fitted = _location_scale(law, layout, data)
    # A replicate counts only if it would have been accepted as data.
    exists = found.exists & (
        data.scheme.n_failures >= jnp.maximum(FEWEST_FAILURES, data.n_changes + 2)
    )
    if data.rounded:
        latest = jnp.where(data.scheme.failed, data.times, 0).max(axis=0)
        exists &= latest > jnp.where(data.scheme.failed, data.times, jnp.inf).min(axis=0)
    fitted = fitted._replace(times=data.times, sorted_spacings=data.sorted_spacings)
    return found._replace(exists=exists), fitted


def _exponential(layout: Layout, data: Lifetimes, known_rate: Operand) -> tuple[Estimate, Fitted]:
    dtype, scheme = data.times.dtype, data.scheme
    if layout.changes:
        rates, hazard, stop_hazard, local_rate = step_rates(data, known_rate)
        rate, accelerations = rates[0], rates / rates[:1]
        exists = ((rates > 0) & jnp.isfinite(rates)).all(axis=0)
    else:
        exposure = (data.times * scheme.leaving.astype(dtype)).sum(axis=0)
        exposure += scheme.survivors.astype(dtype) * data.stop_time.astype(dtype)
        rate = scheme.n_failures.astype(dtype) / exposure
        if known_rate is not None:
            rate = jnp.full_like(rate, known_rate.astype(dtype))
        local_rate, accelerations, exists = rate[None], None, rate > 0
        hazard, stop_hazard = data.times * local_rate, data.stop_time.astype(dtype) * rate
    fitted = Fitted.from_hazard(scheme, hazard, stop_hazard)
    if data.rounded:
        fitted = fitted._replace(tied_gap=local_rate / 2)
    return Estimate(-jnp.log(rate), jnp.ones_like(rate), exists, accelerations), fitted


def _moments(y: Array, data: Lifetimes) -> tuple[Array, Array]:
    failed, count = data.scheme.failed, data.scheme.n_failures.astype(y.dtype)
    mean = jnp.where(failed, y, 0).sum(axis=0) / count
    return mean, jnp.sqrt(jnp.where(failed, (y - mean[None]) ** 2, 0).sum(axis=0) / count)


def _weibull(layout: Layout, data: Lifetimes) -> tuple[Estimate, Fitted]:
    """The scale has a closed form given the shape, which Halley's method finds in two passes."""
    dtype, scheme = data.times.dtype, data.scheme
    leaving, survivors = scheme.leaving.astype(dtype), scheme.survivors.astype(dtype)
    top = jnp.log(data.stop_time).astype(dtype)
    y = jnp.minimum(jnp.log(data.times) - top[None], 0)  # so that no power overflows
    mean, spread = _moments(y, data)
    lowest = -1 / mean  # the root lies above this
    start = lowest if layout.censored else jnp.maximum(1.2825 / spread, lowest)
    tolerance = 1e-2 if dtype == jnp.float32 else 1e-5  # the error left is about its cube

    def refine(state: tuple[Array, ...]) -> tuple[Array, ...]:
        shape, low, high, active, count = state
        power = leaving * jnp.exp(shape[None] * y)
        total = power.sum(axis=0) + survivors
        first, second, third = ((power * y**order).sum(axis=0) / total for order in (1, 2, 3))
        value = first - mean - 1 / shape
        slope = second - first**2 + shape**-2
        bend = third - 3 * first * second + 2 * first**3 - 2 * shape**-3
        step = -value / jnp.clip(slope - value * bend / (2 * slope), slope / 2, 2 * slope)
        low, high = jnp.where(value < 0, shape, low), jnp.where(value < 0, high, shape)
        close = jnp.abs(step) < tolerance * shape
        inside = close | ((shape + step > low) & (shape + step < high))
        moved = jnp.where(inside, shape + step, jnp.sqrt(low * jnp.minimum(high, 4 * low)))
        return jnp.where(active, moved, shape), low, high, active & ~close, count + 1

    usable = jnp.isfinite(start) & (spread > 0)
    first: tuple[Array, ...] = start, lowest, jnp.full_like(start, jnp.inf), usable, jnp.array(0)
    shape, _, _, active, _ = lax.while_loop(lambda s: s[3].any() & (s[4] < 100), refine, first)
    power = jnp.exp(shape[None] * y)
    stop_hazard = scheme.n_failures.astype(dtype) / ((leaving * power).sum(axis=0) + survivors)
    stop_z = jnp.log(stop_hazard)
    found = Estimate(top - stop_z / shape, 1 / shape, usable & ~active)
    if dtype == jnp.float32:
        return found, Fitted.from_hazard(scheme, power * stop_hazard[None], stop_hazard)
    return found, Fitted.from_errors(WEIBULL.error, scheme, shape[None] * y + stop_z[None], stop_z)


def _location_scale(law: Law, layout: Layout, data: Lifetimes) -> tuple[Estimate, Fitted]:
    """The normal law's estimates: moments if every unit failed, and the shared solver if not."""
    scheme, logs, stop = data.scheme, jnp.log(data.times), jnp.log(data.stop_time)
    mu, sigma = _moments(logs, data)
    exists = sigma > 0
    if layout.censored:
        sigma = jnp.maximum(sigma, (stop - mu) / 4)
        y, stop_y = (logs - mu[None]) / sigma[None], ((stop - mu) / sigma)[None]
        failed, ones = scheme.failed.astype(float), jnp.ones((1, 1, 1))
        right = Points(ones, stop_y, scheme.survivors[None])
        if layout.withdrawals:
            left = jnp.broadcast_to(scheme.leaving - failed, y.shape)
            weights = jnp.concatenate([left, jnp.broadcast_to(right.weight, stop_y.shape)])
            right = Points(ones, jnp.concatenate([y, stop_y]), weights)
        share = scheme.n_failures / scheme.n_units
        offset = jnp.broadcast_to(-law.error.ppf(share / 2), mu.shape)
        start = jnp.stack([offset, jnp.sqrt(share) / 2 + jnp.full_like(mu, 0.4)])
        best = fit_rows(
            law.error, Rows(Points(ones, y, failed), right), start, jnp.ones((2, 1), bool), exists
        )
        sigma = sigma / best.point[1]
        mu, exists = mu + best.point[0] * sigma, best.converged
    z, stop_z = (logs - mu[None]) / sigma[None], (stop.astype(mu.dtype) - mu) / sigma
    return Estimate(mu, sigma, exists), Fitted.from_errors(law.error, scheme, z, stop_z)


def _with_steps(law: Law, data: Lifetimes) -> tuple[Estimate, Fitted]:
    fit = fit_steps(law.error, data)
    found = Estimate(fit.mu, fit.sigma, fit.exists, fit.accelerations)
    return found, Fitted.from_errors(law.error, data.scheme, fit.z[:-1], fit.z[-1])
