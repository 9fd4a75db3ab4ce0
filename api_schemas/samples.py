"""Samples (data) and designs (the same test before it is run)."""

from typing import Annotated, Literal

from pydantic import Field

from api_schemas.base import Count, Input, Many, Number, Probability


class CompleteSample(Input):
    """Every unit failed."""

    kind: Literal["complete"]
    times: Many[Number]


class Type2Sample(Input):
    """The test stopped at the last failure."""

    kind: Literal["type2"]
    times: Many[Number]
    n_units: Count


class ProgressiveSample(Input):
    """Survivors were withdrawn at failures."""

    kind: Literal["progressive"]
    times: Many[Number]
    """In order of failure."""
    removals: Many[Count]
    """The survivors withdrawn at each failure, the last included."""


class Type1Sample(Input):
    """The test stopped at a fixed time."""

    kind: Literal["type1"]
    times: Many[Number]
    n_units: Count
    end_time: Number


class StepStressSample(Input):
    """The stress was raised during the test."""

    kind: Literal["step_stress"]
    times: Many[Number]
    change_times: Many[Number]
    n_units: Count | None = None
    """Needed if some units survived."""
    end_time: Number | None = None
    """Left out, a censored test stopped at its last failure."""


class RightCensoredSample(Input):
    """Units left the test unfailed, at times of their own."""

    kind: Literal["right_censored"]
    times: Many[Number]
    censored_times: Many[Number]


class InspectedSample(Input):
    """Failures were counted at inspections."""

    kind: Literal["inspected"]
    inspection_times: Many[Number]
    failures: Many[Count]
    """The units found newly failed at each inspection."""
    n_units: Count


Sample = Annotated[
    CompleteSample
    | Type2Sample
    | ProgressiveSample
    | Type1Sample
    | StepStressSample
    | RightCensoredSample
    | InspectedSample,
    Field(discriminator="kind"),
]


class CompleteDesign(Input):
    kind: Literal["complete"]
    n_units: Count


class Type2Design(Input):
    kind: Literal["type2"]
    n_units: Count
    n_failures: Count


class ProgressiveDesign(Input):
    kind: Literal["progressive"]
    removals: Many[Count]


class Type1Design(Input):
    kind: Literal["type1"]
    n_units: Count
    end_probability: Probability
    """The probability that a unit fails before the test stops."""


class StepStressDesign(Input):
    kind: Literal["step_stress"]
    n_units: Count
    change_probabilities: Many[Probability]
    """The cumulative probability of failing by each change."""
    n_failures: Count | None = None
    """Stop at this failure."""
    end_probability: Probability | None = None
    """Or stop at the time by which a unit fails with this probability."""


Design = Annotated[
    CompleteDesign | Type2Design | ProgressiveDesign | Type1Design | StepStressDesign,
    Field(discriminator="kind"),
]


class UnsizedDesign(Input):
    """A design whose number of units is to be found."""

    kind: Literal["complete", "type2", "progressive", "type1", "step_stress"]
    failure_share: Probability | None = None
    """The share of units that run to failure, rounded up. A progressive test withdraws the others
    as evenly as it can over the failures."""
    end_probability: Probability | None = None
    change_probabilities: Many[Probability] | None = None
