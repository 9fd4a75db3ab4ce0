"""The parts that every answer has."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import jax

import api_schemas as api
from jaxcore import Caution
from jaxcore.answers import Simulated
from jaxcore.runtime import Run
from service.backend import VERSION


def backend_name(platform: str) -> str:
    return "cpu" if platform == "cpu" else "cuda"


def common(
    summary: str,
    cautions: Iterable[Caution] = (),
    run: Run | None = None,
    simulated: Simulated | None = None,
) -> dict[str, Any]:
    platform = run.pool.backend if run and run.work_done else jax.default_backend()
    return {
        "summary": summary,
        "warnings": [api.Notice(**each._asdict()) for each in dict.fromkeys(cautions)],
        "provenance": api.Provenance(
            version=VERSION,
            jax_version=jax.__version__,
            backend=backend_name(platform),
            **(asdict(simulated) if simulated else {}),
        ),
    }


def public_fields(result: object, *without: str) -> dict[str, Any]:
    return {k: v for k, v in vars(result).items() if not k.startswith("_") and k not in without}
