"""What a test has shown: the law, whether it holds, and a bound that can be signed."""

from collections.abc import Mapping, Sequence
from typing import Any

from jaxcore.data.observations import Observations, as_observations
from jaxcore.errors import InputError, within
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.formatting.result import plain
from jaxcore.planning.demonstration import Requirement
from jaxcore.qualification.question import Question
from jaxcore.qualification.report import Report
from jaxcore.qualification.results import Assessment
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


@analysis
def assess_life(
    budget: Budget,
    /,
    observations: Observations,
    distribution: str | None = None,
    stresses: Sequence[Stress] = (),
    *,
    requirement: Requirement | Mapping[str, Any] | None = None,
    title: str | None = None,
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
        requirement: The reliability that must hold until a time.
        title: For the report's page.
        options: Any other argument of `fit_life`.

    Returns:
        The fit, the laws that were tried, and the judged `requirement`.

    Example:
        >>> from jaxcore import Requirement, assess_life
        >>> times, needed = [31, 58, 157, 185, 300, 470, 497, 673], Requirement(0.9, 5)
        >>> assess_life(times, "exponential", requirement=needed).requirement.demonstrated
        True
    """
    observations = as_observations(observations)
    with within("requirement"):
        needed = Requirement(**requirement) if isinstance(requirement, Mapping) else requirement
    options = _USUAL | options
    if not (needed or len(options["quantiles"])):
        cause, remedy = "a report needs something to conclude", "Give one, or a requirement"
        raise InputError("missing_field", "quantiles", cause, remedy)
    count = options.get("n_resamples")
    lower = IntervalOptions("simulated", options["confidence"], "lower", count, options["seed"])
    question = Question(needed, next(iter(options["quantiles"]), 0.1), lower, budget)
    report = Report(observations, distribution, stresses, options, question)

    def perform(run: Run) -> Assessment:
        found = report.by_count(run) if report.needs_no_fit else report.by_law(run)
        fit, rows = found.fit, _rows(observations)
        return found._with_source(fit._source, **fit._asked, title=title, observations=rows)

    return Prepared(1.5 * report.least_work(), perform)


def _rows(observations: Observations) -> list[Document]:
    columns = {name: each for name, each in vars(observations).items() if each is not None}
    rows = (
        dict(zip(columns, row, strict=True))
        for row in zip(*plain(list(columns.values())), strict=True)
    )
    unprofiled: Document = {"profile": None}
    profiled: Document = {"stress": []}
    return [
        row
        | {"upper": row["upper"] if row["upper"] < 1e300 else None, "count": int(row["count"])}
        | (unprofiled if row.get("profile", -1) < 0 else profiled)
        for row in rows
    ]
