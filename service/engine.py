"""Sets up JAX, and holds the place where chunks run."""

import logging
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import jax
from pydantic import ValidationError

from jaxcore.compilation import KERNELS
from jaxcore.errors import InputError, LimitError, UnavailableError
from jaxcore.simulation.pool import LocalPool, Pool
from jaxcore.simulation.run import Budget, Run
from service.problems import ProblemError, StartError, invalid
from service.settings import Settings

_CACHE_BYTES = 1 << 29
# A job gives way to callers who are waiting on the line.
_JOB_WEIGHT = 1 / 8
_log = logging.getLogger("lifecarlo")


def _private_directory(path: Path) -> bool:
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.mkdir(mode=0o700, exist_ok=True)
        found = path.stat()
    except OSError:
        return False
    if os.name != "posix":
        return True
    return found.st_uid == os.getuid() and not found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def configure_jax(settings: Settings) -> None:
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    # Our own threads already fill the cores, and JAX's would only add a hand-over.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if settings.backend != "auto":
        jax.config.update("jax_platforms", settings.backend)
    KERNELS.capacity, KERNELS.quick = settings.max_kernels, settings.quick_compile
    cache = settings.cache_dir or settings.data_dir / "compiled"
    # JAX runs whatever code is in its cache, so nobody else may be able to write there.
    if settings.compilation_cache and _private_directory(cache):
        jax.config.update("jax_compilation_cache_dir", str(cache))
        jax.config.update("jax_compilation_cache_max_size", _CACHE_BYTES)
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    elif settings.compilation_cache:
        _log.warning("The compilation cache is off: %s is not a private directory.", cache)
    try:
        platform = jax.local_devices()[0].platform
    except (RuntimeError, AssertionError):
        platform = None
    if platform is None or (settings.backend == "cuda" and platform == "cpu"):
        raise StartError(
            f"LIFECARLO_BACKEND is {settings.backend}, but JAX found no usable CUDA GPU. Install "
            "lifecarlo[cuda13] (driver 580 or later) or lifecarlo[cuda12] (525 or later) and "
            "check nvidia-smi, or set LIFECARLO_BACKEND=cpu."
        )


def _pool(settings: Settings) -> Pool:
    if settings.dask_scheduler is None:
        return LocalPool(settings.threads)
    try:
        from service.cluster import DaskPool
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

    def run(self, *, job: bool = False) -> Run:
        settings = self.settings
        budget = Budget(
            work=settings.max_job_work if job else settings.max_request_work,
            default_work=settings.max_request_work,
            rows=settings.max_rows,
            kept_values=settings.max_kept_values,
            remedy="Ask for less, or have the operator raise LIFECARLO_MAX_JOB_WORK"
            if job
            else "Ask for less, or send the same request to /v1/jobs",
        )
        return Run(self.pool, budget, _JOB_WEIGHT if job else 1.0)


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
