"""Every registered statistic keeps its level, on samples drawn by NumPy."""

from contextlib import suppress
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import jax
import numpy as np
import pytest

from benchmarks.life_tests import LIFE_TESTS, Inspecting, LifeTest, in_the_field, until
from jaxcore import (
    InputError,
    ModelCheck,
    Sample,
    critical_values,
    fit_life,
    goodness_of_fit,
)
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.distributions import LAWS
from jaxcore.goodness.model_check import prepare_check
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.sample_fit import _rows, rough_fit
from jaxcore.inference.one_sample import OneSample
from jaxcore.inference.regression import Regression
from jaxcore.inference.statistics.measure import Statistics
from jaxcore.inference.statistics.registry import STATISTICS, applicable, choose
from jaxcore.inference.statistics.scores import Scores
from jaxcore.runtime import Budget, Run
from jaxcore.simulation.chunks import TUNINGS
from jaxcore.simulation.experiment import _measured
from tests import support
from tests.core.scenarios import DESIGNS, LIVES, N_UNITS, SAMPLERS
from tests.support import THOROUGH, crossed, share_se, within_errors

N_SAMPLES = 4000 if THOROUGH else 2000
# With 160 values in all, an exact test's size is 5%, one-sided or two. With 40, `combined` cannot
# tell its parts apart in the tail, and a null that rejects 8% would pass.
N_RESAMPLES = 159
EXACT_KINDS = ("complete", "type2", "progressive")


@pytest.fixture
def _narrow_tiles(monkeypatch):
    """A usual tile would compute 512 replicates to use 159."""
    narrow = replace(TUNINGS["cpu"], narrowest=128, chunk_work=1)
    monkeypatch.setitem(TUNINGS, "cpu", narrow)


def rejection_rates(test, n_samples, least_fitted):
    rng, verdicts = np.random.default_rng(0), []
    for seed in range(n_samples):
        try:
            results = test(rng, seed)
        except InputError as error:
            if error.code not in ("empty_step", "no_estimate", "too_few_failures"):
                raise
        else:
            verdicts.append([each.reject for each in results])
    assert len(verdicts) > least_fitted * n_samples
    rates = dict(zip([each.statistic for each in results], np.mean(verdicts, 0), strict=True))
    print({name: round(float(rate), 4) for name, rate in rates.items()})
    return rates, share_se(0.05, len(verdicts))


def assert_about_5_percent(test, n_samples, least_fitted=0.95):
    rates, se = rejection_rates(test, n_samples, least_fitted)
    for name, rate in rates.items():
        slack = 0.01 if name in ("combined", "deviance") else 0.015
        assert rate == pytest.approx(0.05, abs=slack + 2 * se), name


@pytest.mark.parametrize("level", [0.02, 0.08])
def test_a_wrong_level_would_be_noticed(level):
    def test(rng, seed):
        return [SimpleNamespace(statistic="anderson_darling", reject=seed < level * N_SAMPLES)]

    with pytest.raises(AssertionError):
        assert_about_5_percent(test, N_SAMPLES)


def _each(estimator, measure, rows):
    return jax.lax.map(lambda one: _measured(estimator, measure, one), rows)


def test_every_kind_that_a_statistic_names_has_a_sampler():
    assert {kind for each in STATISTICS.values() for kind in each.kinds} == set(SAMPLERS)


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize(("kind", "law"), crossed(EXACT_KINDS, support.LAWS))
def test_a_null_that_is_free_of_the_parameters_rejects_5_percent(kind, law):
    names, count = [each.name for each in applicable(kind, LAWS[law])], 32_000 if THOROUGH else 6000
    limits = critical_values(DESIGNS[kind], names, [0.05], law, n_resamples=2 * count).results
    rng = np.random.default_rng(0)
    samples = [SAMPLERS[kind](rng, LIVES[law]) for _ in range(count)]
    each = [_rows(rough_fit(sample, Hypothesis(law))) for sample in samples]
    rows = jax.tree.map(lambda *leaves: np.array(leaves), *each)
    choices = choose(names, kind, LAWS[law], DESIGNS[kind].n_units)
    measure = Statistics.of(choices)
    values = KERNELS.call(KernelSpec(_each), OneSample(LAWS[law], np.zeros(())), measure, rows).T
    values = Scores.of(measure, choices, values)(values)
    se = share_se(0.05, count) * 1.5**0.5  # with the error of the critical value
    for limit, row in zip(limits, values, strict=True):
        rate = np.mean((row <= (limit.lower or -np.inf)) | (row >= (limit.upper or np.inf)))
        assert rate <= 0.05 + 4 * se, limit.statistic
        assert STATISTICS[limit.statistic].discrete or rate >= 0.05 - 4 * se, limit.statistic


@pytest.mark.thorough(quick=2)
@pytest.mark.usefixtures("_narrow_tiles")
@pytest.mark.parametrize(
    ("kind", "law"), crossed(sorted({*SAMPLERS} - {*EXACT_KINDS}), support.LAWS)
)
def test_a_null_that_is_simulated_from_the_fit_rejects_about_5_percent(kind, law):
    names = [each.name for each in applicable(kind, LAWS[law])]

    def test(rng, seed):
        sample = SAMPLERS[kind](rng, LIVES[law])
        while sample.kind != kind:  # nothing happened to be censored
            sample = SAMPLERS[kind](rng, LIVES[law])
        return goodness_of_fit(sample, law, names, n_resamples=N_RESAMPLES, seed=seed).results

    assert_about_5_percent(test, N_SAMPLES)


@pytest.mark.thorough
@pytest.mark.usefixtures("_narrow_tiles")
@pytest.mark.parametrize(
    ("kind", "law"),
    list(product(["complete", "type1", "right_censored", "inspected"], support.SHAPED_LAWS[::-1])),
)
def test_a_null_that_depends_on_the_fitted_shape_rejects_about_5_percent(kind, law):
    def test(rng, seed):
        sample = SAMPLERS[kind](rng, LIVES[law])
        while sample.kind != kind:
            sample = SAMPLERS[kind](rng, LIVES[law])
        return goodness_of_fit(sample, law, n_resamples=N_RESAMPLES, seed=seed).results

    # In samples this small, the generalized gamma's lambda often has no estimate.
    assert_about_5_percent(test, N_SAMPLES, 0.5 if law == "generalized_gamma" else 0.95)


@pytest.mark.thorough
@pytest.mark.usefixtures("_narrow_tiles")
@pytest.mark.parametrize(
    ("leaving", "law"),
    crossed(["in three batches", "mostly early"], [*LAWS][: 5 if THOROUGH else 2]),
)
def test_the_level_holds_when_half_the_units_or_more_leave(leaving, law):
    def test(rng, seed):
        failed = np.zeros(N_UNITS, bool)
        while not 5 <= failed.sum() < N_UNITS:
            times = LIVES[law](rng, N_UNITS)
            batches = leaving == "in three batches"
            limits = rng.choice([4.0, 8, 14], N_UNITS) if batches else rng.uniform(0, 13, N_UNITS)
            failed = times <= limits
        sample = Sample.right_censored(times[failed], limits[~failed])
        return goodness_of_fit(sample, law, n_resamples=N_RESAMPLES, seed=seed).results

    assert_about_5_percent(test, N_SAMPLES)


@pytest.mark.thorough
@pytest.mark.usefixtures("_narrow_tiles")
@pytest.mark.parametrize(
    ("law", "oldest", "options"),
    [
        ("lognormal", 1.8, {}),
        ("weibull", 1.0, {}),
        ("exponential", 1.8, {"known_rate": 1.0}),
        ("weibull", 1.8, {"resolution": 0.1}),
    ],
)
def test_the_level_holds_for_units_that_entered_service_evenly(law, oldest, options):
    life_test = LifeTest(
        law, [50], in_the_field(oldest), sigma=1.0 if "known_rate" in options else 0.5
    )

    def test(rng, seed):
        data = life_test.run(rng)
        times = data.lower.round(1) if "resolution" in options else data.lower
        sample = Sample.right_censored(times[data.failed], times[~data.failed & (times > 0)])
        return goodness_of_fit(sample, law, n_resamples=N_RESAMPLES, seed=seed, **options).results

    assert_about_5_percent(test, N_SAMPLES)


@pytest.mark.thorough
@pytest.mark.usefixtures("_narrow_tiles")
@pytest.mark.parametrize(
    ("law", "shape", "rounding"),
    [
        ("exponential", 1, "nearest"),
        ("weibull", 2, "down"),
        *[("weibull", 0.5, "nearest")] * THOROUGH,
    ],
)
def test_rounded_times_keep_the_level(law, shape, rounding):
    rounded = {"nearest": np.round, "down": np.floor}[rounding]
    names = [each.name for each in applicable("complete", LAWS[law])]

    def test(rng, seed):
        sample = Sample.complete(rounded(10 * rng.weibull(shape, 48)))
        options = {"resolution": 1, "rounding": rounding, "n_resamples": N_RESAMPLES, "seed": seed}
        return goodness_of_fit(sample, law, names, **options).results

    assert_about_5_percent(test, N_SAMPLES)


CHECKED = {
    name: LIFE_TESTS[name]
    for name in (
        "Lognormal, 3 levels, 28 units, Type I",
        "Weibull, 3 levels, 35 units, inspected",
        *["Lognormal, 25 units, detection limit"] * THOROUGH,
        *["Lognormal, 50 units in the field", "Weibull, 2 stresses, 24 units, Type I"] * THOROUGH,
    )
}
CHECKED["inspections that found nothing are missing"] = LifeTest(
    "weibull", [20], Inspecting(np.arange(1, 97) / 64)
)


@pytest.mark.thorough(quick=1)
@pytest.mark.usefixtures("_narrow_tiles")
@pytest.mark.parametrize("name", CHECKED)
def test_the_model_check_keeps_its_level(name):
    life_test = CHECKED[name]

    def test(rng, seed):
        rules = [] if "missing" in name else life_test.rules
        check = ModelCheck(levels=rules, n_resamples=N_RESAMPLES, seed=seed)
        data = life_test.run(rng)
        model = Regression(LAWS[life_test.law], life_test.stresses, data.merged())
        return prepare_check(Budget(), model, data, check, [])(Run())().results

    assert_about_5_percent(test, N_SAMPLES if THOROUGH else 200)


def test_the_model_check_of_one_field_sample_is_its_test_of_fit():
    data = LIFE_TESTS["Lognormal, 50 units in the field"].run(np.random.default_rng(0))
    sample = Sample.right_censored(data.lower[data.failed], data.lower[~data.failed])
    check = fit_life(data, "lognormal", model_check=ModelCheck(n_resamples=2000)).model_check
    test = goodness_of_fit(sample, "lognormal", n_resamples=2000, seed=1)
    assert check.results[0].value == pytest.approx(test.results[0].value, rel=1e-6)
    for one, other in zip(check.results, test.results, strict=True):
        assert one.p_value == within_errors(other.p_value, one.p_value_se, other.p_value_se)


def _on_levels(law, n_levels, n_each, end):
    return LifeTest(law, [n_each] * n_levels, until(end), np.linspace(0, 1, n_levels)[:, None])


BY_LEVEL = {
    "4 levels of 3": _on_levels("weibull", 4, 3, np.inf),
    "8 levels of 2": _on_levels("weibull", 8, 2, np.inf),
    "4 levels of 5, Type I": _on_levels("lognormal", 4, 5, 0.7),
}
if THOROUGH:
    BY_LEVEL["3 levels, inspected"] = LIFE_TESTS["Weibull, 3 levels, 35 units, inspected"]
    BY_LEVEL["chi-square, 3 levels of 70"] = _on_levels("weibull", 3, 70, np.inf)


@pytest.mark.thorough(quick=1)
@pytest.mark.usefixtures("_narrow_tiles")
@pytest.mark.parametrize("name", BY_LEVEL)
def test_the_tests_of_the_line_and_of_a_common_shape_keep_their_level(name):
    life_test, rng, verdicts = BY_LEVEL[name], np.random.default_rng(0), ([], [])
    for seed in range(N_SAMPLES if THOROUGH else 200):
        asked = {"levels": life_test.rules, "n_resamples": N_RESAMPLES, "seed": seed}
        with suppress(InputError):
            fit = fit_life(life_test.run(rng), life_test.law, life_test.stresses, **asked)
            for found, test in zip(verdicts, (fit.life_stress_line, fit.common_shape), strict=True):
                found += [test.p_value <= 0.05] if test else []
    print([(round(float(np.mean(found)), 4), len(found)) for found in verdicts])
    for found in verdicts:
        assert len(found) > 150
        assert np.mean(found) == pytest.approx(0.05, abs=0.01 + 2 * share_se(0.05, len(found)))
