"""Curves of the share failed against time, for lives whose quantiles jump or never come."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats
from jaxcore.fitting.predictions import Predictions
from jaxcore.inference.intervals import SIDES
from jaxcore.inference.lives import Life
from jaxcore.inference.posterior_limits import PosteriorLimits

_POINTS = 160
N_KNOTS = 9  # limits are found at this many times, and joined smoothly
_NEARLY_ALL = 0.995
_LONGEST = 30.0  # times a typical life
_FAR = 40.0  # an open limit lies this many spreads away, which is off any plot
_HAZARD_DRAWS = 2000


class Curve(NamedTuple):
    """Something against `along`. There is no estimate if no unit failed, and it may hold NaN."""

    along: Floats
    estimate: Floats | None
    lower: Floats | None
    upper: Floats | None


def time_grid(life: Life, params: Floats, lowest: float, highest: float, seen: float) -> Floats:
    """Between two shares. If the second is never reached, until past the time that was `seen`."""
    top = life.share_that_fails(params) if life.model.may_never_fail else 1.0
    shares = np.array([min(lowest, top / 10), top / 2, min(highest, _NEARLY_ALL * top)])
    with np.errstate(over="ignore"):
        first, middle, last = life.time_transform.time(life.quantiles(params, shares.clip(1e-14)))
    if life.model.may_never_fail:  # its tail may be very long, or may level off early
        last = min(last, _LONGEST * max(seen, middle)) if math.isfinite(last) else _LONGEST * seen
        last = max(last, 2 * seen) if top < highest else last
    if life.time_transform.logged or life.has_onset:
        return np.geomspace(min(first, last / 2) if first > 0 else last / 1e3, last, _POINTS)
    return np.linspace(first, last, _POINTS)


def shares_failed(life: Life, params: Floats, times: Floats) -> Floats:
    return np.asarray(-np.expm1(-life.cumulative_hazards(params, times)))


def by_times(said: Predictions, times: Floats, reach: tuple[float, float], banded: bool) -> Curve:
    """Its band is of reliability at each time, turned into times at the shares in `reach`."""
    life, params, paper = said.life, said.inference.best.params, said.life.paper
    places = np.arange(times.size)

    def on_paper(shares: Floats) -> Floats:
        return np.asarray(paper.ppf(shares.clip(1e-15, 1 - 1e-15)))

    z = on_paper(shares_failed(life, params, times))
    knots = np.linspace(0, places[-1], N_KNOTS).astype(int)
    found = [said.reliability(each) for each in times[knots].tolist()] if banded else []
    curves = {"estimate": z}
    for sign, name in ((-1, "lower"), (1, "upper")):
        if banded and sign in SIDES[said.inference.sides]:
            gaps = on_paper(1 - np.array([getattr(each, name) for each in found], float)) - z[knots]
            if sign < 0:  # where none was found, a later time's bound holds
                later = np.fmin.accumulate((z[knots] + gaps)[::-1])[::-1] - z[knots]
                gaps = np.where(np.isfinite(gaps), gaps, later)
            gaps = np.where(np.isfinite(gaps), gaps, -sign * _FAR)
            curves[name] = z + scipy.interpolate.pchip_interpolate(knots, gaps, places)
    # A slight tilt keeps a level stretch from having one share at many times.
    curves = {k: np.maximum.accumulate(v) + 1e-6 * places for k, v in curves.items()}
    ends = on_paper(np.array(reach))
    along = np.unique(np.concatenate([ends, *curves.values()]).clip(*ends))
    estimate = np.interp(along, curves["estimate"], times, np.nan, np.nan)
    lower, upper = (
        np.interp(along, curves[name], times) if name in curves else None
        for name in ("lower", "upper")
    )
    return Curve(paper.cdf(along), estimate, lower, upper)


def posterior_hazard(posterior: PosteriorLimits, life: Life, times: Floats) -> Curve:
    """A lower bound on life goes with an upper bound on the hazard."""
    draws, risk = posterior.draws.evenly_weighted(_HAZARD_DRAWS, 0), posterior.risk
    with np.errstate(all="ignore"):
        logs = np.nan_to_num([life.log_hazards(each, times) for each in draws.T], nan=np.inf)
        middle, lower, upper = np.exp(np.quantile(logs, [0.5, risk, 1 - risk], axis=0))
    sides, has_failures = SIDES[posterior.sides], posterior.problem.n_informative
    return Curve(
        times,
        middle if has_failures else None,
        lower if has_failures and 1 in sides else None,
        upper if -1 in sides else None,
    )
