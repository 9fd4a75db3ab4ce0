"""What a test has shown."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from api_schemas.base import (
    Count,
    Distribution,
    Input,
    Many,
    Number,
    Output,
    Probability,
    Result,
    Text,
    absent,
)
from api_schemas.fits import FitMethod, FitRequest, FitResult, ModelCheck, Remark


class Requirement(Input):
    """At least `reliability` of units last until `time`, at use. Or a `fit_rate`, or an `mtbf`."""

    reliability: Probability | None = absent()
    time: Number | None = absent()
    test_time: Number | None = absent(
        "A demonstration plan's, on the test's own clock. Its count of failures then decides."
    )
    allowed_failures: Count | None = absent("The most with which that plan is passed.")
    fit_rate: Number | None = absent("The most failures in 10⁹ hours, for a constant hazard.")
    mtbf: Number | None = absent("The least mean life, for a constant hazard, in the data's unit.")


class Particulars(Input):
    title: Annotated[str, Field(max_length=200)] | None = None
    details: Annotated[dict[Text, Remark], Field(max_length=40)] | None = None
    """Labels and their text, in order: the part, lot, failure criterion, report number, date."""
    comments: Annotated[str, Field(max_length=20_000)] | None = None


LookTimes = Annotated[
    Many[Number],
    Field(description="Times, set before the test, at which it may be stopped as passed."),
]


class ReportRequest(Particulars, FitRequest):
    distribution: Distribution | None = None  # type: ignore[assignment]
    """Left out, the least bound among the plausible laws decides, and the best one is fitted."""
    interval_method: FitMethod = "simulated"
    """For the tables and plots. The conclusion rests on a simulated or binomial lower bound."""
    model_check: ModelCheck | None = None
    """Left out, the model is checked if the data allow it."""
    requirement: Requirement | None = None
    looks: LookTimes = []


class _Shown(Output):
    confidence: float
    estimate: float | None
    lower_bound: float | None
    """One-sided. With no law named, the least among the plausible laws."""
    lower_bound_se: float | None
    group: str | None = absent("With `by_group`: the weakest, whose figures these are.")
    limiting_distribution: Distribution | None = None
    """The law that sets the bound. Null if it holds under any law."""


class FailureCount(Output):
    """Of the units that failed by `test_time`, or ran until then."""

    n_units: int
    n_failures: int
    test_time: float
    allowed_failures: int | None


class Rate(Output):
    fit_rate: float | None
    """The upper bound in FIT. Null if the times are not on a clock."""
    n_failures: int
    equivalent_time: float | None
    """The time on test, in use. Null where slopes are fitted, and the bound is simulated."""


class JudgedRequirement(_Shown):
    """For a required `fit_rate` or `mtbf`, the estimate and the lower bound are of the MTBF."""

    reliability: float | None
    time: float | None
    demonstrated: bool
    count: FailureCount | None = absent("If the bound is the binomial one.")
    fit_rate: float | None = absent("As it was required.")
    mtbf: float | None = absent("As it was required, or as `fit_rate` implies.")
    rate: Rate | None = absent()


class Chance(Output):
    """That a report says "demonstrated" at `end_time`, or with looks at any of them until then."""

    end_time: float
    probability: float
    probability_se: float
    expected_failures: float
    """In all, if the test runs until then."""


class Looks(Output):
    times: list[float]
    """With the end of the test."""
    confidence: float
    """Of the bound at each, so that together they err at the stated rate."""
    method: Literal["simulated", "bonferroni"]


class FurtherTesting(Output):
    """What would meet the requirement: `n_units` more, or `time` more for every survivor."""

    basis: Literal["no_failure", "estimate", "estimate_short", "plan_failed"]
    """So if none fails; or half the time, if the estimate is true; or else no testing would."""
    n_units: int | None
    time: float | None
    distribution: Distribution | None
    outlook: list[Chance] | None = absent("If every survivor ran on.")


class BoundAtSlope(Output):
    """The conclusion's bound, if one known slope were this."""

    stress_index: int
    slope: float
    lower_bound: float | None
    demonstrated: bool | None


class LifeShown(_Shown):
    probability: float


class LawTried(Output):
    distribution: Distribution
    aic: float | None
    delta_aic: float | None
    plausible: bool
    estimate: float | None
    """Of what the conclusion is about. It is null for a law that was not judged."""
    lower_bound: float | None
    demonstrated: bool | None
    reason: str | None = absent("Why it could not be fitted.")


class ReportResult(Result):
    title: str | None
    requirement: JudgedRequirement | None
    life: LifeShown | None
    """The first quantile, where there is no requirement."""
    model_rejected: bool | None
    """Null if the model could not be checked."""
    depends_on_law: bool
    distribution: Distribution | None
    """Null where a count decides, and no law was taken as known."""
    chosen_by: Literal["request", "aic", "fixed", "none"]
    laws: list[LawTried]
    fit: FitResult
    assumptions: list[str]
    data_digest: str
    """SHA-256 of the rows, in any order."""
    details: dict[str, str] | None = absent()
    comments: str | None = absent()
    further_testing: FurtherTesting | None = absent("Where the requirement is not demonstrated.")
    sensitivity: list[BoundAtSlope] | None = absent("To each slope in `fixed`.")
    looks: Looks | None = absent()

    @model_validator(mode="after")
    def _with_its_law(self) -> Self:
        """A stored report that names no limiting law was judged under the fitted one."""
        found = self.requirement or self.life
        if found and "limiting_distribution" not in found.model_fields_set:
            found.limiting_distribution = self.distribution
        return self


class TableView(Output):
    title: str
    columns: list[str]
    rows: list[list[str]]


class Viewed(Output):
    """An answer, with its sentences and tables as people read them."""

    answer: dict[str, Any]
    summary: str
    tables: list[TableView]
    cautions: list[str]
    notes: list[str]
