"""Answers that need a warning, and estimates with no law at their edges."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.coverage import repeated
from benchmarks.life_tests import LIFE_TESTS, Inspecting
from jaxcore import Observations, Stress, fit_life
from jaxcore.data import inverse_diagonal
from jaxcore.data.turnbull import Turnbull
from jaxcore.errors import CancelledError, LimitError
from jaxcore.fitting.misfit import MISFITS
from jaxcore.inference.edges import HeldMaxima
from jaxcore.runtime import Budget, Limits
from tests.support import STANDARD_ERRORS, THOROUGH, share_se


def codes(*arguments, **options):
    return {each.code for each in fit_life(*arguments, n_resamples=0, **options).cautions}


def test_data_that_bend_or_level_off_are_warned_of():
    rng = np.random.default_rng(0)
    mixed = np.where(rng.random(60) < 0.3, 50 * rng.weibull(2, 60), 1000 * rng.weibull(4, 60))
    assert "data_bend" in codes(mixed)
    limited = np.where(rng.random(200) < 0.35, 100 * rng.weibull(2, 200), 1000)
    assert "data_level_off" in codes(Observations.of_times(limited, limited < 1000))
    inspected = Observations.of(*Inspecting([24, 48, 96, 168, 500, 999])(limited, rng))
    assert "data_level_off" in codes(inspected)


def test_a_vast_sample_is_screened_alike():
    rng = np.random.default_rng(0)
    entry = rng.random(50_000)
    lives = np.sqrt(entry**2 + rng.exponential(size=entry.size))
    late = Observations.of_times(np.minimum(lives, entry + 0.6), lives < entry + 0.6, entry=entry)
    assert not codes(late) & set(MISFITS)
    assert "data_bend" in codes(rng.lognormal(size=50_000))


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize("name", list(LIFE_TESTS)[1:])
def test_a_true_law_is_seldom_warned_of(name):
    test = LIFE_TESTS[name]

    def warns(data, _):
        return bool(codes(data, test.law, test.stresses) & set(MISFITS))

    share, _, count = repeated(test.run, warns, 2000 if THOROUGH else 200)
    print(f"{name}: {share:.1%}")
    assert share < 0.02 + STANDARD_ERRORS * share_se(0.02, count)


@pytest.mark.parametrize(
    ("stress", "code"),
    [
        (Stress("linear", 20), "life_rises_with_stress"),
        (Stress("inverse_power", 20), "life_rises_with_stress"),
        (Stress("eyring", 20, "celsius"), "negative_activation_energy"),
    ],
)
def test_life_that_rises_with_stress_is_warned_of(stress, code):
    levels, lives = np.repeat([50, 100], 4), np.array([1.0, 2, 3, 4, 10, 20, 30, 40])
    assert code in codes(Observations.of_times(lives, stress=levels), stresses=[stress])
    assert code not in codes(Observations.of_times(lives[::-1], stress=levels), stresses=[stress])


def test_a_quantile_before_the_first_inspection_is_warned_of():
    rows = Observations.of([0, 10, 20, 30], [10, 20, 30, np.inf], [8, 6, 4, 2])
    assert "unwatched_ages" in codes(rows, quantiles=[0.1])
    assert "unwatched_ages" not in codes(rows, quantiles=[0.7])


def test_a_failed_search_is_not_called_an_open_interval(monkeypatch):
    monkeypatch.setattr(HeldMaxima, "best", lambda *_: None)
    monkeypatch.setattr("jaxcore.inference.profile.Profile._is_out_of_range", lambda *_: False)
    fit = fit_life([1, 2, 4, 7], interval_method="likelihood_ratio", times=[2])
    found = {each.code for each in fit.cautions}
    assert found & {"limit_not_found", "open_interval"} == {"limit_not_found"}
    assert (fit.reliability[0].lower, fit.reliability[0].upper) == (None, None)


def overlapping(count, width):
    starts = 1000 * np.random.default_rng(0).weibull(2, count)
    return Observations.of(starts, starts + width).merged()


def test_turnbulls_variance_is_the_inverse_of_the_information(monkeypatch):
    level = overlapping(600, 8)
    by_blocks = Turnbull(level).variance()
    monkeypatch.setattr(
        inverse_diagonal, "of_banded", lambda m, _: np.linalg.inv(m.toarray()).diagonal()
    )
    assert by_blocks == approx(Turnbull(level).variance(), rel=1e-6)
    assert np.unique(by_blocks).size > 128  # so there were several blocks


def test_turnbulls_limits_are_greenwoods_past_2000_steps_of_narrow_intervals():
    rows = overlapping(4000, 0.05)
    narrow, exact = (
        fit_life(each, nonparametric=True).nonparametric[0] for each in (rows, rows.upper)
    )
    assert narrow.times.size > 2000
    assert narrow.lower == approx(np.interp(narrow.times, exact.times, exact.lower), abs=2e-3)


def test_turnbulls_work_is_counted_and_can_be_stopped(monkeypatch):
    rows = overlapping(600, 8)
    with pytest.raises(LimitError) as refused:
        fit_life.prepare(Budget(Limits(work=3e7)), rows, nonparametric=True)
    assert refused.value.field == "nonparametric"

    def stop():
        raise CancelledError

    with pytest.raises(CancelledError):
        Turnbull(rows, stop).variance()
    monkeypatch.setattr(inverse_diagonal, "MOST_WORK", 0)
    fit = fit_life(rows, nonparametric=True)
    assert "cautious_limits" in {each.code for each in fit.cautions}
    (found,) = fit.nonparametric
    assert found.lower == approx(found.reliability - 0.04, abs=0.04)
