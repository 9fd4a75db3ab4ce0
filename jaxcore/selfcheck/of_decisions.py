"""Checks of the kernels for posteriors, forecasts, and the chance that a test passes."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from jaxcore.data.observations import Observations
from jaxcore.fitting.fit import fit_life
from jaxcore.forecasting.forecast import forecast_failures
from jaxcore.inference.prior import Prior
from jaxcore.planning.demonstration import Requirement
from jaxcore.planning.report import Level
from jaxcore.planning.setting import PlanningValues, Setting
from jaxcore.qualification.assurance import plan_assurance
from jaxcore.qualification.interim import interim_outlook
from jaxcore.selfcheck.check import Check, Comparison, Simulated, answer, close, within_error
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress

_COUNT = 2000
_TIMES = np.array([0.2, 0.5, 0.6, 0.9])
_FIELD = Observations.of_times([*_TIMES, 1], [1, 1, 1, 1, 0], [1, 1, 1, 1, 26])


def _posterior(run: Run) -> Iterator[Comparison]:
    """Given the shape, the Weibull rate has a gamma law, so one integral is enough."""
    fit = answer(run, fit_life, _FIELD, prior=Prior(shape=(1, 4)), quantiles=[], times=[1])
    logs = np.log(2) * (1 + np.linspace(-6, 6, 601) / special.ndtri(0.975))
    shapes, prior = np.exp(logs), stats.norm.logpdf(np.linspace(-6, 6, 601))
    exposures = 26 + (_TIMES[:, None] ** shapes).sum(axis=0)
    heights = prior + 3 * logs + shapes * np.log(_TIMES).sum() - 4 * np.log(exposures)
    for limit, share in ((fit.reliability[0].estimate, 0.5), (fit.reliability[0].upper, 0.025)):
        below = special.gammainc(4, -math.log(limit or 1) * exposures)
        yield close(special.softmax(heights) @ below, share, 5e-3)


def _forecast(run: Run) -> Iterator[Comparison]:
    """With no failure, the rate of a constant hazard has an exponential law."""
    fleet = Observations.of_times([1.0], [0], [10**6])
    found = answer(run, forecast_failures, fleet, "exponential", horizons=[100], sides="upper")
    yield close(found.forecast[0].upper, stats.nbinom.ppf(0.95, 1, 1 / 101), 0.01)


def _assurance(run: Run) -> Iterator[Comparison]:
    """A life that only just meets the requirement passes as often as the confidence allows."""
    guesses = PlanningValues("exponential", p_use=0.6, p_high=0.99)
    planned = Setting(guesses, Stress("linear", 0), 1, 1.0), [Level(0, 30)], Requirement(0.4, 1)
    found = answer(run, plan_assurance, *planned, looks=[0.5], n_resamples=_COUNT)
    yield within_error(found.probability, found.probability_se, Simulated(0.05))


def _outlook(run: Run) -> Iterator[Comparison]:
    """Once every unit has failed, the bound is the chi-square one."""
    needed, rng = Requirement(math.exp(-1), 5), np.random.default_rng(0)
    asked = {"requirement": needed, "end_times": [1e5], "n_resamples": _COUNT}
    (found,) = answer(run, interim_outlook, _FIELD, "exponential", **asked).outlook  # type: ignore[arg-type]
    so_far = _TIMES.sum() + 26
    totals = so_far + rng.gamma(26, size=10**5) * so_far / rng.gamma(4, size=10**5)
    expected = Simulated(float(np.mean(totals > 5 * special.gammaincinv(30, 0.95))), 0.002)
    yield within_error(found.probability, found.probability_se, expected)


CHECKS = [
    Check("A posterior", "NumPy's integral", _posterior),
    Check("A forecast with no failure", "the negative binomial law", _forecast),
    Check("The chance of passing, with looks", "a theorem", _assurance),
    Check("The outlook of a running test", "NumPy's simulation", _outlook),
]
