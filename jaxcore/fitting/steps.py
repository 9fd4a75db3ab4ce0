"""Step-stress fits under the tampered random variable model of DeGroot and Goel."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxcore.arrays import Operand
from jaxcore.fitting import likelihood
from jaxcore.fitting.newton import Local, maximise
from jaxcore.laws import ErrorLaw
from jaxcore.samples.lifetimes import Lifetimes

MOST_FITTED_CHANGES = 16  # with a fitted shape, the work grows as the square of the changes


def _spent(times: Array, start: Array, end: Array) -> Array:
    return jnp.clip(times - start, 0, jnp.where(end > start, end - start, 0))


def step_rates(data: Lifetimes, known_rate: Operand) -> tuple[Array, Array, Array, Array]:
    """Exponential life: each step's rate, each row's hazard, the stop's, and each row's rate."""
    times, dtype = data.times, data.times.dtype
    edges, stop = data.edges.astype(dtype), data.stop_time.astype(dtype)
    leaving, survivors = data.scheme.leaving.astype(dtype), data.scheme.survivors.astype(dtype)

    def add_step(
        step: Array, state: tuple[Array, Array, Array, Array]
    ) -> tuple[Array, Array, Array, Array]:
        rates, hazard, stop_hazard, local = state
        start, end = edges[step], edges[step + 1]
        spent, stop_spent = _spent(times, start, end), _spent(stop, start, end)
        inside = data.scheme.failed & (times > start) & (times <= end)
        count = inside.astype(dtype).sum(axis=0)
        rate = count / ((spent * leaving).sum(axis=0) + stop_spent * survivors)
        if known_rate is not None:
            rate = jnp.where((step == 0) & (count > 0), known_rate.astype(dtype), rate)
        return (
            rates.at[step].set(rate),
            hazard + spent * rate[None],
            stop_hazard + stop_spent * rate,
            jnp.where(inside, rate[None], local) if data.rounded else local,
        )

    zeros = jnp.zeros_like(times)
    rates = jnp.ones((len(edges) - 1, times.shape[1]), dtype)
    first = rates, zeros, zeros[0], zeros if data.rounded else zeros[:1]
    result: tuple[Array, Array, Array, Array] = lax.fori_loop(
        0, data.n_changes + 1, add_step, first
    )
    return result


class StepFit(NamedTuple):
    mu: Array
    sigma: Array
    accelerations: Array
    z: Array  # at each row, then at the stop
    exists: Array


def fit_steps(error: ErrorLaw, data: Lifetimes) -> StepFit:
    """Fit (b, tau, the log of each later step's acceleration), from the exponential fit."""
    scheme, edges, width = data.scheme, data.edges, data.times.shape[1]
    rates = step_rates(data, None)[0]
    usable = ((rates > 0) & jnp.isfinite(rates)).all(axis=0)

    def with_stop(rows: Array, stop: Array) -> Array:
        return jnp.concatenate(
            [jnp.broadcast_to(rows, data.times.shape), jnp.broadcast_to(stop, (1, width))]
        )

    times = with_stop(data.times, data.stop_time)
    failed = with_stop(scheme.failed.astype(float), jnp.zeros(1))
    survivors = scheme.survivors[None]
    steps = range(len(edges) - 1)
    spent = [_spent(times, edges[k], edges[k + 1]) * rates[k][None] for k in steps]
    counts = [(failed * (times > edges[k]) * (times <= edges[k + 1])).sum(axis=0) for k in steps]

    def use_times(point: Array) -> tuple[Array, list[Array]]:
        later = [spent[k] * jnp.exp(point[k + 1])[None] for k in steps[1:]]
        total = sum(later, spent[0])
        return jnp.log(total), [part / total for part in later]

    def log_likelihood(point: Array) -> Local:
        tau = point[1][None]
        y, shares = use_times(point)
        z = tau * y - point[0][None]
        at_stop = likelihood.survivor_terms(error, z[-1:], survivors)
        at_rows = likelihood.failure_terms(error, z[:-1], failed[:-1])
        terms = likelihood.Terms(
            *(jnp.concatenate(pair) for pair in zip(at_rows, at_stop, strict=True))
        )
        local = likelihood.summed(terms, [-jnp.ones((1, 1)), y, *(tau * share for share in shares)])
        value, gradient, curvature = likelihood.with_jacobian(local, 1, point[1], scheme.n_failures)
        # What follows is the clock's own Jacobian, and the bending of y in the accelerations.
        pull = terms.slope * tau - failed
        curvature = curvature.at[2:, 2:].add(likelihood.outer_sum(pull, shares))
        value -= (failed * y).sum(axis=0)
        for k, share in enumerate(shares, 2):
            value += counts[k - 1] * point[k]
            gradient = gradient.at[k].add(counts[k - 1] - (failed * share).sum(axis=0))
            cross = (terms.slope * share).sum(axis=0)
            curvature = curvature.at[1, k].add(-cross).at[k, 1].add(-cross)
            curvature = curvature.at[k, k].add(-(pull * share).sum(axis=0))
        return Local(value, gradient, curvature)

    start = jnp.zeros((len(edges), width)).at[1].set(1.0)
    free = (jnp.arange(len(edges)) < data.n_changes + 2)[:, None]
    best = maximise(log_likelihood, start, free, usable)
    offset, tau = best.point[:2]
    gains = jnp.exp(best.point.at[1].set(0.0)[1:])
    # A likelihood that only levels off as a parameter runs away has no maximum.
    bounded = (jnp.abs(best.point[2:]) < 18).all(axis=0) & (tau < 1e6)
    return StepFit(
        offset / tau - jnp.log(rates[0]),
        1 / tau,
        gains * rates / rates[:1],
        tau[None] * use_times(best.point)[0] - offset[None],
        best.converged & bounded,
    )
