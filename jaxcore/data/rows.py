"""One data set inside a kernel. Observed data and simulated replicates have this same form.

Rows come in blocks of columns, padded with counts of zero.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import (
    NO_LEAF,
    NO_LEAVES,
    Floats,
    Index,
    KernelTuple,
    Leaf,
    Leaves,
    Operand,
    OptionalLeaf,
    Scalar,
    bucket,
    coarse_bucket,
    kernel_input,
    numpy_for,
    pad,
    static,
)
from jaxcore.data.observations import Observations
from jaxcore.data.rounding import Rounding
from jaxcore.data.steps import Steps
from jaxcore.data.time_transforms import PLAIN, TimeTransform

# An interval this narrow for its age has lost its digits, and is a density times its width.
_NARROW = 1e-7
_FEW_ROWS = 4096


class Points(KernelTuple):
    """Units that failed, were last seen running, or came under watch, at a time."""

    time: Leaf
    units: Leaf
    x: Leaves = NO_LEAVES  # a column for each stress
    entry: OptionalLeaf = NO_LEAF  # for residuals; minus infinity if watched from new


class IntervalCensored(KernelTuple):
    """Units that failed between two times, of the `at_risk` that reached the first."""

    lower: Leaf  # minus infinity before a first inspection
    upper: Leaf
    units: Leaf
    at_risk: Leaf
    x: Leaves = NO_LEAVES


class LeftCensored(KernelTuple):
    """For statistics, units that failed before a limit stand at even shares of its probability."""

    limit: Leaf
    share: Leaf
    units: Leaf
    x: Leaves


class Reach(KernelTuple):
    """Each level's extremes, which decide whether an estimate exists. Infinite where absent."""

    earliest_upper: Leaf
    latest_lower: Leaf
    x: Leaves


class Ranks(KernelTuple):
    """The product-limit estimate at rows that are in order."""

    at_risk: Leaf
    jump: Leaf
    middle: Leaf  # the estimate halfway up its jump

    @classmethod
    def of(cls, failures: Operand, at_risk: Operand) -> "Ranks":
        xp = numpy_for(failures)
        share = failures / xp.maximum(at_risk, 1)
        jump = rowwise.previous(rowwise.running_product(1 - share), 1) * share
        return cls(at_risk, jump, xp.where(failures > 0, rowwise.running(jump) - jump / 2, 0.5))

    @classmethod
    def of_single_failures(cls, at_risk: Floats, size: int) -> "Ranks":
        return cls.of(pad(np.ones(at_risk.size), size), pad(at_risk, size))


class Size(NamedTuple):
    """What the work on a replicate depends on."""

    failures: int = 0
    survivors: int = 0
    cells: int = 0
    changes: int = 0
    ranked: bool = False
    rounded: bool = False
    effort: float = 1.0  # of the likelihood of a row, over that of a straight line
    interleaved: bool = False  # survivors leave between failures
    least_footprint: int = 0  # numbers in its largest array, where that is not a column of rows

    @property
    def points(self) -> int:
        return self.failures + self.survivors


@kernel_input
class Rows:
    """Times are already transformed. With `steps` they stay plain until they are mapped to use."""

    time_transform: TimeTransform = static()
    failures: tuple[Points, ...] = ()
    survivors: tuple[Points, ...] = ()
    cells: tuple[IntervalCensored, ...] = ()
    reach: tuple[Reach, ...] = ()
    left_censored: tuple[LeftCensored, ...] = ()  # the units of `cells`, where others were timed
    steps: Steps | None = None
    ranks: Ranks | None = None  # of the failures, if no fit can change their order
    # The rows of survivors before each failure, if some left between two failures.
    left_before: OptionalLeaf = NO_LEAF
    runs_on: OptionalLeaf = NO_LEAF  # past the last failure, which float32 times may hide
    rounding: Rounding | None = None
    sorted_spacings: OptionalLeaf = NO_LEAF  # drawn in order, where that saves a sort
    left_truncated: tuple[Points, ...] = ()  # late, so the likelihood is divided by their survival
    readings: Any = None  # of degradation, in place of all the above, in their model's own form

    @property
    def censored(self) -> tuple[Points, ...]:
        """Every block that adds a log survival to the likelihood."""
        return self.survivors + tuple(
            block._replace(units=-block.units) for block in self.left_truncated
        )

    @property
    def change_slots(self) -> int:
        """The changes of stress, with their padding."""
        return len(self.steps.ends) - 1 if self.steps else 0

    def retimed(self, function: Callable[[Array], Array]) -> "Rows":
        """For data that have no cells."""
        failures, survivors = (
            tuple(block._replace(time=rowwise.each(function, block.time)) for block in blocks)
            for blocks in (self.failures, self.survivors)
        )
        return replace(self, failures=failures, survivors=survivors)

    def as_intervals(self, time_transform: TimeTransform) -> "Rows":
        """Rounded failures, in plain time, as the intervals that they stand for."""
        (failures,), rounding, timed = self.failures, self.rounding, self.on(time_transform)
        assert rounding

        def split(row: Points) -> tuple[Array, IntervalCensored]:
            lower, upper = rounding.bounds(row.time)
            wide = ~rounding.is_narrow(row.time)
            read = (PLAIN if self.steps else time_transform).read
            lower = jnp.where(lower > 0, read(lower), -jnp.inf)
            return row.units * ~wide, IntervalCensored(
                lower, read(upper), row.units * wide, row.units
            )

        narrow, cells = rowwise.each(split, failures)
        return replace(timed, failures=(timed.failures[0]._replace(units=narrow),), cells=(cells,))

    def on(self, time_transform: TimeTransform) -> "Rows":
        if time_transform == self.time_transform or self.steps:
            return replace(self, time_transform=time_transform)
        return replace(
            self.retimed(lambda time: time_transform.read(self.time_transform.time(time))),
            time_transform=time_transform,
        )


def n_units(blocks: Sequence[Points | IntervalCensored]) -> Operand:
    return sum(block.units.sum() for block in blocks)


def total(blocks: Sequence[Any], term: Callable[[Any], Any]) -> Any:
    """The sum over units of each number that `term` gives for a row."""

    def weighted(row: Any) -> Any:
        return jax.tree.map(
            lambda value: jnp.where(row.units != 0, row.units.astype(value.dtype) * value, 0),
            term(row),
        )

    sums = [rowwise.total(weighted, block) for block in blocks]
    return jax.tree.map(lambda *parts: reduce(jnp.add, parts), *sums) if sums else 0.0


def largest(blocks: Sequence[Any], term: Callable[[Any], Array]) -> Operand:
    found = [
        rowwise.largest(lambda row: jnp.where(row.units > 0, term(row), -jnp.inf), block)
        for block in blocks
    ]
    return reduce(jnp.maximum, found) if found else -jnp.inf


def moments(blocks: Sequence[Points], origin: Scalar = 0.0) -> tuple[Array, Array]:
    """The mean time from `origin`, and the standard deviation."""
    count = n_units(blocks).astype(blocks[0].time.dtype)
    mean = total(blocks, lambda row: row.time - origin) / count
    return mean, jnp.sqrt(total(blocks, lambda row: (row.time - origin - mean) ** 2) / count)


def step_totals(rows: Rows) -> tuple[Array, Array]:
    """Each step's failures and its time on test."""
    steps = rows.steps
    assert steps

    def add(step: Index, found: tuple[Array, Array]) -> tuple[Array, Array]:
        def terms(row: Points) -> tuple[Array, Array]:
            return steps.holds(row.time, step).astype(row.time.dtype), steps.spent(row.time, step)

        failures, exposure = total(rows.failures, terms)
        exposure += total(rows.survivors, lambda row: steps.spent(row.time, step))
        return found[0].at[step].set(failures), found[1].at[step].set(exposure)

    zeros = jnp.zeros(len(steps.ends), rows.failures[0].time.dtype)
    found: tuple[Array, Array] = steps.fold(add, (zeros, zeros))
    return found


def step_rates(rows: Rows) -> tuple[Array, Array]:
    """Each step's failures for its time on test, and whether every step has a rate."""
    assert rows.steps
    rates = jnp.divide(*step_totals(rows))
    rates = jnp.where(jnp.arange(len(rates)) <= rows.steps.n_changes, rates, 1)
    return rates, ((rates > 0) & jnp.isfinite(rates)).all()


def point_like(data: Observations) -> np.ndarray:
    return np.asarray(data.upper - data.lower <= _NARROW * data.lower)


def row_bucket(size: int) -> int:
    return coarse_bucket(size, 64, 8) if size <= _FEW_ROWS else bucket(size)


def observed_rows(
    data: Observations, time_transform: TimeTransform, read: Callable[[Floats], Floats], x: Floats
) -> Rows:
    """`read` transforms times, and `x` is shaped (stresses, rows)."""
    lower, upper, exact = read(data.lower), read(data.upper), point_like(data)
    entries = None if data.entry is None else read(data.entry)

    def size_of(chosen: np.ndarray) -> int:
        """Few rows get blocks of one size, to share a kernel. Many must not pay for padding."""
        return row_bucket(chosen.size if chosen.size <= _FEW_ROWS else int(chosen.sum()))

    def block(chosen: np.ndarray, *columns: Floats) -> list[Any]:
        size = size_of(chosen)
        return [*(pad(each[chosen], size) for each in columns), tuple(pad(x[:, chosen], size))]

    def points(chosen: np.ndarray, time: Floats) -> tuple[Points]:
        entry = None if entries is None else pad(entries[chosen], size_of(chosen), -np.inf)
        return (Points(*block(chosen, time, data.count))._replace(entry=entry),)

    return Rows(
        time_transform,
        points(exact, (lower + np.where(exact, upper, 0)) / 2),
        points(~data.failed, lower),
        (IntervalCensored(*block(data.failed & ~exact, lower, upper, data.count, data.count)),),
        left_truncated=(
            () if entries is None else (Points(*block(entries > -np.inf, entries, data.count)),)
        ),
    )


def trimmed(rows: Rows) -> Rows:
    """Observed rows with less padding, for a kernel that passes over them many times."""

    def cut(blocks: tuple[Any, ...]) -> tuple[Any, ...]:
        ends = ((block, np.flatnonzero(block.units).max(initial=-1) + 1) for block in blocks)
        return tuple(
            jax.tree.map(itemgetter(slice(coarse_bucket(end, 16, 4))), block)
            for block, end in ends
            if end
        )

    names = "failures", "survivors", "cells", "left_truncated"
    kept: dict[str, Any] = {name: cut(getattr(rows, name)) for name in names}
    return replace(rows, **kept)


def reach_of(rows: Rows) -> list[Reach]:
    """With every row as a level of its own."""

    def reach(block: Points | IntervalCensored, upper: Array | float, lower: Array) -> Reach:
        upper, lower = (jnp.where(block.units > 0, each, jnp.inf) for each in (upper, lower))
        return Reach(upper, lower, block.x)

    return [
        *(reach(block, block.time, block.time) for block in rows.failures),
        *(reach(block, jnp.inf, block.time) for block in rows.survivors),
        *(reach(block, block.upper, block.lower) for block in rows.cells),
    ]
