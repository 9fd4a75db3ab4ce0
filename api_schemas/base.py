"""The types that every request and answer share."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict

T = TypeVar("T")


def _whole(value: Any) -> Any:
    """R and MATLAB write whole numbers as 1e5 or 20.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Number = Annotated[float, Strict()]
Count = Annotated[int, Strict(), Field(ge=0, le=10**9), BeforeValidator(_whole)]
Seed = Annotated[int, Strict(), Field(ge=0, lt=2**64), BeforeValidator(_whole)]
Probability = Annotated[float, Strict(), Field(gt=0, lt=1)]
Flag = Annotated[bool, Strict()]
Text = Annotated[str, Field(max_length=80)]
TimeUnit = Annotated[
    Text | None, Field(description="Such as hours. It labels figures and axes, and changes none.")
]
Many = Annotated[list[T], Field(fail_fast=True)]
Some = Annotated[list[T], Field(fail_fast=True, min_length=1)]

Distribution = Literal[
    "exponential",
    "weibull",
    "lognormal",
    "loglogistic",
    "normal",
    "gamma",
    "generalized_gamma",
    "birnbaum_saunders",
]
Tail = Literal["lower", "upper", "two_sided"]
Method = Literal["exact", "monte_carlo"]


def absent(description: str | None = None) -> Any:
    """A field of an answer that is left out where it does not apply."""
    return Field(default=None, description=description, exclude_if=lambda value: value is None)


# A command uses few of these classes, so each is built when it is first needed.
_SHARED = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True)


class Input(BaseModel):
    model_config = _SHARED | ConfigDict(extra="forbid")


class Output(BaseModel):
    """Unknown fields are passed over, so that these classes can read a later server's answers."""

    model_config = _SHARED | ConfigDict(from_attributes=True)


class Simulating(Input):
    n_resamples: Count | None = None
    """Replicates to simulate. The default is 100,000, or fewer if that passes the work limit."""
    seed: Seed = 0


class Notice(Output):
    code: str
    """Stable, unlike the wording."""
    message: str


class Provenance(Output):
    version: str
    jax_version: str
    backend: str
    seed: int | None = absent()
    n_resamples: int | None = absent()
    n_discarded: int | None = absent("Replicates that had no estimate and were left out.")
    precision: str | None = absent("Of the replicates. Observed data always use float64.")


class Result(Output):
    summary: str
    """The answer in a sentence or two."""
    warnings: list[Notice]
    provenance: Provenance


class Choice(Output):
    reading: str
    """One thing that the file could mean."""
    options: list[tuple[str, str]]
    """The query parameters, as (name, value), that say so. Add them to those already sent."""


class Question(Output):
    code: str
    field: str
    column: int | None
    """The column in doubt, from 1."""
    text: str
    choices: list[Choice]
    remedy: str
    """The choices in words, or the option that needs a value of yours."""


class Problem(Output):
    """An error, as in RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    code: str
    """Stable, unlike the wording."""
    detail: str
    """The field or row, the cause and the remedy."""
    field: str | None = None
    questions: list[Question] | None = absent("Everything that a file leaves in doubt.")
