"""Checks of the kernels that fit models, bound their quantities and test them."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import stats

from jaxcore._backend.arrays import Floats
from jaxcore.data.missions import Phase
from jaxcore.data.observations import Observations
from jaxcore.data.profiles import StressProfile
from jaxcore.errors import InputError
from jaxcore.fitting.fit import fit_life
from jaxcore.fitting.results import LifeFit
from jaxcore.goodness.model_check import ModelCheck
from jaxcore.inference.intervals import Interval
from jaxcore.inference.known import Fixed
from jaxcore.selfcheck import oracles, recorded
from jaxcore.selfcheck.check import Check, Comparison, Simulated, answer, close, within_error
from jaxcore.selfcheck.oracles import weibull_log_likelihood
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress

_COUNT = 2000
_LINEAR = [Stress("linear", 0)]
# Simulated lives, from a Weibull law of shape 2.2 and scale 100, after a threshold of 80.
_LIVES = np.array([
    98.0, 109, 116, 121, 127, 133, 138, 141, 147, 151, 156, 160, 166, 169, 175, 181, 186, 194, 201,
    209, 218, 232, 249, 281,
])  # fmt: skip
_THIRDS = np.arange(_LIVES.size) % 3
# The same lives, shortened by three levels of stress and stopped at 120.
_LEVELS = 1.0 + _THIRDS
_SHORTENED = (_LIVES - 80) * np.array([1.6, 1.25, 0.6])[_THIRDS]
_LOWER, _UPPER = np.minimum(_SHORTENED, 120), np.where(_SHORTENED < 120, _SHORTENED, np.inf)
_ENTRIES = 60.0 * (_THIRDS == 0)
_STEP = 150.0


def _bounded(run: Run, rows: Any, law: str = "weibull", **options: Any) -> LifeFit:
    asked: dict[str, Any] = {"interval_method": "simulated", "n_resamples": _COUNT} | options
    return answer(run, fit_life, rows, law, quantiles=[0.1], sides="lower", **asked)


def _lower_limit(found: Interval | None, expected: Simulated) -> Comparison:
    assert found is not None
    return within_error(found.lower, found.lower_se, expected)


def _regression(lower: Floats, upper: Floats, params: Floats) -> float:
    return weibull_log_likelihood(params[0] + params[1] * _LEVELS, params[2], lower, upper)


@cache
def _of_intervals(held_slope: float | None) -> tuple[Floats, Floats, float]:
    """Rows of every kind of censoring, and their greatest log-likelihood."""
    is_timed = (_THIRDS == 2) | (np.inf == _UPPER)
    lower = np.where(is_timed, _LOWER, 40 * np.floor(_LOWER / 40))
    upper = np.where(is_timed, _UPPER, lower + 40)
    if held_slope is None:
        return lower, upper, oracles.greatest(partial(_regression, lower, upper), [5.5, -0.5, 2])

    def held(params: Floats) -> float:
        return _regression(lower, upper, np.insert(params, 1, held_slope))

    return lower, upper, oracles.greatest(held, [5, 2])


def _maximum_and_profile(run: Run) -> Iterator[Comparison]:
    lower, upper, best = _of_intervals(None)
    rows = Observations.of(lower, upper, stress=_LEVELS)
    fit = _bounded(run, rows, stresses=_LINEAR, interval_method="likelihood_ratio", n_resamples=0)
    yield close(fit.log_likelihood, best)
    drop = best - _of_intervals(fit.slopes[0].lower)[2]
    yield close(drop, stats.norm.ppf(0.95) ** 2 / 2, 1e-4)


def _no_estimate(run: Run) -> Iterator[Comparison]:
    """Failures at the highest level alone let the slope grow without end."""
    stresses = np.column_stack([_LEVELS, np.arange(_LIVES.size) % 2])
    rows = Observations.of(_LOWER, np.where(_THIRDS == 2, _UPPER, np.inf), stress=stresses)
    try:
        answer(run, fit_life, rows, stresses=_LINEAR * 2, n_resamples=0)
    except InputError as refusal:
        yield close(refusal.code == "no_estimate", True)


def _tolerance_bound(run: Run) -> Iterator[Comparison]:
    n = _LIVES.size
    factor = stats.nct.ppf(0.95, n - 1, stats.norm.ppf(0.9) * math.sqrt(n)) / math.sqrt(n)
    exact = Simulated(float(_LIVES.mean() - factor * _LIVES.std(ddof=1)))
    yield _lower_limit(_bounded(run, _LIVES, "normal").quantiles[0], exact)


def _model_check(run: Run) -> Iterator[Comparison]:
    rows, check = Observations.of(_LOWER, _UPPER, stress=_LEVELS), ModelCheck(n_resamples=_COUNT)
    fit = _bounded(run, rows, stresses=_LINEAR, model_check=check)
    assert fit.model_check is not None
    yield _lower_limit(fit.quantiles[0], recorded.RECORDED["Accelerated bound"])
    for name, test in (("Model check", fit.model_check.verdict), ("Line", fit.life_stress_line)):
        assert test is not None
        yield within_error(test.p_value, test.p_value_se, recorded.RECORDED[name])


def _mission(run: Run) -> Iterator[Comparison]:
    """Phases that all but coincide take the mission's kernels, and must give the life at use."""
    rows, stresses = Observations.of(_LOWER, _UPPER, stress=_LEVELS), [Stress("linear")]
    near, apart = ([Phase(-gap, 0.5), Phase(gap, 0.5)] for gap in (1e-6, 1.0))
    fit = _bounded(run, rows, stresses=stresses, mission=near)
    yield _lower_limit(fit.quantiles[0], recorded.RECORDED["Accelerated bound"])
    spread = answer(run, fit_life, rows, "weibull", stresses, mission=apart, n_resamples=0)
    shorter = math.cosh(fit.slopes[0].estimate or 0)
    yield close(spread.quantiles[0].estimate, (fit.quantiles[0].estimate or 0) / shorter)


def _inspected_with_withdrawals(run: Run) -> Iterator[Comparison]:
    times, counts = [0, 10, 10, 20, 30, 30, 40, 50], [3, 6, 4, 8, 5, 3, 4, 7]
    upper = [10, 20, np.inf, 30, 40, np.inf, 50, np.inf]
    fit = _bounded(run, Observations.of(times, upper, counts))
    yield _lower_limit(fit.quantiles[0], recorded.RECORDED["Inspected bound"])


def _late(params: Floats) -> float:
    return weibull_log_likelihood(params[0], params[1], _LIVES, _LIVES, _ENTRIES)


def _after_threshold(params: Floats) -> float:
    return weibull_log_likelihood(params[0], params[1], _LIVES - params[2], _LIVES - params[2])


def _stepped(params: Floats) -> float:
    """Under cumulative exposure, at a stress of 1 and then of 2, with a known shape of 3."""
    rates = np.exp(-params[0] - params[1] * np.array([1, 2]))
    ages = rates @ [np.minimum(_LIVES, _STEP), np.maximum(_LIVES - _STEP, 0)]
    return weibull_log_likelihood(0, 3, ages, ages) + float(
        np.log(rates[1 * (_LIVES > _STEP)]).sum()
    )


@cache
def _greatest(function: Callable[[Floats], float], *start: float) -> float:
    return oracles.greatest(function, list(start))


def _wider(name: str, run: Run, best: float, columns: Any, **options: Any) -> Iterator[Comparison]:
    fit = _bounded(run, Observations.of(_LIVES, _LIVES, **columns), **options)
    yield close(fit.log_likelihood, best)
    yield _lower_limit(fit.quantiles[0], recorded.RECORDED[name])


def _late_entry(run: Run) -> Iterator[Comparison]:
    return _wider("Late entry", run, _greatest(_late, 5, 4), {"entry": _ENTRIES})


def _threshold(run: Run) -> Iterator[Comparison]:
    return _wider("Threshold", run, _greatest(_after_threshold, 4.6, 2, 80), {}, threshold=True)


def _stress_profile(run: Run) -> Iterator[Comparison]:
    model = {"stresses": _LINEAR, "profiles": [StressProfile([0, _STEP], [1, 2])]}
    best, columns = _greatest(_stepped, 5, -0.2), {"profile": [0] * _LIVES.size}
    return _wider("Stress profile", run, best, columns, fixed=Fixed(shape=3), **model)


def _of_first_mode(params: Floats) -> float:
    upper = np.where(_THIRDS == 0, _LIVES, np.inf)
    return weibull_log_likelihood(params[0], params[1], _LIVES, upper)


def _modes(run: Run) -> Iterator[Comparison]:
    rows = Observations.of(_LIVES, _LIVES, mode=np.where(_THIRDS == 0, "a", "b").tolist())
    found = _bounded(run, rows, by_mode=True).by_mode
    assert found is not None
    yield close(found.modes["a"].log_likelihood, _greatest(_of_first_mode, 5.5, 3))
    yield _lower_limit(found.quantiles[0], recorded.RECORDED["Modes"])


def _groups(run: Run) -> Iterator[Comparison]:
    rows = Observations.of(_LIVES, _LIVES, group=np.where(_THIRDS == 0, "a", "b").tolist())
    found = _bounded(run, rows, "exponential", by_group=True).by_group
    assert found is not None
    first, second = _LIVES[_THIRDS == 0], _LIVES[_THIRDS > 0]
    ratio = second.mean() / first.mean() / stats.f.ppf(0.95, 2 * second.size, 2 * first.size)
    yield _lower_limit(found.ratios["b"][0], Simulated(float(ratio)))


def _gamma(run: Run) -> Iterator[Comparison]:
    rows = Observations.of_times(np.minimum(_LIVES, 200), _LIVES < 200)
    fit = answer(run, fit_life, rows, "generalized_gamma", quantiles=[0.1], times=[150])
    law = fit.to_scipy()
    survivors = (_LIVES >= 200).sum() * law.logsf(200)
    yield close(fit.log_likelihood, law.logpdf(_LIVES[_LIVES < 200]).sum() + survivors)
    yield close(fit.quantiles[0].estimate, law.ppf(0.1))
    yield close(fit.reliability[0].estimate, law.sf(150))
    # Plots draw their curves by these.
    problem, time = fit._source.problem, np.array([150.0])
    life, params = problem.life, problem.maximum.params
    yield close(life.cumulative_hazards(params, time)[0], -law.logsf(150))
    yield close(life.log_hazards(params, time)[0], law.logpdf(150) - law.logsf(150))
    yield close(life.quantiles(params, np.array([0.5]))[0], math.log(law.median()))


def _rank_regression(run: Run) -> Iterator[Comparison]:
    fit = _bounded(run, _LIVES, estimator="rank_regression")
    z = np.log(-np.log1p(-(np.arange(_LIVES.size) + 0.7) / (_LIVES.size + 0.4)))
    sigma, mu = np.polyfit(z, np.log(_LIVES), 1)
    slopes, intercepts = np.polyfit(z, np.log(np.sort(oracles.exponentials(_LIVES.size))).T, 1)
    (life,) = fit.quantiles
    yield close(life.estimate, math.exp(mu + sigma * (tenth := math.log(-math.log(0.9)))))
    lives = np.exp(mu + sigma * (tenth - intercepts) / slopes)
    missed = oracles.share(lives < (life.lower or 0))
    yield within_error(0.05, math.sqrt(0.05 * 0.95 / _COUNT), missed)


_BOTH = f"SciPy; {recorded.ORACLE}"
CHECKS = [
    Check("A fit under all censoring, and its profile", "SciPy", _maximum_and_profile, True),
    Check("Data with no estimate", "Hamada and Tse's condition", _no_estimate),
    Check("An exact simulated bound", "the noncentral t law", _tolerance_bound),
    Check("An accelerated test's bound and checks", recorded.ORACLE, _model_check),
    Check(
        "A bound from inspections with withdrawals", recorded.ORACLE, _inspected_with_withdrawals
    ),
    Check("Life under a mission", f"its formula; {recorded.ORACLE}", _mission),
    Check("Late entry", _BOTH, _late_entry),
    Check("A threshold", _BOTH, _threshold),
    Check("A stress profile", _BOTH, _stress_profile),
    Check("Failure modes", _BOTH, _modes),
    Check("The gamma family", "SciPy", _gamma),
    Check("The ratio of two groups' lives", "the F law", _groups),
    Check("Rank regression and its bound", "NumPy", _rank_regression),
]
