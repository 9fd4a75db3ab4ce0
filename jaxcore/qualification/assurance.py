"""The chance that a planned test ends in "demonstrated", and the units that a chance takes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.checks import built, checked_probabilities
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError, within
from jaxcore.fitting.simulated_bounds import require_resamples
from jaxcore.formatting.result import Result, plain
from jaxcore.inference.regression import Regression
from jaxcore.planning.demonstration import Passing, Requirement
from jaxcore.planning.evaluate import checked_levels
from jaxcore.planning.report import Level
from jaxcore.planning.setting import Setting, as_asked
from jaxcore.planning.trial import GivenLevel
from jaxcore.qualification.judging import Judge, Staged
from jaxcore.qualification.laws import CHOSEN_AMONG
from jaxcore.qualification.looks import checked_stages
from jaxcore.qualification.results import Chance, Looks
from jaxcore.qualification.sizing import fewest_units
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.levels import Group, planned_group
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated
from jaxcore.views import Document
from jaxcore.words import percent

_USUAL_RESAMPLES = 20_000
# Other true lives, as shares of the way from one that only just meets the requirement to the guess.
_OTHER_LIVES = (0.0, 0.35, 0.7, 1.4, 2.0)
_FOR_OTHER_LIVES = 10  # each has this much fewer replicates


@dataclass(frozen=True)
class Assurance(Result):
    """`probability` is for the plan as it was given. `n_units` and `levels` reach the target."""

    _kind: ClassVar[str] = "plans/assurance"
    probability: float
    probability_se: float
    true_reliability: float  # under the planning values, at the requirement's time
    estimable_share: float
    expected_duration: float
    by_look: list[Chance]
    looks: Looks | None
    pass_probabilities: list[Passing]
    n_units: int | None
    levels: list[Level] | None
    probability_at_n_units: float | None
    simulated: Simulated
    cautions: list[Caution]


class _Outcome(NamedTuple):
    by_look: list[Chance]
    risk: float  # at each look
    estimable_share: float


def _groups(levels: Sequence[GivenLevel], times: Floats) -> list[Group]:
    """A look sees what the inspections before it have found."""
    return [
        planned_group(np.array([each.stress]), each.n_units, float(times[-1]), each.times)
        for each in levels
    ]


def _shared_out(levels: Sequence[GivenLevel], n_units: int) -> list[GivenLevel]:
    """In the plan's proportions, with at least one unit at each level."""
    shares = np.array([each.n_units for each in levels]) / sum(each.n_units for each in levels)
    counts = np.maximum(np.floor(shares * n_units), 1)
    while (excess := counts.sum() - n_units) != 0:
        owed = shares * n_units - counts
        counts[owed.argmax() if excess < 0 else np.where(counts > 1, owed, np.inf).argmin()] -= (
            np.sign(excess)
        )
    return [each._replace(n_units=int(count)) for each, count in zip(levels, counts, strict=True)]


@dataclass(frozen=True)
class _Planned:
    setting: Setting
    levels: Sequence[GivenLevel]
    requirement: Requirement
    times: Floats
    law_named: bool
    coarse: bool

    @cached_property
    def problem(self) -> Regression:
        """The report's model. Its rows only set the scales of time and stress."""
        setting, stress = self.setting, np.array([[each.stress] for each in self.levels])
        ends, at_use = np.full(len(stress), float(setting.duration)), not np.ptp(stress)
        if at_use and (self.levels[0].position or setting.mission):
            cause = "with one stress, and that not the one in use, no slope can be fitted"
            raise InputError("no_estimate", "levels", cause, "Put units at a second stress")
        data = Observations(ends, ends, np.ones(ends.size), stress).merged()
        law, mission = setting._standard.law, setting._usage.phases
        return Regression(law, [setting.stress], data, known_slopes=[0.0] * at_use, mission=mission)

    @cached_property
    def params(self) -> Floats:
        problem, model = self.problem, self.setting._standard
        stress = np.array([[each.stress] for each in self.levels])
        tau, ends = (
            problem.scale / model.sigma,
            model.ends(np.array([e.position for e in self.levels])),
        )
        readings = problem.y(np.full(len(stress), self.setting.duration), stress)
        return np.append(np.linalg.lstsq(problem.x(stress).T, tau * readings - ends)[0], tau)

    @property
    def margin(self) -> float:
        """By how many sigmas life exceeds one that only just meets the requirement."""
        z = self.problem.life.standardized(self.requirement.time).value_and_gradient(self.params)[0]
        return float(self.problem.law.paper.ppf(1 - self.requirement.reliability)) - z

    def passing(self, params: Floats, probability: float) -> Passing:
        life, needed = self.problem.life, self.requirement
        reached = life.quantiles(params, np.array([1 - needed.reliability]))
        hazard = life.cumulative_hazards(params, np.array([needed.time]))[0]
        with np.errstate(over="ignore"):
            ratio = min(float(life.time_transform.time(reached)[0]) / needed.time, 1e300)
        return Passing(ratio, math.exp(-hazard), probability)

    @property
    def _test(self) -> Staged:
        return Staged(partial(_groups, self.levels), self.times, True, self.coarse)

    def judge(self, seed: int, budget: Budget) -> Judge:
        laws = [self.problem.law.name] if self.law_named else CHOSEN_AMONG
        return Judge(self.problem, laws, self.requirement, 0, seed, budget, Run())

    def cost(self, judge: Judge) -> float:
        """Of one replicate, with those of its nulls."""
        truth, n_looks = judge.truth(self.params), self.times.size
        censoring = self._test.censoring(self.problem, truth, self.times[-1], judge.budget)
        n_simulations = 2 * n_looks * len(judge.laws) + (n_looks + 1) * (n_looks > 1)
        return n_simulations * judge.experiment(judge.laws[0], censoring, truth).cost

    def outcome(self, judge: Judge, params: Floats) -> _Outcome:
        test, truth = self._test, judge.truth(params)
        drawn_by = partial(test.censoring, self.problem, truth, budget=judge.budget)
        risk, n_looks = 1 - self.setting.confidence, self.times.size
        if n_looks > 1:
            marginal = judge.typical_marginal(drawn_by(self.times[-1]), truth, risk)
            risk = (
                risk / n_looks
                if marginal is None
                else judge.risk_at_each_look(test, marginal, risk)
            )
        found = judge.verdicts(test, drawn_by, truth, risk)
        by_look = found.chances(self.times, risk)
        return _Outcome(by_look, risk, float(found.has_estimate[-1]) / found.n_replicates)

    def other_lives(self, judge: Judge, outcome: _Outcome) -> list[Passing]:
        found = [self.passing(self.params, outcome.by_look[-1].probability)]
        count = min(judge.count, max(judge.count // _FOR_OTHER_LIVES, int(50 / outcome.risk)))
        shifts = np.array(_OTHER_LIVES) * min(max(self.margin, 1.0), 30) - self.margin
        for shift in shifts[np.abs(shifts) > 1e-3]:
            params = self.params + shift * self.problem.longer
            own = self.outcome(replace(judge, count=count), params)
            found.append(self.passing(params, own.by_look[-1].probability))
        return sorted(found, key=lambda each: each.life_ratio)


def _doubts(planned: _Planned, outcome: _Outcome, others: list[Passing]) -> Iterator[Caution]:
    if others[-1].pass_probability < max(each.pass_probability for each in others) - 0.1:
        message = (
            "A much better product would pass less often, since too few of its units would fail "
            "for a fit. If that may be so, plan to run the test on, or a demonstration test."
        )
        yield Caution("better_life_passes_less", message)
    if planned.margin < 1e-6:
        message = (
            "Under the planning values the product does not exceed the requirement, so any pass "
            "would be a wrong verdict, and more units would not help."
        )
        yield Caution("requirement_not_met", message)
    if outcome.estimable_share < 0.99:
        message = (
            f"{1 - outcome.estimable_share:.1%} of the simulated tests had too few failures to be "
            "fitted, and count as not demonstrated. Run the milder levels harder or for longer."
        )
        yield Caution("often_no_estimate", message)


def _checked(
    setting: Setting, requirement: Any, looks: Numbers, law_named: bool
) -> tuple[Requirement, Floats]:
    with within("requirement"):
        needed = built(Requirement, requirement)
    if needed.test_time is not None:
        cause = "a demonstration plan is judged by its count, and states its own chance of passing"
        raise InputError("conflicting_fields", "requirement.test_time", cause, "Leave it out")
    if not law_named and setting.model.distribution not in CHOSEN_AMONG:
        cause = "a report that names no law tries the Weibull, lognormal and loglogistic laws"
        raise InputError("conflicting_fields", "law_named", cause, "Plan with one of those")
    times = checked_stages(looks, "looks") if len(looks) else np.empty(0)
    if (times > setting.duration).any():
        cause, remedy = f"{times[-1]:g} is after the end of the test", "Give times up to duration"
        raise InputError("invalid_value", "looks", cause, remedy)
    return needed, np.union1d(times, [setting.duration])


@analysis
def plan_assurance(
    budget: Budget,
    setting: Setting,
    levels: Sequence[Level],
    requirement: Requirement | Mapping[str, Any],
    *,
    target_probability: float | None = None,
    looks: Numbers = (),
    law_named: bool = True,
    n_resamples: int | None = None,
    seed: int = 0,
) -> Prepared[Assurance]:
    """Simulates a plan under its planning values, and judges each test as its report would.

    Args:
        setting: The guesses at the model, the range of stress, the duration and the confidence.
        levels: Each level's stress, units and inspections.
        requirement: The reliability that must hold until a time, in use.
        target_probability: Asks for the fewest units, in the same proportions, that reach it.
        looks: Times at which the test may be stopped as passed.
        law_named: Whether the report will name the plan's law, as its worksheet does.
        n_resamples: The tests to simulate. By default 20,000.
        seed: The same seed gives the same answer.

    Returns:
        The `probability` of "demonstrated", and the same under other true lives.

    Example:
        >>> from jaxcore import Level, PlanningValues, Requirement, Setting, Stress, plan_assurance
        >>> guesses = PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9)
        >>> setting = Setting(guesses, Stress("arrhenius", 130, "celsius"), 220, 5000)
        >>> levels, just_met = [Level(161, 40), Level(220, 10)], Requirement(0.999, 5000)
        >>> round(plan_assurance(setting, levels, just_met).probability, 2)
        0.05
    """
    cautions: list[Caution] = []
    given = checked_levels(setting, levels, cautions)
    needed, times = _checked(setting, requirement, looks, law_named)
    if (target := target_probability) is not None:
        checked_probabilities(target, "target_probability")
    planned = _Planned(setting, given, needed, times, law_named, target is not None)
    unsized = planned.judge(seed, budget)
    cost = planned.cost(unsized) * (1 + len(_OTHER_LIVES) / _FOR_OTHER_LIVES)
    with budget.shared_by(1 if target is None else 6):
        count = budget.resamples(n_resamples, cost, cautions, _USUAL_RESAMPLES)
    require_resamples(count, (1 - setting.confidence) / times.size)

    def sized(judge: Judge, probability: float) -> tuple[int, float] | None:
        def chance_with(n_units: int) -> float:
            other = replace(planned, levels=_shared_out(given, n_units))
            with budget.shared_by(8):
                work = other.cost(judge)
                own = budget.resamples(n_resamples, work, cautions, count // 2)
            judge.run.expect(3 * own * work)
            return other.outcome(replace(judge, count=own), planned.params).by_look[-1].probability

        assert target is not None
        judge.run.doing("Searching for the fewest units")
        start = sum(each.n_units for each in given), probability
        risk = 1 - setting.confidence
        if not (found := fewest_units(chance_with, start, target, risk, len(given) + 2)):
            message = (
                f"No test of these proportions was found that passes {percent(target)} of the time."
            )
            cautions.append(Caution("target_not_reached", message))
        return found

    def perform(run: Run) -> Assurance:
        judge = replace(unsized, count=count, run=run)
        with run.stage(0.3 if target else 1.0, "Judging simulated tests"):
            outcome = planned.outcome(judge, planned.params)
            last, others = outcome.by_look[-1], planned.other_lives(judge, outcome)
        cautions.extend(_doubts(planned, outcome, others))
        size = sized(judge, last.probability) if target and planned.margin >= 1e-6 else None
        stopped = np.array([0.0, *(each.probability for each in outcome.by_look[:-1])])
        found = Assurance(
            last.probability,
            last.probability_se,
            planned.passing(planned.params, 0.0).reliability,
            outcome.estimable_share,
            float(np.diff(times, prepend=0) @ (1 - stopped)),
            outcome.by_look,
            Looks(times.tolist(), 1 - outcome.risk, "simulated") if times.size > 1 else None,
            others,
            size[0] if size else None,
            [Level(e.stress, e.n_units, plain(e.times)) for e in _shared_out(given, size[0])]
            if size
            else None,
            size[1] if size else None,
            Simulated(seed, count, 0, "float64"),
            cautions,
        )
        own: Document = {
            "requirement": needed,
            "target_probability": target,
            "law_named": law_named,
        }
        own |= {"duration": setting.duration, "levels": list(levels), "model": setting.model}
        return found._with_source(None, **as_asked(setting) | own)

    return Prepared(count * cost, perform)
