"""Holds the place where chunks run, and gives each caller a budget and a run."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from jaxcore.errors import InputError, LimitError, UnavailableError
from jaxcore.runtime import Budget, Limits, LocalPool, Pool, Run, build_digest
from service.compute.backend import VERSION, configure_jax
from service.problems import ProblemError, StartError, invalid
from service.settings import Settings

# A job gives way to callers who are waiting on the line.
_JOB_WEIGHT = 1 / 8


def _pool(settings: Settings) -> Pool:
    if settings.dask_scheduler is None:
        return LocalPool(settings.threads)
    try:
        from service.compute.cluster import DaskPool
    except ImportError:
        raise StartError(
            "LIFECARLO_DASK_SCHEDULER is set, but Dask is not installed. "
            "Install lifecarlo[cluster]."
        ) from None
    return DaskPool(settings)


class Engine:
    def __init__(self, settings: Settings) -> None:
        configure_jax(settings)
        self.settings = settings
        self.pool = _pool(settings)

    def budget(self, *, job: bool = False) -> Budget:
        settings = self.settings
        limits = Limits(
            work=settings.max_job_work if job else settings.max_request_work,
            default_work=settings.max_request_work,
            rows=settings.max_rows,
            kept_values=settings.max_kept_values,
            remedy="Ask for less, or have the operator raise LIFECARLO_MAX_JOB_WORK"
            if job
            else "Ask for less, or send the same request to /v1/jobs",
        )
        return Budget(limits)

    def signature(self) -> str:
        """All that an answer depends on, besides its request."""
        with problems_from_core():
            device, limits = self.pool.device_kind, self.budget().limits
        parts = VERSION, build_digest().hex(), device, self.settings.quick_compile
        return repr((*parts, limits.default_work, limits.kept_values))

    def run(self, *, job: bool = False) -> Run:
        return Run(self.pool, _JOB_WEIGHT if job else 1.0)


def as_problem(error: InputError) -> ProblemError:
    status = 413 if isinstance(error, LimitError) else 422
    return ProblemError(status, error.code, error.field, error.cause, error.remedy)


@contextmanager
def problems_from_core() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise as_problem(error) from None
    except UnavailableError as error:
        remedy = "Try again shortly, and if it lasts, tell the operator"
        raise ProblemError(503, "cluster_unavailable", None, str(error), remedy) from None
    except ValidationError as error:
        # Answers refuse NaN and infinity, which is the last guard against sending one.
        first = error.errors()[0]
        if first["type"] != "finite_number":
            raise
        cause = f"the answer's {'.'.join(map(str, first['loc']))} is beyond the range of numbers"
        remedy = "Look for a mistyped value, or use units in which the values are nearer 1"
        raise invalid("out_of_range", "body", cause, remedy) from None
