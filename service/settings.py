"""Settings, read from environment variables that begin with LIFECARLO_."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationError,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.problems import StartError


def _split(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    parts = [part.strip() for part in value.split(",") if part.strip()]
    if not parts:
        raise ValueError("it holds only commas or spaces")
    return parts


def _prefix(path: str) -> str:
    path = path.rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
        raise ValueError("it is not a path such as /lifecarlo")
    # A proxy may or may not strip the prefix, and the two cases must be told apart.
    if re.match(r"/(v1|web|docs|metrics|healthz|readyz|static-offline-docs)(/|$)", path):
        raise ValueError("it begins as one of the server's own paths does")
    return path


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "lifecarlo"


_CommaList = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="LIFECARLO_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    api_keys: _CommaList = Field(default=[], repr=False)
    allow_no_keys: bool = False
    cors_origins: _CommaList = []
    root_path: Annotated[str, AfterValidator(_prefix)] = ""
    keep_alive_seconds: PositiveInt = 75

    data_dir: Path = Field(default_factory=_default_data_dir)
    cache_dir: Path | None = None
    compilation_cache: bool = True
    quick_compile: bool = False
    warm_up: bool = True
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    shutdown_seconds: PositiveInt = 20

    backend: Literal["auto", "cpu", "cuda"] = "auto"
    threads: PositiveInt | None = None
    dask_scheduler: str | None = None
    dask_timeout_seconds: PositiveFloat = 10
    dask_tls_ca: Path | None = None
    dask_tls_cert: Path | None = None
    dask_tls_key: Path | None = None

    max_body_bytes: PositiveInt = 32 << 20
    max_unpacked_bytes: PositiveInt = 128 << 20
    max_nesting: Annotated[int, Field(ge=8, le=200)] = 16
    max_rows: PositiveInt = 1_000_000
    max_grid: PositiveInt = 10_000
    max_kept_values: PositiveInt = 50_000_000
    max_request_work: PositiveFloat = 4e10
    max_job_work: PositiveFloat = 2e13
    max_requests: PositiveInt = 64
    max_queued_jobs: PositiveInt = 1000
    max_running_jobs: PositiveInt = 4
    max_kernels: PositiveInt = 64
    job_retention_days: Annotated[float, Field(gt=0, le=36_500)] = 7

    @property
    def limits(self) -> dict[str, int | float]:
        return {name: value for name, value in self if name.startswith(("max_", "job_"))}


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        name = f"LIFECARLO_{str(first['loc'][0]).upper()}"
        raise StartError(f"{name}: {first['msg']}. Correct it, or unset it.") from None
