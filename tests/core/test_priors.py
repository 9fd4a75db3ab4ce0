"""Fits and reports under a prior, against quadrature in plain NumPy."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from jaxcore import (
    Fixed,
    InputError,
    Observations,
    Prior,
    Requirement,
    Stress,
    assess_life,
    fit_life,
)
from tests.support import codes, data_file

SHARES = np.array([0.025, 0.5, 0.975])
ERRORS = {"weibull": stats.gumbel_l, "lognormal": stats.norm}
FEW = Observations.of_times([410, 700, 950, 1000], [1, 1, 1, 0], [1, 1, 1, 17])
HEAT = [Stress("arrhenius", 55, "celsius")]
REACH = (1 / 328.15 - 1 / 398.15) / 8.617333262e-5  # from 125 °C to use, for each eV


def normal_for(low, high):
    return stats.norm((low + high) / 2, (high - low) / (2 * special.ndtri(0.975)))


def on_a_grid(data, law, sigmas, size=700):
    """Mu, sigma and the posterior's weight at each node. The grid follows the ridge."""
    prior, error = normal_for(*np.log(sigmas)), ERRORS[law]
    log_sigma = prior.mean() + prior.std() * np.linspace(-6, 6, size)[:, None]
    sigma = np.exp(log_sigma)
    mu = math.log(data.lower.max()) + sigma * np.linspace(-4, 16, 2 * size + 1)
    heights = prior.logpdf(log_sigma) + log_sigma + 0 * mu
    for time, failed, count in zip(np.log(data.lower), data.failed, data.count, strict=True):
        heights += count * (error.logpdf if failed else error.logsf)(time, mu, sigma)
    return mu, sigma, special.softmax(heights)


def quantiles(values, weights):
    order = np.argsort(np.broadcast_to(values, weights.shape).ravel())
    ordered, own = np.broadcast_to(values, weights.shape).ravel()[order], weights.ravel()[order]
    return np.interp(SHARES, own.cumsum() - own / 2, ordered)


def limits(found):
    return [found.lower, found.estimate, found.upper]


def hot(data):
    return Observations.of(data.lower, data.upper, data.count, np.full(data.count.size, 125))


def test_the_published_prototypes():
    example = json.loads(data_file("examples/bayes_weibull_prototypes.json").read_text())
    rows, known = Observations.of_times(*example["data"].values()), example["recomputed"]
    prior = Prior(shape=np.exp(stats.norm.interval(0.95, 0.9064, 0.3325)))
    fit = fit_life(rows, prior=prior, confidence=0.8, times=[3000])
    for found, name in ((fit.shape, "shape"), (fit.scale, "scale"), (fit.quantiles[0], "life_10")):
        assert limits(found) == approx([known[name][p] for p in ("0.1", "0.5", "0.9")], rel=5e-3)
    assert fit.reliability[0].lower == approx(known["reliability_at_3000"]["lower_90"], rel=5e-3)


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize(
    ("law", "sigmas", "n_failures"),
    [("weibull", (0.2, 2), 1), ("lognormal", (0.3, 1), 3), ("weibull", (0.25, 0.5), 3)],
)
def test_medians_and_limits_match_quadrature(law, sigmas, n_failures):
    data = FEW[np.arange(3 - n_failures, 4)]
    prior = Prior(shape=1 / np.flip(sigmas)) if law == "weibull" else Prior(sigma=sigmas)
    fit, error = fit_life(data, law, prior=prior, times=[500]), ERRORS[law]
    mu, sigma, weights = on_a_grid(data, law, sigmas)
    life = np.exp(quantiles(mu + sigma * error.ppf(0.1), weights))
    assert limits(fit.quantiles[0]) == approx(life, rel=5e-3)
    assert limits(fit.scale) == approx(np.exp(quantiles(mu, weights)), rel=5e-3)
    reliability = quantiles(error.sf(math.log(500), mu, sigma), weights)
    assert limits(fit.reliability[0]) == approx(reliability, rel=5e-3)
    assert 0 < fit.quantiles[0].lower_se < 0.005 * life[0]


def test_at_one_temperature_the_activation_energy_keeps_its_prior_and_widens_life():
    fit = fit_life(hot(FEW), stresses=HEAT, prior=Prior(shape=(1, 4), slopes=[(0.5, 0.9)]))
    assert limits(fit.slopes[0]) == approx([0.5, 0.7, 0.9], rel=2e-3)
    mu, sigma, weights = on_a_grid(FEW, "weibull", (0.25, 1), 200)
    at_test, energy = mu + sigma * stats.gumbel_l.ppf(0.1), normal_for(0.5, 0.9)
    below = [
        (weights * energy.cdf((np.log(e) - at_test) / REACH)).sum()
        for e in limits(fit.quantiles[0])
    ]
    assert below == approx(SHARES, rel=0.01)
    assert [each.name for each in fit.prior_effect] == ["shape", "slopes[0]", "quantiles[0]"]
    assert [each.data_alone.estimate is None for each in fit.prior_effect] == [False, True, True]


def test_with_no_failure_the_bound_averages_the_chi_square_law_over_the_prior():
    none, asked = Observations.of_times([600, 1000], [0, 0], [5, 15]), {"sides": "lower"}
    life = fit_life(none, prior=Prior(shape=(1.5, 4)), **asked).quantiles[0]
    shapes = np.exp(normal_for(*np.log([1.5, 4])).ppf((np.arange(4000) + 0.5) / 4000))
    hazards = -math.log(0.9) * (
        5 * (600 / life.lower) ** shapes + 15 * (1000 / life.lower) ** shapes
    )
    assert (np.exp(-hazards).mean(), life.estimate) == (approx(0.05, rel=5e-3), None)
    narrow = fit_life(none, prior=Prior(shape=(1.999, 2.001)), **asked).quantiles[0]
    known = fit_life(none, fixed=Fixed(shape=2), **asked).quantiles[0]
    assert narrow.lower == approx(known.lower, rel=1e-3)


def test_data_that_contradict_the_prior_are_warned_of():
    data = stats.weibull_min.ppf((np.arange(30) + 0.5) / 30, 1)
    far, near = (fit_life(data, prior=Prior(shape=each)) for each in ((3, 6), (0.7, 2)))
    assert ("prior_conflict" in codes(far), "prior_conflict" in codes(near)) == (True, False)
    effect = far.prior_effect[0]
    assert effect.data_alone.estimate < effect.posterior.estimate < effect.prior_median
    assert far.to_scipy().median() == approx(far.quantiles[1].estimate, rel=0.01)


def test_a_report_says_that_its_limit_is_no_confidence_bound():
    asked = {"prior": {"shape": [1.5, 4]}, "times": [300], "sides": "lower"}
    found = assess_life(FEW, requirement=Requirement(0.9, 300), **asked)
    assert found.requirement.lower_bound == fit_life(FEW, **asked).reliability[0].lower
    assert found.summary.startswith("With 95% posterior probability, the reliability over 300")
    assert "is no confidence bound" in found.summary


@pytest.mark.thorough
def test_independent_groups_and_modes_each_take_the_prior():
    lower, prior = np.append(FEW.lower, 1.5 * FEW.lower), Prior(shape=(1, 4))
    rows = np.tile(FEW.failed, 2), np.tile(FEW.count, 2)
    labels = np.repeat(["a", "b"], 4)
    groups = fit_life(Observations.of_times(lower, *rows, group=labels), prior=prior, by_group=True)
    assert groups.by_group.ratios["b"][0].estimate == approx(1.5, rel=5e-3)
    data = Observations.of_times(lower, *rows, mode=labels)
    modes = fit_life(data, prior=prior, by_mode=True, times=[800]).by_mode
    each = math.prod(fit.reliability[0].estimate for fit in modes.modes.values())
    assert modes.reliability[0].estimate == approx(each, rel=0.02)


@pytest.mark.parametrize(
    ("field", "options"),
    [
        ("prior.shape", {"prior": {}}),
        ("prior.shape", {"prior": {"shape": [4, 1.5]}}),
        ("prior.shape", {"prior": {"shape": [0, 2]}}),
        ("prior.shape", {"prior": {"shape": [1, 2]}, "distribution": "lognormal"}),
        ("prior.shape", {"prior": {"shape": [1, 2]}, "fixed": {"shape": 2}}),
        ("prior.mass", {"prior": {"shape": [1, 2], "mass": 95}}),
        ("prior.slopes", {"prior": {"slopes": [[1, 2], None]}}),
        ("prior.slopes[0]", {"prior": {"slopes": [[1, 900]]}}),
        ("prior", {"prior": {"shape": [1, 2]}, "mixture": 2}),
        ("observations", {"prior": {"shape": [1, 2]}}),  # one level cannot show the slope
        ("interval_method", {"interval_method": "posterior"}),
    ],
)
def test_a_prior_that_cannot_be_used_is_refused_by_its_field(field, options):
    with pytest.raises(InputError) as refusal:
        fit_life(hot(FEW), stresses=HEAT, **options)
    assert refusal.value.field == field
