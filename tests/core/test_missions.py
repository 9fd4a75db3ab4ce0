"""Life under a mission, in fits and in plans."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import jaxcore as core
from benchmarks.coverage import error_rates
from benchmarks.life_tests import MISSIONS
from jaxcore import Observations, Phase, Stress, fit_life
from tests.support import THOROUGH, share_se, within_errors

MILD, _, WIDE, CROSSED = MISSIONS.values()


def log_scale(mission, intercept, slopes):
    stress, shares = np.array([e.stress for e in mission]), [e.share for e in mission]
    return intercept - special.logsumexp(-stress @ np.atleast_1d(slopes), b=shares)


def held_fall(test, data, best, log_life):
    """Twice the fall in the log-likelihood with the 10% life held, from several starts."""

    def depth(free):
        *slopes, log_sigma = free
        sigma = np.exp(log_sigma)
        intercept = log_life - sigma * np.log(-np.log(0.9)) - log_scale(test.mission, 0, slopes)
        law = stats.weibull_min(1 / sigma, scale=np.exp(intercept + data.stress @ slopes))
        return -np.where(data.failed, law.logpdf(data.lower), law.logsf(data.lower)).sum()

    starts = ([slope] * len(test.stresses) + [-0.5] for slope in (-2, -0.5))
    return 2 * (best + min(optimize.minimize(depth, each).fun for each in starts))


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize("test", [MILD, WIDE, CROSSED])
def test_likelihood_ratio_limits_are_those_of_scipy(test):
    data = test.run(np.random.default_rng(0))
    asked = {"mission": test.mission, "interval_method": "likelihood_ratio", "n_resamples": 0}
    fit = fit_life(data, "weibull", test.stresses, quantiles=[0.1], **asked)
    slopes, life = [each.estimate for each in fit.slopes], fit.quantiles[0]
    scale = np.exp(log_scale(test.mission, fit.intercept.estimate, slopes))
    assert (fit.scale.estimate, fit.to_scipy().ppf(0.1)) == approx((scale, life.estimate))
    for limit in (life.lower, life.upper):
        fall = held_fall(test, data, fit.log_likelihood, np.log(limit))
        assert fall == approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    damage = [each.share * np.exp(-np.dot(each.stress, slopes)) for each in test.mission]
    assert [each.damage_share for each in fit.phases] == approx(damage / np.sum(damage))
    for level in fit.levels:
        own = np.exp(fit.intercept.estimate + np.dot(level.stress, slopes))
        assert level.acceleration_factor.estimate == approx(scale / own)


def test_known_slopes_make_a_mission_one_stress_with_exact_bounds():
    data, known = MILD.run(np.random.default_rng(0)), {"fixed": {"slopes": [-1.0]}}
    use = -log_scale(MILD.mission, 0, -1.0)
    ours = fit_life(data, "weibull", MILD.stresses, mission=MILD.mission, **known)
    plain = fit_life(data, "weibull", [Stress("linear", use)], **known)
    assert vars(ours.quantiles[0]) == approx(vars(plain.quantiles[0]))
    for row in ours.sensitivity[::4]:
        other = fit_life(
            data, "weibull", MILD.stresses, mission=MILD.mission, fixed={"slopes": [row.slope]}
        )
        assert row.estimate == approx(other.quantiles[0].estimate)


def _wider():
    rng, stress = np.random.default_rng(0), np.repeat([0.0, 0.5, 1.0], 20)
    times, labels = (0.5 + rng.weibull(2.5, 60)) * np.exp(-stress), ["a", "b"] * 30
    rows = Observations.of_times(times, stress=stress, mode=labels, group=labels)
    steps = [core.StressProfile([0, 0.3], [each, each + 0.5]) for each in (0, 0.5, 1)]
    return [
        (rows, {"by_mode": True}),
        (rows, {"threshold": True}),
        (rows, {"distribution": "birnbaum_saunders"}),
        (rows, {"by_group": True}),
        (Observations.of_times(times, profile=(2 * stress).astype(int)), {"profiles": steps}),
    ]


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize(("rows", "options"), _wider())
def test_a_mission_goes_with_every_model(rows, options):
    """Each part's time in use is its time at stress 0, over the mission's mean acceleration."""
    asked = options | {"quantiles": [0.1], "n_resamples": 0}
    ours = fit_life(rows, stresses=MILD.stresses, mission=MILD.mission, **asked)
    plain = fit_life(rows, stresses=[Stress("linear", 0)], **asked)

    def parts(fit):
        found = fit.by_mode.modes if fit.by_mode else fit.by_group.groups if fit.by_group else {}
        return list(found.values()) or [fit]

    for one, other in zip(parts(ours), parts(plain), strict=True):
        longer = np.exp(log_scale(MILD.mission, 0, other.slopes[0].estimate))
        assert one.quantiles[0].estimate == approx(other.quantiles[0].estimate * longer)
        assert one.mean_life.estimate == approx(other.mean_life.estimate * longer)
    if ours.by_mode:
        life = ours.by_mode.quantiles[0].estimate
        assert np.prod([each.to_scipy().sf(life) for each in parts(ours)]) == approx(0.9)
    if ours.by_group:
        first, second = (each.quantiles[0].estimate for each in parts(ours))
        assert ours.by_group.ratios["b"][0].estimate == approx(second / first)


@pytest.mark.thorough
@pytest.mark.parametrize("name", MISSIONS)
def test_simulated_bounds_under_a_mission_keep_their_confidence(name):
    (rates,), _, fitted = error_rates(MISSIONS[name], 2000 if THOROUGH else 100, ["simulated"])
    assert rates.tolist() == [within_errors(0.05, share_se(0.05, fitted))] * 2


def test_a_named_model_is_its_list_of_stresses():
    rng = np.random.default_rng(0)
    stress = np.repeat([[100, 2, 100], [160, 2, 100], [100, 24, 100], [100, 2, 125]], 6, axis=0)
    rows = Observations.of_times(
        rng.weibull(9, 24) * stress[:, 1] ** (1 / 3) / stress[:, 0] ** 1.9 / stress[:, 2],
        stress=stress,
    )
    given = [{"use": 50}, {"use": 1}, {"use": 75, "unit": "celsius"}]
    named = fit_life(rows, stresses=given, acceleration_model="norris_landzberg", n_resamples=0)
    spelt = [
        Stress("inverse_power", 50),
        Stress("inverse_power", 1),
        Stress("arrhenius", 75, "celsius"),
    ]
    plain = fit_life(rows, stresses=spelt, n_resamples=0)
    assert named.quantiles == plain.quantiles
    assert {e.code for e in plain.cautions} - {e.code for e in named.cautions} == {
        "life_rises_with_stress"
    }


GUESSES = core.PlanningValues("weibull", shape=2, slope=-1.0, p_high=0.9)
SETTING = core.Setting(GUESSES, Stress("linear"), 2.0, 100.0, mission=MILD.mission, time=50.0)
LEVELS = [core.Level(1.0, 600), core.Level(2.0, 300)]


def delta_method_se(mission, slopes, stress, counts, ends, sigma=0.5):
    """Of the log of the 10% Weibull life. Each column of `stress` has a slope."""
    information, z = 0, np.linspace(-30, 0, 30_001)
    for x, count, end in zip(stress, counts, ends, strict=True):
        at, (row, last) = z + end, (np.append(1, x), np.exp(end))
        scores = np.vstack([np.outer(row, np.expm1(at)), at * np.expm1(at) - 1])
        alive = np.append(row * last, end * last)
        failures = np.trapezoid(scores[:, None] * scores * np.exp(at - np.exp(at)), at)
        information += count * (failures + np.exp(-last) * np.outer(alive, alive)) / sigma**2
    by_slopes = optimize.approx_fprime(slopes, lambda b: log_scale(mission, 0, b), 1e-7)
    gradient = np.array([1, *by_slopes, np.log(-np.log(0.9))])
    return np.sqrt(gradient @ np.linalg.solve(information, gradient))


def one_stress_se(levels, slope=-1.0):
    stress = np.array([[each.stress] for each in levels])
    ends = np.log(-np.log(0.1)) + slope * (2 - stress[:, 0]) / 0.5
    return delta_method_se(MILD.mission, [slope], stress, [each.n_units for each in levels], ends)


def test_a_plans_precision_is_that_of_the_delta_method_and_of_its_rehearsal():
    rehearsed = core.simulate_plan(SETTING, LEVELS, n_resamples=2000)
    assert rehearsed.plan.log_quantile_se == approx(one_stress_se(LEVELS), rel=1e-5)
    se = one_stress_se(LEVELS)
    assert rehearsed.log_quantile_sd == within_errors(se, se / np.sqrt(4000))
    assert rehearsed.coverages["log_quantile"] == within_errors(0.95, share_se(0.95, 2000))


def test_the_chance_in_use_speaks_of_the_mission():
    hazard = -np.log(0.1) * np.exp(-2 * (log_scale(MILD.mission, 0, -1.0) + 2))
    p_use, expected = -np.expm1(-hazard), core.evaluate_plan(SETTING, LEVELS)
    for changes in ({"slope": None}, {"p_high": None}):
        setting = replace(SETTING, model=replace(GUESSES, p_use=p_use, **changes))
        found = core.evaluate_plan(setting, LEVELS)
        assert (found.log_quantile_se, found.reliability_se) == approx(
            (expected.log_quantile_se, expected.reliability_se)
        )
    # Reliability moves with z as its density does, and z with the log quantile that it stands at.
    at_time = hazard * 0.5**2
    own = core.evaluate_plan(replace(SETTING, quantile=-np.expm1(-at_time)), LEVELS)
    assert expected.reliability_se == approx(at_time * np.exp(-at_time) * own.log_quantile_se / 0.5)


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("robust", [None, core.Robustness({"slope": [-1.4, -0.6]})])
def test_another_slope_moves_the_damage_and_a_plans_loss_allows_for_that(robust):
    request = core.PlanRequest(SETTING, 100_000, "optimum", robust=robust)
    found = core.plan_sensitivity(request, [{"slope": -0.6}, {"slope": -1.4}])
    for row in found.results:
        expected = one_stress_se(found.plan.levels, row.values["slope"])
        assert row.log_quantile_se == approx(expected, rel=1e-5)
    if robust:  # the worst case is least where the two ends lose alike
        assert found.results[0].ratio == approx(found.results[1].ratio, rel=1e-2)


def test_two_stresses_with_an_interaction_under_a_mission():
    slopes, corners = [-1.0, -0.5, -0.1], [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]]
    guesses = core.TwoStressValues("weibull", slopes, 0.9, shape=2)
    ranges = [core.StressRange(Stress("linear"), 1.0, 0.0)] * 2
    setting = core.TwoStressSetting(guesses, ranges, 10, interaction=True, mission=CROSSED.mission)
    plan = core.plan_two_stress(setting, levels=[core.TwoStressLevel(e, 50) for e in corners])
    mission = [Phase([*e.stress, np.prod(e.stress)], e.share) for e in CROSSED.mission]
    stress = np.array([[a, b, a * b] for a, b in corners])
    ends = np.log(-np.log(0.1)) + (1 - stress) @ slopes / 0.5
    assert plan.log_quantile_se == approx(
        delta_method_se(mission, slopes, stress, [50] * 4, ends), rel=1e-5
    )
    gain = log_scale(mission, 0, slopes) - sum(slopes)
    assert plan.p_use == approx(-np.expm1(np.log(0.1) * np.exp(-gain / 0.5)))
