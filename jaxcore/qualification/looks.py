"""A test that may stop at the first of several looks, and the stricter level that this takes."""

import math
from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.checks import checked_times, increasing
from jaxcore.errors import Caution, InputError, LimitError
from jaxcore.fitting.results import FitSource
from jaxcore.fitting.simulated_bounds import fewest_resamples
from jaxcore.planning.demonstration import Requirement
from jaxcore.qualification.judging import Judge, Staged
from jaxcore.qualification.question import units_of
from jaxcore.qualification.report import Report
from jaxcore.qualification.results import Assessment, Looks
from jaxcore.qualification.running import RunningTest
from jaxcore.simulation.run import Run
from jaxcore.words import set_point

MOST_LOOKS = 20
_USUAL_RESAMPLES = 10_000
NEAR_A_LOOK = 0.01  # data that end within this share of a look were taken at that look


def checked_stages(times: Numbers, field: str) -> Floats:
    if len(times) > MOST_LOOKS:
        cause, remedy = f"there are {len(times)}", f"Give at most {MOST_LOOKS}"
        raise InputError("invalid_value", field, cause, remedy)
    return increasing(checked_times(times, field), field)


def planned_looks(report: Report, looks: Numbers) -> Floats:
    """With the planned end of the test, which is always one."""
    if not len(looks):
        return np.empty(0)
    if not (report.question.requirement or report.rate):
        cause, remedy = "a test stops early when it meets one", "Give one, or leave looks out"
        raise InputError("missing_field", "requirement", cause, remedy)
    for cause, holds in (
        ("a demonstration plan is judged once, at its test_time", report.has_plan),
        ("a posterior limit has no error rate for them to keep", report.prior),
    ):
        if holds:
            raise InputError("conflicting_fields", "looks", cause, "Leave them out")
    times, rules = checked_stages(looks, "looks"), report.options.get("levels") or ()
    ends = (
        e.end_time or (0 if e.inspection_times is None else e.inspection_times[-1]) for e in rules
    )
    end = max(ends, default=0)
    return np.append(times, end) if end > (1 + NEAR_A_LOOK) * times[-1] else times


def time_reached(report: Report) -> float:
    rows = report.observations
    return float(rows.last_seen[rows.count > 0].max())


def is_at_a_look(report: Report, times: Floats) -> bool:
    """Once every unit has failed, no later look could see anything new."""
    rows, now = report.observations, time_reached(report)
    is_over = not rows.count[~rows.failed].any() and now <= times[-1]
    return bool(is_over or (np.abs(now / times - 1) <= NEAR_A_LOOK).any())


def _simulated_risk(report: Report, source: FitSource, times: Floats, run: Run) -> float | None:
    """For one group. None if its sequence of looks cannot be simulated."""
    problem, options, budget = source.problem, report.question.options, report.question.budget
    needed = report.question.requirement
    if report.rate:
        needed = Requirement(math.exp(-1), report.rate.least_mtbf)
    if not (needed and source.has_own_law and problem.data.entry is None):
        return None
    z = float(problem.law.paper.ppf(1 - needed.reliability))
    limit = problem.life.standardized(needed.time).held_at(z, problem.free)
    best = problem.maximum if problem.data.n_failures else None
    starts = [best.params] if best else []
    if (marginal := problem.best_of([*starts, problem.cautious_start(limit)], limit)) is None:
        return None
    times = np.append(times[:-1], max(times[-1], time_reached(report)))
    test = Staged(RunningTest(source, "latest", budget).whole_groups, times, True)
    judge = Judge(problem, [name := problem.law.name], needed, 0, options.seed, budget, run)
    truth = judge.truth(marginal.params)
    cost = judge.experiment(name, test.censoring(problem, truth, times[-1], budget), truth).cost
    fewest = 10 * fewest_resamples(options.risk / times.size)
    asked = None if options.n_resamples is None else max(options.n_resamples, fewest)
    count = budget.resamples(asked, times.size * cost, [], max(_USUAL_RESAMPLES, fewest))
    if count < fewest:
        return None
    return replace(judge, count=count).risk_at_each_look(test, marginal.params, options.risk)


def stricter_looks(report: Report, times: Floats, run: Run) -> Looks:
    """The level hardly depends on the law, so that of the best one serves for all."""
    risk, found = report.question.options.risk, list[float | None]()
    if report.is_one_plain_law and times.size > 1 and not report.needs_no_fit:
        units = units_of(report.best_fit(run)._source).values()
        try:
            with report.question.budget.shared_by(4 * len(units)):
                found = [_simulated_risk(report, each, times, run) for each in units]
        except LimitError:
            raise
        except InputError:  # the rows follow no schedule that could be run again
            found = []
    if found and None not in found:
        return Looks(times.tolist(), 1 - min(filter(None, found)), "simulated")
    return Looks(times.tolist(), 1 - risk / times.size, "bonferroni")


def with_the_look_taken(report: Report, times: Floats) -> tuple[Floats, list[Caution]]:
    """To judge data at any other time is one more look."""
    if is_at_a_look(report, times):
        return times, []
    message = (
        f"The data end at {set_point(now := time_reached(report))}, which is none of the looks, so "
        "it was counted as one more. The error rate holds only if looks are set before the test."
    )
    return np.union1d(times, [now]), [Caution("unplanned_look", message)]


def as_stated(found: Assessment, looks: Looks, confidence: float) -> Assessment:
    """A verdict that was reached at the stricter level has the confidence that was asked for."""
    assert found.requirement
    return replace(
        found, requirement=replace(found.requirement, confidence=confidence), looks=looks
    )
