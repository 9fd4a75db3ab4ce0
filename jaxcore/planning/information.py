"""The Fisher information of one unit, for every law and schedule, and the variance it implies.

Everything is standardised: stress s runs from 0 (use) to 1 (high), a level's test ends at the
value `end` of the error e, and information is multiplied by sigma squared.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Operand, coarse_bucket, numpy_for, pad
from jaxcore._backend.compilation import KERNELS, KernelSpec, once
from jaxcore._backend.elementary import exp
from jaxcore.distributions import StandardDistribution

# Smaller probabilities count as none, which keeps second derivatives finite.
NEGLIGIBLE = 1e-60
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
# Squaring the nodes crowds them toward the end of the test, where the mass is.
_DEPTHS, _WIDTHS = ((_NODES + 1) / 2) ** 2, _WEIGHTS * (_NODES + 1) / 2


class Information(NamedTuple):
    """On a level's location, on location and scale together, and on scale."""

    location: Operand
    cross: Operand
    scale: Operand


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def law_at(error: StandardDistribution, z: Array) -> tuple[Array, Array, Array]:
    """The density and both tails. Their slopes need only the density."""
    return exp(error.log_pdf(z)), *error.tails(z)


@law_at.defjvp
def _law_slopes(error: StandardDistribution, at: tuple[Array], by: tuple[Array]) -> tuple[Any, Any]:
    values = law_at(error, at[0])
    moved = values[0] * by[0]
    return values, (-error.score(at[0]) * moved, moved, -moved)


def clipped(error: StandardDistribution, z: Array) -> Array:
    return jnp.where(z > error.upper_end, error.upper_end, jnp.where(z < -200, -200.0, z))


def unit_information(error: StandardDistribution, end: Array, offsets: Array | None) -> Information:
    """Inspections lie at `end + offsets`, which rise to 0 along the first axis and may repeat.

    None is constant watch.
    """
    if offsets is not None:
        cuts = clipped(error, once(end[None] + offsets))
        return Information(*map(once, _inspected(error, cuts)))
    cut = clipped(error, end[None])
    density, _, above = law_at(error, cut)
    survivors = of_survivors(cut, density, above)
    return Information(*(once(a + b) for a, b in zip(_timed(error, cut), survivors, strict=True)))


def of_survivors(cut: Operand, density: Operand, above: Operand) -> Information:
    return _summed(_reciprocal(above), density, cut * density)


def _at(error: StandardDistribution, z: Array, widths: Array) -> Information:
    return _summed(widths * exp(error.log_pdf(z)), -error.score(z), 1 - z * error.score(z))


def of_failures(error: StandardDistribution, cut: Operand) -> Information:
    """Of those before `cut`: infinitely fine cells, whose sum is an integral."""
    depths, widths = (each.reshape(-1, *[1] * (cut.ndim - 1)) for each in (_DEPTHS, _WIDTHS))
    span = numpy_for(cut).where(cut > 0, cut, 0.0) + error.tail_depth
    return _at(error, cut - span * depths, span * widths)


_timed = jax.custom_jvp(of_failures, nondiff_argnums=(0,))
_timed.defjvp(lambda error, at, by: (_timed(error, *at), _at(error, *at, *by)))


def _reciprocal(mass: Operand, usable: Operand = True) -> Operand:
    usable, where = usable & (mass > NEGLIGIBLE), numpy_for(mass).where
    return where(usable, 1 / where(usable, mass, 1.0), 0.0)


def _cells(error: StandardDistribution, cuts: Array) -> tuple[Array, Array, Array]:
    """One over each cell's probability, and its slopes in location and scale. Survivors last."""
    density, below, above = law_at(error, cuts)

    def bounds(values: Array, first: float, last: float) -> tuple[Array, Array]:
        edge = jnp.ones_like(values[:1])
        return jnp.concatenate([first * edge, values]), jnp.concatenate([values, last * edge])

    def change(values: Array, first: float = 0, last: float = 0) -> Array:
        before, after = bounds(values, first, last)
        return after - before

    start, stop = bounds(cuts, -1e3, 1e3)
    from_above = (start > 0) | (stop == 1e3)  # take the tail that keeps the digits
    mass = jnp.where(from_above, -change(above, 1, 0), change(below, 0, 1))
    return _reciprocal(mass, stop - start > 1e-12), change(density), change(cuts * density)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _inspected(error: StandardDistribution, cuts: Array) -> Information:
    return _summed(*_cells(error, cuts))


@_inspected.defjvp
def _inspected_slopes(
    error: StandardDistribution, at: tuple[Array], by: tuple[Array]
) -> tuple[Any, Any]:
    """Moving a cut only moves probability between the two cells that it parts."""
    (cuts,), (weight, location, scale) = at, _cells(error, *at)
    here = -error.score(cuts), 1 - cuts * error.score(cuts)
    means = weight * location, weight * scale

    def slope(a: int, b: int) -> Operand:
        def gain(cell: slice) -> Operand:
            one, other = means[a][cell], means[b][cell]
            return one * here[b] + other * here[a] - one * other

        net = law_at(error, cuts)[0] * (gain(slice(None, -1)) - gain(slice(1, None)))
        return (net * by[0]).sum(axis=0)

    return _summed(weight, location, scale), Information(slope(0, 0), slope(0, 1), slope(1, 1))


def _summed(weight: Array, location: Array, scale: Array) -> Information:
    terms = location**2, location * scale, scale**2
    return Information(*((weight * term).sum(axis=0) for term in terms))


def level_information(
    error: StandardDistribution, ends: Floats, offsets: list[Floats | None]
) -> Information:
    """`unit_information` for any levels, each with its own offsets."""
    size = coarse_bucket(len(ends), 16, 16)
    program, padded = KernelSpec(unit_information, (error,), hot=size > 16), pad(ends, size)
    watched = pad([each is None for each in offsets], size, offsets[0] is None)
    found = np.zeros((3, size))
    if watched.any():
        found[:] = KERNELS.call(program, padded, None)
    if not watched.all():
        longest = max(each.size for each in offsets if each is not None)
        table = np.zeros((coarse_bucket(longest, 16, 4), size))
        for level, each in enumerate(offsets):
            if each is not None:
                table[: each.size, level] = each
        found = np.where(watched, found, KERNELS.call(program, padded, table))
    return Information(*found[:, : len(ends)])


def _over_levels(terms: Operand) -> Operand:
    return terms.sum(0)


class Factors(NamedTuple):
    """A plan's information matrix as L D L', built from centred sums so that nothing cancels.

    The parameters are the intercept, the slope and sigma. This serves NumPy and JAX arrays alike.
    """

    total: Operand
    stress_spread: Operand
    scale_spread: Operand
    mean_stress: Operand
    mean_error: Operand
    tilt: Operand

    @classmethod
    def of(cls, units: Information, stress: Operand, shares: Operand) -> "Factors":
        """Levels lie along the first axis."""
        columns = (*units, stress, shares)
        # One plan's few numbers become floats, which beat tiny arrays. A batch stays in one piece.
        few = isinstance(shares, np.ndarray) and shares.ndim == 1
        levels = zip(*map(np.ndarray.tolist, columns), strict=True) if few else [columns]
        summed: Callable[[Operand], Operand] = float if few else _over_levels
        rows, total, of_stress, of_error, left = [], 0, 0, 0, 0
        for location, cross, scale, at, share in levels:
            weight, error = share * location, cross / (location + NEGLIGIBLE)
            rows.append((weight, at, error))
            total, left = total + weight, left + share * abs(scale - cross * error)
            of_stress, of_error = of_stress + weight * at, of_error + weight * error
        total = summed(total) + NEGLIGIBLE
        mean_stress, mean_error = summed(of_stress) / total, summed(of_error) / total
        spread, joint = 0, 0
        for weight, at, error in rows:
            lever = weight * (apart := at - mean_stress)
            spread, joint = spread + lever * apart, joint + lever * (error - mean_error)
        spread = summed(spread) + NEGLIGIBLE
        tilt = summed(joint) / spread
        for weight, at, error in rows:
            left = left + weight * (error - mean_error - tilt * (at - mean_stress)) ** 2
        return cls(total, spread, summed(left) + NEGLIGIBLE, mean_stress, mean_error, tilt)

    def solve(self, target: tuple[Operand, ...], has_sigma: Operand) -> tuple[Operand, ...]:
        """The inverse of the information times `target`."""
        along, across = self._rotated(target)
        third = has_sigma * across / self.scale_spread
        second = along / self.stress_spread - self.tilt * third
        first = target[0] / self.total - self.mean_stress * second - self.mean_error * third
        return first, second, third

    def variance(self, target: tuple[Operand, ...], has_sigma: Operand) -> Operand:
        """Of `target` . (intercept, slope, sigma). It is finite for one level at use stress."""
        along, across = self._rotated(target)
        known_sigma = target[0] ** 2 / self.total + along * along / self.stress_spread
        return known_sigma + has_sigma * across * across / self.scale_spread

    def determinant(self, has_sigma: Operand) -> Operand:
        return self.total * self.stress_spread * (has_sigma * self.scale_spread + (1 - has_sigma))

    def _rotated(self, target: tuple[Operand, ...]) -> tuple[Operand, Operand]:
        along = target[1] - self.mean_stress * target[0]
        return along, target[2] - self.mean_error * target[0] - self.tilt * along


def information_matrix(units: Information, stress: Floats, shares: Floats) -> Floats:
    a = b = c = a1 = b1 = a2 = 0.0
    for share, s, *unit in zip(*map(np.ndarray.tolist, (shares, stress, *units)), strict=True):
        location, cross, scale = share * unit[0], share * unit[1], share * unit[2]
        a, a1, a2 = a + location, a1 + location * s, a2 + location * s * s
        b, b1, c = b + cross, b1 + cross * s, c + scale
    return np.array([[a, a1, b], [a1, a2, b1], [b, b1, c]])


def with_design(units: Information, x: Sequence[Operand]) -> list[list[Operand]]:
    """A unit's information on the coefficients of `x`, and then on sigma."""
    edge = [units.cross * each for each in x]
    rows = [[units.location * a * b for b in x] + [last] for a, last in zip(x, edge, strict=True)]
    return [*rows, [*edge, units.scale]]


def variance_and_determinant(
    matrix: Sequence[Sequence[Operand]], target: Sequence[Operand], free: Sequence[Operand]
) -> tuple[Operand, Operand]:
    """By elimination, entry by entry, which for so small a matrix fuses into one pass.

    `free` is 1 for each parameter that is estimated, and 0 for one that is known.
    """
    rows, rest = [list(row) for row in matrix], list(target)
    variance, determinant = 0.0, 1.0
    for i, row in enumerate(rows):
        pivot = abs(row[i]) + NEGLIGIBLE
        inverse = free[i] / pivot
        variance = variance + rest[i] * rest[i] * inverse
        determinant = determinant * (free[i] * pivot + (1 - free[i]))
        for j in range(i + 1, len(rows)):
            factor = row[j] * inverse
            rest[j] = rest[j] - factor * rest[i]
            rows[j][j:] = [a - factor * b for a, b in zip(rows[j][j:], row[j:], strict=True)]
    return variance, determinant
