"""How many will fail, whether a test will pass, and whether to go on with it."""

from typing import Annotated, Literal

from pydantic import Field

from api_schemas.base import (
    Count,
    Distribution,
    Flag,
    Input,
    Many,
    Number,
    Output,
    Probability,
    Result,
    Seed,
    Some,
    absent,
)
from api_schemas.degradation import RequiredReliability
from api_schemas.fits import FitRequest, FitResult, Label, Sides
from api_schemas.plans import EvaluateRequest
from api_schemas.reports import (
    Chance,
    JudgedRequirement,
    Looks,
    LookTimes,
    ReportRequest,
    Requirement,
)
from api_schemas.schemes import Passing


class Shipment(Input):
    time: Number
    """From now, at which these new units go into service."""
    count: Count
    group: Label | None = absent("With `by_group`.")


class ForecastRequest(FitRequest):
    """The survivors are the units in service. `confidence` and `sides` set the limits."""

    quantiles: Many[Probability] = []
    horizons: Annotated[Some[Number], Field(max_length=240)]
    """Times from now, in rising order."""
    shipments: Annotated[Many[Shipment], Field(max_length=10_000)] = []
    warranty: Number | None = None
    """The age past which a failure is not counted."""
    cost_per_failure: Number | None = None


class ForecastRow(Output):
    """Of the failures from now until `horizon`."""

    horizon: float
    expected: float | None
    """Under the fit, or with a prior its posterior median. Null if no unit has failed yet."""
    lower: int | None
    """Prediction limits, which allow for chance and for the error of the fit."""
    upper: int | None
    expected_cost: float | None = absent()
    lower_cost: float | None = absent()
    upper_cost: float | None = absent()


class ForecastResult(Result):
    forecast: list[ForecastRow]
    confidence: float
    sides: Sides
    n_in_service: int
    """Within any warranty."""
    n_to_ship: int
    fit: FitResult
    data_digest: str
    """SHA-256 of the rows, in any order."""
    assumptions: list[str]


class InterimRequest(ReportRequest):
    """Each survivor has the time that it has reached so far."""

    requirement: Requirement
    end_times: Some[Number]
    """When the test might be ended, counted from its start, in rising order."""
    still_running: Literal["all", "latest"] = "all"
    """Of the survivors: all, or only those that have run the longest at each level."""


class InterimResult(Result):
    outlook: list[Chance]
    time: float
    """That the test has reached."""
    n_failures: int
    n_running: int
    requirement: JudgedRequirement | None
    """As it is judged now. Null if the data give no bound yet, or this is none of the `looks`."""
    distribution: Distribution
    """Under which the survivors were run on."""
    looks: Looks | None = absent()
    assumptions: list[str]


class AssuranceRequest(EvaluateRequest):
    requirement: RequiredReliability
    target_probability: Probability | None = None
    """Asks for the fewest units, in the same proportions, that pass this often."""
    looks: LookTimes = []
    law_named: Flag = True
    """Whether the report will name the plan's law, as the plan's worksheet does."""
    n_resamples: Count | None = None
    """The tests to simulate. The default is 20,000, or fewer if that passes the work limit."""
    seed: Seed = 0


class SizedLevel(Output):
    stress: float
    n_units: int
    inspection_times: list[float] | None


class AssuranceResult(Result):
    probability: float
    """That the report of the plan, as it was given, will say "demonstrated"."""
    probability_se: float
    true_reliability: float
    """Under the planning values, at the requirement's time."""
    estimable_share: float
    expected_duration: float
    """With `looks`, it is less than `duration`."""
    by_look: list[Chance]
    looks: Looks | None = absent()
    pass_probabilities: list[Passing]
    """Under other true lives, from fewer replicates."""
    n_units: int | None
    """That reach `target_probability`. Null if none was given, or no number of units does."""
    levels: list[SizedLevel] | None
    probability_at_n_units: float | None
