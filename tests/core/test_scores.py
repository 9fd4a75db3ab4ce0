"""Scores that are learnt from a pool of replicates, on pools whose law is known."""

import pickle

import numpy as np
import pytest
from pytest import approx

from jaxcore import Sample, goodness_of_fit
from jaxcore.distributions import LAWS
from jaxcore.goodness.tails import tally_of
from jaxcore.inference.statistics.measure import Statistics
from jaxcore.inference.statistics.normal_scores import NormalScores
from jaxcore.inference.statistics.registry import choose
from jaxcore.inference.statistics.scores import Scores
from jaxcore.simulation.summaries import Tally
from tests.support import share_se, within_errors


def scores_of(name, pool, given_estimates=False):
    choices = choose([name], "complete", LAWS["weibull"], 10)
    return Scores.of(Statistics.of(choices, given_estimates), choices, pool)


@pytest.mark.parametrize("digits", [1, 12])
@pytest.mark.parametrize("thresholds", [[0.03], [1e-9], [0.999], [0.0, 2.0], [0.01, 0.02], None])
def test_skipping_plain_cases_changes_no_count(digits, thresholds):
    pool, values = np.random.default_rng(0).gamma(3, size=(2, 3, 5000)).round(digits)
    scores = scores_of("combined", pool)
    thresholds = thresholds or scores(values)[0, :1]  # one that ties
    rows = [0] * len(thresholds)
    quick, plain = tally_of(scores, rows, thresholds), Tally(rows, thresholds, scores)
    for found, expected in zip(quick.of(values), plain.of(values), strict=True):
        assert found == approx(expected)


def test_a_statistic_is_judged_by_its_law_given_the_estimates():
    """Its mean and its spread both move with the estimate. The data's estimate is in the middle."""
    estimate, noise = np.random.default_rng(0).normal(size=(2, 40_000))
    pool = np.array([estimate + np.exp(0.1 * estimate**2) * noise / 2, estimate])
    scores = scores_of("anderson_darling", pool, given_estimates=True)
    (cut,) = scores(np.array([[1.645 / 2], [0.0]]))[0]
    share = np.mean(scores(pool)[0] > cut)
    assert share == within_errors(0.05, share_se(0.05, 40_000), rounding=0.005)


@pytest.mark.parametrize("shape", [1.3, 1.1])
def test_the_error_stated_for_combined_covers_its_spread_between_seeds(shape):
    sample = Sample.complete(np.random.default_rng(0).weibull(shape, 24))
    found = [
        goodness_of_fit(sample, statistics=["combined"], n_resamples=2000, seed=seed).results[0]
        for seed in range(100)
    ]
    ratio = np.std([each.p_value for each in found]) / np.mean([each.p_value_se for each in found])
    assert 0.5 < ratio < 1 + 3 / np.sqrt(2 * 100)


@pytest.mark.parametrize(
    "pool_of",
    [
        lambda rng: rng.normal(size=9000),
        lambda rng: rng.standard_cauchy(9000) ** 3,
        lambda rng: rng.integers(0, 4, 9000) * 0.1,
        lambda rng: 1e9 + rng.normal(size=9000) * 1e-6,
        lambda rng: np.ones(9000),
    ],
)
def test_the_grid_finds_what_a_search_finds(pool_of):
    rng = np.random.default_rng(0)
    (line,) = NormalScores.of(pool_of(rng)[None]).lines
    beside = [np.nextafter(line.knots, side) for side in (-np.inf, np.inf)]
    values = np.concatenate([pool_of(rng), line.knots, *beside, [-np.inf, np.inf, 1e300, -1e300]])
    assert line(values) == approx(np.interp(values, line.knots, line.scores), rel=0, abs=1e-12)
    assert len(pickle.dumps(line)) < 2000
