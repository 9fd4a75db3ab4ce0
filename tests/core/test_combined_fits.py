"""Modes, groups, thresholds, profiles, late entry and fixed values together, against SciPy."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from jaxcore import InputError, ModelCheck, Observations, Stress, StressProfile, fit_life
from tests.core.natural import Natural, estimates, fall_at, greatest, in_one_step, steady

OPTIONS = ("modes", "groups", "threshold", "profile", "stress", "late", "fixed")
PAIRS = [each for each in combinations(OPTIONS, 2) if each != ("profile", "stress")]
EVERYTHING = tuple(each for each in OPTIONS if each != "stress")
SLOPE, CHANGE, END, CONFIDENCE = -0.7, 9.0, 15.0, 0.8
PROFILED = {"interval_method": "likelihood_ratio", "confidence": CONFIDENCE, "n_resamples": 0}


def simulated(options, n_units=400):
    """Weibull life of shape 3. Returns the rows, the request, and how some rows age."""
    rng = np.random.default_rng(0)
    group, stress = rng.integers(0, 2, n_units), rng.integers(0, 2, (n_units, 1)) * 1.0
    lives = 3 * ("threshold" in options) + rng.weibull(3, (2, n_units)) * [[11], [12]]
    lives *= 1 + 0.2 * group * ("groups" in options)
    times, mode = (lives.min(0), lives.argmin(0)) if "modes" in options else (lives[0], None)
    request = {"threshold": "threshold" in options, "by_mode": "modes" in options}
    request |= {"by_group": "groups" in options, "quantiles": [0.1], "times": [7]}
    request["fixed"] = {"shape": 3} if "fixed" in options else None
    columns = {"mode": mode, "group": group if "groups" in options else None}
    if "stress" in options:
        times, columns["stress"] = times * np.exp(SLOPE * stress[:, 0]), stress
    if "profile" in options:
        times = np.where(times > CHANGE, CHANGE + (times - CHANGE) * np.exp(SLOPE), times)
        columns["profile"] = [0] * n_units
        request["profiles"] = [StressProfile([0, CHANGE], [0, 1])]
    if {"stress", "profile"} & set(options):
        request["stresses"] = [Stress("linear", 0)]
    entry = rng.choice([0, 0, 5.0], n_units) * ("late" in options)
    entry = np.where(entry < times, entry, 0)
    return Observations.of_times(
        np.minimum(times, END), times < END, entry=entry, **columns
    ), request


def oracle(rows, options):
    if "profile" in options:
        return Natural("weibull", rows, in_one_step(CHANGE, 0, 1))
    return Natural("weibull", rows, steady(rows.stress))


def modes_of(fit, rows, options):
    """Each mode's fit with its oracle, or the fit itself."""
    if not fit.by_mode:
        return [(fit, oracle(rows, options))]
    return [
        (
            each,
            oracle(replace(rows, upper=np.where(rows.mode == mode, rows.upper, np.inf)), options),
        )
        for mode, each in fit.by_mode.modes.items()
    ]


def unit_quantile(oracles, named, probability=0.1):
    laws = [each.in_use(own) for each, own in zip(oracles, named, strict=True)]

    def excess(time):
        return sum(law.logsf(time - start) for law, start in laws) - np.log1p(-probability)

    return optimize.brentq(excess, -50, 100, xtol=1e-13)


def total(oracles):
    return lambda *named: sum(e.log_likelihood(n) for e, n in zip(oracles, named, strict=True))


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("options", [("modes", "groups", "late"), *PAIRS, EVERYTHING], ids="+".join)
def test_each_part_is_at_scipys_maximum_and_its_bound_is_the_profiles(options):
    rows, request = simulated(options)
    fit = fit_life(rows, **request, **PROFILED)
    units = [(fit, rows)]
    if fit.by_group:
        units = [(each, rows[rows.group == label]) for label, each in fit.by_group.groups.items()]
    for unit, own in units:
        assert bool(unit.by_mode) == ("modes" in options)
        fits, oracles = zip(*modes_of(unit, own, options), strict=True)
        peak, named = sum(each.log_likelihood for each in fits), list(map(estimates, fits))
        assert total(oracles)(*named) == approx(peak, abs=1e-7)
        assert greatest(total(oracles), fits) == approx(peak, abs=1e-5)
        life = (unit.by_mode or unit).quantiles[0]
        assert life.estimate == approx(unit_quantile(oracles, named), rel=1e-8)
        for limit in (life.lower, life.upper):
            held = greatest(
                total(oracles), fits, lambda *at, e=oracles, t=limit: unit_quantile(e, at) - t
            )
            assert peak - held == approx(fall_at(CONFIDENCE), abs=1e-3)


@pytest.mark.thorough
@pytest.mark.parametrize("other", ["threshold", "profile", "late"])
def test_a_ratio_of_groups_has_the_profiles_limits(other):
    rows, request = simulated(("groups", other))
    found = fit_life(rows, **request, **PROFILED).by_group
    fits, ((ratio,),) = list(found.groups.values()), found.ratios.values()
    oracles = [oracle(rows[rows.group == label], [other]) for label in found.groups]

    def ratio_of(first, second):
        return oracles[1].quantile(second, 0.1) / oracles[0].quantile(first, 0.1)

    assert ratio.estimate == approx(ratio_of(*map(estimates, fits)))
    held = greatest(total(oracles), fits, lambda *named: ratio_of(*named) - ratio.lower)
    assert sum(each.log_likelihood for each in fits) - held == approx(fall_at(CONFIDENCE), abs=1e-3)
    assert found.same_life.p_value < 1e-4 < found.same_shape.p_value


@pytest.mark.thorough
@pytest.mark.parametrize(
    "options", [("stress", "fixed", "threshold"), ("modes", "profile"), EVERYTHING], ids="+".join
)
def test_with_many_failures_a_simulated_bound_is_the_profiles(options):
    rows, request = simulated(options)
    request |= {"times": [], "confidence": CONFIDENCE, "sides": "lower"}
    check = ModelCheck(n_resamples=200)
    drawn = fit_life(
        rows, **request, interval_method="simulated", n_resamples=400, model_check=check
    )
    profiled = fit_life(rows, **request, interval_method="likelihood_ratio", n_resamples=0)
    ours, expected = ((each.by_mode or each).quantiles[0] for each in (drawn, profiled))
    assert ours.lower == approx(expected.lower, abs=4 * ours.lower_se + 0.1 * expected.se)
    assert 0 < drawn.model_check.verdict.p_value <= 1


def test_a_group_with_one_mode_has_that_modes_life():
    rows, request = simulated(("modes", "groups"), 60)
    rows = replace(rows, mode=np.where(rows.group == "0", "0", rows.mode).astype(object))
    fit = fit_life(rows, **request, n_resamples=0)
    alone = fit.by_group.groups["0"]
    assert list(alone.by_mode.modes) == ["0"]
    assert alone.by_mode.quantiles == alone.quantiles
    assert 'Group "1", mode "0"' in str(fit)
    assert 'Group "0": life of the whole unit' in str(fit)


def test_an_interaction_under_profiles_that_never_change_is_that_at_constant_stress():
    rng, levels = np.random.default_rng(0), np.array([[1.0, 1], [1, 2], [2, 1], [2, 3]])
    level = np.arange(60) % 4
    times = rng.weibull(2, 60) * np.exp(-levels[level] @ [0.5, 0.2] - 0.1 * levels[level].prod(1))
    asked = {"stresses": [Stress("linear", 0.5)] * 2, "interaction": True, "n_resamples": 0}
    plain = fit_life(Observations.of_times(times, stress=levels[level]), **asked)
    profiles = [StressProfile([0], [each]) for each in levels]
    ours = fit_life(Observations.of_times(times, profile=level), profiles=profiles, **asked)
    assert estimates(ours) == approx(estimates(plain), rel=1e-6)
    assert ours.covariance == approx(plain.covariance, rel=1e-5)


def test_a_threshold_moves_with_stress_as_all_of_life_does():
    rows, request = simulated(("threshold", "stress"))
    fit = fit_life(rows, **request)
    factor = fit.levels[1].acceleration_factor.estimate
    assert fit.to_scipy([1]).support()[0] == approx(fit.threshold.estimate / factor)
    assert fit.to_scipy().ppf(0.1) == approx(fit.quantiles[0].estimate)
    assert fit.covariance_names == ["intercept", "slopes[0]", "threshold", "sigma"]


@pytest.mark.parametrize("option", ["threshold", "profile"])
def test_what_scales_time_is_refused_for_a_law_of_plain_time(option):
    rows, request = simulated((option,), 20)
    with pytest.raises(InputError, match="cannot go with normal life"):
        fit_life(rows, "normal", **request)
