"""Work that outlasts a request."""

from datetime import datetime
from typing import Any, Literal

from typing_extensions import TypeAliasType

from api_schemas.base import Input, Output, Problem, Text

OperationName = TypeAliasType("OperationName", Text)
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class JobRequest(Input):
    operation: OperationName
    """A path after /v1/, such as `power` or `plans/simulate`."""
    request: dict[str, Any]
    """The body that the operation takes."""


class Job(Output):
    id: str
    operation: str
    status: JobStatus
    progress: float
    """From 0 to 1."""
    activity: str | None = None
    """What a running job is doing, in words for someone who waits."""
    created_at: datetime
    finished_at: datetime | None
    expires_at: datetime | None
    """When a finished job will be deleted."""
    delay: str | None = None
    """Why the job cannot run or be saved just now."""
    result: dict[str, Any] | None = None
    error: Problem | None = None


class JobList(Output):
    jobs: list[Job]
    """The newest first, without their results."""
