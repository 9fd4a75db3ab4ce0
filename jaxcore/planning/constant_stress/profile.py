"""How a plan's variance changes as its lowest stress moves."""

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.planning.constant_stress.request import PlanRequest
from jaxcore.planning.criteria import loss_of
from jaxcore.planning.information import Factors, Information, level_information
from jaxcore.planning.inspections import make_schedule, offsets_at, to_offsets

_POINTS = 64


def variance_by_low_stress(
    request: PlanRequest, stress: Floats, shares: Floats, times: list[Floats | None]
) -> tuple[Floats, Floats]:
    """Standardised low stresses and their variances, with the shares and the scheme kept."""
    setting, model = request.setting, request.setting._standard
    error, follows = model.law.error, request.plan_type != "given_levels"
    top = 1.0 if follows else stress[1]
    lows = np.sort(np.append(np.linspace(0, 0.95 * top, _POINTS - 1), stress[0]))
    moving = (1 - stress) / (1 - stress[0]) if follows else np.eye(stress.size)[0]
    moved = stress[:, None] + np.outer(moving, lows - stress[0])
    ends = model.ends(moved)
    schedule = make_schedule(setting, request.inspections, [])

    def offsets(end: float, kept: Floats | None) -> Floats | None:
        if schedule is None or kept is None:
            return None
        if schedule.optimal or schedule.times is not None:
            return to_offsets(setting, kept)
        return offsets_at(error, schedule, end)

    every = [offsets(end, kept) for row, kept in zip(ends, times, strict=True) for end in row]
    units = Information(
        *(p.reshape(ends.shape) for p in level_information(error, ends.ravel(), every))
    )
    weights = np.broadcast_to(shares[:, None], ends.shape)
    if request.plan_type == "equal_failures":
        weights = 1 / (model.failure_probabilities(moved) + 1e-100)
        weights = weights / weights.sum(axis=0)
    variances = loss_of(setting, Factors.of(units, moved, weights))
    return lows, np.asarray(variances)
