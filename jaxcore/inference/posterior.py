"""What the data leave open about the parameters, under a caller's prior or a reference one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array

from jaxcore._backend import roots
from jaxcore._backend.arrays import Floats, kernel_input
from jaxcore._backend.elementary import log
from jaxcore.data.rows import Rows, row_bucket, trimmed
from jaxcore.errors import Caution, InputError
from jaxcore.inference.draws import Draws, at_draws
from jaxcore.inference.importance_sampling import (
    MOST_ROUNDS,
    PILOT_SIZE,
    effective_size,
    sobol_points,
    weighted_draws,
)
from jaxcore.inference.problem import Problem
from jaxcore.models.base import LifeModel
from jaxcore.models.likelihood import log_likelihood

USUAL_DRAWS, FEWEST_DRAWS, MOST_DRAWS = 1 << 16, 1 << 10, 1 << 20
_WORK_PER_ROW = 12.0
_FEWEST_EFFECTIVE = 300
_REACH = 7.0  # in the log of a spread, from its estimate; past that a reference prior has no mass
_TAIL_WIDTH = 3.0


@kernel_input
class _LogLikelihood:
    model: LifeModel
    rows: Rows

    def __call__(self, params: Array) -> Array:
        model, named = self.model, self.model.named(params)
        found = log_likelihood(model, named, self.rows) - model.penalty(named)
        found += model.log_reference_density(named)
        return jnp.where(model.is_interior(named, self.rows), found, -jnp.inf)


@kernel_input
class _InterceptAt(_LogLikelihood):
    """With no failure. The first parameter comes as the log of all the units' cumulative hazard."""

    def __call__(self, params: Array) -> Array:
        def excess(intercept: Array) -> Array:
            named = self.model.named(jnp.concatenate([intercept[None], params[1:]]))
            return jnp.subtract(params[0], log(-log_likelihood(self.model, named, self.rows)))

        intercept, found = roots.search(roots.with_slope(excess), jnp.zeros(()))
        return jnp.where(found, intercept, jnp.nan)


def work_of_draw(problem: Problem) -> float:
    """With its share of the pilot rounds, as when there are few draws."""
    n_rows = row_bucket(problem.data.count.size)
    return 500 + _WORK_PER_ROW * n_rows * problem.model.effort * 2


def count_of_draws(wanted: float) -> int:
    """Sobol points come in powers of two."""
    return 1 << int(math.log2(min(max(wanted, FEWEST_DRAWS), MOST_DRAWS)))


def work_of_draws(problem: Problem, count: int) -> float:
    return work_of_draw(problem) * (count + MOST_ROUNDS / 2 * min(count, PILOT_SIZE))


def on_sampling(draws: Draws) -> list[Caution]:
    if (size := effective_size(draws.weights)) > _FEWEST_EFFECTIVE:
        return []
    message = (
        f"The data leave this model so open that only about {size:.0f} of its draws count, so the "
        "limits are rough. Raise n_resamples, or use a simpler model."
    )
    return [Caution("few_effective_draws", message)]


@dataclass(frozen=True)
class _Coordinates:
    """In which the posterior is nearly a standard normal law.

    Each tau is logged. The other parameters first lose their regression on the taus, since the
    ridge of a heavily censored likelihood is straight in tau and not in its log.
    """

    peak: Floats
    free: np.ndarray
    is_tau: np.ndarray  # among the free
    covariance: Floats  # likewise

    @cached_property
    def _shear_and_factor(self) -> tuple[Floats, Floats]:
        taus, others = np.flatnonzero(self.is_tau), np.flatnonzero(~self.is_tau)
        shear = np.zeros_like(self.covariance)
        shear[np.ix_(others, taus)] = np.linalg.solve(
            self.covariance[np.ix_(taus, taus)], self.covariance[np.ix_(taus, others)]
        ).T
        inverse = np.diag(1 / np.where(self.is_tau, self.peak[self.free], 1)) - shear
        variances, axes = np.linalg.eigh(inverse @ self.covariance @ inverse.T)
        return shear, axes * np.sqrt(np.abs(variances))

    def params(self, points: Floats) -> Floats:
        (shear, factor), peak = self._shear_and_factor, self.peak[self.free, None]
        moves = np.einsum("ij,jn->in", factor, points)
        moves[self.is_tau] = peak[self.is_tau] * np.expm1(moves[self.is_tau].clip(-30, 30))
        found = np.repeat(self.peak[:, None], points.shape[1], axis=1)
        found[self.free] += moves + np.einsum("ij,jn->in", shear, moves)
        return found


@dataclass(frozen=True)
class _Posterior:
    problem: Problem
    pause: Callable[[], None]

    def _at_each(self, kind: type[_LogLikelihood], params: Floats) -> Floats:
        problem = self.problem
        function = kind(problem.model, trimmed(problem.rows))
        return at_draws(function, params, problem.data.count.size, self.pause)

    @cached_property
    def _coordinates(self) -> _Coordinates:
        problem = self.problem
        best, free = problem.maximum_or_refusal("observations"), problem.free
        information = best.curvature[np.ix_(free, free)]
        size = np.sqrt(np.abs(np.diag(information)) + 1e-12)
        heights, axes = np.linalg.eigh(information / np.outer(size, size))
        covariance = (axes / np.abs(heights).clip(1e-14)) @ axes.T / np.outer(size, size)
        is_tau = np.isin(np.flatnonzero(free), problem.model.precisions)
        return _Coordinates(best.params, free, is_tau, covariance)

    def _log_reference_prior(self, params: Floats) -> Floats:
        """Flat in the log of sigma, and in the log cumulative hazard in the midst of the failures.

        Limits that rest on it err about as often as they state (`make coverage`). A likelihood
        that is not concave may level off, so there the prior has a Cauchy law's tails.
        """
        model, peak = self.problem.model, self._coordinates.peak[:, None]
        away = (params - peak) / np.maximum(np.abs(peak), 1)
        away[model.precisions] = np.log(params[model.precisions] / peak[model.precisions])
        found = np.zeros(params.shape[1])
        if line := model.line:
            log_sf = line.log_sf(z := -params[0].clip(-8, 25))  # past that, its digits are lost
            found += line.log_pdf(z) - log_sf - np.log(-log_sf)
        if not model.is_concave:
            found -= np.log1p((away / _TAIL_WIDTH) ** 2).sum(axis=0)
        is_inside = (np.abs(away[model.precisions]) < _REACH).all(axis=0)
        return np.where(is_inside & (params[model.roots] >= 0).all(axis=0), found, -np.inf)

    def _log_prior(self, params: Floats) -> Floats:
        """Against the coefficients and the logs of the taus."""
        problem = self.problem
        if (prior := problem.normal_prior) is None:
            return self._log_reference_prior(params)
        # It is stated for each coefficient over tau.
        n_coefficients = problem.free[: len(prior.means) - 1].sum()
        stretch = n_coefficients * np.log(params[problem.model.precisions]).sum(axis=0)
        return np.asarray(-prior.penalty(params) - stretch)

    def _log_density(self, points: Floats) -> Floats:
        params = self._coordinates.params(points)
        with np.errstate(all="ignore"):
            return self._at_each(_LogLikelihood, params) + self._log_prior(params)

    def with_failures(self, count: int, seed: int) -> Draws:
        size = int(self.problem.free.sum())
        points, weights = weighted_draws(self._log_density, size, count, seed)
        return Draws(self._coordinates.params(points), weights)

    def with_no_failure(self, count: int, seed: int) -> Draws:
        """The others keep their prior, and twice the total cumulative hazard is chi-square."""
        prior, size = self.problem.normal_prior, self.problem.free.size
        uniforms = sobol_points(size, count, seed)
        natural = np.zeros_like(uniforms)
        if prior:
            means, inverse_sds = (np.asarray(each) for each in (prior.means, prior.inverse_sds))
            for index in np.flatnonzero(inverse_sds):
                deviates = scipy.special.ndtri(uniforms[index])
                natural[index] = means[index] + deviates / inverse_sds[index]
        params = np.vstack([natural[:-1] * np.exp(natural[-1]), np.exp(natural[-1])])
        params[0] = np.log(-np.log(uniforms[0]))
        params[0] = self._at_each(_InterceptAt, params)
        if (found := np.isfinite(params[0])).mean() < 0.999:
            cause = "no unit failed, and under some of what it allows no life can be ruled out"
            raise InputError("no_estimate", "prior", cause, "Narrow it, or test for longer")
        return Draws(np.nan_to_num(params), found / found.sum())


def posterior_draws(problem: Problem, count: int, seed: int, pause: Callable[[], None]) -> Draws:
    """The last ones are kept with the problem, since a report asks for them several times."""
    kept = vars(problem).get("_draws")
    if kept is None or kept[0] != (count, seed):
        posterior = _Posterior(problem, pause)
        sample = posterior.with_failures if problem.n_informative else posterior.with_no_failure
        kept = vars(problem)["_draws"] = (count, seed), sample(count, seed)
    found: Draws = kept[1]
    return found
