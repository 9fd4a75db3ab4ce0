"""Samplers. Each draws cumulative hazards, which any law then turns into times."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxcore.arrays import Operand
from jaxcore.laws import LAWS
from jaxcore.samples.alternatives import times_from_table
from jaxcore.samples.lifetimes import Layout, Lifetimes, Scheme
from jaxcore.samples.rounding import ROUNDED_ZERO
from jaxcore.simulation.draws import Draws
from jaxcore.simulation.sorting import cumulative_sum, sort_rows


class Truncation(NamedTuple):
    """For each row, the step to which its failure is confined."""

    carry_on: Operand  # 0 at the first failure of a step
    start: Operand  # the cumulative hazard at which the step begins
    mass: Operand  # the probability of failing in the step, having reached it


class Gaps(NamedTuple):
    """Where each row falls between failures. A gap's time on test is one exponential draw."""

    number: Operand  # the failures before this row
    rise: Operand  # the cumulative hazard gained since the row before, for a draw of 1


class SamplerInputs(NamedTuple):
    scheme: Scheme
    n_rows: Operand
    inverse_at_risk: Operand
    edges: Operand  # as cumulative hazards
    n_changes: Operand
    end: Operand  # the cumulative hazard at which a timed test stops
    location_scale: Operand = None
    table: Operand = None
    truncation: Truncation | None = None
    gaps: Gaps | None = None
    # To round like the data, times return to the clock: the tampering coefficient of each step,
    # and the clock's reading at each edge and at the end.
    clock: tuple[Operand, Operand, Operand] | None = None


@dataclass(frozen=True)
class Sampler:
    layout: Layout
    counts: Literal["random", "as_observed", "in_observed_order"]
    timed: bool  # the test stops at a time and not at a failure
    life: str  # "hazard" for the unit exponential, "table", or a law's name
    rounded: bool
    precision: str = "float64"

    def __call__(self, inputs: SamplerInputs, draws: Draws) -> Lifetimes:
        if self.counts == "in_observed_order":
            return self._in_observed_order(inputs, draws)
        hazards = self._ordered_hazards(inputs, draws)
        scheme = inputs.scheme
        if self.timed and self.counts == "random":
            scheme = _stopped(scheme, hazards <= inputs.end.astype(self.precision))
        times = self._times(inputs, hazards)
        edges, end = self._edges_and_end(inputs)
        if self.rounded:
            times = jnp.minimum(_round(times), end)
        if self.timed:
            stop_time = jnp.where(scheme.ends_in_failure, times[inputs.n_rows - 1], end)
        else:
            stop_time = times[inputs.n_rows - 1]
        if self.life != "hazard" or self.timed or self.layout.changes:
            times = jnp.where(scheme.failed, times, stop_time)
        return Lifetimes(
            times,
            stop_time,
            edges,
            inputs.n_changes,
            scheme,
            self.rounded,
            self._sorted_spacings(inputs, draws, hazards),
        )

    def _ordered_hazards(self, inputs: SamplerInputs, draws: Draws) -> Array:
        scale = inputs.inverse_at_risk.astype(self.precision)
        if inputs.truncation is None:
            return draws.running_sums(scale, inputs.n_rows)
        carry_on, start, mass = (part.astype(self.precision) for part in inputs.truncation)
        sums = draws.running_sums(scale, inputs.n_rows, carry_on)
        hazards: Array = start + jnp.where(mass < 1, -jnp.log1p(jnp.expm1(-sums) * mass), sums)
        return hazards

    def _life(self, inputs: SamplerInputs, hazards: Array) -> Array:
        if self.life == "hazard":
            return hazards
        if self.life == "table":
            return times_from_table(inputs.table, hazards)
        mu, sigma = inputs.location_scale.astype(self.precision)
        return jnp.exp(mu + sigma * LAWS[self.life].error.from_hazard(hazards))

    def _life_at_bounds(self, inputs: SamplerInputs, hazards: Array) -> Array:
        hazards = hazards.astype(self.precision)
        inside = (hazards > 0) & jnp.isfinite(hazards)
        return jnp.where(inside, self._life(inputs, hazards), hazards)

    def _times(self, inputs: SamplerInputs, hazards: Array) -> Array:
        times = self._life(inputs, hazards)
        if inputs.clock is None or not self.layout.changes:
            return times
        tampering, edges = inputs.clock[0], self._life_at_bounds(inputs, inputs.edges)

        def add_step(step: Array, clock: Array) -> Array:
            spent: Array = jnp.clip(times, edges[step], edges[step + 1]) - edges[step]
            return clock + spent * jnp.asarray(tampering[step])

        clock: Array = lax.fori_loop(0, inputs.n_changes + 1, add_step, jnp.zeros_like(times))
        return clock

    def _edges_and_end(self, inputs: SamplerInputs) -> tuple[Array, Array]:
        if inputs.clock is not None:
            return inputs.clock[1], inputs.clock[2]
        return self._life_at_bounds(inputs, inputs.edges), self._life_at_bounds(inputs, inputs.end)

    def _sorted_spacings(self, inputs: SamplerInputs, draws: Draws, hazards: Array) -> Array | None:
        """Exponential spacings, once sorted, have the law of a complete exponential sample."""
        if self.life != "hazard" or self.timed or self.layout.changes or self.rounded:
            return None
        if not self.layout.censored:
            return hazards
        remaining = jnp.maximum(inputs.n_rows - jnp.arange(self.layout.rows), 1)[:, None]
        return draws.running_sums((1 / remaining).astype(self.precision), inputs.n_rows)

    def _in_observed_order(self, inputs: SamplerInputs, draws: Draws) -> Lifetimes:
        gaps, scheme = inputs.gaps, inputs.scheme
        assert gaps is not None
        time_on_test = draws.exponentials(self.layout.rows, "float64")[gaps.number]
        times = self._life(inputs, cumulative_sum(time_on_test * gaps.rise))
        in_use = (jnp.arange(self.layout.rows) < inputs.n_rows)[:, None]
        if self.rounded:
            times, failed = _failures_first(
                jnp.where(in_use, _round(times), jnp.inf), scheme.failed
            )
            scheme = product_limit(failed, in_use.astype(float), scheme.n_units)
        stop_time = times[inputs.n_rows - 1]
        return Lifetimes(
            jnp.where(in_use, times, stop_time),
            stop_time,
            inputs.edges,
            inputs.n_changes,
            scheme,
            self.rounded,
        )


def _failures_first(times: Array, failed: Operand) -> tuple[Array, Array]:
    """Order tied rows as observed ones are. The last bit of each time carries its flag."""
    keys = sort_rows(lax.bitcast_convert_type(times, jnp.int64) & ~1 | ~failed)
    return lax.bitcast_convert_type(keys & ~1, jnp.float64), keys & 1 == 0


def _round(times: Array) -> Array:
    return jnp.maximum(jnp.round(times), ROUNDED_ZERO)


def _stopped(scheme: Scheme, in_time: Array) -> Scheme:
    failed = scheme.failed & in_time
    n_failures = failed.sum(axis=0, dtype=jnp.int32).astype(float)
    return scheme._replace(
        failed=failed,
        leaving=failed,
        jump=scheme.jump * failed,
        n_failures=n_failures,
        survivors=scheme.n_units - n_failures,
        ends_in_failure=n_failures == scheme.n_units,
    )


def product_limit(failed: Array, leaving: Array, n_units: Array) -> Scheme:
    """The Kaplan-Meier estimate of rows in time order, where a failure is a row of one unit."""
    risk = jnp.maximum(n_units - cumulative_sum(leaving) + leaving, 1.0)
    last = failed & (risk == 1)
    log_steps = jnp.where(failed & ~last, jnp.log1p(-1 / jnp.maximum(risk, 2.0)), 0.0)
    log_before = cumulative_sum(log_steps) - log_steps
    jump = jnp.where(failed, jnp.exp(log_before) / risk, 0.0)
    return Scheme(
        failed=failed,
        leaving=leaving,
        jump=jump,
        middle=jnp.where(failed, jump / 2 - jnp.expm1(log_before), 0.5),
        n_failures=failed.sum(axis=0).astype(float),
        n_units=n_units,
        survivors=jnp.zeros(1),
        ends_in_failure=last.any(axis=0),
    )
