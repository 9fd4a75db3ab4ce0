"""Every registered statistic keeps its level, on NumPy's samples and through the public call.

CONTRACT_SAMPLES raises the number of samples, and so narrows the tolerance.
"""

import os

import numpy as np
import pytest

from jaxcore import (
    InputError,
    LevelRule,
    ModelCheck,
    Observations,
    Sample,
    Stress,
    fit_life,
    goodness_of_fit,
)
from jaxcore.laws import LAWS
from jaxcore.statistics.registry import STATISTICS, applicable
from tests.core.scenarios import LIVES, SAMPLERS
from tests.support import share_se

N_SAMPLES = int(os.environ.get("CONTRACT_SAMPLES", 1000))
N_RESAMPLES = 39  # with 40 values in all, an exact test's size is 5%, one-sided or two
EXACT_KINDS = ("complete", "type2", "progressive")


def rejection_rates(test, n_samples):
    rng, verdicts = np.random.default_rng(0), []
    for seed in range(n_samples):
        try:
            results = test(rng, seed)
        except InputError as error:
            if error.code not in ("empty_step", "no_estimate"):
                raise
        else:
            verdicts.append([each.reject for each in results])
    assert len(verdicts) > 0.95 * n_samples
    rates = dict(zip([each.statistic for each in results], np.mean(verdicts, 0), strict=True))
    print({name: round(float(rate), 4) for name, rate in rates.items()})
    return rates, share_se(0.05, len(verdicts))


def test_every_kind_that_a_statistic_names_has_a_sampler():
    assert {kind for each in STATISTICS.values() for kind in each.kinds} == set(SAMPLERS)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("kind", SAMPLERS)
def test_a_true_law_is_rejected_5_percent_of_the_time(kind, law):
    names = [each.name for each in applicable(kind, LAWS[law])]

    def test(rng, seed):
        sample = SAMPLERS[kind](rng, LIVES[law])
        while sample.kind != kind:  # nothing happened to be censored
            sample = SAMPLERS[kind](rng, LIVES[law])
        return goodness_of_fit(sample, law, names, n_resamples=N_RESAMPLES, seed=seed).results

    rates, se = rejection_rates(test, N_SAMPLES)
    for name, rate in rates.items():
        if kind not in EXACT_KINDS:
            assert 0.035 - 2 * se <= rate <= 0.065 + 2 * se, name
        else:
            assert rate <= 0.05 + 4 * se, name
            assert STATISTICS[name].discrete or rate >= 0.05 - 4 * se, name


def test_rounded_times_with_resolution_are_not_falsely_rejected():
    def test(rng, seed):
        sample = Sample.complete(np.round(rng.exponential(10, 50)))
        names = [each.name for each in applicable("complete", LAWS["exponential"])]
        options = {"resolution": 1, "n_resamples": N_RESAMPLES, "seed": seed}
        return goodness_of_fit(sample, "exponential", names, **options).results

    rates, se = rejection_rates(test, N_SAMPLES)
    assert max(rates.values()) <= 0.065 + 2 * se


@pytest.mark.parametrize("watching", ["continuous", "inspected"])
def test_the_model_check_keeps_its_level(watching):
    stress, schedule = np.repeat([1.0, 2.0, 3.0], [14, 10, 8]), np.array([0, 2, 5, 10, np.inf])

    def test(rng, seed):
        life = np.exp(3 - 0.6 * stress) * rng.weibull(1.5, stress.size)
        if watching == "continuous":
            lower, upper = np.minimum(life, 10), np.where(life > 10, np.inf, life)
            rule = {"end_time": 10}
        else:
            cell = np.searchsorted(schedule, life)
            lower, upper = schedule[cell - 1], schedule[cell]
            rule = {"inspection_times": schedule[1:-1]}
        rules = [LevelRule([level], **rule) for level in (1.0, 2.0, 3.0)]
        check = ModelCheck(levels=rules, n_resamples=N_RESAMPLES, seed=seed)
        data = Observations.of(lower, upper, stress=stress)
        fit = fit_life(data, "weibull", [Stress("linear", 0)], quantiles=(), model_check=check)
        return fit.model_check.results

    rates, se = rejection_rates(test, N_SAMPLES // 2)
    for name, rate in rates.items():
        assert 0.035 - 2 * se <= rate <= 0.065 + 2 * se, name
