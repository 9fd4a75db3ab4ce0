"""The general equivalence theorem's lower bound on a plan's efficiency (Whittle, 1973)."""

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats
from jaxcore.planning.constant_stress.search import Optimum
from jaxcore.planning.continuous_inspection import watched_information
from jaxcore.planning.information import Information, information_matrix
from jaxcore.planning.setting import Setting, target

_GRID = np.linspace(0, 1, 250)


def _greatest_gain(weights: np.ndarray, units: Information, x: Floats) -> float:
    """Over rival levels, each a column of `x`. Sigma is last in `weights`, if it is there."""
    gains = (weights[: len(x), : len(x)] @ x * x).sum(axis=0) * units.location
    if len(weights) > len(x):
        gains += 2 * (weights[-1, :-1] @ x) * units.cross + weights[-1, -1] * units.scale
    return float(gains.max())


def matrix_bound(setting: Setting, own: Floats, units: Information, x: Floats) -> float:
    """For a plan whose information is `own`. Each rival level is a column of `x`."""
    inverse, has_sigma = np.linalg.inv(own), setting._standard.law.has_sigma
    weights, reached = inverse, float(len(own))
    if setting.criterion != "determinant":
        direction = inverse[0] + has_sigma * target(setting)[2] * inverse[-1]
        weights, reached = np.outer(direction, direction), float(direction @ own @ direction)
    return min(1.0, reached / _greatest_gain(weights, units, x))


def efficiency_bound(optimum: Optimum) -> float:
    """No continuously watched plan, with any levels, has less than this share of the variance."""
    setting = optimum.problem.setting
    model, stress = setting._standard, np.concatenate([_GRID, optimum.stress])
    units = watched_information(model.law.error, model.ends(stress))
    x = np.array([np.ones_like(stress), stress])
    if setting.criterion == "determinant":
        size = 2 + model.law.has_sigma
        own = information_matrix(optimum.units, optimum.stress, optimum.shares)[:size, :size]
        return matrix_bound(setting, own, units, x)
    intercept, slope, scale = optimum.factors.solve(target(setting), model.law.has_sigma)

    def steepest(tilt: float) -> float:
        direction = np.array([intercept, tilt, scale])
        return _greatest_gain(np.outer(direction, direction), units, x)

    best = steepest(slope)
    if not optimum.stress[optimum.shares > 0].any():  # singular, so any slope gives a bound
        reach = 10 * (abs(intercept) + abs(scale) * (1 + abs(model.use_end) + model.rise))
        found = scipy.optimize.minimize_scalar(
            steepest, bounds=(-reach, reach), method="bounded", options={"xatol": 1e-12 * reach}
        )
        best = min(best, float(found.fun))
    return min(1.0, float(optimum.variance()) / best)
