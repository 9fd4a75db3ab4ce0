"""Fits in which one part has no estimate, and remedies that work when they are followed."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.coverage import repeated
from jaxcore import InputError, ModelCheck, Observations, Requirement, Stress, assess_life, fit_life
from service import plot
from tests.support import EVERY_TEST, STANDARD_ERRORS, THOROUGH, codes, share_se

OLD = [210.0, 340, 415, 520, 610, 730, 880]
LINEAR = [Stress("linear", -1.0)]


def lots(**times):
    """A time of 1,000 is a survivor's."""
    everyone = np.concatenate(list(times.values()))
    labels = [name for name, own in times.items() for _ in own]
    return Observations.of_times(everyone, everyone != 1000, group=labels)


def test_a_group_with_no_failure_is_bounded_by_the_others_spread():
    old = np.array([*OLD, 1000, 1000, 1000])
    found = fit_life(lots(new=[1000] * 10, old=old), by_group=True, n_resamples=500).by_group

    def height(shape):  # the old lot's profile log-likelihood
        return 7 * np.log(shape / (old**shape).sum()) + (shape - 1) * np.log(OLD).sum()

    shapes = np.linspace(0.3, 6, 20_000)
    heights = np.array([height(each) for each in shapes])
    left = -np.log(0.025) - (heights.max() - heights)
    lives = 1000 * (10 * -np.log(0.9) / left[left > 0]) ** (1 / shapes[left > 0])
    new = found.groups["new"]
    assert new.quantiles[0].lower == approx(lives.min(), rel=2e-3)
    assert (new.shape.estimate, found.reference, found.same_shape) == (None, "old", None)


def test_the_other_groups_are_still_compared_checked_drawn_and_judged():
    rows = lots(new=[1000] * 40, a=OLD, b=[2 * each for each in OLD], one=[300, 1500])
    check = ModelCheck(n_resamples=200)
    fit = fit_life(rows, by_group=True, n_resamples=300, model_check=check)
    groups = fit.by_group.groups
    assert fit.by_group.ratios["b"][0].estimate == approx(2)
    assert (fit.by_group.same_life.df, fit.by_group.same_shape.df) == (3, 2)
    assert groups["a"].model_check
    assert "model_unchecked" in codes(groups["one"]) & codes(groups["new"])
    assert all("<svg" in plot(fit, name).svg() for name in ("levels", "reliability"))


def test_a_rare_mode_leaves_the_others_and_their_whole():
    rng = np.random.default_rng(0)
    times = np.append(100 * rng.weibull(2, 20), 900)
    modes = ["a", "b"] * 10
    found = fit_life(Observations.of_times(times, mode=[*modes, "rare"]), by_mode=True)
    rest = Observations.of_times(times, times < 900, mode=[*modes, None])
    expected = fit_life(rest, by_mode=True).by_mode.quantiles
    assert [vars(each) for each in found.by_mode.without["rare"]] == [
        approx(vars(e)) for e in expected
    ]
    assert (found.by_mode.quantiles[0].lower, found.by_mode.limiting_mode) == (None, None)
    assert all("<svg" in plot(found, name).svg() for name in ("levels", "reliability"))


@pytest.mark.thorough
def test_a_report_on_a_unit_with_a_rare_mode_assumes_no_law():
    times = np.append(np.linspace(50, 200, 40), 900)
    rows = Observations.of_times(times, mode=["a"] * 40 + ["rare"])
    found = assess_life(rows, by_mode=True, requirement=Requirement(0.9, 40), n_resamples=500)
    judged = found.requirement
    assert (judged.lower_bound, judged.limiting_distribution) == (approx(0.05 ** (1 / 41)), None)


@pytest.mark.thorough
def test_the_test_of_one_life_keeps_its_level_where_groups_often_have_no_failure():
    def run(rng):
        times = np.minimum(2200 * rng.weibull(2, 20), 1000)
        return lots(a=times[:10], b=times[10:])

    def rejects(rows, seed):
        test = fit_life(rows, by_group=True, quantiles=[], n_resamples=199, seed=seed).by_group
        return test.same_life.p_value <= 0.05 if test.same_life else np.nan

    share, _, count = repeated(run, rejects, 2000 if THOROUGH else 100)
    print(f"same_life rejects {share:.1%} of {count}")
    assert share < 0.05 + STANDARD_ERRORS * share_se(0.05, count)


@pytest.mark.thorough
def test_the_bound_of_a_group_with_no_failure_errs_on_the_safe_side():
    def run(rng):
        times = np.minimum(np.repeat([1000, 2200], 10) * rng.weibull(2, 20), 1000)
        return lots(a=times[:10], b=times[10:])

    def errs(rows, seed):
        if rows[rows.group == "b"].n_failures:
            return False
        asked = {"quantiles": [0.01, 0.5], "sides": "lower", "n_resamples": 0}
        bounds = fit_life(rows, by_group=True, **asked).by_group.groups["b"].quantiles
        truths = 2200 * np.sqrt(-np.log([0.99, 0.5]))
        return any((each.lower or 0) > truth for each, truth in zip(bounds, truths, strict=True))

    share, _, count = repeated(run, errs, 2000 if THOROUGH else 300)
    print(f"the bound errs in {share:.1%} of {count}")
    assert share < 0.05 + STANDARD_ERRORS * share_se(0.05, count)


def at(levels, seed=0):
    stress = np.repeat(np.array(levels, float), 6, axis=0)
    lives = np.random.default_rng(seed).weibull(3, len(stress)) * np.exp(-stress.sum(axis=1))
    return {
        "observations": Observations.of_times(lives, stress=stress),
        "stresses": LINEAR * len(levels[0]),
    }


def timed(times, failed, **columns):
    return {"observations": Observations.of_times(times, failed, **columns)}


ARMS = [[0, 0], [0, 1], [1, 0], [2, 0]]
NONE_FAILED = timed([5] * 9, [0] * 9)
AT_THE_EDGE = timed([9, 9, 2, 3, 5], [0, 0, 1, 1, 1], stress=[0, 0, 1, 1, 1]) | {"stresses": LINEAR}
SKEWED = {"observations": 5 + stats.weibull_min(0.9).ppf((np.arange(40) + 0.5) / 40)}
ONE_LOOK = Observations.of([0, 1, 0, 2], [1, np.inf, 2, np.inf], [6, 4, 4, 6])
REMEDIES = [
    (at(ARMS) | {"interaction": True}, "Leave interaction out", {"interaction": False}),
    (at(ARMS) | {"interaction": True}, "corners of a rectangle", at([*ARMS, [1, 1]])),
    (at([[0, 0], [1, 1]]), "one stress changes and the others", at([[0, 0], [1, 1], [1, 0]])),
    (at([[0, 0, 0], [1, 1, 0], [0, 1, 1]]), "4 or more levels", at([*np.eye(3), [0, 0, 0]])),
    (at([[1]]), "give its slope in fixed", {"fixed": {"slopes": [-1]}}),
    (at([[1]]), "a second level", at([[1], [2]])),
    (AT_THE_EDGE, "slopes in fixed", {"fixed": {"slopes": [-1]}}),
    (NONE_FAILED, "give the shape as known", {"fixed": {"shape": 2}}),
    (NONE_FAILED, "set nonparametric", {"nonparametric": True}),
    (
        NONE_FAILED | {"threshold": True},
        "leave threshold out and give the shape",
        {"threshold": False, "fixed": {"shape": 2}},
    ),
    (
        NONE_FAILED | {"distribution": "generalized_gamma"},
        "use the Weibull law and give the shape",
        {"distribution": "weibull", "fixed": {"shape": 2}},
    ),
    (timed([1, 2], [0, 1]), "give the spread as known", {"fixed": {"shape": 2}}),
    ({"observations": ONE_LOOK}, "fit the exponential law", {"distribution": "exponential"}),
    (SKEWED | {"threshold": True}, "fit the lognormal law", {"distribution": "lognormal"}),
    (
        at([[0], [1]]) | {"distribution": "exponential", "threshold": True},
        "Leave threshold out",
        {"threshold": False},
    ),
]


@pytest.mark.thorough(quick=100 if EVERY_TEST else 9)
@pytest.mark.parametrize(("asked", "remedy", "change"), REMEDIES, ids=[e[1] for e in REMEDIES])
def test_a_remedy_that_is_followed_gives_an_answer(asked, remedy, change):
    with pytest.raises(InputError) as refused:
        fit_life(**asked, n_resamples=0)
    assert remedy in refused.value.remedy
    assert fit_life(**asked | change, n_resamples=0).quantiles[1].lower > 0
