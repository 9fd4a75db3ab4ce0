import pytest

from jaxcore import Level, PlanRequest, optimize_plan, simulate_plan
from tests.core.plans import THREE, WORKED, standard
from tests.support import within_errors


def levels_of(plan_type, units):
    plan = optimize_plan(PlanRequest(WORKED, 100, plan_type, THREE))
    return [
        Level(each.stress, n, each.inspection_times)
        for each, n in zip(plan.levels, units, strict=True)
    ]


@pytest.mark.parametrize(
    ("plan_type", "units", "bias", "mse"),
    [
        ("optimum", [80, 20], 0.061, 0.165),
        ("fixed_allocation", [70, 20, 10], 0.076, 0.222),
        ("seo_chung", [62, 20, 18], 0.071, 0.199),
    ],
)
def test_the_small_sample_figures(plan_type, units, bias, mse):
    found = simulate_plan(WORKED, levels_of(plan_type, units), n_resamples=40_000)
    for ours, errors, expected in (
        (found.bias, found.bias_se, bias),
        (found.mse, found.mse_se, mse),
    ):
        se = errors["log_quantile"]
        assert ours["log_quantile"] == within_errors(expected, se, se, rounding=5e-4)


def test_forty_units_give_an_estimate_94_percent_of_the_time():
    found = simulate_plan(WORKED, levels_of("optimum", [32, 8]), n_resamples=40_000)
    ceiling = 1 - found.plan.levels[0].no_failure_probability
    assert found.estimable_share == within_errors(0.94, found.estimable_share_se, rounding=0.005)
    assert found.estimable_share <= ceiling + 4 * found.estimable_share_se
    assert "often_no_estimate" in dict(found.cautions)


def test_a_large_test_keeps_the_large_sample_promise():
    levels = [Level(0.5, 1500), Level(1, 400)]
    found = simulate_plan(standard(0.01, 0.9, 0.1, "weibull"), levels, n_resamples=2000)
    for name, promised in found.large_sample_mse.items():
        assert found.mse[name] == within_errors(promised, found.mse_se[name])
        assert found.coverages[name] == within_errors(0.95, found.coverages_se[name])
    for row in found.quantile_spread:
        assert row.ratio == within_errors(row.large_sample_ratio, row.ratio_se, rounding=0.02)
