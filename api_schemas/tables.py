"""What was understood of a file."""

from typing import Annotated, Literal

from pydantic import Field

from api_schemas.base import (
    Distribution,
    Flag,
    Input,
    Many,
    Number,
    Output,
    Probability,
    Result,
    TimeUnit,
    absent,
)
from api_schemas.fits import Fixed, LevelRule, Observation, Remark, StressProfile
from api_schemas.plans import Mission, Phase, Stress
from api_schemas.rates import Lot
from api_schemas.reports import Requirement
from api_schemas.samples import Sample

_Name = Annotated[str, Field(min_length=1, max_length=200)]
_Row = Annotated[int, Field(ge=0, le=10**9)]
Role = Literal[
    "time",
    "start",
    "end",
    "status",
    "count",
    "removed",
    "failures",
    "stress",
    "survivors",
    "since",
    "until",
    "size",
    "remaining",
    "group",
    "mode",
    "entry",
    "profile",
    "share",
    "unit_id",
    "value",
]
Holds = Literal["life", "degradation", "warranty", "lots", "mission"]
_Names = Annotated[list[_Name], Field(max_length=100)]


class TableOptions(Input):
    """Name a column by its header or its number, from 1. `none` says that there is no such one."""

    time: _Name | None = None
    """The column of failure and survival times."""
    start: _Name | None = None
    """The column of the times when units were last seen working."""
    end: _Name | None = None
    """The column of the times when units were found failed."""
    status: _Name | None = None
    """The column that tells failures from survivors."""
    count: _Name | None = None
    """The column of the number of units on each row."""
    removed: _Name | None = None
    """The column of survivors withdrawn at each failure or inspection."""
    failures: _Name | None = None
    """The column of failures found at each inspection."""
    stress: Annotated[list[_Name], Field(max_length=8)] = []
    """A column of stresses. Repeat it for several."""
    failure_value: _Name | None = None
    """What marks a failure in the status column."""
    censored_value: _Name | None = None
    """What marks a survivor in the status column. Any other value is then a failure."""
    where: Annotated[list[_Name], Field(max_length=8)] = []
    """COLUMN=VALUE keeps only those rows."""
    skip_rows: Annotated[list[_Row], Field(max_length=100)] = []
    """A row to leave out. Repeat it for several."""
    header_row: _Row | None = None
    """The row of the headers, or 0 for none."""
    sheet: _Name | None = None
    encoding: _Name | None = None
    """Such as utf-8, cp1252 or cp949."""
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space", "none"] | None = None
    decimal: Literal["point", "comma"] | None = None
    layout: Literal["table", "list", "columns"] | None = None
    """In a list, every cell is a time. With columns, each holds the times at one stress."""
    n_units: _Row | None = None
    """The units that started, if the survivors are not in the file."""
    end_time: Annotated[float, Field(gt=0)] | None = None
    """When the test stopped."""
    running_at: Annotated[float, Field(gt=0)] | None = None
    """The time that a test under way has reached. A unit with no result yet is a survivor then."""
    change_times: Annotated[list[float], Field(max_length=1000)] = []
    """When the stress was raised. Repeat it for several steps."""
    ignore: _Names = []
    """A column that has no bearing on life. Repeat it for several."""
    mark: _Names = []
    """MARK=MEANING, for a status, a mark on a time, or a colour or remark that a question names:
    failure, survivor, left, interval, excluded or nothing. An empty cell is (blank)."""
    survivors: _Name | None = None
    """The column of survivors' times, where `time` holds only failures."""
    since: _Name | None = None
    """The column of dates, or meter readings, at which units started."""
    until: _Name | None = None
    """The column of dates, or meter readings, at which they failed or were last seen."""
    as_of: _Name | None = None
    """The date, as YYYY-MM-DD, on which units with no `until` were still running."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    clock: Literal["h:mm", "m:ss"] | None = None
    """What a time such as 12:30 is, in a column that also has h:mm:ss."""
    size: _Name | None = None
    """The column of units on test at each inspection."""
    remaining: _Name | None = None
    """The column of units still running after each inspection."""
    counting: Literal["new", "cumulative", "separate"] | None = None
    """What `failures` counts: those since the last inspection, all so far, or a batch's own."""
    inspection_times: Annotated[list[Annotated[float, Field(gt=0)]], Field(max_length=1000)] = []
    """Every inspection, if those that found nothing have no row."""
    group: _Name | None = None
    """The column of lots, suppliers or designs."""
    mode: _Name | None = None
    """The column of failure modes."""
    entry: _Name | None = None
    """The column of the ages at which units came under watch."""
    profile: _Name | None = None
    """The column that names the stress profile which each unit followed."""
    fill_down: _Names = []
    """A column whose empty cells repeat the value above."""
    keep_rows: Annotated[list[_Row], Field(max_length=100)] = []
    """A row that is a unit, though it looks like a summary."""
    hidden_rows: Literal["keep", "drop"] | None = None
    """What to do with a workbook's hidden and filtered rows."""
    holds: Holds | None = None
    """What the table is of. Only lots, for a failure rate, and a mission's phases must be said."""
    unit_id: _Name | None = None
    """The column of units' numbers or serials, which a report carries along."""
    note: _Name | None = None
    """The column of notes, likewise."""
    share: _Name | None = None
    """For a mission: the column of each phase's share of the time."""
    value: _Name | None = None
    """For degradation: the column of readings."""
    ages: Literal["interval", "exact"] | None = None
    """For a warranty chart: a return in month k failed between ages k - 1 and k, or else at k."""
    unit_ranges: Literal["many", "one"] | None = None
    """Whether a row named like 5-20 stands for that many units, or for one."""
    pairing: Literal["rows", "lists"] | None = None
    """Whether failure and survival times side by side are a unit to a row, or two lists."""


class Reading(Input):
    """A measurement of one unit at one time."""

    time: Number
    value: Number
    unit: Remark | None = absent("Without it, the reading destroyed its unit.")
    stress: Many[Number] = Field(default_factory=list)


class Column(Output):
    number: int
    name: str
    role: Role | None
    """Null for a column that was not used."""


class StressColumn(Output):
    column: str
    is_temperature: bool
    unit: str | None
    """Only if the header states it."""
    n_levels: int
    lowest: float
    highest: float


class SkippedRows(Output):
    reason: str
    count: int
    rows: list[int]
    """The first hundred."""


class GroupSample(Output):
    group: str
    sample: Sample | None
    reason: str | None = None
    """Why there is no sample."""


class PlannedFit(Input):
    """The fields of a fit's request, or a report's, that a worksheet's plan settles."""

    distribution: Distribution
    stresses: Many[Stress] = []
    quantiles: Many[Probability] = [0.1]
    times: Many[Number] = []
    confidence: Probability = 0.95
    interaction: Flag = False
    profiles: Many[StressProfile] = []
    fixed: Fixed | None = None
    time_unit: TimeUnit = None
    nonparametric: Flag | None = absent("For a demonstration plan that assumes no law.")
    requirement: Requirement | None = absent()
    mission: Mission | None = absent()


class TableResult(Result):
    format: Literal["text", "xlsx", "xls", "ods"]
    encoding: str | None
    delimiter: str | None
    decimal: Literal["point", "comma"]
    sheet: str | None
    header_row: int | None
    columns: list[Column]
    failure_values: list[str]
    survivor_values: list[str]
    skipped: list[SkippedRows]
    n_rows: int
    n_failures: int
    n_survivors: int
    stresses: list[StressColumn]
    """In the order of each observation's `stress`."""
    sample: Sample | None
    """For /v1/tests. If it is null, a warning says why."""
    observations: list[Observation]
    """For /v1/fits."""
    levels: list[LevelRule] = []
    """For /v1/fits: each level's inspections if the file lists them all, or a worksheet's rules."""
    groups: list[GroupSample] = []
    """Each group, at each level of stress, as a sample of its own."""
    time_unit: str | None = None
    """Only if the file states it."""
    profiles: list[str] = []
    """The labels in a column of profiles. An observation's `profile` is a position here."""
    plan: PlannedFit | None = absent("For a worksheet that a plan gave.")
    holds: Holds = "life"
    headers: dict[str, str] = {}
    """For a report's `columns`: the header of each column that was read, by its role."""
    lots: list[Lot] | None = absent("For /v1/failure-rates, in the file's unit of time.")
    mission: list[Phase] | None = absent()
    readings: list[Reading] | None = absent("Of a degradation table, which has no observations.")
