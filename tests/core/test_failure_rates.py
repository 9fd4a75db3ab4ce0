"""Failure rates and equivalent tests, against published figures and SciPy."""

import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import stats

from jaxcore import InputError, KnownStress, Lot, Phase, RateTarget, acceleration, failure_rate
from tests.support import codes, data_file, share_se, within_errors

K = 8.617333262e-5


def heat(use=None, slope=0.7, **others):
    return KnownStress("arrhenius", use, "celsius", slope=slope, **others)


def factor(energy, use, test):
    return np.exp(energy / K * (1 / (np.asarray(use) + 273.15) - 1 / (np.asarray(test) + 273.15)))


def example(name):
    return json.loads(data_file(f"examples/{name}.json").read_text())


def test_a_data_sheets_rate():
    known = example("fit_rate_htol")["recomputed"]
    found = failure_rate([Lot(360, 2000, 0, 125)], [heat(25, 0.4)])
    exact = known["with_exact_constants"]
    assert found.lots[0].acceleration_factor == approx(exact["AF"], rel=1e-5)
    rates = [each.fit_rate for each in found.by_confidence]
    assert rates == approx([exact["fit_60"], exact["fit_90"]], rel=1e-5)
    for confidence, squares in known["chi2_for_0_to_3_failures"].items():
        own = [failure_rate([Lot(9, 1, r)], confidence=int(confidence) / 100) for r in range(4)]
        assert [each.chi_square for each in own] == approx(squares, rel=1e-5)


def test_the_tests_of_aec_q100():
    known = example("mission_profile_aec_q100")["recomputed"]
    assert acceleration([heat(87, test=125)], time=12_000).test_time == approx(known["heat_hours"])
    cycled = acceleration(
        [{"slope": -4, "test": 205}], [Phase(76, time=54_750)], acceleration_model="coffin_manson"
    )
    assert cycled.test_time == approx(known["cycles"])
    for celsius, hours in zip((85, 130), known["humidity_hours"], strict=True):
        stresses = [{"unit": "celsius", "slope": 0.8, "test": celsius}, {"slope": -3, "test": 85}]
        found = acceleration(stresses, [Phase([32, 74], time=131_400)], acceleration_model="peck")
        assert found.test_time == approx(hours)


def test_norris_and_landzberg_with_slow_cycles_the_more_damaging():
    def found(power):
        stresses = [{"slope": -1.9, "test": 180}, {"slope": power, "test": 48}]
        stresses.append({"unit": "celsius", "slope": 1414 * K, "test": 125})
        mission = [Phase([50, 1, 75], time=1000)]
        return acceleration(stresses, mission, acceleration_model="norris_landzberg")

    assert (found(1 / 3).acceleration_factor, codes(found(1 / 3))) == (approx(5.224799), set())
    assert codes(found(-1 / 3)) == {"unusual_slope"}


def test_lots_under_a_mission_add_their_equivalent_hours():
    lots = [Lot(77, 1000, 0, 125), Lot(77, 2000, 1, 125), Lot(45, 500, 0, 150)]
    celsius, shares = np.array([25, 55, 85]), np.array([0.3, 0.6, 0.1])
    found = failure_rate(lots, [heat()], mission=list(map(Phase, celsius, shares)), confidence=0.9)

    def rate(energy):
        hours = sum(e.n_units * e.time / (shares @ factor(energy, e.stress, celsius)) for e in lots)
        return 1e9 * stats.chi2.ppf(0.9, 4) / (2 * hours)

    assert (found.fit_rate, found.mtbf) == approx((rate(0.7), 1e9 / rate(0.7)))
    damage = shares * factor(0.7, 0, celsius)
    assert [each.damage_share for each in found.phases] == approx(damage / damage.sum())
    assert [each.slope for each in found.sensitivity] == [0.49, 0.595, 0.7, 0.805, 0.91]
    assert [each.fit_rate for each in found.sensitivity] == approx(
        [rate(e.slope) for e in found.sensitivity]
    )
    assert "activation energy of 0.7 eV" in found.summary


@settings(max_examples=40)
@given(st.floats(1, 40), st.integers(0, 3), st.floats(0.5, 0.99), st.booleans())
def test_the_testing_that_is_needed_just_reaches_its_target(target, allowed, confidence, by_units):
    lots, size = [Lot(20, 100, 1, 125)], {"n_units": 50} if by_units else {"time": 500}
    wanted = RateTarget(target, allowed_failures=allowed, stress=140, **size)
    needed = failure_rate(lots, [heat(55)], confidence=confidence, target=wanted).needed

    def after(n_units, time):
        more = Lot(n_units, time, allowed, 140)
        return failure_rate([*lots, more], [heat(55)], confidence=confidence).fit_rate

    assert after(needed.n_units, needed.time) <= target * (1 + 1e-9)
    assert after(needed.n_units - 1, needed.time) > target


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(-40, 150), st.floats(1, 1e4)), min_size=1, max_size=6))
def test_a_missions_test_is_the_sum_of_its_phases_tests(phases):
    found = acceleration([heat(test=125)], [Phase(c, time=hours) for c, hours in phases])
    own = [hours / factor(0.7, celsius, 125) for celsius, hours in phases]
    assert [each.test_time for each in found.phases] == approx(own)
    assert found.test_time == approx(sum(own))
    assert sum(each.damage_share for each in found.phases) == approx(1)


def test_a_unit_at_rest_takes_no_damage():
    volts = [KnownStress("inverse_power", slope=-2, test=10)]
    found = acceleration(volts, [Phase(0, time=900), Phase(5, time=100)])
    assert (found.test_time, found.phases[0].acceleration_factor) == (approx(25), None)
    assert codes(found) == {"mission_rests"}


def _run(rng, shape, failing, n_units=40):
    lives = rng.weibull(shape, n_units) / (-np.log1p(-failing)) ** (1 / shape)
    return Lot(n_units, 1.0, int((lives < 1).sum()), failure_times=lives[lives < 1].tolist())


@pytest.mark.parametrize("failing", [0.05, 0.5])
def test_the_bound_and_its_warning_err_no_more_often_than_stated(failing):
    rng, count = np.random.default_rng(0), 1000
    found = [failure_rate([_run(rng, 1, failing)], confidence=0.9) for _ in range(count)]
    assert np.mean([each.mtbf > -1 / np.log1p(-failing) for each in found]) < 0.1 + 2 * share_se(
        0.1, count
    )
    warned = [("hazard_not_constant" in codes(each)) for each in found if each.n_failures]
    assert np.mean(warned) == within_errors(0.05, share_se(0.05, len(warned)))


@pytest.mark.parametrize(("shape", "word"), [(0.3, "early"), (5, "late")])
def test_failure_times_that_contradict_a_constant_hazard_are_warned_of(shape, word):
    found = failure_rate([_run(np.random.default_rng(0), shape, 0.3)])
    assert [word in each.message for each in found.cautions] == [True]


def test_lots_that_differ_and_many_untimed_failures_are_warned_of():
    assert codes(failure_rate([Lot(200, 1000, 0), Lot(200, 1000, 8)])) == {"lots_differ"}
    assert codes(failure_rate([Lot(200, 1000, 3), Lot(200, 1000, 5)])) == set()
    assert codes(failure_rate([Lot(20, 1000, 8)])) == {"many_failures"}


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"lots": [Lot(5, 10, 6, 125)]}, "lots[0].n_failures"),
        ({"lots": [Lot(5, 10, 1, 125, [11])]}, "lots[0].failure_times"),
        ({"lots": [Lot(5, 10, 0)]}, "lots[0].stress"),
        ({"lots": []}, "lots"),
        ({"stresses": [{"relationship": "inverse_power", "use": 1}]}, "stresses[0].slope"),
        ({"stresses": [heat()]}, "stresses[0].use"),
        ({"stresses": [heat(55, 70)]}, "stresses"),
        ({"stresses": [heat(55, slope_range=[0.8, 0.9])]}, "stresses[0].slope_range"),
        ({"mission": [Phase(25, 1)]}, "stresses[0].use"),
        ({"stresses": [heat()], "mission": [Phase(25, 0.5), Phase(55, 0.4)]}, "mission"),
        ({"stresses": [heat()], "mission": [Phase(25, 0.5), Phase(55, time=4)]}, "mission[1].time"),
        ({"stresses": [heat()], "mission": [Phase(-300, 1)]}, "mission[0].stress"),
        ({"acceleration_model": "peck"}, "stresses"),
        ({"acceleration_model": "coffin_manson"}, "stresses[0].relationship"),
        ({"target": {"fit_rate": 1, "n_units": 5, "time": 3}}, "target.time"),
    ],
)
def test_bad_input_is_refused_by_its_field(changes, field):
    with pytest.raises(InputError) as refusal:
        failure_rate(**{"lots": [Lot(5, 10, 0, 125)], "stresses": [heat(55)]} | changes)
    assert refusal.value.field == field


def test_a_usual_slope_is_offered_and_never_assumed():
    stresses = [{"unit": "celsius", "slope": 0.8, "test": 85}, {"test": 85}]
    with pytest.raises(InputError, match=r"stresses\[1\].slope.*usual value is -3"):
        acceleration(stresses, [Phase([30, 60], time=9)], acceleration_model="peck")
