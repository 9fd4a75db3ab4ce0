"""A prior in a regression's own coordinates, and the peak of the posterior if it has one."""

import math

import numpy as np

from jaxcore.errors import InputError
from jaxcore.inference.newton import Maximum
from jaxcore.inference.prior import Prior
from jaxcore.inference.restricted import Restriction
from jaxcore.inference.stress_design import StressDesign
from jaxcore.models.with_prior import NormalPrior

_WIDEST = 300.0  # a coordinate that is known no better than this, over its size, has run away


def normal_prior_of(prior: Prior, problem: StressDesign) -> NormalPrior:
    means, inverse_sds = np.zeros((2, problem.free.size))
    pairs = zip(prior._slopes(problem.held_slopes.size), problem.stress_scaling[1], strict=True)
    for index, (slope, spread) in enumerate(pairs, 1):
        if slope:
            means[index] = slope.mean * spread / problem.scale
            inverse_sds[index] = problem.scale / (slope.sd * spread)
    if log_sigma := prior._log_sigma(problem.law):
        means[-1], inverse_sds[-1] = math.log(problem.scale) - log_sigma.mean, 1 / log_sigma.sd
    return NormalPrior(means, inverse_sds)


def flat_in(problem: StressDesign) -> np.ndarray:
    """Which parameters are fitted with no prior."""
    prior = problem.normal_prior
    return problem.free & (np.asarray(prior.inverse_sds) == 0) if prior else problem.free


def _spread_is_open(problem: StressDesign) -> bool:
    """With flat priors, each coefficient uses up a failure, and the spread takes one more."""
    flat, data = flat_in(problem), problem.data
    return bool(flat[-1] and data.count[data.failed & (data.lower > 0)].sum() < flat.sum())


def posterior_peak(problem: StressDesign) -> Maximum | None:
    """The search starts from the best fit at the prior's medians."""
    prior, free = problem.normal_prior, problem.free
    assert prior
    if _spread_is_open(problem) or not problem.data.n_failures:
        return None
    means, held = np.asarray(prior.means), np.flatnonzero(prior.inverse_sds[:-1])
    start = np.append(means[:-1], 1.0) * math.exp(means[-1])
    start[0] = np.abs(start[1:]).sum()  # so that no row is very unlikely
    limit = Restriction.none(free)
    limit.basis[held], limit.free[held] = 0, False
    limit.basis[held, -1], limit.free[-1] = means[held], flat_in(problem)[-1]
    best = problem.solve(problem.solve(start, limit).params)
    if not (best.converged and problem.admits(best.params)):
        return None
    size = np.maximum(np.abs(best.params), 1)
    relative = (best.curvature * np.outer(size, size))[np.ix_(free, free)]
    return best if np.linalg.eigvalsh(relative).min() > _WIDEST**-2 else None


def no_posterior(problem: StressDesign, field: str) -> InputError:
    flat = flat_in(problem)
    names = [problem.law.spreads[0]] if flat[-1] else []
    names += ["slopes"] * bool(flat[problem.slopes].any())
    if not names:
        cause = "these data fit no life, under any value that the prior allows"
        return InputError("no_estimate", field, cause, "Check the data, and the prior's ranges")
    lacking = " and the ".join(names)
    cause = f"the prior says nothing of the {lacking}, and the failures are too few to show that"
    return InputError("no_estimate", field, cause, f"Give the prior a range for the {lacking}")
