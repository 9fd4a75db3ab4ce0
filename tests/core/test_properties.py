"""What holds of every model's limits, by every method."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from benchmarks.life_models import MODEL_TESTS, ModelTest
from benchmarks.life_tests import LIFE_TESTS
from jaxcore import InputError, StressProfile, fit_life
from jaxcore.fitting.interval_options import INTERVAL_METHODS
from tests.support import STANDARD_ERRORS

MODELS = {
    name: ModelTest(
        test.run, test.true_life(0.1), {"distribution": test.law, "stresses": test.stresses}
    )
    for name, test in LIFE_TESTS.items()
} | MODEL_TESTS
MODELS["Exponential with a threshold"] = ModelTest(
    MODELS["Threshold, 40 units"].run, 1.3, {"distribution": "exponential", "threshold": True}
)
# The first few share their kernels with other tests, and the rest wait for a thorough run.
FIRST = [
    ("Weibull, 20 units, Type I", "simulated"),
    ("Threshold, 40 units", "likelihood_ratio"),
    ("Threshold, 40 units", "wald"),
    ("Two modes, 30 units, Type I", "likelihood_ratio"),
    ("Exponential with a threshold", "wald"),
    ("Late entry, 30 units", "likelihood_ratio"),
    ("Two groups of 6, ratio of lives", "likelihood_ratio"),
]
CASES = list(dict.fromkeys(FIRST + [(name, each) for name in MODELS for each in INTERVAL_METHODS]))
every_case = pytest.mark.parametrize(("name", "method"), CASES)
SHARES, STRETCHES = [0.01, 0.1, 0.5], np.array([0.3, 0.8, 1, 2, 30])


def sample_of(test):
    """The first that has an estimate."""
    rng = np.random.default_rng(0)
    while True:
        try:
            fit_life(data := test.run(rng), n_resamples=0, **test.options)
        except InputError:
            continue
        return data


def lives(test, data, method, unit=1.0, confidence=0.95):
    """Quantiles and reliabilities, each in order of time. With groups, those of the last."""
    options = dict(test.options)
    if "profiles" in options:
        options["profiles"] = [
            replace(each, times=unit * np.array(each.times))
            for each in (
                StressProfile(**e) if isinstance(e, dict) else e for e in options["profiles"]
            )
        ]
    fit = fit_life(
        data,
        quantiles=SHARES,
        times=unit * test.truth * STRETCHES,
        interval_method=method,
        confidence=confidence,
        n_resamples=1000 * (method == "simulated"),
        **options,
    )
    assert "limit_not_found" not in {each.code for each in fit.cautions}
    own = list(fit.by_group.groups.values())[-1] if fit.by_group else fit.by_mode or fit
    return own.quantiles, own.reliability


def limit(found, side):
    value = getattr(found, side)
    return value if value is not None else np.inf * (1 if side == "upper" else -1)


def in_order(low, high, side):
    errors = [getattr(each, f"{side}_se") or 0 for each in (low, high)]
    return limit(low, side) <= limit(high, side) + STANDARD_ERRORS * np.hypot(*errors) + 1e-7


@pytest.mark.thorough(quick=len(FIRST))
@every_case
def test_limits_hold_the_estimate_and_are_monotone(name, method):
    test = MODELS[name]
    data = sample_of(test)
    (quantiles, reliability), narrower = (
        lives(test, data, method),
        lives(test, data, method, 1, 0.8),
    )
    for wide, narrow in zip(quantiles + reliability, narrower[0] + narrower[1], strict=True):
        assert limit(wide, "lower") - 1e-9 <= wide.estimate <= limit(wide, "upper") + 1e-9
        assert in_order(wide, narrow, "lower")
        assert in_order(narrow, wide, "upper")
    if method != "wald" or test.options.get("threshold"):
        for side in ("lower", "upper") if method != "wald" else ("lower",):
            assert all(in_order(*pair, side) for pair in pairwise(reliability[::-1]))
            assert method == "wald" or all(in_order(*pair, side) for pair in pairwise(quantiles))


@pytest.mark.thorough(quick=len(FIRST))
@every_case
def test_no_answer_depends_on_the_unit_the_order_or_how_rows_are_counted(name, method):
    test, unit = MODELS[name], 3600.0
    data = sample_of(test)
    counted = replace(data, count=data.count * np.where(np.arange(data.count.size) < 2, 2, 1))
    rows = np.append(np.arange(data.count.size), [0, 1])
    # The first row stays, since the order of the labels sets that of the groups.
    rows = rows[[0, *1 + np.random.default_rng(0).permutation(rows.size - 1)]]
    repeated = data[rows]
    entry = None if data.entry is None else unit * repeated.entry
    moved = replace(repeated, lower=unit * repeated.lower, upper=unit * repeated.upper, entry=entry)
    before, after = lives(test, counted, method), lives(test, moved, method, unit)
    for scale, first, second in zip((unit, 1), before, after, strict=True):
        for old, new in zip(first, second, strict=True):
            assert new.estimate == approx(scale * old.estimate, rel=1e-5, abs=1e-9)
            for side in ("lower", "upper"):
                error = STANDARD_ERRORS * np.sqrt(2) * scale * (getattr(old, f"{side}_se") or 0)
                expected = scale * limit(old, side)
                assert limit(new, side) == approx(expected, abs=error + 1e-4 * abs(expected) + 1e-9)
