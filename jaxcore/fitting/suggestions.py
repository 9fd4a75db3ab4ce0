"""Which wider model to try, where a warning says that the data leave the fitted one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import Floats, inner
from jaxcore.errors import Caution, InputError
from jaxcore.fitting.extension_options import extensions_of, settings_of
from jaxcore.fitting.options import FitOptions
from jaxcore.fitting.results import ModelToTry
from jaxcore.inference.regression import Regression

_LIMITED = ModelToTry("a limited failure population", {"limited_failure": True})
_FATIGUE = ModelToTry("a random fatigue limit", {"fatigue_limit": True})
_VARYING = ModelToTry("a shape that varies with stress", {"shape_varies": True})
_THRESHOLD = ModelToTry("a threshold", {"threshold": True})
_LATE_START = 2.5  # failures that were expected before the first


def _by_the_ends(problem: Regression, params: Floats) -> Iterator[ModelToTry]:
    """If most units outlast the last failure, or else if the first failure comes late."""
    data = problem.data
    readings, x = problem.y(data.last_seen, data.stress), problem.columns(data.stress)
    hazards = problem.model.cumulative_hazards(params, readings, x)
    first, last = hazards[data.failed].min(), hazards[data.failed].max()
    if data.count[hazards > last].sum() > data.count.sum() / 2:
        yield _LIMITED
    elif inner(data.count * (data.start == 0), np.minimum(hazards, first)) > _LATE_START:
        yield _THRESHOLD


def _candidates(code: str, problem: Regression, params: Floats) -> Iterator[ModelToTry]:
    if code == "data_level_off":
        yield from (_LIMITED, _FATIGUE)
    elif code == "shape_differs":
        yield from (_VARYING, _FATIGUE)
    elif code == "data_bend":
        yield from _by_the_ends(problem, params)
        if (count := problem.n_components + 1) <= 3:
            yield ModelToTry(f"a mixture of {count} populations", {"mixture": count})
    elif code == "line_rejected":
        for index, stress in enumerate(problem.stresses):
            is_fitted = stress.degree == 1 and np.isnan(problem.held_slopes[index])
            if is_fitted and np.unique(problem.stresses_seen[:, index]).size > 2:
                name = f" in {stress.name or f'stress {index + 1}'}" * (len(problem.stresses) > 1)
                yield ModelToTry(
                    f"a curved life-stress line{name}", {f"stresses[{index}].degree": 2}
                )
        yield _FATIGUE


def _is_allowed(model: ModelToTry, asked: FitOptions) -> bool:
    """And not already asked for."""
    settings = settings_of(asked.extensions) | {"threshold": asked.threshold}
    if model.options.items() <= settings.items():
        return False
    settings |= {name: value for name, value in model.options.items() if name in settings}
    threshold = settings.pop("threshold")
    try:
        replace(asked, extensions=extensions_of(**settings), threshold=threshold)
    except InputError:
        return False
    return True


def _with_its_field(model: ModelToTry) -> str:
    ((name, value),) = model.options.items()
    return f"{model.title} (set {'its degree' if '.' in name else name}" + (
        ")" if value is True else f" to {value})"
    )


def suggest_models(
    problem: Regression, params: Floats, asked: FitOptions, cautions: list[Caution]
) -> list[ModelToTry] | None:
    """It also names them in the `cautions` that call for them."""
    found = dict[str, ModelToTry]()
    for index, (code, message) in enumerate(cautions):
        if own := [e for e in _candidates(code, problem, params) if _is_allowed(e, asked)]:
            cautions[index] = Caution(
                code, f"{message} Try {' or '.join(map(_with_its_field, own))}."
            )
            found |= {each.title: each for each in own}
    return list(found.values()) or None
