"""Observed statistics and fits, against their definitions."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from jaxcore import (
    Design,
    InputError,
    InspectedSample,
    Sample,
    Statistic,
    goodness_of_fit,
    p_value,
    rank_distributions,
)
from tests import oracles
from tests.core.scenarios import N_UNITS, sample_of
from tests.support import EDF, LAWS, share_se, within_errors


def values_of(found):
    return {each.statistic: each.value for each in found.results}


def survivors_of(sample):
    early = np.repeat(sample.times[: sample.early_removals.size], sample.early_removals.astype(int))
    listed = np.concatenate([early, sample.censored_times])
    return np.append(
        listed, [sample.stop_time] * (sample.n_units - sample.times.size - listed.size)
    )


def location_and_spread(fit):
    if "mu" in fit:
        return fit["mu"], fit["sigma"]
    return np.log(fit.get("scale") or fit["mean_life"]), 1 / fit.get("shape", 1)


@pytest.mark.thorough(quick=8)
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "kind",
    [
        "complete",
        "type2",
        "progressive",
        "type1",
        "right_censored",
        "step_stress",
        "censored_step_stress",
    ],
)
def test_fit_and_edf_statistics_match_scipy_and_integration(kind, law):
    sample = sample_of(kind, law)
    found, survivors = goodness_of_fit(sample, law, n_resamples=0), survivors_of(sample)
    change = sample.change_times[0] if sample.change_times.size else np.inf

    def at_use(times, tampering):
        return np.minimum(times, change) + np.maximum(times - change, 0) / tampering

    def log_likelihood(mu, sigma, tampering):
        failures, others = at_use(sample.times, tampering), at_use(survivors, tampering)
        bounds = np.append(failures, others), np.append(failures, others + np.inf)
        return oracles.log_likelihood(law, mu, sigma, *bounds) - (
            sample.times > change
        ).sum() * np.log(tampering)

    best = (*location_and_spread(found.fit), found.fit.get("tampering_coefficients", [1])[0])
    assert found.fit["log_likelihood"] == approx(log_likelihood(*best), rel=1e-9)
    for step in 1e-5 * np.eye(3)[[True, law != "exponential", change < np.inf]]:
        slope = (log_likelihood(*(best + step)) - log_likelihood(*(best - step))) / 2e-5
        assert slope == approx(0, abs=1e-4)

    def fitted(times):
        return oracles.ERRORS[law].cdf(
            (oracles.reading(law, at_use(times, best[2])) - best[0]) / best[1]
        )

    everyone = np.append(sample.times, survivors)
    at_risk = [(everyone >= time).sum() for time in sample.times]
    stop = 1 if at_risk[-1] == 1 else fitted(sample.stop_time)
    expected = oracles.edf_by_integration(fitted(sample.times), at_risk, sample.n_units, stop)
    assert {name: values_of(found)[name] for name in EDF} == approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("law", "scipy_law", "known"),
    [
        ("exponential", stats.expon, {"loc": 0}),
        ("weibull", stats.weibull_min, {"loc": 0}),
        ("lognormal", stats.lognorm, {"loc": 0}),
    ],
)
def test_p_values_agree_with_scipy_goodness_of_fit(law, scipy_law, known):
    sample, count = sample_of("complete", "weibull"), 199 if law == "weibull" else 4999
    theirs = stats.goodness_of_fit(
        scipy_law, sample.times, known_params=known, n_mc_samples=count, rng=0
    )
    ours = goodness_of_fit(sample, law).results[0]
    assert ours.value == approx(theirs.statistic, rel=1e-3)
    assert ours.p_value == within_errors(
        theirs.pvalue, share_se(ours.p_value, count), ours.p_value_se
    )


def test_a_known_rate_gives_kolmogorovs_exact_law():
    sample = sample_of("complete", "exponential")
    asked = ["kolmogorov_smirnov", Statistic("van_es", window=3)]
    distance, entropy = goodness_of_fit(sample, statistics=asked, known_rate=0.08).results
    exact = stats.kstest(sample.times, stats.expon(scale=1 / 0.08).cdf, method="exact")
    assert distance.value == approx(exact.statistic)
    assert distance.p_value == within_errors(exact.pvalue, distance.p_value_se)
    assert entropy.value == approx(oracles.van_es(0.08 * sample.times, 3))


def test_hollander_proschan_counts_equal_sums_as_half():
    times = np.random.default_rng(0).permutation(np.arange(1.0, 60))[:43]
    found = goodness_of_fit(
        Sample.complete(times), statistics=["hollander_proschan"], n_resamples=0
    )
    assert found.results[0].value == approx(oracles.hollander_proschan(times))


def test_the_exact_law_of_kims_statistic_holds_at_200_units():
    weights = (lambda u: u**2 / 2 - u + 1 / 3)(np.arange(1, 201) / 200)
    share = (np.random.default_rng(0).dirichlet(np.ones(200), 20_000) @ weights > 0.01).mean()
    found = p_value(Design.complete(200), "kim_nbu", 0.01)
    assert found.p_value == within_errors(share, share_se(share, 20_000))


def test_deviance_matches_a_direct_search():
    sample = sample_of("inspected", "weibull")
    counts = np.append(sample.failures, sample.n_units - sample.failures.sum())
    bounds = [0, *sample.inspection_times], [*sample.inspection_times, np.inf]
    best = oracles.minimum(
        lambda p: -oracles.log_likelihood("weibull", *p, *bounds, counts), [2, 1]
    )
    deviance = 2 * (counts @ np.log(counts / sample.n_units) + best.fun)
    assert goodness_of_fit(sample, "weibull", n_resamples=0).results[0].value == approx(deviance)


@pytest.mark.parametrize("factor", [1e-100, 1e100])
@pytest.mark.parametrize(("kind", "law"), [("complete", "weibull"), ("step_stress", "exponential")])
def test_the_unit_of_time_changes_no_p_value(kind, law, factor):
    sample = sample_of(kind, law)
    scaled = replace(sample, times=sample.times * factor, change_times=sample.change_times * factor)
    plain, other = (goodness_of_fit(each, law, n_resamples=5000) for each in (sample, scaled))
    assert [each.p_value for each in other.results] == [each.p_value for each in plain.results]


def test_a_censored_kind_with_nothing_censored_is_complete():
    times = sample_of("complete", "weibull").times
    expected = values_of(goodness_of_fit(Sample.complete(times), "weibull", n_resamples=0))
    for sample in (
        Sample.type2(times, N_UNITS),
        Sample.type1(times, N_UNITS, 2 * times[-1]),
        Sample.progressive(times, [0] * N_UNITS),
        Sample.right_censored(times, []),
    ):
        assert values_of(goodness_of_fit(sample, "weibull", n_resamples=0)) == expected


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize("law", LAWS)
def test_survivors_that_leave_at_failures_give_the_progressive_p_values(law):
    sample, count = sample_of("progressive", law), 10_000
    listed = Sample.right_censored(sample.times, survivors_of(sample))
    exact, found = (
        goodness_of_fit(each, law, EDF, n_resamples=count).results for each in (sample, listed)
    )
    for wanted, result in zip(exact, found, strict=True):
        assert result.value == approx(wanted.value)
        se = share_se(wanted.p_value, count)
        assert result.p_value == within_errors(wanted.p_value, se, se)


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize("law", LAWS)
def test_a_unit_that_left_at_once_spoils_no_replicate(law):
    sample = Sample.right_censored(np.linspace(100, 101, 22), [1e-3, 100.5])
    assert goodness_of_fit(sample, law, EDF, n_resamples=500).simulated.n_discarded == 0


def test_an_outlier_gives_a_large_finite_a_squared():
    times = np.append(sample_of("complete", "exponential").times[:-1], 1e12)
    result = goodness_of_fit(Sample.complete(times), n_resamples=999).results[0]
    assert 100 < result.value < np.inf
    assert result.p_value == 1 / 1000


def test_ties_bring_a_warning_and_leave_van_es_out():
    times = [1] * 7 + [2] * 5 + [3, 3, 4, 5, 6, 8, 9, 12]
    found = goodness_of_fit(Sample.complete(times), n_resamples=0)
    assert "van_es" not in values_of(found)
    messages = dict(found.cautions)
    assert "perhaps 1" in messages["ties"]
    assert "van_es" in messages["statistic_left_out"]


def test_a_step_that_did_not_shorten_life_brings_a_warning():
    times = sample_of("complete", "exponential").times
    found = goodness_of_fit(
        Sample.step_stress(np.where(times > 7, 5 * times, times), [7]), n_resamples=0
    )
    assert "no_acceleration" in dict(found.cautions)


def test_many_steps_have_the_closed_form_rates():
    times, changes = sample_of("complete", "exponential").times, np.array([3.0, 6, 12])
    found = goodness_of_fit(Sample.step_stress(times, changes), n_resamples=0)
    edges = np.array([0, *changes, np.inf])
    exposure = (np.clip(times[:, None], edges[:-1], edges[1:]) - edges[:-1]).sum(axis=0)
    assert found.fit["step_rates"] == approx(np.histogram(times, edges)[0] / exposure)
    assert np.mean(found.fit["use_condition_times"]) == approx(found.fit["mean_life"])


def test_a_ranking_survives_a_law_that_cannot_be_tested():
    found = rank_distributions(InspectedSample([5, 10], [12, 9], 40), n_resamples=200)
    assert list(found.ranked) == ["exponential"]
    assert {error.code for error in found.failed.values()} == {"too_few_inspections"}


def test_a_statistic_that_does_not_apply_is_refused_with_those_that_do():
    with pytest.raises(
        InputError, match=r"van_es does not apply.*Use anderson_darling.*kim_shapiro"
    ):
        goodness_of_fit(sample_of("type2", "exponential"), statistics=["van_es"])


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize("kind", ["complete", "progressive", "type2", "type1"])
def test_tests_of_exponentiality_match_their_formulas(kind):
    sample = sample_of(kind, "weibull")
    everyone = np.append(sample.times, survivors_of(sample))
    at_risk = np.array([(everyone >= time).sum() for time in sample.times])
    y = sample.times if kind == "complete" else at_risk * np.diff(sample.times, prepend=0)
    y, n = y / y.mean(), y.size
    expected = {
        "gini": np.abs(y[:, None] - y).sum() / (2 * n * (n - 1)),
        "cox_oakes": n + ((1 - y) * np.log(y)).sum(),
        "epps_pulley": np.sqrt(48 * n) * (np.exp(-y).mean() - 0.5),
        "moran": np.euler_gamma + np.log(y).mean(),
    }
    found = goodness_of_fit(sample, statistics=list(expected), n_resamples=0)
    assert values_of(found) == approx(expected)


def test_a_tie_does_not_decide_a_test_of_log_spacings():
    found = goodness_of_fit(
        Sample.type2([3, 5, 5, 9, 14], 9), statistics=["gini", "moran"], n_resamples=0
    )
    assert list(values_of(found)) == ["gini"]
    assert "statistic_left_out" in {each.code for each in found.cautions}


@pytest.mark.parametrize(("n_units", "n_failures"), [(9, 9), (25, 14)])
def test_mann_scheuer_and_fertigs_gaps_are_over_their_means(n_units, n_failures):
    def mean(rank):
        return stats.beta(rank, n_units - rank + 1).expect(lambda u: np.log(-np.log1p(-u)))

    times = np.sort(np.random.default_rng(0).weibull(2, n_units))[:n_failures]
    gaps = np.diff(np.log(times)) / np.diff([mean(rank + 1) for rank in range(n_failures)])
    sample = Sample.type2(times, n_units) if n_failures < n_units else Sample.complete(times)
    (found,) = goodness_of_fit(sample, "weibull", ["mann_scheuer_fertig"], n_resamples=0).results
    assert found.value == approx(gaps[n_failures // 2 :].sum() / gaps.sum(), rel=1e-5)
