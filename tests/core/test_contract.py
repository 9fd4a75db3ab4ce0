"""Every registered statistic keeps its level, on samples drawn by NumPy."""

from dataclasses import replace

import jax
import numpy as np
import pytest

from jaxcore import (
    InputError,
    LevelRule,
    ModelCheck,
    Observations,
    Sample,
    Stress,
    critical_values,
    goodness_of_fit,
)
from jaxcore.analyses.model_check import prepare_check
from jaxcore.analyses.sample_fit import _rows, rough_fit
from jaxcore.compilation import KERNELS, Bound
from jaxcore.estimation.estimators import OneSample
from jaxcore.estimation.regression import Regression
from jaxcore.laws import LAWS
from jaxcore.runtime import Budget, Run
from jaxcore.simulation.chunks import TUNINGS
from jaxcore.simulation.experiment import _measured
from jaxcore.statistics.measure import Statistics
from jaxcore.statistics.registry import STATISTICS, applicable
from tests.core.scenarios import DESIGNS, LIVES, N_UNITS, SAMPLERS
from tests.support import EDF, THOROUGH, share_se

N_SAMPLES = 5000 if THOROUGH else 400
N_RESAMPLES = 39  # with 40 values in all, an exact test's size is 5%, one-sided or two
EXACT_KINDS = ("complete", "type2", "progressive")


@pytest.fixture
def _narrow_tiles(monkeypatch):
    """A usual tile would compute 512 replicates to use 39."""
    narrow = replace(TUNINGS["cpu"], narrowest=N_RESAMPLES + 1, chunk_work=1)
    monkeypatch.setitem(TUNINGS, "cpu", narrow)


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


def assert_about_5_percent(test, n_samples):
    rates, se = rejection_rates(test, n_samples)
    for name, rate in rates.items():
        assert 0.035 - 2 * se <= rate <= 0.065 + 2 * se, name


def test_every_kind_that_a_statistic_names_has_a_sampler():
    assert {kind for each in STATISTICS.values() for kind in each.kinds} == set(SAMPLERS)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("kind", EXACT_KINDS)
def test_a_null_that_is_free_of_the_parameters_rejects_5_percent(kind, law):
    names, count = [each.name for each in applicable(kind, LAWS[law])], 8 * N_SAMPLES
    limits = critical_values(DESIGNS[kind], names, [0.05], law, n_resamples=2 * count).results
    rng = np.random.default_rng(0)
    samples = [SAMPLERS[kind](rng, LIVES[law]) for _ in range(count)]
    each = [_rows(rough_fit(sample, LAWS[law], None, None)) for sample in samples]
    rows = jax.tree.map(lambda *leaves: np.array(leaves), *each)
    measure = Statistics(tuple(names), np.array([limit.window or 0 for limit in limits]))
    program = Bound(jax.vmap(_measured, (None, None, 0), -1))
    values = KERNELS.call(program, OneSample(LAWS[law], np.zeros(())), measure, rows)
    se = share_se(0.05, count) * 1.5**0.5  # with the error of the critical value
    for limit, row in zip(limits, values, strict=True):
        rate = np.mean((row <= (limit.lower or -np.inf)) | (row >= (limit.upper or np.inf)))
        assert rate <= 0.05 + 4 * se, limit.statistic
        assert STATISTICS[limit.statistic].discrete or rate >= 0.05 - 4 * se, limit.statistic


@pytest.mark.usefixtures("_narrow_tiles")
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("kind", [kind for kind in SAMPLERS if kind not in EXACT_KINDS])
def test_a_null_that_is_simulated_from_the_fit_rejects_about_5_percent(kind, law):
    names = [each.name for each in applicable(kind, LAWS[law])]

    def test(rng, seed):
        sample = SAMPLERS[kind](rng, LIVES[law])
        while sample.kind != kind:  # nothing happened to be censored
            sample = SAMPLERS[kind](rng, LIVES[law])
        return goodness_of_fit(sample, law, names, n_resamples=N_RESAMPLES, seed=seed).results

    assert_about_5_percent(test, N_SAMPLES)


@pytest.mark.usefixtures("_narrow_tiles")
@pytest.mark.parametrize("law", LAWS)
def test_the_level_holds_when_half_the_units_leave_in_batches(law):
    def test(rng, seed):
        failed = np.zeros(N_UNITS, bool)
        while not 10 <= failed.sum() < N_UNITS:
            times, limits = LIVES[law](rng, N_UNITS), rng.choice([4.0, 8, 14], N_UNITS)
            failed = times <= limits
        sample = Sample.right_censored(times[failed], limits[~failed])
        return goodness_of_fit(sample, law, EDF, n_resamples=N_RESAMPLES, seed=seed).results

    assert_about_5_percent(test, N_SAMPLES)


@pytest.mark.usefixtures("_narrow_tiles", "optimised")
def test_rounded_times_with_resolution_are_not_falsely_rejected():
    def test(rng, seed):
        sample = Sample.complete(np.round(rng.exponential(10, 50)))
        names = [each.name for each in applicable("complete", LAWS["exponential"])]
        options = {"resolution": 1, "n_resamples": N_RESAMPLES, "seed": seed}
        return goodness_of_fit(sample, "exponential", names, **options).results

    rates, se = rejection_rates(test, N_SAMPLES)
    assert max(rates.values()) <= 0.065 + 2 * se


@pytest.mark.usefixtures("_narrow_tiles")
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
        model = Regression(LAWS["weibull"], [Stress("linear", 0)], data.merged())
        return prepare_check(Budget(), model, check, [])(Run()).results

    assert_about_5_percent(test, N_SAMPLES // 2)
