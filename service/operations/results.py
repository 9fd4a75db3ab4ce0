"""The parts that every answer has."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any, TypeVar

import jax

import api_schemas as api
from jaxcore import Caution
from jaxcore.answers import Simulated, answer_of
from jaxcore.runtime import Run
from service.compute.backend import VERSION

R = TypeVar("R", bound=api.Result)


def backend_name(platform: str) -> str:
    return "cpu" if platform == "cpu" else "cuda"


def provenance(run: Run | None = None, simulated: Simulated | None = None) -> api.Provenance:
    platform = run.pool.backend if run and run.work_done else jax.default_backend()
    return api.Provenance(
        version=VERSION,
        jax_version=jax.__version__,
        backend=backend_name(platform),
        **{each.name: getattr(simulated, each.name) for each in fields(Simulated) if simulated},
    )


def common(
    summary: str, cautions: Iterable[Caution] = (), run: Run | None = None
) -> dict[str, Any]:
    warnings = [api.Notice(**each._asdict()) for each in dict.fromkeys(cautions)]
    return {"summary": summary, "warnings": warnings, "provenance": provenance(run)}


def answered(kind: type[R], found: Any, run: Run, **changes: Any) -> R:
    """The core's own answer, with where it came from."""
    made = {"provenance": provenance(run, getattr(found, "simulated", None))}
    return kind.model_validate(answer_of(found) | made | changes)
