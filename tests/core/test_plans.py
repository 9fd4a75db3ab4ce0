from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import differential_evolution
from scipy.stats import binom

from jaxcore import (
    InputError,
    Inspections,
    Level,
    PlanningValues,
    PlanRequest,
    Robustness,
    Setting,
    Stress,
    compare_plans,
    evaluate_plan,
    optimize_plan,
    optimize_plans,
    plan_sensitivity,
)
from jaxcore._backend.compilation import KERNELS
from jaxcore.planning.continuous_inspection import beats_use_alone
from jaxcore.planning.criteria import chance_of_no_estimate
from tests import oracles
from tests.core.plans import THREE, WORKED, request_for, standard
from tests.support import LOGGED_LAWS, THOROUGH, reference, within_errors

TYPES = ["optimum", "fixed_allocation", "compromise", "seo_chung", "equal_failures"]
SCHEMES = [
    Inspections("optimal", 4),
    Inspections("equal_probability", 4),
    Inspections("equal_spacing", 4),
    Inspections("equal_log_spacing", 4),
    Inspections("equal_log_spacing", 4, first_time=0.1),
    Inspections("fixed", times=[0.05, 0.3, 0.6, 1]),
]


def numpy_variance(setting, plan):
    model, law = setting.model, oracles.ERRORS[setting.model.distribution]
    times = [
        level.inspection_times
        and law.ppf(level.failure_probability) + np.log(level.inspection_times)
        for level in plan.levels
    ]
    stresses, shares = zip(*((level.stress, level.share) for level in plan.levels), strict=True)
    values = model.distribution, model.p_use, model.p_high, setting.quantile
    return oracles.plan_variance(*values, stresses, shares, times)


def random_settings(law, count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        yield standard(
            10 ** rng.uniform(-5, -2), rng.uniform(0.3, 0.99), 10 ** rng.uniform(-3, -0.5), law
        )


def test_every_printed_plan_with_optimal_inspections():
    rows = reference("plans_optimal_inspections.csv")
    requests = [request_for(row, "optimum", "optimal") for row in rows]
    for row, request, plan in zip(rows, requests, optimize_plans(requests), strict=True):
        variance, low = plan.standardized_variance, plan.levels[0]
        assert plan.converged
        if "not the optimum" in row["note"]:
            assert variance < float(row["printed_v0"]) * 1.001
            assert variance == approx(numpy_variance(request.setting, plan), rel=1e-8)
        assert variance == approx(float(row["v0"]), rel=1e-3), row
        assert (low.stress, low.share) == approx(
            (float(row["s_low"]), float(row["share_low"])), abs=0.005
        ), row


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize(
    ("plan_type", "column"), [("optimum", "optimum_v0"), ("fixed_allocation", "v0_721")]
)
def test_every_printed_plan_with_equal_probabilities(plan_type, column):
    rows = reference("plans_equal_probability.csv")
    plans = optimize_plans([request_for(row, plan_type, "equal_probability") for row in rows])
    assert [plan.standardized_variance for plan in plans] == approx(
        [float(row[column]) for row in rows], rel=1e-3
    )


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("law", "plan_type", "values", "count"),
    [
        ("loglogistic", "compromise", (2.7e-8, 1 - 5.1e-4, 0.21), 3),
        ("loglogistic", "optimum", (5.7e-7, 1 - 2.2e-7, 1.1e-4), 5),
        ("lognormal", "compromise", (2.7e-6, 1 - 1.3e-5, 0.55), 3),
    ],
)
def test_optimal_inspections_with_many_optima_match_a_global_search(law, plan_type, values, count):
    setting, error = standard(*values, law), oracles.ERRORS[law]
    plan = optimize_plan(PlanRequest(setting, 10**6, plan_type, Inspections("optimal", count)))
    (use, high), middle = error.ppf(values[:2]), [0.2] * (plan_type == "compromise")

    def variance(params):
        stresses, free = np.linspace(params[0], 1, 2 + len(middle)), 1 - sum(middle)
        shares = [free * params[1], *middle, free * (1 - params[1])]
        gaps = np.exp(params[2:]).reshape(len(stresses), -1)
        cuts = [
            use + s * (high - use) - np.append(0, each.cumsum())[::-1]
            for s, each in zip(stresses, gaps, strict=True)
        ]
        return oracles.plan_variance(law, *values, stresses, shares, cuts)

    box = [(0.05, 0.95)] * 2 + [(-2, 3)] * ((2 + len(middle)) * (count - 1))
    best = differential_evolution(variance, box, maxiter=300 if THOROUGH else 20, popsize=4, rng=0)
    assert plan.standardized_variance == approx(numpy_variance(setting, plan), rel=1e-6)
    assert plan.standardized_variance <= best.fun * (1 + 1e-6)


@pytest.mark.thorough
def test_every_printed_seo_chung_plan():
    rows = reference("plans_seo_chung.csv")
    plans = optimize_plans([request_for(row, "seo_chung", "equal_probability") for row in rows])
    for row, plan in zip(rows, plans, strict=True):
        assert plan.standardized_variance == approx(float(row["v0"]), rel=1e-3), row
        found = plan.levels[0].stress, plan.levels[0].share, plan.levels[-1].share
        assert found == approx(
            [float(row[k]) for k in ("s_low", "share_low", "share_high")], abs=0.005
        ), row


@pytest.mark.parametrize(
    ("plan_type", "scheme", "stresses", "share", "variance", "times"),
    [
        ("optimum", "optimal", [161, 220], 0.810, 12.935, [2625, 3820, 5000]),
        ("optimum", "equal_probability", [161, 220], 0.805, 13.097, [3443, 4314, 5000]),
        ("fixed_allocation", "equal_probability", [158, 187, 220], 0.7, 16.672, [3524, 4358, 5000]),
        ("seo_chung", "equal_probability", [159, 188, 220], 0.619, 15.809, [3489, 4339, 5000]),
    ],
)
def test_the_worked_plan(plan_type, scheme, stresses, share, variance, times):
    plan = optimize_plan(PlanRequest(WORKED, 50, plan_type, Inspections(scheme, 3)))
    assert [round(level.stress) for level in plan.levels] == stresses
    assert (plan.levels[0].share, plan.standardized_variance) == approx((share, variance), abs=1e-3)
    assert plan.levels[0].inspection_times == approx(times, rel=1e-3)


@pytest.mark.parametrize(
    ("plan_type", "ratios"),
    [
        ("optimum", [0.995, 1.050, 1.113]),
        ("fixed_allocation", [0.981, 1.033, 1.116]),
        ("seo_chung", [0.994, 1.029, 1.085]),
    ],
)
def test_the_worked_sensitivity_table(plan_type, ratios):
    values = [(0.5, 0.0005, 0.8), (0.7, 0.002, 0.95), (0.9, 0.0005, 0.95)]
    truths = [dict(zip(("sigma", "p_use", "p_high"), each, strict=True)) for each in values]
    found = plan_sensitivity(PlanRequest(WORKED, 50, plan_type, THREE), truths)
    assert [row.ratio for row in found.results] == approx(ratios, abs=1e-3)


def test_the_adhesive_bond_of_meeker_and_escobar():
    model = PlanningValues("weibull", shape=1.667, p_use=0.001, slope=0.726)
    setting = Setting(model, Stress("arrhenius", 50, "celsius"), 120, 183)
    plan = optimize_plan(PlanRequest(setting, 300, "optimum"))
    assert [level.n_units for level in plan.levels] == [212, 88]
    assert plan.levels[0].stress == approx(94.65, abs=0.01)
    assert plan.log_quantile_se == approx(0.3797, abs=1e-4)
    assert plan.efficiency_bound > 0.9999


@pytest.mark.thorough
@pytest.mark.parametrize("law", LOGGED_LAWS)
def test_every_type_and_scheme_keeps_its_place_in_the_order(law):
    for setting in random_settings(law, 5 if THOROUGH else 1):
        grid = list(product(TYPES, [None, *SCHEMES]))
        plans = optimize_plans([PlanRequest(setting, 200, *each) for each in grid])
        variances = np.reshape([plan.standardized_variance for plan in plans], (len(TYPES), -1))
        assert (variances[0, 0] <= variances * (1 + 1e-7)).all()
        # seo_chung picks its middle share anew for each scheme, so its plans differ in kind.
        alike = np.delete(variances, TYPES.index("seo_chung"), axis=0)
        assert (alike[:, 0] <= alike[:, 1] * (1 + 1e-7)).all()
        assert (alike[:, 1:2] <= alike[:, 2:] * (1 + 1e-7)).all()
        for (plan_type, _), plan in zip(grid, plans, strict=True):
            assert plan.converged
            assert sum(level.n_units for level in plan.levels) == 200
            assert plan.standardized_variance == approx(numpy_variance(setting, plan), rel=1e-5)
            assert evaluate_plan(setting, plan.levels).log_quantile_se == approx(
                plan.log_quantile_se
            )
            if plan_type == "equal_failures":
                assert (
                    np.ptp([each.share * each.failure_probability for each in plan.levels]) < 1e-12
                )


def test_fifty_optimal_inspections_all_but_reach_continuous_watching():
    (found,) = compare_plans([PlanRequest(WORKED, 50, "optimum", Inspections("optimal", 50))])
    assert 1 < found.relative_to_continuous < 1.0005


@pytest.mark.parametrize("law", LOGGED_LAWS[1:])
def test_the_information_is_the_covariance_of_simulated_scores(law):
    setting, error, count = standard(0.05, 0.9, 0.1, law), oracles.ERRORS[law], 100_000
    plan = evaluate_plan(setting, [Level(0.4, 1), Level(1, 1, [0.3, 0.6, 1])])
    rng, truth = (
        np.random.default_rng(0),
        np.array([-error.ppf(0.05), error.ppf(0.05) - error.ppf(0.9), 1]),
    )
    stress = np.repeat([0.4, 1], count)
    life = np.exp(truth[0] + truth[1] * stress + error.rvs(size=2 * count, random_state=rng))
    edges = np.array([0, 0.3, 0.6, 1, np.inf])
    cell, exact = np.searchsorted(edges, life), (stress < 1) & (life < 1)

    def terms(params):
        with np.errstate(divide="ignore"):
            z = (
                np.log([life, edges[cell - 1], edges[cell]]) - params[0] - params[1] * stress
            ) / params[2]
        return np.where(
            exact, error.logpdf(z[0]) - np.log(params[2]), np.log(error.cdf(z[2]) - error.cdf(z[1]))
        )

    scores = (
        np.array([terms(truth + step) - terms(truth - step) for step in 1e-5 * np.eye(3)]) / 2e-5
    )
    for i, j in product(range(3), repeat=2):
        products = scores[i] * scores[j]
        assert plan.information[i, j] == within_errors(
            products.mean(), products.std() / products.size**0.5
        )


def test_where_acceleration_does_not_help_every_unit_stays_at_use():
    plan = optimize_plan(PlanRequest(standard(0.1, 0.5, 0.1), 40, "optimum"))
    assert [(level.stress, level.n_units) for level in plan.levels] == [(0, 40)]
    assert "acceleration_does_not_help" in dict(plan.cautions)
    assert plan.efficiency_bound > 0.999


@pytest.mark.parametrize("law", LOGGED_LAWS)
def test_a_test_at_use_is_ruled_out_only_by_less_variance_than_numpy_finds_there(law):
    for p_use, quantile in 10 ** np.random.default_rng(0).uniform(-5, -0.1, (8, 2)):
        setting = standard(p_use, 0.99, quantile, law)
        levels = (0, 1), (1, 1e-13), (None, None)  # the second only keeps the matrix regular
        at_use = oracles.plan_variance(law, p_use, 0.99, quantile, *levels)
        assert not beats_use_alone(setting, at_use)
        assert beats_use_alone(setting, 0.99 * at_use)


def test_the_chance_of_no_estimate_is_that_of_every_outcome_added_up():
    rng = np.random.default_rng(0)
    for n_levels, n_failures in product((1, 2, 3), (1, 2, 3, 4)):
        counts, failing = rng.integers(1, 7, 3), rng.choice([0, 1e-6, 0.1, 0.5, 1], 3)
        seen = np.array(list(product(*map(range, counts + 1))))
        none = ((seen > 0).sum(axis=1) < n_levels) | (seen.sum(axis=1) < n_failures)
        found = chance_of_no_estimate(counts.tolist(), failing.tolist(), n_levels, n_failures)
        assert found == approx(binom.pmf(seen[none], counts, failing).prod(axis=1).sum())


@pytest.mark.parametrize("law", LOGGED_LAWS)
def test_extreme_but_real_values_work(law):
    setting = standard(1e-12, 0.999999, 1e-6, law)
    for inspections in (None, Inspections("optimal", 3)):
        plan = optimize_plan(PlanRequest(setting, 100, "optimum", inspections))
        assert plan.converged
        assert plan.standardized_variance == approx(numpy_variance(setting, plan), rel=1e-4)


def test_a_stress_that_is_harsher_when_lower_mirrors_the_plan():
    model = WORKED.model
    rising, falling = (
        optimize_plan(
            PlanRequest(Setting(model, Stress("inverse_power", 10), high, 1), 50, "optimum")
        )
        for high in (100, 1)
    )
    assert falling.levels[0].stress == approx(100 / rising.levels[0].stress)
    assert falling.standardized_variance == approx(rising.standardized_variance)


def test_whole_units_are_the_best_rounding():
    for setting in random_settings("lognormal", 4):
        plan = optimize_plan(PlanRequest(setting, 7, "optimum"))
        low = plan.levels[0].stress
        errors = [
            evaluate_plan(setting, [Level(low, k), Level(1, 7 - k)]).log_quantile_se
            for k in range(1, 7)
        ]
        assert plan.log_quantile_se == approx(min(errors))


def test_a_target_precision_gets_the_fewest_units():
    plan = optimize_plan(PlanRequest(WORKED, target_precision_factor=1.5))
    fewer = optimize_plan(PlanRequest(WORKED, plan.n_units - 1))
    assert plan.precision_factor <= 1.5 < fewer.precision_factor


def test_given_levels_get_the_best_shares():
    setting, stresses = standard(0.001, 0.9, 0.01), [0.3, 0.6, 1]
    plan = optimize_plan(
        PlanRequest(setting, 1000, "given_levels", THREE, stresses=stresses, min_share=0.1)
    )
    law = oracles.ERRORS["lognormal"]
    times = [law.ppf(level.failure_probability * np.arange(1, 4) / 3) for level in plan.levels]
    grid = [
        (a, b, 1 - a - b) for a, b in product(np.arange(0.1, 0.81, 0.05), repeat=2) if a + b < 0.901
    ]
    best = min(
        oracles.plan_variance("lognormal", 0.001, 0.9, 0.01, stresses, g, times) for g in grid
    )
    assert best * 0.99 < plan.standardized_variance <= best * (1 + 1e-9)
    assert min(level.n_units for level in plan.levels) >= 100


@pytest.mark.parametrize("plan_type", TYPES)
def test_every_level_expects_the_failures_asked_for(plan_type):
    free = PlanRequest(WORKED, 80, plan_type, THREE)
    plans = optimize_plans([free, replace(free, min_expected_failures=7)])
    assert min(level.expected_failures for level in plans[1].levels) >= 7
    assert plans[1].standardized_variance >= plans[0].standardized_variance * (1 - 1e-9)


def test_an_unmet_constraint_says_what_would_meet_it():
    request = PlanRequest(WORKED, 20, "compromise", THREE, min_expected_failures=10)
    with pytest.raises(InputError, match="use at least") as caught:
        optimize_plan(request)
    units = int(caught.value.remedy.split("at least ")[1].split()[0])
    assert optimize_plan(replace(request, n_units=units)).n_units == units
    with pytest.raises(InputError):
        optimize_plan(replace(request, n_units=units - 1))


@pytest.mark.parametrize("criterion", ["worst_case", "average"])
def test_a_robust_plan_loses_less_than_the_ordinary_one(criterion):
    ranges = Robustness({"p_use": [0.0001, 0.01]}, criterion, points=2)
    request = PlanRequest(WORKED, 100, "optimum", THREE, robust=ranges)
    report = optimize_plan(request).robust
    assert getattr(report.loss, criterion) < getattr(report.ordinary_loss, criterion)
    ordinary = plan_sensitivity(replace(request, robust=None), [{"p_use": 0.0001}, {"p_use": 0.01}])
    assert report.ordinary_loss.worst_case == approx(max(row.ratio for row in ordinary.results))


def test_new_planning_values_compile_nothing():
    optimize_plan(PlanRequest(WORKED, 50, "optimum", THREE))
    before = KERNELS.compilations
    optimize_plan(
        PlanRequest(standard(0.003, 0.7, 0.2), 333, "optimum", Inspections("equal_spacing", 4))
    )
    assert KERNELS.compilations == before


def test_the_warnings_that_matter_in_a_lab():
    plan = optimize_plan(PlanRequest(WORKED, 20, "optimum", THREE))
    assert {"two_levels", "level_may_see_no_failure", "few_failures"} <= set(dict(plan.cautions))
