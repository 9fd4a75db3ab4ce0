"""What a test has shown: the law, whether it holds, and a bound that can be signed."""

from collections.abc import Mapping, Sequence
from typing import Any

from jaxcore._backend.arrays import Numbers
from jaxcore.checks import built
from jaxcore.data.observations import Observations, as_observations
from jaxcore.errors import InputError, within
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.records import as_rows
from jaxcore.planning.demonstration import Requirement
from jaxcore.qualification.judged_rates import BY_THE_MEAN, RateQuestion
from jaxcore.qualification.looks import (
    as_stated,
    planned_looks,
    stricter_looks,
    with_the_look_taken,
)
from jaxcore.qualification.outlook import with_outlook
from jaxcore.qualification.question import Question
from jaxcore.qualification.rates import RateRequirement
from jaxcore.qualification.report import Report
from jaxcore.qualification.results import Assessment
from jaxcore.qualification.sensitivity import with_sensitivity
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress
from jaxcore.views import Document

_USUAL: Document = {
    "interval_method": "simulated",
    "confidence": 0.95,
    "quantiles": (0.1, 0.5),
    "seed": 0,
}


def _requirement(
    given: Requirement | RateRequirement | Mapping[str, Any] | None,
) -> Requirement | RateRequirement | None:
    if not isinstance(given, Mapping):
        return given
    named = [name for name, value in given.items() if value is not None]
    rates, others = (
        [e for e in named if (e in ("fit_rate", "mtbf")) == is_rate] for is_rate in (True, False)
    )
    if rates and others:
        cause = f"{rates[0]} is a requirement of its own"
        raise InputError("conflicting_fields", others[0], cause, "Give only one of them")
    return built(RateRequirement, given) if rates else built(Requirement, given)


def report_of(
    budget: Budget,
    observations: Observations,
    distribution: str | None,
    stresses: Sequence[Stress | Mapping[str, Any]],
    requirement: Requirement | RateRequirement | Mapping[str, Any] | None,
    options: Document,
) -> Report:
    observations = as_observations(observations)
    with within("requirement"):
        needed = _requirement(requirement)
    options = _USUAL | options
    if not observations.n_failures:
        # There is then only a lower bound, and half of an interval would have another confidence.
        options["sides"] = "lower"
    if not (needed or len(options["quantiles"])):
        cause, remedy = "a report needs something to conclude", "Give one, or a requirement"
        raise InputError("missing_field", "quantiles", cause, remedy)
    count = options.get("n_resamples")
    lower = IntervalOptions("simulated", options["confidence"], "lower", count, options["seed"])
    if isinstance(needed, RateRequirement):
        question = Question(None, BY_THE_MEAN, lower, budget)
        rate = RateQuestion(needed, options.get("time_unit"), question)
    else:
        question = Question(needed, next(iter(options["quantiles"]), 0.1), lower, budget)
        rate = None
    return Report(observations, distribution, stresses, options, question, rate)


@analysis
def assess_life(
    budget: Budget,
    /,
    observations: Observations,
    distribution: str | None = None,
    stresses: Sequence[Stress | Mapping[str, Any]] = (),
    *,
    requirement: Requirement | RateRequirement | Mapping[str, Any] | None = None,
    title: str | None = None,
    details: Mapping[str, object] | None = None,
    comments: str | None = None,
    looks: Numbers = (),
    **options: Any,
) -> Prepared[Assessment]:
    """Judges what a test has shown, as a report does.

    Bounds are simulated, and the model is checked, by default. With no `distribution`, the bound
    is the least among the Weibull, lognormal and loglogistic laws that the data leave plausible.
    If no unit failed either, or the requirement has a `test_time`, it is the binomial one.

    Args:
        observations: `Observations`, a `scipy.stats.CensoredData`, or plain failure times.
        distribution: The law of life, or None to choose it.
        stresses: Each stress's relationship and value in use, in the order of the rows' values.
        requirement: The reliability that must hold until a time. Or a failure rate or an MTBF,
            which the chi-square bound judges.
        title: For the report's page.
        details: Labels and their text for the top of that page, such as {"Part": "DR-12"}.
        comments: For the same page.
        looks: The times, set before the test, at which it may be stopped as passed, and its end.
            Each is judged more strictly, so that together they err at the stated rate.
        options: Any other argument of `fit_life`.

    Returns:
        The fit, the laws that were tried, and the judged `requirement`.

    Example:
        >>> from jaxcore import Requirement, assess_life
        >>> times, needed = [31, 58, 157, 185, 300, 470, 497, 673], Requirement(0.9, 5)
        >>> assess_life(times, "exponential", requirement=needed).requirement.demonstrated
        True
    """
    report = report_of(budget, observations, distribution, stresses, requirement, options)
    planned = planned_looks(report, looks)
    labelled = details and {str(label): str(text) for label, text in details.items()}
    told = {"title": title, "details": labelled, "comments": comments}

    def assessed(own: Report, run: Run) -> Assessment:
        with run.stage(0.85):
            found = own.assessed(run)
        return with_sensitivity(own, found, run)

    def at_a_look(run: Run) -> Assessment:
        times, cautions = with_the_look_taken(report, planned)
        with run.stage(0.2, "Finding the level of each look"):
            taken = stricter_looks(report, times, run)
        stricter = report.asking(confidence=taken.confidence)
        found = assessed(stricter, run)
        found.cautions.extend(cautions)
        found = as_stated(found, taken, report.question.options.confidence)
        return with_outlook(stricter, found, run)

    def at_the_end(run: Run) -> Assessment:
        return with_outlook(report, assessed(report, run), run)

    def perform(run: Run) -> Assessment:
        found = at_a_look(run) if planned.size else at_the_end(run)
        fit, rows = found.fit, as_rows(report.observations)
        return found._with_source(fit._source, **fit._asked, **told, observations=rows)

    return Prepared(1.5 * report.least_work(), perform)
