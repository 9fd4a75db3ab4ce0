"""Runs a whole life test again in simulation, and refits it. Arrays are (rows, replicates)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore.arrays import Floats, Operand, bucket, coarse_bucket, failure_capacity, pad
from jaxcore.fitting.existence import estimate_exists
from jaxcore.fitting.likelihood import Intervals, Points, Rows, fit_rows
from jaxcore.fitting.newton import Maximum
from jaxcore.fitting.regression import SMALLEST_TAU
from jaxcore.laws import NORMAL, ErrorLaw
from jaxcore.simulation.draws import Draws, binomial
from jaxcore.simulation.run import Run
from jaxcore.simulation.sorting import cumulative_sum


@dataclass(frozen=True)
class Watched:
    """Units at one level, watched until the log time `end` or until failure number `n_failures`."""

    x: Floats
    n_units: int
    end: float = math.inf
    n_failures: int | None = None


@dataclass(frozen=True)
class Inspected:
    """Units at one level, inspected at the log times `ends`. The last inspection ends the test."""

    x: Floats
    n_units: int
    ends: Floats
    withdrawals: Floats  # at each inspection but the last


class _Groups(NamedTuple):
    row_x: Operand
    row_end: Operand
    inverse_at_risk: Operand
    carry_on: Operand
    n_rows: Operand
    x: Operand
    n_units: Operand
    end: Operand
    first_row: Operand
    last_row: Operand


class _Cells(NamedTuple):
    x: Operand
    lower: Operand
    upper: Operand
    starting: Operand  # the level's units, at its first cell
    chance: Operand  # of failing in the cell, having reached it
    withdrawals: Operand


class Experiment(NamedTuple):
    point: Operand  # the truth
    free: Operand
    groups: _Groups | None
    cells: _Cells | None


class Outcome(NamedTuple):
    best: Maximum
    exists: Array
    failures: Points | None
    survivors: Points | None  # of watched groups
    cell_failures: Operand
    cell_at_risk: Operand


def _groups(error: ErrorLaw, point: Floats, groups: Sequence[Watched], run: Run) -> _Groups:
    x, end = np.array([g.x for g in groups]).T, np.array([g.end for g in groups])
    units = np.array([g.n_units for g in groups], float)
    with np.errstate(over="ignore"):
        chances = error.host.cdf(point[-1] * end - point[:-1] @ x)
    sizes = np.array(
        [
            g.n_failures or failure_capacity(g.n_units, p)
            for g, p in zip(groups, chances, strict=True)
        ]
    )
    run.check_rows(int(sizes.sum()), "levels")
    owner, last = np.repeat(np.arange(sizes.size), sizes), np.cumsum(sizes) - 1
    position = np.arange(owner.size) - (last - sizes + 1)[owner]
    rows, count = bucket(owner.size), coarse_bucket(sizes.size, 4)
    return _Groups(
        pad(x[:, owner], rows)[..., None],
        pad(end[owner], rows, -np.inf)[:, None],
        pad(1 / (units[owner] - position), rows)[:, None],
        pad((position > 0) * 1.0, rows)[:, None],
        np.array(owner.size),
        pad(x, count)[..., None],
        pad(units, count)[:, None],
        pad(end, count)[:, None],
        pad(last - sizes + 1, count),
        pad(last, count),
    )


def _cells(error: ErrorLaw, point: Floats, levels: Sequence[Inspected]) -> _Cells:
    x = np.concatenate([np.tile(level.x, (level.ends.size, 1)) for level in levels]).T
    upper = np.concatenate([level.ends for level in levels])
    lower = np.concatenate([np.append(-np.inf, level.ends[:-1]) for level in levels])
    with np.errstate(over="ignore"):
        before, after = (
            np.maximum(error.host.logsf(point[-1] * y - point[:-1] @ x), -1e300)
            for y in (lower, upper)
        )
    size = bucket(upper.size)
    columns = (
        lower,
        upper,
        np.concatenate([pad([float(level.n_units)], level.ends.size) for level in levels]),
        -np.expm1(after - before),
        np.concatenate([np.append(level.withdrawals, np.inf) for level in levels]),
    )
    return _Cells(pad(x, size)[..., None], *(pad(each, size)[:, None] for each in columns))


def make_experiment(
    error: ErrorLaw, point: Floats, free: np.ndarray, parts: Sequence[Watched | Inspected], run: Run
) -> tuple["Size", Experiment]:
    watched = [part for part in parts if isinstance(part, Watched)]
    inspected = [part for part in parts if isinstance(part, Inspected)]
    groups = _groups(error, point, watched, run) if watched else None
    cells = _cells(error, point, inspected) if inspected else None
    most_units = max((level.n_units for level in inspected), default=0)
    size = Size(
        len(groups.row_end) + len(groups.end) if groups else 0,
        len(cells.upper) if cells else 0,
        point.size,
        coarse_bucket(most_units, 4096, 256),
    )
    return size, Experiment(point[:, None], free[:, None], groups, cells)


@dataclass(frozen=True)
class Size:
    rows: int
    cells: int
    parameters: int
    inspected_units: int

    @property
    def footprint(self) -> int:
        return 8 * (self.rows + 2 * self.cells)

    def cost(self, error: ErrorLaw) -> float:
        per_row = (30 if error is NORMAL else 40) + 6 * self.parameters**2
        return (
            2000
            + per_row * (self.rows + 8 * self.cells)
            + 4 * self.cells * math.sqrt(self.inspected_units)
        )


def least_cost(n_rows: float) -> float:
    """A floor under `Size.cost`, known before the fit that a simulation starts from."""
    return 2000 + 54 * n_rows


def _watch(
    error: ErrorLaw, point: Array, groups: _Groups, draws: Draws
) -> tuple[Points, Points, Array, Array]:
    hazards = draws.running_sums(groups.inverse_at_risk, groups.n_rows, groups.carry_on)
    location = (point[:-1, None] * groups.row_x).sum(axis=0)
    y = (location + error.from_hazard(hazards)) / point[-1:]
    failed = (y <= groups.row_end).astype(float)
    so_far = cumulative_sum(failed)
    first, last, in_use = groups.first_row, groups.last_row, groups.n_units > 0
    survivors = jnp.where(
        in_use, groups.n_units - (so_far[last] - so_far[first] + failed[first]), 0
    )
    stop = jnp.where(jnp.isfinite(groups.end) & (survivors > 0), groups.end, y[last])
    return (
        Points(groups.row_x, y, failed),
        Points(groups.x, stop, survivors),
        jnp.where(in_use & (failed[first] > 0), y[first], jnp.inf),
        jnp.where(in_use, stop, jnp.inf),
    )


def _inspect(cells: _Cells, draws: Draws) -> tuple[Array, Array, Array]:
    def inspect(
        running: Array, cell: tuple[Array, ...]
    ) -> tuple[Array, tuple[Array, Array, Array]]:
        uniform, starting, chance, withdrawals = cell
        at_risk = running + starting
        failures = binomial(uniform, at_risk, chance)
        withdrawn = jnp.minimum(at_risk - failures, withdrawals)
        return at_risk - failures - withdrawn, (at_risk, failures, withdrawn)

    uniforms = draws.uniforms(len(cells.upper), "float64", stream=1)
    columns = uniforms, cells.starting, cells.chance, cells.withdrawals
    return lax.scan(inspect, jnp.zeros(draws.width), columns)[1]


def _joined(first: Points | None, second: Points) -> Points:
    if first is None:
        return second
    pairs = zip(
        first, second._replace(y=jnp.broadcast_to(second.y, second.weight.shape)), strict=True
    )
    return Points(*(jnp.concatenate(pair, axis=-2) for pair in pairs))


def repeat(error: ErrorLaw, experiment: Experiment, draws: Draws) -> Outcome:
    exact = stopped = right = intervals = failures = at_risk = None
    bounds = []
    if experiment.groups is not None:
        exact, stopped, upper, lower = _watch(error, experiment.point, experiment.groups, draws)
        right = stopped
        bounds.append((experiment.groups.x[..., 0].T, upper, lower))
    if (cells := experiment.cells) is not None:
        at_risk, failures, withdrawn = _inspect(cells, draws)
        open_below = jnp.isinf(cells.lower)
        intervals = Intervals(
            cells.x, jnp.where(open_below, 0, cells.lower), cells.upper, open_below, failures
        )
        right = _joined(right, Points(cells.x, cells.upper, withdrawn))
        lower = jnp.where(withdrawn > 0, cells.upper, jnp.where(failures > 0, cells.lower, jnp.inf))
        bounds.append((cells.x[..., 0].T, jnp.where(failures > 0, cells.upper, jnp.inf), lower))
    x, upper, lower = (jnp.concatenate(parts) for parts in zip(*bounds, strict=True))
    bounded = estimate_exists(x.T, upper, lower, experiment.free)
    start = jnp.repeat(experiment.point, draws.width, axis=1)
    best = fit_rows(error, Rows(exact, right, intervals), start, experiment.free, bounded)
    exists = best.converged & (best.point[-1] > SMALLEST_TAU)
    return Outcome(best, exists, exact, stopped, failures, at_risk)
