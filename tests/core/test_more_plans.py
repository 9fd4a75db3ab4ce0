"""Plans for few units, a budget, set points, two stresses, steps, withdrawals and demonstration."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import jaxcore as core
from jaxcore import Cost, InputError, PlanningValues, PlanRequest, Setting, Stress, optimize_plan
from jaxcore._backend.compilation import KERNELS
from tests.core.life_models import example
from tests.support import THOROUGH, within_errors

LINEAR = Stress("linear", 0)


def weibull(p_high=0.9, **aim):
    values = PlanningValues("weibull", shape=2, p_use=0.001, p_high=p_high)
    return Setting(values, LINEAR, 100, 1000, **aim)


def two_stresses(p_high=0.9, **aim):
    values = core.TwoStressValues("weibull", [-1.5, -1.0], p_high, shape=2)
    return core.TwoStressSetting(values, [core.StressRange(LINEAR, 1, 0.2)] * 2, 1000, **aim)


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize(("n_units", "p_high"), [(20, 0.9), (40, 0.6)])
def test_a_plan_for_few_units_more_than_halves_the_tests_with_no_estimate(n_units, p_high):
    request = PlanRequest(weibull(p_high), n_units, "optimum")
    assert any("optimize_for" in each.message for each in optimize_plan(request).cautions)
    plan = optimize_plan(replace(request, optimize_for="simulated", n_resamples=20_000))
    ours, usual = plan.simulated, plan.large_sample_plan_simulated
    assert 1 - usual.estimable_share == within_errors(
        0.067, usual.estimable_share_se, rounding=3e-3
    )
    assert 1 - ours.estimable_share < (1 - usual.estimable_share) / 2
    assert ours.precision_factor < (usual.precision_factor or np.inf)


def test_with_many_units_the_simulated_plan_is_the_usual_one():
    request = PlanRequest(weibull(), 2000, "optimum")
    plan = optimize_plan(replace(request, optimize_for="simulated", n_resamples=1000))
    assert plan.levels == optimize_plan(request).levels


def test_no_other_duration_buys_more_precision_for_a_budget():
    plan = optimize_plan(PlanRequest(weibull(), cost=Cost(20_000, 100, 12)))
    assert plan.cost == approx(100 * plan.n_units + 12 * plan.duration)
    assert plan.cost <= 20_000
    slope = np.log(np.log(0.999) / np.log(0.1)) / 2 / 100
    for duration in range(300, 1001, 100):
        p_use = 1 - 0.999 ** ((duration / 1000) ** 2)
        setting = Setting(
            PlanningValues("weibull", shape=2, p_use=p_use, slope=slope), LINEAR, 100, duration
        )
        rival = optimize_plan(PlanRequest(setting, (20_000 - 12 * duration) // 100))
        assert plan.log_quantile_se <= 1.005 * rival.log_quantile_se


def test_set_points_are_on_the_grid_and_no_other_low_level_is_better():
    plan = optimize_plan(PlanRequest(weibull(), 100, "optimum", stress_step=15))
    rivals = [
        optimize_plan(PlanRequest(weibull(), 100, "given_levels", stresses=[low, 90], min_share=0))
        for low in range(15, 90, 15)
    ]
    best = min(rivals, key=lambda each: each.standardized_variance)
    assert [each.stress for each in plan.levels] == [each.stress for each in best.levels]
    free = optimize_plan(PlanRequest(weibull(), 100, "optimum")).standardized_variance
    assert plan.rounding_cost == approx(best.standardized_variance / free, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "field"),
    [({"cost": Cost(150, 100, 12)}, "cost"), ({"n_units": 50, "stress_step": 500}, "stress_step")],
)
def test_an_impossible_request_is_told_what_to_change(options, field):
    with pytest.raises(InputError) as raised:
        optimize_plan(PlanRequest(weibull(), **options))
    assert raised.value.field.startswith(field)


def test_the_published_plan_for_reliability():
    _, expected = example("reliability_criterion_plan_minitab")
    duration, at_use = 3e5, np.exp(-8 + 0.5 * 11604.518 / 318.15)
    values = PlanningValues("exponential", slope=0.5, p_use=-np.expm1(-duration / at_use))
    setting = Setting(values, Stress("arrhenius", 45, "celsius"), 125, duration, time=1000)
    request = PlanRequest(
        replace(setting, criterion="reliability"),
        100,
        "given_levels",
        stresses=[85, 105, 125],
        min_share=0,
    )
    plan, best = optimize_plan(request), expected["true_optimum_K11605"]
    assert plan.reliability_se == approx(best["se"], rel=1.5e-3)
    assert 100 * plan.levels[0].share == approx(best["percent"][0], abs=0.01)


@pytest.mark.parametrize(("name", "duration"), [("uncensored", 30_000), ("censored", 1440)])
def test_the_published_step_stress_plan(name, duration):
    expected = example("step_stress_plan")[1][f"exponential_{name}"]
    slope = np.log(150 / 1300)
    values = PlanningValues(
        "exponential", slope=slope, p_use=-np.expm1(-duration / 1300 * np.exp(1.5 * slope))
    )
    plan = core.plan_step_stress(Setting(values, LINEAR, 2.5, duration), 100, low=1.5)
    ours = plan.steps[1].start, plan.standardized_variance
    assert ours == approx(list(expected.values()), rel=1e-4)


@pytest.mark.thorough
def test_a_large_step_stress_test_has_the_promised_error():
    count = 20_000 if THOROUGH else 1000
    plan = core.plan_step_stress(weibull(), 1500, n_resamples=count)
    error = plan.log_quantile_se / np.sqrt(2 * count)
    # The formula is that of an endless test, and this one has some 200 failures at each step.
    assert plan.simulated.log_quantile_sd == within_errors(
        plan.log_quantile_se, error, rounding=0.03 * plan.log_quantile_se
    )


def test_the_published_two_stress_plan_is_bettered():
    _, expected = example("two_stress_plan_altopt_d")
    heat, damp = 11604.518 * (1 / 333.15 - 1 / 383.15), np.log(60 / 90)
    corner, product = (11604.518 / 383.15, np.log(90)), -0.01 / (heat * damp)
    slopes = [4.086 / heat - product * corner[1], 1.476 / damp - product * corner[0], product]
    ranges = [
        core.StressRange(Stress("arrhenius", 30, "celsius"), 110, 60),
        core.StressRange(Stress("inverse_power", 25), 90, 60),
    ]
    values = core.TwoStressValues("exponential", slopes, -np.expm1(-30))
    setting = core.TwoStressSetting(values, ranges, 30, criterion="determinant", interaction=True)
    plan = core.plan_two_stress(setting, 100)
    assert plan.coded_determinant == approx(expected["true_optimum"]["determinant"], rel=1e-4)
    assert plan.efficiency_bound > 0.999
    levels = [core.TwoStressLevel(each.stress, each.n_units) for each in plan.levels]
    again = core.plan_two_stress(setting, levels=levels)
    assert again.coded_determinant == approx(plan.coded_determinant, rel=1e-4)


@pytest.mark.thorough
def test_a_large_two_stress_test_has_the_promised_error():
    plan, rng = core.plan_two_stress(two_stresses(), 1000), np.random.default_rng(0)
    stress = np.repeat([e.stress for e in plan.levels], [e.n_units for e in plan.levels], axis=0)
    scale = 1000 / np.sqrt(np.log(10)) * np.exp((stress - 1) @ [-1.5, -1.0])
    count, logs = 3000 if THOROUGH else 250, []
    for _ in range(count):
        life = scale * rng.weibull(2, 1000)
        rows = core.Observations.of_times(np.minimum(life, 1000), life < 1000, stress=stress)
        found = core.fit_life(rows, stresses=[LINEAR] * 2, quantiles=[0.1], n_resamples=0)
        logs.append(np.log(found.quantiles[0].estimate))
    promised = plan.log_quantile_se
    assert np.std(logs) == within_errors(promised, promised / np.sqrt(2 * count))


@pytest.mark.parametrize("name", ["determinant", "trace", "mean_quantile_variance", "b10_variance"])
def test_the_published_progressive_schemes(name):
    expected = example("progressive_scheme")[1][name]
    found = core.plan_progressive(10, 5, criterion=name.replace("b10_variance", "quantile"))
    assert (found.removals, found.exhaustive) == (expected["removals"], True)
    ours = found.criterion_value, found.type2.criterion_value
    assert ours == approx((expected["value"], expected["type2_value"]), rel=1e-5)


def test_a_scheme_for_power_has_the_power_that_a_study_finds():
    wear = core.Alternative("weibull", [2])
    options = {"statistic": "anderson_darling", "n_resamples": 5000}
    found = core.plan_progressive(8, 4, "exponential", "power", alternative=wear, **options)
    design = core.Design.progressive(found.removals)
    (row,) = core.power([design], [wear], ["anderson_darling"], n_resamples=20_000, seed=1).results
    assert found.power == within_errors(row.power, row.power_se, found.power_se)


def test_a_search_among_too_many_schemes_says_so():
    found = core.plan_progressive(60, 20)
    assert (found.exhaustive, sum(found.removals)) == (False, 40)
    assert found.criterion_value <= found.type2.criterion_value


def test_the_published_demonstration_plans():
    plan = core.plan_demonstration(np.exp(-1), 1000, shape=1.3, n_units=3, life_ratios=[4])
    assert plan.test_time == approx(998.9055)
    assert plan.pass_probabilities[0].pass_probability == approx(0.6101127)
    sizes = [
        core.plan_demonstration(0.9, 100, shape=shape, confidence=0.9, test_time=time).n_units
        for time, shape in [(100, 2), (150, 2), (150, 3)]
    ]
    assert sizes == [22, 10, 7]


@pytest.mark.parametrize("seed", range(10))
def test_a_demonstration_has_the_fewest_units_that_the_binomial_law_allows(seed):
    rng = np.random.default_rng(seed)
    reliability, shape, factor, allowed = *rng.uniform([0.8, 0.6, 1], [0.999, 3, 3]), seed % 4
    options = {"shape": shape, "acceleration_factor": factor, "allowed_failures": allowed}
    n = core.plan_demonstration(reliability, 100, test_time=60, **options).n_units
    passing = stats.binom.cdf(allowed, [n, n - 1], 1 - reliability ** ((0.6 * factor) ** shape))
    assert passing[0] <= 0.05 < passing[1]


def test_new_planning_values_compile_nothing():
    def plan(p_high):
        core.plan_two_stress(two_stresses(p_high), 100)
        core.plan_step_stress(weibull(p_high), 100)
        core.plan_progressive(10, 5, quantile=p_high / 5)
        optimize_plan(PlanRequest(weibull(p_high), cost=Cost(20_000, 100, 12)))

    plan(0.9)
    before = KERNELS.compilations
    plan(0.8)
    assert KERNELS.compilations == before


def test_a_normal_sigma_asks_for_the_mean_life_that_gives_it_a_scale():
    with pytest.raises(InputError, match="Give the mean life") as refusal:
        core.plan_progressive(10, 5, "normal", sigma=150)
    assert refusal.value.field == "scale"
