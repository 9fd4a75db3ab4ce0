"""Life from measurements that drift, against worked examples, statsmodels and plain NumPy."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from benchmarks.degradation_coverage import error_rates
from benchmarks.degradation_tests import DEGRADATION_TESTS, lines, plateau_cdf, plateaus
from jaxcore import (
    InputError,
    Phase,
    ReadingLevel,
    Readings,
    Stress,
    fit_degradation,
    rehearse_degradation,
)
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.models.path import Path
from tests.support import THOROUGH, codes, data_file, share_se, within_errors

pytestmark = pytest.mark.usefixtures("optimised")
PLAIN = {"value_scale": "linear", "time_scale": "linear"}
STEADY = lines(12, 5, 0.1).run(np.random.default_rng(0))
LOADED = lines(12, 5, 0.1, (1.0, 1.5, 2.0)).run(np.random.default_rng(0))
LOAD = [Stress("inverse_power", 0.5)]


def example(name):
    found = json.loads(data_file(f"examples/{name}.json").read_text())
    return pd.DataFrame(found["data"]), found["recomputed"]


def fitted(*arguments, **options):
    return fit_degradation(*arguments, **{"n_resamples": 0} | options)


def estimates(found):
    if isinstance(found, dict):
        return {name: each.estimate for name, each in found.items()}
    return [each.estimate for each in found]


def lives_in(expected):
    return [float(each) for each in expected], list(expected.values())


def test_the_lasers():
    data, expected = example("degradation_gaas_laser")
    own, readings = (
        expected["with_time_zero_rows"],
        Readings.from_frame(data, "hours", "increase", "unit"),
    )
    (shares, lives), (times, failed) = lives_in(own["quantile_hours"]), lives_in(own["F_at_hours"])
    fit = fitted(readings, 10, **PLAIN, quantiles=shares, times=times)
    assert fit.log_likelihood == approx(own["log_likelihood"], abs=1e-4)
    assert estimates(fit.quantiles) == approx(lives, rel=1e-5)
    assert 1 - np.array(estimates(fit.reliability)) == approx(failed, rel=1e-4)
    assert fit.parameters["correlation"].estimate == approx(own["correlation"], rel=1e-4)
    pseudo = [each.time for each in fit.pseudo_failures]
    assert pseudo == approx(expected["two_stage"]["pseudo_failure_hours"], rel=1e-5)


def test_the_resistors_whose_maximum_is_on_a_boundary():
    data, expected = example("degradation_resistors_arrhenius")
    own = expected["rate_model"]
    readings = Readings.from_frame(data, "kilohours", "percent", "resistor", "celsius")
    shares, lives = lives_in(own["quantile_kilohours_at_50C"])
    heat = [Stress("arrhenius", 50, "celsius")]
    fit = fitted(readings, 5, heat, value_scale="linear", time_scale="sqrt", quantiles=shares)
    assert fit.log_likelihood == approx(own["log_likelihood"], abs=1e-4)
    assert fit.parameters["correlation"].estimate == -1
    assert estimates(fit.rate_slopes) == approx([own["Ea"]], rel=1e-4)
    assert estimates(fit.quantiles) == approx(lives, rel=1e-3)
    assert "far_extrapolation" in codes(fit)


def test_the_adhesive_and_the_choice_of_its_scales():
    data, expected = example("destructive_adhesive_bond_b")
    own, readings = (
        expected["sqrt_time"],
        Readings.of(data.TimeH / 168, data.Response, stress=data.TempC),
    )
    shares, lives = lives_in(own["quantile_weeks_at_25C"])
    heat = [Stress("arrhenius", 25, "celsius")]
    fit = fitted(readings, 40, heat, value_scale="log", time_scale="sqrt", quantiles=shares)
    assert (fit.destructive, fit.direction) == (True, "falling")
    assert fit.log_likelihood == approx(own["log_likelihood_of_y"], abs=1e-4)
    assert estimates(fit.quantiles) == approx(lives, rel=1e-4)
    errors = [each.se / each.estimate for each in fit.quantiles]
    assert errors == approx([*own["se_of_ln_quantile"].values()], rel=1e-3)

    chosen = fitted(readings, 40, heat)
    bounds = [each.lower_bound for each in chosen.paths if each.plausible]
    assert (chosen.time_scale, len(bounds) > 1) == ("sqrt", True)
    assert chosen.life.lower_bound == min(bounds)


def ragged(seed, sd_intercept, sd_rate):
    """Each unit is read at its own times, and some only once."""
    rng = np.random.default_rng(seed)
    unit = np.repeat(np.arange(12), rng.integers(1, 8, 12))
    time = rng.uniform(0, 2, unit.size)
    starts, rates = rng.normal([[0], [1]], [[sd_intercept], [sd_rate]], (2, 12))[:, unit]
    return time, starts + rates * time + rng.normal(0, 0.2, unit.size), unit


def dense_log_likelihood(found, time, value, unit):
    sd = np.array([found["sd_intercept"], found["sd_rate"]])
    between = np.outer(sd, sd) * np.where(np.eye(2), 1, found["correlation"] or 0)
    design = np.column_stack([np.ones(time.size), time])
    covariance = (unit[:, None] == unit) * (design @ between @ design.T)
    covariance += found["sigma"] ** 2 * np.eye(time.size)
    return stats.multivariate_normal.logpdf(
        value, design @ [found["intercept"], found["rate"]], covariance
    )


@pytest.mark.thorough(quick=6)
@pytest.mark.parametrize("spreads", [(0.4, 0.3), (0, 0.3), (0, 0)])
@pytest.mark.parametrize("seed", range(10))
def test_unequal_readings_are_statsmodels_mixed_model_also_on_a_boundary(seed, spreads):
    from statsmodels.regression.mixed_linear_model import MixedLM

    time, value, unit = ragged(seed, *spreads)
    fit, design = fitted(Readings.of(time, value, unit), 9, **PLAIN), np.vander(time, 2, True)
    with warnings.catch_warnings(action="ignore"):  # it warns on every boundary
        theirs = MixedLM(value, design, unit, design).fit(reml=False, method="powell", maxiter=2000)
    found = estimates(fit.parameters)
    assert fit.log_likelihood == approx(dense_log_likelihood(found, time, value, unit), abs=1e-5)
    assert theirs.llf - 1e-6 <= fit.log_likelihood < theirs.llf + 0.02
    assert [found["intercept"], found["rate"]] == approx(theirs.fe_params, abs=0.01)


@pytest.mark.thorough
@pytest.mark.parametrize("time_scale", ["sqrt", "linear", "log"])
def test_the_derivatives_by_hand_are_those_of_the_likelihood(time_scale):
    (problem,) = fitted(
        LOADED, 3, LOAD, value_scale="linear", time_scale=time_scale
    )._source.problems

    def both(model, rows, at):
        return model.local(rows, at), Path.local(model, rows, at)

    at = problem.maximum.params + np.append(np.linspace(0.1, 0.3, problem.free.size - 1), 0)
    for ours, automatic in zip(
        *KERNELS.call(KernelSpec(both), problem.model, problem.rows, at), strict=True
    ):
        assert ours == approx(automatic, rel=1e-8, abs=1e-8)


def test_life_is_the_same_in_any_units_direction_and_order():
    life = estimates(fitted(LOADED, 3, LOAD, **PLAIN).quantiles)
    for seed in range(5):
        rng = np.random.default_rng(seed)
        stretch, size = 10 ** rng.uniform(-6, 6, 2) * [1, (-1) ** seed]
        other = replace(LOADED, time=LOADED.time * stretch, value=size * (LOADED.value + 40))
        fit = fitted(other[rng.permutation(other.time.size)], size * 43, LOAD, **PLAIN)
        assert estimates(fit.quantiles) == approx(stretch * np.array(life), rel=1e-5)


def test_every_small_accelerated_test_has_its_estimate():
    test, rng = (
        DEGRADATION_TESTS["9 units, 3 levels, square root of time"],
        np.random.default_rng(0),
    )
    for _ in range(60):
        assert fitted(test.run(rng), **test.options).slopes[0].estimate == approx(-2, abs=2)


def test_a_relative_limit_is_of_each_units_own_start():
    values = 100 + 20 * STEADY.value + STEADY.unit
    fit = fitted(replace(STEADY, value=values), 1.5, relative=True, **PLAIN, times=[2.5])
    found = estimates(fit.parameters)
    start, rate = -0.5 * found["sd_intercept"], 2.5 * found["sd_rate"]
    sd = np.sqrt(start**2 + rate**2 + 2 * found["correlation"] * start * rate)
    expected = stats.norm.cdf(0.5 * found["intercept"], 2.5 * found["rate"], sd)
    assert fit.reliability[0].estimate == approx(expected, abs=1e-5)


def test_a_mission_adds_the_damage_of_its_phases():
    fit = fitted(LOADED, 3, LOAD, **PLAIN)
    mission = [Phase(0.5, 0.75), Phase(1.0, 0.25)]
    under = fitted(LOADED, 3, [Stress("inverse_power")], **PLAIN, mission=mission)
    faster = 0.75 + 0.25 * 0.5 ** fit.slopes[0].estimate
    assert estimates(under.quantiles) == approx(
        np.array(estimates(fit.quantiles)) / faster, rel=1e-6
    )


def test_a_known_slope_carries_one_level_to_use():
    hot = replace(STEADY, stress=np.full((STEADY.time.size, 1), 2.0))
    plain, known = fitted(STEADY, 3, **PLAIN), fitted(hot, 3, LOAD, **PLAIN, fixed={"slopes": [-2]})
    assert known.quantiles[0].lower == approx(16 * plain.quantiles[0].lower, rel=1e-5)


def test_a_likelihood_ratio_limit_is_where_scipys_profile_falls():
    fit = fitted(STEADY, 3, **PLAIN, quantiles=[0.5], interval_method="likelihood_ratio")
    names = "intercept", "sd_intercept", "sd_rate", "correlation", "sigma"

    def loss(params):
        found = dict(zip(names, params, strict=True)) | {"correlation": np.sin(params[3])}
        found["rate"] = (3 - found["intercept"]) / fit.quantiles[0].lower
        return -dense_log_likelihood(found, STEADY.time, STEADY.value, STEADY.unit)

    held = -optimize.minimize(loss, [0, 0.1, 0.2, 0, 0.1]).fun
    assert 2 * (fit.log_likelihood - held) == approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_a_destructive_tests_simulated_bound_is_the_noncentral_t_one():
    time = np.repeat([0.0, 1, 2], 4)
    value = time + np.random.default_rng(0).normal(0, 0.2, time.size)
    asked = {"quantiles": [0.1], "sides": "lower", "interval_method": "simulated"}
    life = fit_degradation(
        Readings.of(time, value), 4, **PLAIN, **asked, n_resamples=4000
    ).quantiles[0]
    line = np.polyfit(time, value, 1)
    sigma = np.sqrt(((value - np.polyval(line, time)) ** 2).sum() / 10)

    def tolerance_limit(at):
        spread = np.sqrt(1 / 12 + (at - 1) ** 2 / 8)
        factor = spread * stats.nct.ppf(0.95, 10, stats.norm.ppf(0.9) / spread)
        return np.polyval(line, at) + factor * sigma - 4

    assert life.lower == within_errors(optimize.brentq(tolerance_limit, 1, 9), life.lower_se)


@pytest.mark.parametrize("time", [1e-3, 0.3, 1.0])
def test_a_requirement_far_short_of_every_crossing_is_demonstrated(time):
    alike = replace(STEADY, value=STEADY.value + 9 * STEADY.time)
    needed = {"reliability": 0.999, "time": time}
    fit = fit_degradation(alike, 300, **PLAIN, requirement=needed, n_resamples=400)
    assert fit.requirement.demonstrated
    assert "limit_not_found" not in codes(fit)
    assert "at least 100%" not in fit.summary


def test_the_check_rejects_a_path_that_bends():
    bent = replace(STEADY, value=STEADY.value + 2 * np.sqrt(STEADY.time))
    true, false = (fit_degradation(each, 9, **PLAIN, n_resamples=400) for each in (STEADY, bent))
    assert (true.model_check.reject, false.model_check.reject) == (False, True)
    assert min(false.model_check.results, key=lambda each: each.p_value).statistic == "bend"
    assert "path_rejected" in codes(false)


@pytest.mark.thorough
def test_a_plateau_is_its_double_integral():
    readings = plateaus(8).run(np.random.default_rng(0))
    fit = fitted(readings, 0.7, path="plateau", quantiles=[], times=[0.3, 0.5, 3])
    found, z = estimates(fit.parameters), np.linspace(-6, 6, 601)
    first, second = np.meshgrid(z, z)
    rho, total = found["correlation"] * (1 - 1e-6), 0.0
    rate = found["rate"] * np.exp(found["sd_log_rate"] * first)
    top = found["plateau"] * np.exp(
        found["sd_log_plateau"] * (rho * first + np.sqrt(1 - rho**2) * second)
    )
    for unit in range(8):
        own, logs = readings[readings.unit == unit], stats.norm.logpdf([first, second]).sum(axis=0)
        for time, value in zip(own.time, own.value, strict=True):
            logs += stats.norm.logpdf(value, -top * np.expm1(-rate * time), found["sigma"])
        total += np.log(np.exp(logs).sum() * 0.02**2)
    assert fit.log_likelihood == approx(total, abs=0.01)
    laws = (found["plateau"], found["sd_log_plateau"]), (found["rate"], found["sd_log_rate"])
    expected = [1 - plateau_cdf(time, 0.7, *laws, rho) for time in (0.3, 0.5, 3)]
    assert estimates(fit.reliability) == approx(expected, abs=1e-3)


@pytest.mark.thorough
@pytest.mark.parametrize("name", DEGRADATION_TESTS)
def test_simulated_bounds_and_the_check_err_one_time_in_twenty(name):
    count = 400 if THOROUGH and "Plateau" not in name else 60
    rates, n_fitted = error_rates(DEGRADATION_TESTS[name], count, ["simulated"])
    assert n_fitted >= 0.98 * count
    assert list(rates[2:]) == [within_errors(0.05, share_se(0.05, count))] * 3


def test_a_rehearsals_median_life_spreads_as_that_of_a_least_squares_line():
    guesses, times = {"intercept": 0, "rate": 1, "sd_rate": 0.2, "sigma": 0.1}, np.linspace(0, 1, 5)
    found = rehearse_degradation(
        guesses, [ReadingLevel(12, times)], 3, quantile=0.5, n_resamples=2000
    )
    rng = np.random.default_rng(0)
    means = rng.normal(1, 0.2 / 12**0.5, 10**5) * times[:, None] + rng.normal(
        0, 0.1 / 12**0.5, (5, 10**5)
    )
    rate, start = np.polyfit(times, means, 1)
    assert (found.true_life, found.share_fitted) == (approx(3), 1)
    for time, share in ((found.lowest, 0.025), (found.median, 0.5), (found.highest, 0.975)):
        assert np.mean((3 - start) / rate < time) == within_errors(share, share_se(share, 2000))


def changed(**columns):
    return replace(STEADY, **columns)


@pytest.mark.parametrize(
    ("readings", "options", "code", "field"),
    [
        (changed(time=0 * STEADY.time + 5), {}, "one_time", "readings"),
        (changed(value=np.resize([1.0, 2, 1, 2, 1], 60)), {}, "no_drift", "readings"),
        (changed(value=0 * STEADY.value), {}, "no_drift", "readings"),
        (STEADY, {"limit": -1}, "past_limit", "limit"),
        (
            changed(value=STEADY.value + 4 * (STEADY.unit == 2)),
            {},
            "past_limit",
            "readings[10].value",
        ),
        (
            changed(value=STEADY.value.clip(0)),
            PLAIN | {"value_scale": "log"},
            "invalid_value",
            "readings[",
        ),
        (STEADY[STEADY.unit < 2], {}, "too_few_units", "readings"),
        (STEADY[np.isin(STEADY.time, [0, 1])], PLAIN, "no_estimate", "readings"),
        (STEADY, {"limit": np.nan}, "invalid_value", "limit"),
        (STEADY, {"relative": True}, "conflicting_fields", "relative"),
        (STEADY, {"path": "plateau", "time_scale": "log"}, "conflicting_fields", "time_scale"),
        (STEADY, {"stresses": LOAD}, "stress_mismatch", "stresses"),
        (LOADED[LOADED.stress[:, 0] == 1], PLAIN | {"stresses": LOAD}, "no_estimate", "readings"),
        (STEADY, {"fixed": {"shape": 2}}, "conflicting_fields", "fixed.shape"),
    ],
)
def test_readings_that_give_no_life_are_refused_by_name(readings, options, code, field):
    with pytest.raises(InputError) as refused:
        fitted(readings, **{"limit": 3} | options)
    assert (refused.value.code, refused.value.field[: len(field)]) == (code, field)
