"""The failures that each inspection finds, drawn in the order that suits the device.

Both orders give the same law. They use the uniforms differently, so their draws differ.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend.rowwise import previous, take
from jaxcore.simulation.censoring.draws import binomial


class InspectionRows(NamedTuple):
    """A row for each inspection, with one group of units after another."""

    uniform: Array
    starting: Array  # the group's units, at its first row
    hazard_before: Array  # cumulative, at the previous inspection
    hazard_after: Array
    withdrawals: Array  # infinite at a group's last row


def counts_in_turn(rows: InspectionRows) -> tuple[Array, Array]:
    """The failures and the units at risk in each row, by a loop over the rows."""

    def inspect(running: Array, cell: tuple[Array, ...]) -> tuple[Array, tuple[Array, Array]]:
        uniform, starting, chance, withdrawals = cell
        at_risk = running + starting
        failures = binomial(uniform, at_risk, chance)
        return jnp.maximum(at_risk - failures - withdrawals, 0), (failures, at_risk)

    chances = -jnp.expm1(rows.hazard_before - rows.hazard_after)
    columns = rows.uniform, rows.starting, chances, rows.withdrawals
    return lax.scan(inspect, jnp.zeros(()), columns)[1]


def _span_totals(rows: InspectionRows, firsts: Array, lasts: Array) -> tuple[Array, Array]:
    """The units that enter each span, and the failures in all of it.

    Only a span that follows a withdrawal has to wait for the span before it.
    """
    in_use, spans = lasts >= 0, jnp.arange(len(lasts))
    withdrawals, uniforms = take(rows.withdrawals, lasts), take(rows.uniform, lasts)
    opens_group = jnp.isinf(previous(withdrawals, jnp.inf)) | ~in_use
    depths = spans - lax.cummax(jnp.where(opens_group, spans, 0))
    cumulative_hazards = take(rows.hazard_after, lasts) - take(rows.hazard_before, firsts)
    chances = jnp.where(in_use, -jnp.expm1(-cumulative_hazards), 0)

    def draw(depth: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        entering, totals = state
        totals += binomial(uniforms, jnp.where(depths == depth, entering, 0), chances)
        left = jnp.maximum(entering - totals - withdrawals, 0)
        return jnp.where(opens_group, entering, previous(left)), totals

    start = jnp.where(in_use, take(rows.starting, firsts), 0), jnp.zeros(len(lasts))
    found: tuple[Array, Array] = lax.fori_loop(0, depths.max() + 1, draw, start)
    return found


def counts_by_halving(rows: InspectionRows, lasts: Array) -> tuple[Array, Array]:
    """The same as `counts_in_turn`, in as many steps as the number of rows has binary digits.

    A span is a run of rows that ends in a withdrawal, at one of `lasts` (padded with -1). Each
    span's total is drawn first. Given the failures by two inspections, the failures by one between
    them are binomial, so every step fills in the rows midway between those already known.
    """
    index = jnp.arange(len(rows.uniform))
    firsts = previous(lasts, -1) + 1
    entering, totals = _span_totals(rows, firsts, lasts)
    span = ((lasts >= 0) & (lasts < index[:, None])).sum(axis=1)
    is_real = index <= lasts.max()
    first, last = (jnp.where(is_real, take(each, span), index) for each in (firsts, lasts))
    # The failures in a row's span, up to and including that row.
    reached = jnp.where(is_real, take(totals, span), 0)
    for level in reversed(range((len(index) - 1).bit_length())):
        step = 1 << level
        middle = slice(step - 1, None, 2 * step)
        left, right = index[middle] - step, jnp.minimum(index[middle] + step, last[middle])
        before = jnp.where(left >= first[middle], take(reached, left), 0)
        cumulative_hazard = take(rows.hazard_before, jnp.maximum(left + 1, first[middle]))
        early, whole = (
            -jnp.expm1(cumulative_hazard - each)
            for each in (rows.hazard_after[middle], take(rows.hazard_after, right))
        )
        is_known = index[middle] == last[middle]
        between = jnp.where(is_known, 0, take(reached, right) - before)
        drawn = binomial(rows.uniform[middle], between, jnp.where(whole > 0, early / whole, 0))
        found = jnp.where(is_known, reached[middle], before + drawn)
        reached = jnp.where((index + 1) % (2 * step) == step, found[index // (2 * step)], reached)
    earlier = jnp.where(index > first, previous(reached), 0)
    return reached - earlier, jnp.where(is_real, take(entering, span), 0) - earlier
