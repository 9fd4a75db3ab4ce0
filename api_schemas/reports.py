"""What a test has shown."""

from typing import Annotated, Any, Literal

from pydantic import Field

from api_schemas.base import Distribution, Input, Number, Output, Probability, Result, absent
from api_schemas.fits import FitRequest, FitResult, IntervalMethod, ModelCheck


class Requirement(Input):
    """At least `reliability` of units last until `time`, at use."""

    reliability: Probability
    time: Number


class ReportRequest(FitRequest):
    distribution: Distribution | None = None  # type: ignore[assignment]
    """Left out, the Weibull, lognormal or loglogistic law of lowest AIC."""
    interval_method: IntervalMethod = "simulated"
    """For the tables and plots. The conclusion always rests on a simulated lower bound."""
    model_check: ModelCheck | None = None
    """Left out, the model is checked if the data allow it."""
    title: Annotated[str, Field(max_length=200)] | None = None
    requirement: Requirement | None = None


class _Shown(Output):
    confidence: float
    estimate: float | None
    lower_bound: float | None
    """One-sided, and simulated."""
    lower_bound_se: float | None
    group: str | None = absent("With `by_group`: the weakest, whose figures these are.")


class JudgedRequirement(_Shown):
    reliability: float
    time: float
    demonstrated: bool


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
    distribution: Distribution
    chosen_by: Literal["request", "aic", "fixed"]
    laws: list[LawTried]
    fit: FitResult
    assumptions: list[str]
    data_digest: str
    """SHA-256 of the rows, in any order."""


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
