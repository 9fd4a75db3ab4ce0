"""Limited failure, mixtures, a varying shape, a curved line and a random fatigue limit."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from benchmarks import mixture_starts, nested_levels
from benchmarks.extended_models import EXTENDED_TESTS, NESTED_NULLS, mixed
from benchmarks.model_coverage import error_rates
from jaxcore import InputError, ModelCheck, Observations, Stress, fit_life
from tests.support import THOROUGH, codes, data_file, share_se, within_errors

pytestmark = pytest.mark.usefixtures("optimised")
WEAR = np.random.default_rng(0).weibull(2, 40)


def example(name):
    found = json.loads(data_file(f"examples/{name}.json").read_text())
    return {k: np.array(v) for k, v in found["data"].items()}, found["recomputed"]


def fitted(*arguments, **options):
    return fit_life(*arguments, **{"n_resamples": 0} | options)


def estimates(intervals):
    return {name: each.estimate for name, each in intervals.items()}


def drawn(name):
    """The options and one run of a test of the benchmarks."""
    (test,) = (each for title, each in EXTENDED_TESTS.items() if title.startswith(name))
    return test.run(np.random.default_rng(0)), test.options


def test_the_circuits_of_meeker_and_the_open_limit_when_they_are_stopped_early():
    data, expected = example("limited_failure_ic")
    hours, failed, count = data["hours"], data["failed"] > 0, data["count"]
    asked = {"limited_failure": True, "interval_method": "likelihood_ratio", "quantiles": [0.001]}
    fit = fitted(Observations.of_times(hours, failed, count), **asked)
    share = fit.parameters["share"]
    assert fit.log_likelihood == approx(expected["log_likelihood"], abs=1e-4)
    assert estimates(fit.parameters) == approx(
        {"shape": expected["shape"], "scale": expected["scale"], "share": expected["p"]}, rel=1e-5
    )
    assert [share.lower, share.upper] == approx(expected["p_likelihood_ratio_95"], rel=1e-4)
    assert "no_plateau" not in codes(fit)

    early = fitted(
        Observations.of_times(hours.clip(max=100), failed & (hours < 100), count), **asked
    )
    share, (lower, _) = (
        early.parameters["share"],
        expected["if_stopped_at_100_hours"]["p_likelihood_ratio_95"],
    )
    assert (share.lower, share.upper) == (approx(lower, rel=1e-4), None)
    assert "no_plateau" in codes(early)

    plain = fitted(Observations.of_times(hours, failed, count))
    assert plain.models_to_try[0].options == {"limited_failure": True}


def test_a_limited_population_under_every_kind_of_censoring_is_scipys():
    rng = np.random.default_rng(0)
    life = np.where(rng.random(120) < 0.4, rng.weibull(2, 120), np.inf)
    is_timed = np.arange(120) % 2 == 0
    lower = np.where(is_timed, life.clip(max=3), np.floor(2 * life.clip(max=3)) / 2)
    upper = np.where(life < 3, np.where(is_timed, life, lower + 0.5), np.inf)
    fit = fitted(Observations.of(lower, upper), limited_failure=True, quantiles=[0.1, 0.9])

    def loss(params):
        law, share = stats.weibull_min(params[0], scale=params[1]), params[2]
        later = np.where(upper < np.inf, share * law.cdf(upper), 1)
        chances = np.where(lower == upper, share * law.pdf(lower), later - share * law.cdf(lower))
        return -np.log(chances).sum()

    best = optimize.minimize(loss, [2, 1, 0.4], method="Nelder-Mead", tol=1e-9)
    (shape, scale, share), (tenth, never) = best.x, fit.quantiles
    law = stats.weibull_min(shape, scale=scale)
    assert fit.log_likelihood == approx(-best.fun, abs=1e-7)
    assert tenth.estimate == approx(law.ppf(0.1 / share), rel=1e-5)
    assert (never.estimate, fit.mean_life) == (None, None)
    assert fit.burn_in[0].time.estimate == approx(law.isf(fit.burn_in[0].remaining), rel=1e-5)


def test_the_voltage_bars_with_each_ones_chance_of_being_weak():
    data, expected = example("mixture_voltage_bars")
    hours, failed = data["hours"], data["failed"] > 0
    fit = fitted(Observations.of_times(hours, failed), mixture=2, burn_in=[0.05])
    laws = [stats.weibull_min(expected[f"shape{i}"], scale=expected[f"scale{i}"]) for i in (1, 2)]
    assert fit.log_likelihood == approx(expected["log_likelihood"], abs=1e-3)
    assert fit.components[0].share.estimate == approx(expected["p1"], rel=1e-4)
    for component, law in zip(fit.components, laws, strict=True):
        wanted = {"shape": law.args[0], "scale": law.kwds["scale"]}
        assert estimates(component.parameters) == approx(wanted, rel=1e-4)
    weak, strong = (np.where(failed, law.pdf(hours), law.sf(hours)) for law in laws)
    weak, strong = expected["p1"] * weak, (1 - expected["p1"]) * strong
    assert fit.memberships[:, 0] == approx(weak / (weak + strong), abs=1e-4)
    assert fit.burn_in[0].time.estimate == approx(laws[0].isf(0.05), rel=1e-3)


def test_a_plot_that_bends_names_the_mixture_whose_test_then_finds_it():
    data = mixed(np.random.default_rng(0), 150)
    assert {"mixture": 2} in [each.options for each in fitted(data).models_to_try]
    fit = fit_life(data, mixture=2, n_resamples=99)
    assert (fit.mixture_test.p_value, fit.models_to_try) == (0.01, None)
    assert fit.memberships.sum(axis=1) == approx(1)
    assert fit.log_likelihood == approx(
        mixture_starts.best_by_scipy(data, np.random.default_rng(0), 20)
    )


@pytest.mark.parametrize(
    "times",
    [np.round(10 * WEAR) + 1, np.append(WEAR, 1e-4), np.append(WEAR[4:], [0.3] * 4)],
    ids=["rounded", "one early failure", "a tie"],
)
def test_no_component_is_a_spike(times):
    fit = fitted(times, mixture=2)
    assert (fit.components is None) == ("no_mixture" in codes(fit))
    assert fit.log_likelihood >= fitted(times).log_likelihood - 1e-9
    for each in fit.components or ():
        assert each.parameters["shape"].estimate < 30
        assert each.share.estimate * times.size >= 1.5


@pytest.mark.thorough
def test_three_populations_far_apart_are_each_fitted_as_if_alone():
    parts = [scale * WEAR[start : start + 30] for scale, start in ((1e-3, 0), (1, 5), (1e3, 10))]
    fit = fitted(np.concatenate(parts), mixture=3)
    for component, part in zip(fit.components, parts, strict=True):
        shape, _, scale = stats.weibull_min.fit(part, floc=0)
        assert estimates(component.parameters) == approx({"shape": shape, "scale": scale}, rel=2e-3)


@pytest.mark.thorough
def test_a_mixture_reaches_the_best_of_scipys_random_starts():
    gaps = mixture_starts.gaps(*((200, 100) if THOROUGH else (8, 25)))
    assert (gaps < -1e-4).sum() <= gaps.size // 100


@pytest.mark.parametrize("form", ["constant", "varying"])
def test_the_superalloy_with_a_curved_line(form):
    data, expected = example("varying_shape_superalloy")
    rows = Observations.of_times(
        data["kilocycles"], data["failed"], stress=data["pseudo_stress_ksi"]
    )
    stress = Stress("inverse_power", 100, degree=2)
    fit = fitted(rows, stresses=[stress], shape_varies=form == "varying")
    own = expected[form]
    assert fit.log_likelihood == approx(own["log_likelihood"], abs=1e-4)
    assert [each.estimate for each in fit.quantiles] == approx(
        [*own["quantiles"]["100"].values()], 1e-5
    )
    assert [each.estimate for each in fit.slopes] == approx(own["coefficients"][1:3], rel=1e-4)


@pytest.mark.thorough
def test_a_varying_shape_and_its_test_are_scipys():
    rows, options = drawn("Varying")
    fit, logs = fit_life(rows, **options, n_resamples=199), np.log(rows.stress[:, 0])

    def loss(params):
        shape, scale = np.exp(params[0] + params[1] * logs), np.exp(params[2] + params[3] * logs)
        law = stats.weibull_min(shape, scale=scale)
        return -np.where(rows.failed, law.logpdf(rows.lower), law.logsf(rows.lower)).sum()

    wide = optimize.minimize(loss, [0.7, 0.8, 0, -2]).fun
    narrow = optimize.minimize(lambda at: loss(np.insert(at, 1, 0)), [0.7, 0, -2]).fun
    assert fit.log_likelihood == approx(-wide, abs=1e-6)
    assert fit.shape_varies_test.statistic == approx(2 * (narrow - wide), abs=1e-5)


@pytest.mark.thorough
@pytest.mark.parametrize(("law", "key"), [("lognormal", "normal_normal"), ("weibull", "sev_sev")])
def test_the_laminate_of_pascual_and_meeker(law, key):
    data, expected = example("fatigue_limit_laminate")
    rows = Observations.of_times(data["kilocycles"], data["failed"], stress=data["mpa"])
    fit = fitted(rows, law, [Stress("inverse_power", 280)], fatigue_limit=True, quantiles=[0.05])
    found, own = estimates(fit.parameters), expected[key]
    ours = found["slopes[0]"], fit.sigma.estimate, found["limit_mu"], found["limit_sigma"]
    assert fit.log_likelihood == approx(own["log_likelihood_of_t"], abs=1e-3)
    assert ours == approx(own["parameters"][1:], rel=1e-3)
    assert fit.quantiles[0].estimate == approx(own["quantile_05"]["280"], rel=1e-3)


@pytest.mark.thorough
def test_reliability_under_a_fatigue_limit_is_its_integral():
    rows, options = drawn("Fatigue")
    fit = fitted(rows, **options, times=[10, 1e9])
    found = estimates(fit.parameters)
    limit = stats.lognorm(found["limit_sigma"], scale=np.exp(found["limit_mu"]))

    def failed_given(at):
        mu = fit.intercept.estimate + found["slopes[0]"] * np.log(1.2 - at)
        return limit.pdf(at) * stats.norm.cdf(np.log(10), mu, found["sigma"])

    failed = integrate.quad(failed_given, limit.ppf(1e-12), min(1.2, limit.isf(1e-12)))[0]
    assert [each.estimate for each in fit.reliability] == approx(
        [1 - failed, limit.sf(1.2)], abs=1e-4
    )


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["Limited", "Mixture", "Varying", "Curved", "Fatigue"])
def test_each_has_three_kinds_of_bound_and_the_check(name):
    rows, options = drawn(name)
    asked = options | {"quantiles": [0.1], "sides": "lower"}
    wald, ratio = (
        fitted(rows, **asked, interval_method=each) for each in ("wald", "likelihood_ratio")
    )
    check = ModelCheck(n_resamples=99)
    fit = fit_life(rows, **asked, interval_method="simulated", n_resamples=199, model_check=check)
    life = fit.quantiles[0]
    assert life.lower < life.estimate
    for other in (wald, ratio):
        assert other.quantiles[0].lower == approx(life.lower, abs=life.se)
    assert 0 < fit.model_check.verdict.p_value <= 1


@pytest.mark.thorough
@pytest.mark.parametrize("name", NESTED_NULLS)
def test_a_true_simpler_model_is_rejected_one_time_in_twenty(name):
    rate, count = nested_levels.level(NESTED_NULLS[name], 600 if THOROUGH else 100)
    assert rate == within_errors(0.05, share_se(0.05, count))


@pytest.mark.thorough
@pytest.mark.parametrize("name", EXTENDED_TESTS)
def test_simulated_bounds_and_the_check_err_one_time_in_twenty(name):
    rates, _, count = error_rates(EXTENDED_TESTS[name], 200 if THOROUGH else 40, ["simulated"])
    assert list(rates) == [within_errors(0.05, share_se(0.05, count))] * 3


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"mixture": 4}, "mixture"),
        ({"mixture": 2, "threshold": True}, "(mixture|threshold)"),
        ({"burn_in": [0.1]}, "burn_in"),
        ({"shape_varies": True}, "shape_varies"),
        ({"fatigue_limit": True}, "fatigue_limit"),
        ({"limited_failure": True, "estimator": "rank_regression"}, "(limited_failure|estimator)"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(options, field):
    with pytest.raises(InputError, match=f"^{field}"):
        fitted(WEAR, **options)


def test_a_curve_through_two_levels_is_refused():
    rows = Observations.of_times(WEAR, stress=[1, 2] * 20)
    with pytest.raises(InputError, match=r"^stresses\[0\].degree"):
        fitted(rows, stresses=[Stress("inverse_power", 0.8, degree=2)])
