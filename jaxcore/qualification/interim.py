"""Whether to stop a test, or to go on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError, LimitError
from jaxcore.fitting.uncertainty import FEW_FAILURES
from jaxcore.formatting.result import Result
from jaxcore.planning.demonstration import Requirement
from jaxcore.qualification.assessment import report_of
from jaxcore.qualification.looks import (
    checked_stages,
    is_at_a_look,
    planned_looks,
    stricter_looks,
    time_reached,
)
from jaxcore.qualification.outlook import Outlook
from jaxcore.qualification.rates import RateRequirement
from jaxcore.qualification.report import Report
from jaxcore.qualification.results import Chance, Judged, Looks
from jaxcore.qualification.running import SURVIVORS
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated
from jaxcore.stress import Stress
from jaxcore.words import listed, set_point

# These bear on the bounds of a finished test, and not on its outlook.
_OF_THE_REPORT = ("few_failures", "no_failures", "mean_out_of_range", "open_interval")


@dataclass(frozen=True)
class Interim(Result):
    """`requirement` is judged as the test stands, unless that is no look or gives no bound."""

    _kind: ClassVar[str] = "interim"
    outlook: list[Chance]
    time: float  # that the test has reached
    n_failures: int
    n_running: int
    requirement: Judged | None
    distribution: str  # under which the survivors were run on
    looks: Looks | None
    assumptions: list[str]
    simulated: Simulated
    cautions: list[Caution]


def _check_running(report: Report, ends: Floats, still_running: str) -> None:
    if still_running not in SURVIVORS:
        cause, remedy = f"{still_running!r} is unknown", f"Use {' or '.join(SURVIVORS)}"
        raise InputError("invalid_value", "still_running", cause, remedy)
    if not (report.question.requirement or report.rate):
        cause = "the outlook is the chance of meeting it"
        raise InputError("missing_field", "requirement", cause, "Give it")
    if not (rows := report.observations).count[~rows.failed].any():
        cause, remedy = "no unit is still running", "Give each survivor's time so far, or report"
        raise InputError("nothing_to_forecast", "observations", cause, remedy)
    if ends[0] <= (now := time_reached(report)):
        cause = f"the test has already reached {set_point(now)}"
        remedy = "Give later times, counted from the start of the test"
        raise InputError("invalid_value", "end_times[0]", cause, remedy)


def _judged_now(report: Report, confidence: float, run: Run) -> tuple[Judged | None, list[Caution]]:
    try:
        found = report.assessed(run)
    except LimitError:
        raise
    except InputError as error:
        if error.code not in ("no_estimate", "ill_conditioned", "no_estimable_replicates"):
            raise
        return None, []
    assert found.requirement
    cautions = [each for each in found.cautions if each.code not in _OF_THE_REPORT]
    if found.model_rejected:
        message = "The data so far reject the model, so do not rely on this outlook."
        cautions.append(Caution("model_rejected", message))
    return replace(found.requirement, confidence=confidence), cautions


def _doubts(outlook: Outlook, judged: Judged | None) -> Iterator[Caution]:
    rows = outlook.report.observations
    if judged and judged.demonstrated and not (outlook.may_stop or outlook.report.has_plan):
        message = (
            "To stop a test because it passes now, if that was not planned, makes a wrong verdict "
            "likelier than is stated. Run to the planned end, or set looks before a test begins."
        )
        yield Caution("unplanned_look", message)
    if not rows.n_failures:
        message = (
            "No unit has failed yet, so nothing shows how long life is. The outlook takes it to be "
            "about the shortest that the data allow, and so errs on the gloomy side."
        )
        yield Caution("no_failures", message)
    elif rows.n_failures < FEW_FAILURES:
        message = f"With only {rows.n_failures} failure(s) so far, the outlook is rough."
        yield Caution("few_failures", message)
    tests = (each.test for each in outlook.groups)
    if any((replace(e, survivors="latest").is_running != e.is_running).any() for e in tests):
        message = (
            "At one level, survivors have run for different times, and all were taken to be still "
            'running. If the earlier ones were taken off the test, set still_running "latest".'
        )
        yield Caution("survivors_differ", message)


def _assumptions(outlook: Outlook, added: Floats) -> Iterator[str]:
    yield (
        f"The survivors were run on under {outlook.source.problem.law.title} life, averaged over "
        "what the data so far allow, and each future was judged as a report would judge it."
    )
    if any(each.test.is_inspected for each in outlook.groups):
        yield "Inspected units were taken to be inspected as planned, and at the end."
    if added.size:
        yield f"Each end time is a look too, which adds {listed(list(map(set_point, added)))}."


@analysis
def interim_outlook(
    budget: Budget,
    /,
    observations: Observations,
    distribution: str | None = None,
    stresses: Sequence[Stress | Mapping[str, Any]] = (),
    *,
    requirement: Requirement | RateRequirement | Mapping[str, Any] | None,
    end_times: Numbers,
    looks: Numbers = (),
    still_running: str = "all",
    title: str | None = None,
    details: Mapping[str, object] | None = None,
    comments: str | None = None,
    **options: Any,
) -> Prepared[Interim]:
    """Gives the chance that a test which is still running will demonstrate its requirement.

    Args:
        observations: The failures so far, and each survivor's time so far.
        distribution: The law of life, or None to judge by the least bound among the plausible ones.
        stresses: Each stress's relationship and value in use, in the order of the rows' values.
        requirement: As for `assess_life`.
        end_times: When the test might be ended, counted from its start, in rising order.
        looks: As for `assess_life`. Each chance is then of passing at any look until then.
        still_running: "all" the survivors, or only the "latest" at each level.
        title: As for `assess_life`, so that a report's arguments can be given as they are.
        details: Likewise.
        comments: Likewise.
        options: Any other argument of `fit_life`.

    Returns:
        The `outlook` at each end time, and the `requirement` as it is judged now.

    Example:
        >>> from jaxcore import Observations, Requirement, interim_outlook
        >>> so_far = Observations.of_times([90, 400, 500], [1, 1, 0], [1, 1, 28])
        >>> needed = Requirement(0.9, 300)
        >>> found = interim_outlook(so_far, "exponential", requirement=needed, end_times=[3000])
        >>> round(found.outlook[0].probability, 1)
        0.9
    """
    report = report_of(budget, observations, distribution, stresses, requirement, options)
    ends, planned = checked_stages(end_times, "end_times"), planned_looks(report, looks)
    _check_running(report, ends, still_running)
    confidence, seed = report.question.options.confidence, report.question.options.seed
    told = {"title": title, "details": details, "comments": comments}
    # The model is still tested, as far as a fit would test it.
    checks = {name: options.get(name) for name in ("model_check", "n_resamples")}
    report = report.bare(**checks)

    def perform(run: Run) -> Interim:
        taken, stricter, times, now = None, report, ends, time_reached(report)
        if planned.size:
            taken = stricter_looks(report, every := np.union1d(planned, ends), run)
            stricter = report.asking(confidence=taken.confidence)
            times = every[(every > now) & (every <= ends[-1])]
        judged, cautions = None, list[Caution]()
        if not planned.size or is_at_a_look(report, planned):
            with budget.shared_by(3), run.stage(0.5):
                judged, cautions = _judged_now(stricter, confidence, run)
        with run.stage(0.1):
            source = (fit := report.best_fit(run))._source
        outlook = Outlook(stricter, source, times, bool(planned.size), still_running, run)
        with budget.shared_by(2):
            chances, count = outlook.chances(options.get("n_resamples"))
        if planned.size and judged and judged.demonstrated:  # this look has passed already
            chances = [replace(each, probability=1.0, probability_se=0.0) for each in chances]
        rows = report.observations
        found = Interim(
            [each for each in chances if each.end_time in ends],
            now,
            rows.n_failures,
            sum(int(rows.count[each.rows].sum()) for each in outlook.groups),
            judged,
            source.problem.law.name,
            taken,
            list(_assumptions(outlook, np.setdiff1d(ends, planned) if planned.size else planned)),
            Simulated(seed, count, 0, "float64"),
            [*_doubts(outlook, judged), *outlook.cautions, *cautions],
        )
        return found._with_source(None, **fit._asked, **told)

    return Prepared(3 * report.bare_fitting(report.names[0]).work, perform)
