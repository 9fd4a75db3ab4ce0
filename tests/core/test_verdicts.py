"""What a report concludes: by the least plausible bound, or by a count of failures."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks import verdicts
from jaxcore import InputError, Observations, Requirement, Stress, assess_life, plan_demonstration
from jaxcore.qualification.laws import PLAUSIBLE_AIC
from tests.support import STANDARD_ERRORS, THOROUGH, share_se

LIVES = np.exp(stats.norm.ppf((np.arange(12) + 0.5) / 12))
QUICK = {"n_resamples": 1000, "interval_method": "wald"}


def survivors(count, time, **columns):
    return Observations.of([time], [np.inf], [count], **columns)


def test_with_no_law_named_the_least_plausible_bound_decides():
    needed = Requirement(0.99, 0.015)
    found = assess_life(LIVES, requirement=needed, **QUICK)
    named = {
        law: assess_life(LIVES, law, requirement=needed, **QUICK).requirement
        for law in ("weibull", "lognormal")
    }
    assert (found.distribution, found.requirement.limiting_distribution) == ("lognormal", "weibull")
    assert found.requirement.lower_bound == named["weibull"].lower_bound
    assert named["lognormal"].demonstrated
    assert not found.requirement.demonstrated
    assert "set by Weibull life" in found.summary
    assert "would change the verdict" in found.summary
    life = assess_life(LIVES, **QUICK)
    assert life.life.lower_bound == min(e.lower_bound for e in life.laws if e.lower_bound)


@pytest.mark.thorough
@pytest.mark.parametrize("name", list(verdicts.designs("weibull")))
@pytest.mark.parametrize("law", ["weibull", "lognormal", "loglogistic"])
def test_a_product_that_only_just_meets_its_requirement_is_seldom_demonstrated(law, name):
    count = 1000 if THOROUGH else 200
    shares = verdicts.demonstrated(verdicts.designs(law)[name], count)
    ours = shares[:, verdicts.MARGINS.index(PLAUSIBLE_AIC)]
    assert ours.max() < 0.065 + STANDARD_ERRORS * share_se(0.065, count)
    assert (ours <= shares[:, 0]).all()


@pytest.mark.parametrize(("count", "is_shown"), [(29, True), (28, False)])
def test_survivors_are_judged_by_their_count_with_no_law(count, is_shown):
    # Units that stopped early, or were not watched from new, show nothing of the whole time.
    rows = Observations.of([5000, 400, 5000], [np.inf] * 3, [count, 50, 50], entry=[0, 0, 10])
    found = assess_life(rows, requirement=Requirement(0.9, 1000))
    judged = found.requirement
    assert (judged.demonstrated, judged.lower_bound) == (is_shown, approx(0.05 ** (1 / count)))
    assert (found.distribution, judged.limiting_distribution) == (None, None)
    assert assess_life(rows, quantiles=[0.1]).life.lower_bound == (5000 if is_shown else 400)


def test_a_count_takes_a_known_acceleration_and_refuses_to_guess_one():
    rows, stress = survivors(29, 100, stress=[10]), [Stress("inverse_power", 1)]
    asked = {"stresses": stress, "requirement": Requirement(0.9, 1000)}
    assert assess_life(rows, fixed={"slopes": [-1]}, **asked).requirement.demonstrated
    for fixed in ({}, {"slopes": [-0.9]}):
        with pytest.raises(InputError, match="shape"):
            assess_life(rows, fixed=fixed, **asked)
    assert assess_life(rows, fixed={"slopes": [-0.9], "shape": 2}, **asked).requirement.lower_bound


PLANS = [
    ("weibull", {}, {"n_units": 70}),
    ("weibull", {}, {"test_time": 100}),
    ("weibull", {"shape": 2}, {"n_units": 12}),
    ("weibull", {"shape": 2}, {"n_units": 12, "time_step": 400}),
    ("lognormal", {"sigma": 0.6}, {"test_time": 80}),
    ("normal", {"sigma": 30}, {"n_units": 9}),
    ("exponential", {}, {"n_units": 8}),
]


@pytest.mark.parametrize(("law", "fixed", "given"), PLANS)
@pytest.mark.parametrize("allowed", [0, 2])
def test_a_test_is_demonstrated_if_and_only_if_it_passes_its_plan(law, fixed, given, allowed):
    plan = plan_demonstration(0.9, 100, law, allowed_failures=allowed, **fixed, **given)
    end, count = plan.test_time, plan.n_units
    needed = Requirement(0.9, 100, end, allowed)
    for n_failures, when in ((allowed, 0.001), (allowed + 1, 0.999)):
        times = np.append(
            end * when * np.linspace(0.99, 1, n_failures), [end] * (count - n_failures)
        )
        rows = Observations.of_times(times, times < end)
        found = assess_life(rows, law, requirement=needed, fixed=fixed, **QUICK).requirement
        assert found.demonstrated == (n_failures <= allowed)
        if found.limiting_distribution is None:
            exact = stats.binomtest(count - n_failures, count, alternative="greater")
            assert found.lower_bound == approx(exact.proportion_ci(0.95).low)


def test_a_plans_count_leaves_out_no_late_unit_in_silence():
    rows = Observations.of([100, 50], [np.inf, 50], [29, 1], entry=[0, 10])
    with pytest.raises(InputError, match="from new"):
        assess_life(rows, requirement=Requirement(0.9, 100, 100, 0), **QUICK)


def test_a_plan_with_no_law_says_how_many_units_it_takes():
    assert plan_demonstration(0.9, 100, n_units=29).test_time == 100
    with pytest.raises(InputError, match="it takes 29 units"):
        plan_demonstration(0.9, 100, n_units=28)
