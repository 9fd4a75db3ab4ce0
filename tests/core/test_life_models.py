"""Known values, profiles, modes, late entry, groups, thresholds and estimates with no law."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from benchmarks.life_models import MODEL_TESTS
from benchmarks.model_coverage import error_rates
from jaxcore import (
    InputError,
    Observations,
    Sample,
    Stress,
    StressProfile,
    fit_life,
    goodness_of_fit,
)
from service.examples import STEP_STRESS
from tests.core import life_models as worked
from tests.support import THOROUGH, share_se, within_errors


def fit(*arguments, **options):
    return fit_life(*arguments, **{"n_resamples": 0} | options)


def simulated(name, seed=0):
    test = MODEL_TESTS[name]
    return test.options | {"observations": test.run(np.random.default_rng(seed))}


def refusal(**arguments):
    with pytest.raises(InputError) as raised:
        fit(**arguments)
    return raised.value


@pytest.mark.parametrize("shape", [1, 2.5])
def test_no_failure_gives_the_closed_form_bound(shape):
    rows = Observations.of([1000], [np.inf], [77])
    found = fit_life(rows, fixed={"shape": shape}, confidence=0.9, sides="lower")
    assert found.scale.lower == approx(1000 * (77 / np.log(10)) ** (1 / shape))
    assert (found.scale.estimate, found.scale.upper) == (None, None)
    assert "fixed" in refusal(observations=rows).remedy


def test_a_known_slope_is_a_fit_of_the_times_moved_to_use():
    arguments = simulated("Known slope, 15 units, Type I")
    rows = arguments["observations"]
    factor = np.exp(rows.stress[:, 0] + 1)
    moved = fit(Observations.of(rows.lower * factor, rows.upper * factor))
    ours, theirs = fit(**arguments).quantiles[0], moved.quantiles[0]
    assert (ours.estimate, ours.lower) == approx((theirs.estimate, theirs.lower), rel=1e-6)


def test_the_published_voltage_steps():
    expected, arguments = worked.step_voltage()
    found = fit(**arguments, times=[300])
    ours = [-found.slopes[0].estimate, found.shape.estimate, found.log_likelihood]
    ours += [each.estimate for each in (found.quantiles[0], found.reliability[0], found.mean_life)]
    names = ("n", "shape", "log_likelihood", "b10_at_use", "reliability_300h_at_use")
    assert ours == approx([expected[each] for each in (*names, "mean_life_at_use")], rel=1e-5)
    assert [found.slopes[0].se, found.shape.se] == approx(expected["se_n_shape"], rel=1e-3)


def test_ramps_from_zero_are_weibull_in_closed_form_and_one_rate_is_not_enough():
    arguments = simulated("Two ramps, 16 units")
    rows, found = arguments["observations"], fit(**arguments)
    rates = np.array([1.0, 4.0])[rows.profile]
    plain = fit(
        Observations.of(rows.lower, rows.upper, stress=rates[:, None]),
        stresses=[Stress("inverse_power", 1)],
    )
    power = -found.slopes[0].estimate
    assert found.log_likelihood == approx(plain.log_likelihood, abs=1e-6)
    assert found.shape.estimate * (power + 1) == approx(plain.shape.estimate, rel=1e-5)
    assert -power / (power + 1) == approx(plain.slopes[0].estimate, rel=1e-5)
    one = Observations.of(rows.lower[:8], rows.upper[:8], profile=[0] * 8)
    refused = refusal(**arguments | {"observations": one, "profiles": arguments["profiles"][:1]})
    assert "ramp" in str(refused)


@pytest.mark.thorough
def test_one_step_is_the_tampered_model():
    times = STEP_STRESS["times"]
    tampered = goodness_of_fit(Sample.step_stress(times, [100]), "weibull", n_resamples=0).fit
    found = fit(
        Observations.of(times, times, profile=[0] * len(times)),
        stresses=[Stress("linear", 0)],
        profiles=[StressProfile([0, 100], [0, 1])],
    )
    ours = found.log_likelihood, found.shape.estimate, found.scale.estimate
    assert ours == approx([tampered[k] for k in ("log_likelihood", "shape", "scale")], rel=1e-5)


def test_the_published_failure_modes():
    expected, arguments = worked.device_g()
    found = fit(**arguments, times=[100]).by_mode
    for name, mode in found.modes.items():
        ours = mode.shape.estimate, mode.scale.estimate, mode.log_likelihood
        theirs = [expected[name][each] for each in ("shape", "scale", "log_likelihood")]
        assert ours == approx(theirs, rel=1e-5)
    whole = (found.reliability[0], found.mean_life, *found.quantiles)
    assert [each.estimate for each in whole] == approx(list(expected["system"].values()), rel=1e-5)
    assert found.without["surge"][0].estimate == approx(found.modes["wear"].quantiles[0].estimate)
    assert found.limiting_mode == "surge"


def test_with_a_stress_each_mode_has_its_own_slope():
    rng, stress = np.random.default_rng(0), np.repeat([0.0, 1.0], 20)
    lives = rng.weibull(2, (2, 40)) * np.exp(np.outer([-0.5, -1], stress))
    life, first, linear = lives.min(axis=0), lives.argmin(axis=0), [Stress("linear", -1)]
    rows = Observations.of(life, life, stress=stress[:, None], mode=np.array(["a", "b"])[first])
    found = fit(rows, stresses=linear, by_mode=True).by_mode
    for index, name in enumerate("ab"):
        alone = Observations.of_times(life, first == index, stress=stress[:, None])
        expected = fit(alone, stresses=linear).slopes[0]
        assert vars(found.modes[name].slopes[0]) == approx(vars(expected))


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("law", ["weibull", "lognormal", "loglogistic"])
def test_the_published_late_entries(law):
    expected, arguments = worked.transformers()
    found = fit(distribution=law, **arguments)
    ours = 1 / found.sigma.estimate, found.scale.estimate, found.log_likelihood
    assert ours == approx(
        [expected[law][k] for k in ("shape", "scale", "log_likelihood")], rel=1e-5
    )


def best_of(loss, starts):
    options = {"xatol": 1e-9, "fatol": 1e-11, "maxiter": 5000}
    with np.errstate(all="ignore"):
        return -min(
            optimize.minimize(loss, s, method="Nelder-Mead", options=options).fun for s in starts
        )


@pytest.mark.parametrize("seed", range(20 if THOROUGH else 3))
def test_late_entry_with_intervals_reaches_the_maximum_of_a_slow_search(seed):
    rows = simulated("Late entry, 30 units", seed)["observations"]
    failed = np.isfinite(rows.upper)
    lower = np.where(failed, np.maximum(rows.lower - 0.1, rows.entry), rows.lower)

    def loss(params):
        def sf(time):
            return np.exp(-((time / np.exp(params[1])) ** np.exp(params[0])))

        return np.nan_to_num(-np.log((sf(lower) - sf(rows.upper)) / sf(rows.entry)).sum(), nan=1e9)

    found = fit(Observations.of(lower, rows.upper, entry=rows.entry))
    assert found.log_likelihood == approx(best_of(loss, [[0, 0], [1.5, 0], [-1, -1]]), abs=1e-6)


@pytest.mark.parametrize("seed", range(20 if THOROUGH else 3))
def test_steps_reach_the_maximum_of_a_slow_search(seed):
    arguments = simulated("One step, 30 units, Type I", seed)
    time, failed = arguments["observations"].lower, np.isfinite(arguments["observations"].upper)

    def loss(params):
        shape, scale, factor = np.exp(params)
        age = np.minimum(time, 0.6) + factor * np.maximum(time - 0.6, 0)
        hazard = shape / age * (age / scale) ** shape * np.where(time > 0.6, factor, 1)
        return np.nan_to_num(((age / scale) ** shape - failed * np.log(hazard)).sum(), nan=1e9)

    starts = [[shape, 0, factor] for shape in (-1, 1.5) for factor in (-2, 1, 4)]
    assert fit(**arguments).log_likelihood == approx(best_of(loss, starts), abs=1e-6)


@pytest.mark.thorough
def test_lognormal_groups_are_compared_by_the_f_test():
    logs = np.random.default_rng(0).normal([[0], [0.8], [0.3]], 1, (3, 6))
    rows = Observations.of_times(np.exp(logs.ravel()), group=np.repeat(list("ABC"), 6))
    same = fit_life(rows, "lognormal", by_group=True, n_resamples=20_000).by_group.same_life
    assert same.p_value == within_errors(
        stats.f_oneway(*logs).pvalue, same.p_value_se, rounding=1e-9
    )


@pytest.mark.thorough
def test_groups_of_six_are_told_apart_at_the_stated_level():
    count, rng = 4000 if THOROUGH else 150, np.random.default_rng(0)
    run, rejected = MODEL_TESTS["Two groups of 6, ratio of lives"].run, 0
    for seed in range(count):
        found = fit_life(run(rng), quantiles=[], by_group=True, n_resamples=399, seed=seed)
        rejected += found.by_group.same_life.p_value <= 0.05
    assert rejected / count == within_errors(0.05, share_se(0.05, count))


def test_groups_with_a_known_shape_have_the_closed_form_ratio():
    arguments = simulated("Two groups of 6, ratio of lives")
    first, second = (arguments["observations"].lower.reshape(2, 6) ** 2).sum(axis=1)
    found = fit(**arguments, fixed={"shape": 2}).by_group
    assert found.ratios["B"][0].estimate == approx(np.sqrt(second / first))


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
def test_the_published_threshold(law):
    expected, arguments = worked.alloy()
    found = fit(distribution=law, **arguments)
    ours = found.threshold.estimate, found.scale.estimate, found.log_likelihood
    names = ("threshold", "scale", "log_likelihood")
    assert ours == approx([expected[law][each] for each in names], rel=1e-5)
    assert found.threshold.se == approx(expected[law]["se_mu_sigma_threshold"][2], rel=1e-3)


def test_a_threshold_with_no_interior_maximum_is_refused():
    times = 5 + stats.weibull_min.ppf((np.arange(20) + 0.5) / 20, 0.6)
    refused = refusal(observations=Observations.of_times(times), threshold=True)
    assert (refused.code, "threshold" in str(refused)) == ("no_estimate", True)


def test_a_threshold_of_none_is_no_threshold():
    assert fit(observations=Observations.of_times([3, 5, 8, 9]), threshold=None).threshold is None


def test_the_published_eyring_and_peck_models():
    given, expected = worked.example("eyring_weibull")
    kelvin, hours = np.array(
        [(float(k), t) for k, v in given["hours_by_kelvin"].items() for t in v]
    ).T
    rows = Observations.of_times(hours, stress=kelvin[:, None])
    found = fit(rows, stresses=[Stress("eyring", 323, "kelvin")])
    ours = found.mean_life.estimate, found.log_likelihood
    assert ours == approx((expected["mean_life_at_323"], expected["log_likelihood"]), rel=1e-5)
    given, expected = worked.example("temperature_humidity_and_peck")
    rows = Observations.of_times(given["hours"], stress=np.c_[given["kelvin"], given["humidity"]])
    found = fit(rows, stresses=[Stress("arrhenius", 323, "kelvin"), Stress("inverse_power", 0.4)])
    theirs = expected["peck"]["activation_energy_ev"], -expected["peck"]["n"]
    assert [each.estimate for each in found.slopes] == approx(theirs, rel=1e-5)


def test_an_interaction_is_least_squares_for_lognormal_life():
    x = np.repeat([[0.0, 0], [0, 2], [1, 0], [1, 2]], 4, axis=0)
    logs = np.random.default_rng(0).normal(x[:, 0] * x[:, 1] - x.sum(axis=1))
    rows, stresses = Observations.of_times(np.exp(logs), stress=x), [Stress("linear", -1)] * 2
    found = fit(rows, "lognormal", stresses, interaction=True)
    expected = np.linalg.lstsq(np.c_[np.ones(16), x, x.prod(axis=1)], logs)[0]
    assert [each.estimate for each in (found.intercept, *found.slopes)] == approx(expected)


def test_kaplan_meier_is_scipys():
    rng = np.random.default_rng(0)
    times, censored = np.ceil(20 * rng.weibull(2, 40)), rng.random(40) < 0.3
    data = stats.CensoredData.right_censored(times, censored)
    (found,) = fit(data, nonparametric=True).nonparametric
    expected = stats.ecdf(data).sf
    assert found.reliability == approx(expected.evaluate(found.times))
    lower = expected.confidence_interval(0.95, method="log-log").low.evaluate(found.times[:-1])
    assert found.lower[:-1] == approx(lower)


def test_turnbull_on_units_seen_once_is_isotonic_regression():
    rng = np.random.default_rng(0)
    seen = np.sort(rng.uniform(0.1, 2, 60))
    failed = rng.weibull(2, 60) < seen
    rows = Observations.of(np.where(failed, 0, seen), np.where(failed, seen, np.inf))
    (found,) = fit(rows, nonparametric=True).nonparametric
    expected = 1 - optimize.isotonic_regression(failed.astype(float)).x
    assert found.method == "turnbull"
    assert found.reliability == approx(expected[seen.searchsorted(found.times)], abs=1e-6)


@pytest.mark.thorough
@pytest.mark.parametrize("name", MODEL_TESTS if THOROUGH else list(MODEL_TESTS)[2:6:3])
def test_bounds_and_the_check_hold_their_levels(name):
    rates, _, count = error_rates(MODEL_TESTS[name], 1000 if THOROUGH else 60, ["simulated"])
    assert list(rates) == [within_errors(0.05, share_se(0.05, count))] * 3
