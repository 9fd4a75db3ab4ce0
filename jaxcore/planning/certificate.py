"""The general equivalence theorem's lower bound on a plan's efficiency (Whittle, 1973)."""

import numpy as np
import scipy

from jaxcore.planning.information import level_information
from jaxcore.planning.search import Optimum
from jaxcore.planning.setting import target

_GRID = np.linspace(0, 1, 250)


def efficiency_bound(optimum: Optimum) -> float:
    """No continuously watched plan, with any levels, has less than this share of the variance."""
    setting = optimum.problem.setting
    model, stress = setting._standard, np.concatenate([_GRID, optimum.stress])
    units = level_information(model.law.error, model.ends(stress), [None] * stress.size)
    intercept, slope, scale = optimum.factors.solve(target(setting), model.law.has_sigma)

    def steepest(tilt: float) -> float:
        location = intercept + tilt * stress
        gains = location**2 * units.location + 2 * location * scale * units.cross
        return float((gains + scale**2 * units.scale).max())

    best = steepest(slope)
    if not optimum.stress[optimum.shares > 0].any():  # singular, so any slope gives a bound
        reach = 10 * (abs(intercept) + abs(scale) * (1 + abs(model.use_end) + model.rise))
        found = scipy.optimize.minimize_scalar(
            steepest, bounds=(-reach, reach), method="bounded", options={"xatol": 1e-12 * reach}
        )
        best = min(best, float(found.fun))
    return min(1.0, float(optimum.variance()) / best)
