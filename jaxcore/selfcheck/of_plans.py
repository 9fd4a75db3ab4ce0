"""Checks of the kernels that search for plans and rehearse them."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

from jaxcore.planning.constant_stress.optimize import optimize_plan
from jaxcore.planning.constant_stress.request import PlanRequest
from jaxcore.planning.inspections import Inspections
from jaxcore.planning.progressive.plan import plan_progressive
from jaxcore.planning.rehearsal import simulate_plan
from jaxcore.planning.report import Level
from jaxcore.planning.setting import PlanningValues, Setting
from jaxcore.planning.step_stress.plan import plan_step_stress
from jaxcore.planning.two_stress.plan import plan_two_stress
from jaxcore.planning.two_stress.region import StressRange, TwoStressSetting, TwoStressValues
from jaxcore.selfcheck import oracles, recorded
from jaxcore.selfcheck.check import Check, Comparison, answer, close, within_error
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress

_LINEAR = Stress("linear", 0)


def _setting(p_use: float, p_high: float, quantile: float) -> Setting:
    values = PlanningValues("lognormal", sigma=1, p_use=p_use, p_high=p_high)
    return Setting(values, _LINEAR, 1, 1, quantile)


def _optimum(run: Run) -> Iterator[Comparison]:
    inspections = Inspections("equal_probability", 3)
    request = PlanRequest(_setting(0.001, 0.9, 0.01), 50, "optimum", inspections)
    yield close(answer(run, optimize_plan, request).standardized_variance, 13.097, 1e-4)


def _optimal_inspections(run: Run) -> Iterator[Comparison]:
    request = PlanRequest(_setting(0.0001, 0.9, 0.01), 10_000, "optimum", Inspections("optimal", 3))
    yield close(answer(run, optimize_plan, request).standardized_variance, 18.6986, 1e-4)


def _rehearsal(run: Run) -> Iterator[Comparison]:
    levels = [Level(0.4, 80, [0.6, 0.8, 1]), Level(1, 20, [0.16, 0.36, 1])]
    found = answer(run, simulate_plan, _setting(0.001, 0.9, 0.01), levels, n_resamples=10_000)
    bias, se = found.bias["log_quantile"], found.bias_se["log_quantile"]
    yield within_error(bias, se, recorded.RECORDED["Rehearsal"])


def _two_stresses(run: Run) -> Iterator[Comparison]:
    slopes = [-3.0, -2.0]
    values = TwoStressValues("lognormal", slopes, 0.9, sigma=1)
    setting = TwoStressSetting(values, [StressRange(_LINEAR, 1, 0.2)] * 2, 1, quantile=0.1)
    plan = answer(run, plan_two_stress, setting, 10_000)
    x, shares = np.array([e.stress for e in plan.levels]), np.array([e.share for e in plan.levels])
    ends = stats.norm.ppf(0.9) + (1 - x) @ slopes
    expected = oracles.lognormal_plan_variance(x, ends, shares, 0.1)
    yield close(plan.standardized_variance, expected, 1e-4)


def _step_stress(run: Run) -> Iterator[Comparison]:
    """With exponential life and no survivor, v₀ is the square of (high + low) / (high - low)."""
    values = PlanningValues("exponential", slope=-2.0, p_use=-math.expm1(-1))
    plan = answer(run, plan_step_stress, Setting(values, _LINEAR, 2.5, 1), 100, low=1.5)
    yield close(plan.standardized_variance, 16, 1e-4)


def _progressive(run: Run) -> Iterator[Comparison]:
    """With a Weibull shape of 1, the spacings between failures are exponential."""
    plan = answer(run, plan_progressive, 10, 5, shape=1, scale=1)
    at_risk = np.cumsum(1 + np.array(plan.removals)[::-1])
    yield close(plan.expected_duration, (1 / at_risk).sum())


CHECKS = [
    Check("Seo and Chung's optimum plan", "their paper", _optimum, True),
    Check("A rehearsal's small-sample bias", recorded.ORACLE, _rehearsal, True),
    Check("A plan with optimal inspections", "Seo and Chung, recomputed", _optimal_inspections),
    Check("A plan with two stresses", "NumPy", _two_stresses),
    Check("A step-stress plan", "its closed form", _step_stress),
    Check("A progressive plan", "its closed form", _progressive),
]
