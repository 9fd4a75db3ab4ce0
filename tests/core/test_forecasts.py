"""Forecasts, against published figures, exact laws and repeated tests."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.forecast_coverage import FIELDS, error_rates
from jaxcore import InputError, Observations, Shipment, Stress, forecast_failures
from jaxcore.forecasting.counts import CountLaw
from tests.support import STANDARD_ERRORS, THOROUGH, codes, data_file

FIELD = Observations.of_times([2, 5, 7, 9, 11, 12, 6, 12], [1] * 6 + [0, 0], [1] * 6 + [300, 400])


def example(name):
    return json.loads(data_file(f"examples/{name}.json").read_text())


def test_the_bearing_cages():
    known = example("prediction_bearing_cage")
    rows, usual = Observations.of_times(*known["data"].values()), known["recomputed"]["plug_in"]
    (found,) = forecast_failures(rows, horizons=[300], confidence=0.9).forecast
    assert found.expected == approx(known["recomputed"]["expected_failures"], rel=1e-6)
    assert found.lower < usual["lower_95"] < usual["upper_95"] < found.upper
    assert found.upper == approx(known["recomputed"]["calibrated"]["upper_95"], abs=1)


def test_the_compressors():
    known = example("warranty_minitab_compressors")
    lower, upper, count = known["data"].values()
    rows = Observations.of(lower, [np.inf if each is None else each for each in upper], count)
    for name, size in (("", 1000), ("_without_new_shipments", 0)):
        shipments = [Shipment(month, size) for month in range(5)]
        found = forecast_failures(rows, horizons=range(1, 6), shipments=shipments).forecast
        expected = known["recomputed"][f"cumulative_failures{name}"]
        assert [each.expected for each in found] == approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_law_of_the_count_is_that_of_a_convolution(seed):
    rng = np.random.default_rng(seed)
    counts, chances = (
        rng.integers(1, 200, 1 + seed),
        rng.beta(0.4, [20, 2, 0.4][seed % 3], 1 + seed),
    )
    exact = np.ones(1)
    for count, chance in zip(counts, chances, strict=True):
        exact = np.convolve(exact, stats.binom.pmf(np.arange(count + 1), count, chance))
    law = CountLaw.of(np.array([[counts @ chances**power] for power in (1, 2, 3)]))
    found = [law.at_most(count) for count in range(exact.size)]
    assert found == approx(exact.cumsum(), abs=1e-9 if seed == 0 else 0.005)
    assert law.quantile(0.95, counts.sum()) == np.searchsorted(found, 0.95)


def test_a_constant_hazard_has_the_exact_limits_of_a_poisson_rate():
    fleet = Observations.of_times([0.5, 1], [1, 0], [6, 10**6])
    (found,) = forecast_failures(fleet, "exponential", horizons=[20]).forecast
    exact = stats.nbinom.ppf([0.025, 0.975], [6, 7], 1 / 21)
    assert [found.lower, found.upper] == approx(exact, abs=1)


def test_a_warranty_ends_the_count_and_a_shipment_joins_it():
    own = {"shipments": [Shipment(0, 100), Shipment(4, 50)], "warranty": 10, "cost_per_failure": 3}
    found = forecast_failures(FIELD, horizons=[3, 8, 50, 99], **own)
    life = found.fit.to_scipy()
    for row in found.forecast:
        ends = np.clip(np.array([6, 0, -4]) + row.horizon, 0, 10)
        expected = [300, 100, 50] @ (1 - life.sf(ends) / life.sf([6, 0, 0]))
        assert (row.expected, row.upper_cost) == (approx(expected), 3 * row.upper)
    assert (found.n_in_service, found.forecast[2].upper) == (300, found.forecast[3].upper)


@pytest.mark.parametrize(
    ("times", "failed", "warned"),
    [
        ([4, 9, 12], [1, 1, 0], "few_failures"),
        ([12, 12], [1, 0], "spread_assumed"),
        ([12], [0], "no_failures"),
    ],
)
def test_few_failures_still_get_an_answer_with_a_warning(times, failed, warned):
    rows = Observations.of_times(times, failed, [*failed[:-1], 500])
    found = forecast_failures(rows, horizons=[6])
    (row,) = found.forecast
    assert warned in codes(found)
    assert (row.expected is None) == (not any(failed))
    assert row.lower <= (row.expected or 0) < row.upper <= 500


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("name", FIELDS)
def test_each_limit_errs_at_most_as_often_as_promised_and_is_not_idle(name):
    rates, errors = error_rates(FIELDS[name], 1000 if THOROUGH else 120)
    assert (rates[2:] < 0.065 + STANDARD_ERRORS * errors[2:]).all()
    assert (rates[2:] > 0.02 - STANDARD_ERRORS * errors[2:]).all()
    assert (rates[:2] > 2 * rates[2:]).all()


def test_groups_add_up_and_survivors_stay_at_their_own_stress():
    both = (
        np.append(FIELD.lower, FIELD.lower / 2),
        np.tile(FIELD.failed, 2),
        np.tile(FIELD.count, 2),
    )
    parts = [forecast_failures(FIELD, horizons=[h]).forecast[0] for h in (3, 6)]
    grouped = Observations.of_times(*both, group=np.repeat(["a", "b"], 8))
    (whole,) = forecast_failures(grouped, horizons=[3], by_group=True).forecast
    assert whole.expected == approx(sum(each.expected for each in parts))
    assert max(each.upper for each in parts) < whole.upper < sum(each.upper for each in parts)
    stressed = Observations.of_times(*both, np.repeat([1, 2], 8))
    found = forecast_failures(stressed, stresses=[Stress("inverse_power", 0.1)], horizons=[3])
    assert found.forecast[0].expected == approx(whole.expected)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "options",
    [
        {"limited_failure": True},
        {"distribution": "gamma"},
        {"distribution": "generalized_gamma"},
        {"threshold": True, "distribution": "lognormal"},
        {"mixture": 2},
        {"by_mode": True},
        {"prior": {"shape": [1, 3]}},
    ],
    ids=str,
)
def test_under_any_model_the_count_follows_its_own_reliability(options):
    even = (np.arange(24) + 0.5) / 24
    times = np.append(1 + stats.weibull_min.ppf(even, 2), stats.weibull_min.ppf(even, 3, scale=5))
    times, failed = np.append(times, 9), np.arange(49) < 48
    rows = Observations.of_times(times, failed, np.where(failed, 1, 10), mode=np.arange(49) % 2)
    own = {"shipments": [Shipment(0, 1000)], "warranty": 4, "times": [4], "n_resamples": 4096}
    found = forecast_failures(rows, horizons=[4], **own, **options)
    (row,), (reliability,) = found.forecast, (found.fit.by_mode or found.fit).reliability
    assert row.expected == approx(1000 * (1 - reliability.estimate), rel=5e-3)
    # So many new units fail almost exactly as the reliability says.
    band = 1000 * (1 - np.array([reliability.upper, reliability.lower]))
    assert [row.lower, row.upper] == approx(band, abs=45)
    assert "few_effective_draws" not in codes(found)


@pytest.mark.parametrize(
    ("field", "options"),
    [
        ("horizons[1]", {"horizons": [6, 3]}),
        ("horizons[0]", {"horizons": [0]}),
        ("shipments[0].time", {"shipments": [{"time": -1, "count": 5}]}),
        ("shipments[0].group", {"shipments": [{"time": 0, "count": 5, "group": "a"}]}),
        ("cost_per_failure", {"cost_per_failure": -1}),
        ("observations", {"warranty": 3}),
    ],
)
def test_what_cannot_be_forecast_is_refused_by_its_field(field, options):
    with pytest.raises(InputError) as refusal:
        forecast_failures(FIELD, **{"horizons": [3]} | options)
    assert refusal.value.field == field
