"""Round steps for a plan's stresses and times, where the planner has given none."""

import math

from jaxcore.views import Document

# About this many set points lie between use and the highest stress, and in a test's duration.
_STRESS_POINTS, _TIME_POINTS = 16, 40


def _round_step(most: float, end: float) -> float | None:
    """The largest of 1, 2 or 5 times a power of ten, up to `most`, of which `end` is a multiple."""
    if not 1e-100 < most < 1e100:
        return None
    top = math.floor(math.log10(most))
    steps = (float(f"{digit}e{top - less}") for less in range(3) for digit in (5, 2, 1))
    return next((s for s in steps if s <= most and abs(math.remainder(end / s, 1)) < 1e-9), None)


def _stress_step(stress: Document, index: int, mission: list[Document]) -> float | None:
    in_use = [stress.get("use"), *(next(iter(e["stress"][index:]), None) for e in mission)]
    lows = in_use if stress.get("low") is None else [stress["low"]]
    reach = max((abs(stress["high"] - each) for each in lows if each is not None), default=0)
    return _round_step(reach / _STRESS_POINTS, stress["high"])


def _usual_stress_step(request: Document) -> float | list[float | None] | None:
    mission = request.get("mission", [])
    if "stress" not in request:
        return [_stress_step(each, i, mission) for i, each in enumerate(request["stresses"])]
    is_given = request.get("stresses") or request.get("low") is not None
    return None if is_given else _stress_step(request["stress"], 0, mission)


def on_set_points(request: Document, has_free_times: bool) -> Document:
    """`request` is a valid one for a plan. A step of 0 in it asks for no rounding."""
    usual = {"stress_step": _usual_stress_step(request), "time_step": None}
    if has_free_times or request.get("cost"):
        usual["time_step"] = _round_step(request["duration"] / _TIME_POINTS, request["duration"])
    return {k: v for k, v in (usual | request).items() if v or k not in usual}
