"""What every statistic is a function of: one data set seen through its fitted law."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Scalar
from jaxcore._backend.compilation import once
from jaxcore._backend.elementary import log_of_positive
from jaxcore._backend.rowwise import sort_rows
from jaxcore.data.rows import LeftCensored, Points, Ranks, largest, n_units, total
from jaxcore.distributions.base import Residual
from jaxcore.inference.estimators import Fit

# A survivor's residual equals that of the failure at which it was stopped, and must sort after it.
_AFTER = 1e-10


def _cast(values: Scalar, kind: Any) -> Array:
    """Converted inside the loop over rows, one float64 would halve the width of its vectors."""
    values = jnp.asarray(values)
    return values if values.dtype == kind else once(values.astype(kind))


class Row(NamedTuple):
    """A failure in its fitted law, and the product-limit estimate there."""

    cumulative_hazard: Array  # cumulative
    cdf: Array
    log_cdf: Array
    at_risk: Array  # these three are float64, unless they vary with the replicate
    jump: Array
    middle: Array

    def cast(self, values: Scalar) -> Array:
        return _cast(values, self.cumulative_hazard.dtype)


@dataclass(frozen=True)
class Fitted:
    """The failures in order of their residuals. A statistic takes totals over them."""

    fit: Fit
    source: Any  # columns that `residual` turns into residuals
    residual: Callable[[Any], Residual]
    failures: Array  # 0 in a row that is no failure
    ranks: Ranks
    stop_hazard: Array  # where the last survivor left
    runs_on: Array  # after the last failure

    @classmethod
    def of(cls, fit: Fit) -> "Fitted":
        rows = (fit := fit.as_line()).rows
        if rows.ranks is None:
            return cls._pooled(fit)
        (block,), residual = rows.failures, fit.residuals()
        if not rows.survivors:
            return cls(
                fit, block, residual, block.units, rows.ranks, jnp.zeros(()), jnp.array(False)
            )
        stop = largest(rows.survivors, lambda row: row.time)
        stop_hazard = residual(
            Points(stop, 1, tuple(column[0] for column in block.x))
        ).cumulative_hazard
        if (runs_on := rows.runs_on) is None:
            runs_on = stop > largest(rows.failures, lambda row: row.time)
        return cls(
            fit, block, residual, block.units, rows.ranks, stop_hazard.astype(float), runs_on
        )

    @classmethod
    def _pooled(cls, fit: Fit) -> "Fitted":
        def keyed(block: Points, sign: int) -> tuple[Array, Array]:
            def key(row: Points) -> tuple[Array, Array]:
                z = place(row) + _AFTER * (sign < 0)
                return jnp.where(row.units > 0, z, jnp.inf), sign * row.units

            found: tuple[Array, Array] = rowwise.each(key, block)
            return found

        def left_censored(row: LeftCensored) -> tuple[Array, Array]:
            z = fit.error.ppf(row.share * fit.error.cdf(likelihood.standardised(row.limit, row.x)))
            return jnp.where(row.units > 0, jnp.maximum(z, -1e3), jnp.inf), row.units

        rows, place = (likelihood := fit.likelihood).rows, fit.places()
        blocks = [*(keyed(b, 1) for b in rows.failures), *(keyed(b, -1) for b in rows.survivors)]
        blocks += [rowwise.each(left_censored, block) for block in rows.left_censored]
        z, signed = sort_rows(*map(jnp.concatenate, zip(*blocks, strict=True)))
        everyone = n_units(rows.failures + rows.survivors + rows.cells)
        failures = jnp.maximum(signed, 0)
        ranks = Ranks.of(failures, everyone - rowwise.previous(rowwise.running(jnp.abs(signed))))
        stop, last = (jnp.where(seen, z, -jnp.inf).max() for seen in (signed != 0, signed > 0))
        residual = fit.error.residual
        return cls(
            fit,
            z,
            residual,
            failures,
            ranks,
            residual(stop).cumulative_hazard,
            stop > last + 2 * _AFTER,
        )

    def _over(self, fold: Any, empty: float, term: Callable[..., Any], columns: Any) -> Any:
        def masked(source: Any, failures: Array, ranks: Ranks, *others: Array) -> Any:
            values = term(Row(*self.residual(source), *ranks), *others)
            return jax.tree.map(lambda value: jnp.where(failures > 0, value, empty), values)

        found = fold(masked, self.source, self.failures, self.ranks, *columns)
        return jax.tree.map(lambda value: value.astype(float), found)

    def total(self, term: Callable[..., Any], *columns: Array) -> Any:
        """The sum over failures of `term(row, *columns)`, in float64."""
        return self._over(rowwise.total, 0.0, term, columns)

    def cast(self, values: Scalar) -> Array:
        return _cast(values, self.cumulative_hazards.dtype)

    def log_product(self, factors: Array, powers: Array) -> Array:
        """Of factors that are well inside their type's range."""
        factors = jnp.where(powers > 0, factors, 1)
        if self.fit.rows.ranks is not None:  # so no row holds several failures
            factors, powers = rowwise.in_fours(factors), jnp.ones(())
        logs = self.cast(powers) * log_of_positive(factors)
        return jnp.where(factors > 0, logs, -jnp.inf).sum().astype(float)

    def largest(self, term: Callable[..., Any], *columns: Array) -> Any:
        return self._over(rowwise.largest, -jnp.inf, term, columns)

    @cached_property
    def n_units(self) -> Array:
        return jnp.asarray(self.n_failures + n_units(self.fit.rows.survivors))

    @cached_property
    def n_failures(self) -> Array:
        return jnp.asarray(n_units(self.fit.rows.failures + self.fit.rows.cells))

    @cached_property
    def ends(self) -> tuple[Array, Array, Array]:
        """The estimate's last level, whether that is 1, and the fitted probability at the stop."""

        def terms(failures: Array, ranks: Ranks) -> tuple[Array, Array]:
            last = (failures > 0) & (failures == ranks.at_risk)
            return jnp.where(failures > 0, ranks.jump, 0), last.astype(failures.dtype)

        level, last = rowwise.total(terms, self.failures, self.ranks)
        return level, last > 0, jnp.where(last > 0, 1.0, -jnp.expm1(-self.stop_hazard))

    @cached_property
    def cumulative_hazards(self) -> Array:
        """The whole column, for a statistic that compares rows."""
        return jnp.asarray(
            rowwise.each(lambda row: self.residual(row).cumulative_hazard, self.source)
        )

    @cached_property
    def spacings(self) -> Array:
        """Normalised spacings, where units leave only at failures."""
        gaps = self.cumulative_hazards - rowwise.previous(self.cumulative_hazards)
        return jnp.multiply(gaps, self.ranks.at_risk.astype(gaps.dtype))

    @cached_property
    def total_hazard(self) -> Array:
        """Of every unit."""
        if (known := self.fit.solution.total_hazard) is not None:
            return known.astype(float)
        residual = self.fit.residuals()
        left = total(self.fit.rows.survivors, lambda row: residual(row).cumulative_hazard)
        failed = self.total(
            lambda row, units: row.cast(units) * row.cumulative_hazard, self.failures
        )
        return jnp.add(left, failed)

    def time_on_test(self) -> Array:
        """Every unit's cumulative hazard, summed up to each row."""
        rows, residual = self.fit.rows, self.fit.residuals()
        if rows.left_before is None:
            return jnp.asarray(rowwise.running(self.spacings))
        spent = rowwise.each(
            lambda row: row.units * residual(row).cumulative_hazard, *rows.survivors
        )
        left = rowwise.take(rowwise.running(spent), rows.left_before - 1)
        gone = rowwise.running(self.cumulative_hazards) + jnp.where(rows.left_before > 0, left, 0)
        return jnp.add(gone, (self.ranks.at_risk - 1) * self.cumulative_hazards)
