"""Assurance, looks and the outlook, against exact laws and against whole reports."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import jaxcore
from benchmarks.coverage import repeated
from benchmarks.decisions import PLANS
from jaxcore import InputError, Level, Observations, Requirement, assess_life, interim_outlook
from jaxcore.qualification import judging
from jaxcore.qualification.assessment import report_of
from jaxcore.qualification.looks import stricter_looks
from jaxcore.qualification.outlook import Outlook
from jaxcore.qualification.sizing import fewest_units
from jaxcore.runtime import Budget, Run
from tests.support import THOROUGH, codes, share_se, within_errors

JUST_ENOUGH, TWICE, *_ = PLANS.values()
SO_FAR = Observations.of_times([0.2, 0.5, 0.6, 0.9, 1], [1, 1, 1, 1, 0], [1, 1, 1, 1, 26])
NEEDED = Requirement(0.9, 0.45)
QUICK = {"n_resamples": 2000}


def at_use(p_use):
    guesses = jaxcore.PlanningValues("exponential", p_use=p_use, slope=-1)
    return jaxcore.Setting(guesses, jaxcore.Stress("linear", 0), 1, 1.0)


def test_a_complete_exponential_test_passes_as_the_chi_square_law_says():
    rate, setting = 20, at_use(-math.expm1(-20))
    needed = Requirement(math.exp(-1), 1 / (1.6 * rate))
    found = jaxcore.plan_assurance(setting, [Level(0, 20)], needed, target_probability=0.75)

    def exact(n_units):
        return special.gammaincc(n_units, special.gammaincinv(n_units, 0.95) / 1.6)

    assert found.probability == within_errors(exact(20), found.probability_se)
    assert exact(found.n_units) == within_errors(0.75, 0.007, rounding=0.015)
    assert (found.levels[0].n_units, found.true_reliability) == (
        found.n_units,
        approx(math.exp(-1 / 1.6)),
    )


def test_batches_of_replicates_have_draws_of_their_own_and_add_up(monkeypatch):
    monkeypatch.setattr(judging, "_BATCH", 1)  # the risk then sets their size, at 10,000
    plan = at_use(-math.expm1(-20)), [Level(0, 20)], Requirement(math.exp(-1), 1 / 32)
    one, four = (jaxcore.plan_assurance(*plan, n_resamples=e) for e in (10_000, 40_000))
    exact = special.gammaincc(20, special.gammaincinv(20, 0.95) / 1.6)
    assert four.probability == within_errors(exact, four.probability_se)
    assert four.probability_se == approx(one.probability_se / 2, rel=0.05)
    assert four.probability != one.probability


def test_a_root_passes_the_critical_root_just_when_its_p_value_is_small_enough():
    rng = np.random.default_rng(0)
    for size, risk in product([0, 1, 9, 19, 20, 200], [0.01, 0.05, 0.1, 0.5, 0.999]):
        roots = np.append(rng.normal(size=size).round(1), -np.inf)  # with ties, and one unfitted
        null, tried = judging.Scores(roots, *[None] * 3), np.arange(-80, 80) / 20
        expected = null.p_values(tried) <= risk
        assert (tried > null.critical_root(risk)).tolist() == expected.tolist()


@pytest.mark.thorough
@pytest.mark.parametrize("name", [*PLANS][::-1])
def test_assurance_is_the_share_of_whole_reports_that_pass(name):
    plan, count = PLANS[name], 600 if THOROUGH else 100
    (share,), _, _ = repeated(plan.test.run, lambda *asked: [plan.passes(*asked)], count)
    found = plan.assurance(n_resamples=5000)
    assert found.probability == within_errors(share, share_se(share, count), found.probability_se)


@pytest.mark.thorough
def test_with_looks_a_marginal_life_still_passes_as_rarely_as_stated_and_a_good_one_stops_early():
    marginal, good = (
        each.assurance(looks=[0.4, 0.7], n_resamples=5000) for each in (JUST_ENOUGH, TWICE)
    )
    assert marginal.probability == within_errors(0.05, marginal.probability_se, 0.002)
    assert 0.95 < marginal.looks.confidence < 1 - 0.05 / 3
    assert "requirement_not_met" in codes(marginal)
    chances = [each.probability for each in good.by_look]
    assert good.expected_duration == approx(1 - 0.3 * chances[0] - 0.3 * chances[1])
    if THOROUGH:
        (_, share, _), _, _ = repeated(TWICE.test.run, TWICE.in_stages, 600)
        assert good.probability == within_errors(share, share_se(share, 600))


def test_the_level_at_two_looks_is_pococks_when_failures_are_many():
    """Pocock (1977) gives 0.0304 for each of two equal stages, one-sided at 5%."""
    times = stats.uniform.ppf((np.arange(150) + 0.5) / 150)
    rows = Observations.of_times([*times, 1], np.arange(151) < 150, [1] * 150 + [20_000])
    report = report_of(Budget(), rows, "exponential", (), Requirement(0.992, 1), {})
    found = stricter_looks(report, np.array([1.0, 2.0]), Run())
    assert (1 - found.confidence, found.method) == (within_errors(0.0304, 0.0015), "simulated")


def test_a_report_at_a_look_is_one_at_the_stricter_level():
    asked = {
        "requirement": Requirement(0.95, 0.45),
        "fixed": {"shape": 2},
        "quantiles": [],
        **QUICK,
    }
    found = assess_life(SO_FAR, looks=[1, 2], **asked)
    plain = assess_life(SO_FAR, confidence=found.looks.confidence, **asked)
    assert found.requirement == replace(plain.requirement, confidence=0.95)
    assert 0.95 < found.looks.confidence <= 0.975
    assert [each.end_time for each in found.further_testing.outlook] == [2]


def test_a_count_takes_bonferronis_level_and_an_unplanned_look_is_one_more():
    def judged(n_units, looks):
        rows = Observations.of_times([10], [0], [n_units])
        return assess_life(rows, requirement=Requirement(0.9, 10), looks=looks)

    assert [judged(n, [10, 20]).requirement.demonstrated for n in (35, 36)] == [False, True]
    found = judged(36, [5, 20])
    assert (found.looks.times, found.requirement.demonstrated) == ([5, 10, 20], False)
    assert "unplanned_look" in codes(found)


def test_the_outlook_of_a_demonstration_is_the_chance_that_no_more_fail():
    rows = Observations.of_times([400], [0], [29])
    needed = Requirement(0.9, 1000, test_time=1000, allowed_failures=0)
    asked = {"requirement": needed, "end_times": [800, 1000], "n_resamples": 300}
    early, last = interim_outlook(rows, "exponential", **asked).outlook
    # The hazard so far has an exponential law, so the next failure's time has a Pareto one.
    assert (early.probability, last.probability) == (0, within_errors(0.4, last.probability_se))


@pytest.mark.thorough
def test_with_no_failure_yet_the_outlook_assumes_a_range_of_shapes_and_says_so():
    none = Observations.of_times([0.3], [0], [30])
    found = interim_outlook(none, "weibull", requirement=NEEDED, end_times=[0.31, 3], **QUICK)
    assert {"spread_assumed", "no_failures"} <= codes(found)
    assert (found.requirement, found.outlook[0].probability) == (None, 0)
    assert 0.05 < found.outlook[1].probability < 0.95


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize(
    ("law", "rows", "options"),
    [
        ("weibull", SO_FAR, {}),
        (None, SO_FAR, {}),
        ("weibull", SO_FAR, {"looks": [1, 1.5, 3]}),
        ("weibull", Observations.of([0, 0.5, 1], [0.5, 1, np.inf], [1, 3, 26]), {}),
    ],
)
def test_kernels_judge_the_futures_as_whole_reports_do(law, rows, options, monkeypatch):
    asked = {"requirement": NEEDED, "end_times": [1.5, 3]} | options
    fast = interim_outlook(rows, law, **asked, **QUICK).outlook
    monkeypatch.setattr(Outlook, "is_by_kernels", False)
    whole = interim_outlook(rows, law, **asked, n_resamples=600 if THOROUGH else 100).outlook
    for ours, theirs in zip(fast, whole, strict=True):
        errors = ours.probability_se, theirs.probability_se
        assert ours.probability == within_errors(theirs.probability, *errors)
        assert ours.expected_failures == approx(theirs.expected_failures, rel=0.2)


def test_a_report_that_falls_short_gives_the_outlook_of_running_on():
    found = assess_life(SO_FAR, "weibull", requirement=NEEDED, **QUICK)
    outlook = found.further_testing.outlook
    times = [each.end_time for each in outlook]
    own = interim_outlook(SO_FAR, "weibull", requirement=NEEDED, end_times=times, **QUICK)
    assert (times, outlook) == ([1.5, 2, 3, 5], own.outlook)
    assert "If the survivors run on, the chance of demonstrating it is" in found.summary
    assert own.requirement.lower_bound == found.requirement.lower_bound


@pytest.mark.parametrize("size", [3, 40, 7000])
def test_the_search_finds_the_fewest_units_in_few_trials(size):
    tried = []

    def chance_with(n_units):
        tried.append(n_units)
        return stats.norm.cdf(2.4866 * ((n_units + 0.5) / size) ** 0.6 - 1.6449)

    found, chance = fewest_units(chance_with, (50, chance_with(50)), 0.8, 0.05, 2)
    assert (found, chance >= 0.8, len(tried) < 11) == (approx(size, rel=0.021), True, True)
    assert fewest_units(lambda _: 0.05, (50, 0.05), 0.8, 0.05, 2) is None


@pytest.mark.parametrize(
    ("field", "options"),
    [
        ("end_times[0]", {"end_times": [1]}),
        ("requirement", {"requirement": None}),
        ("looks[1]", {"looks": [2, 1]}),
        ("looks", {"looks": [1, 2], "prior": {"shape": [1, 2]}}),
        ("looks", {"looks": [1, 2], "requirement": Requirement(0.9, 1, test_time=2)}),
        ("still_running", {"still_running": "some"}),
    ],
)
def test_an_outlook_that_cannot_be_given_is_refused_by_its_field(field, options):
    with pytest.raises(InputError) as refusal:
        interim_outlook(SO_FAR, **{"requirement": NEEDED, "end_times": [2]} | options)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("field", "levels", "options"),
    [
        ("levels", [Level(1, 20)], {}),
        ("looks", [Level(0, 20)], {"looks": [2]}),
        ("law_named", [Level(0, 20)], {"law_named": False}),
        ("n_resamples", [Level(0, 20)], {"n_resamples": 5}),
    ],
)
def test_so_is_an_assurance(field, levels, options):
    with pytest.raises(InputError) as refusal:
        jaxcore.plan_assurance(at_use(0.5), levels, NEEDED, **options)
    assert refusal.value.field == field
