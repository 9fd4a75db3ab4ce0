"""A unit's information under continuous watch, on the host.

It depends on the end of the test alone, and smoothly enough for a table.
"""

from functools import cache

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore._backend.elementary import polynomial
from jaxcore.distributions import StandardDistribution
from jaxcore.planning.information import Factors, Information, of_failures, of_survivors
from jaxcore.planning.setting import Setting, target

_KNOTS, _LEAST_CHANCE = 4096, 1e-30
_MARGIN = 1e-3  # far more than the table's error


@cache
def _cubics(error: StandardDistribution) -> tuple[float, float, Floats]:
    """The first knot, their spacing, and the cubic through each four neighbours."""
    knots, step = np.linspace(error.ppf(_LEAST_CHANCE), error.upper_end, _KNOTS, retstep=True)
    cuts = knots[None]
    left = of_survivors(cuts, np.exp(error.log_pdf(cuts)), error.tails(cuts)[1])
    fours = np.lib.stride_tricks.sliding_window_view(np.add(of_failures(error, cuts), left), 4, 1)
    return (
        knots[0],
        float(step),
        np.einsum("pk,ijk->pij", np.linalg.inv(np.vander(range(4))), fours),
    )


def watched_information(error: StandardDistribution, ends: Floats) -> Information:
    first, step, cubics = _cubics(error)
    places = np.minimum(np.maximum(ends - first, 0) / step, _KNOTS - 1)
    starts = np.minimum(np.maximum(places - 1, 0), _KNOTS - 4).astype(np.intp)
    return Information(*polynomial(cubics.take(starts, axis=2)[::-1], places - starts))


def beats_use_alone(setting: Setting, variance: float) -> bool:
    """True only if every unit at use stress would have more variance, however it was inspected."""
    model, at_use = setting._standard, np.zeros(1)
    # A level's information on its location is below this, for every law.
    if variance * model.at_use * (3 + model.use_end**2) < 1:
        return True
    factors = Factors.of(
        watched_information(model.law.error, model.ends(at_use)), at_use, np.ones(1)
    )
    return bool(variance < (1 - _MARGIN) * factors.variance(target(setting), model.law.has_sigma))
