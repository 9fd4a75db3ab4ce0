"""The two kernels that are batched by hand, against `vmap` of the same work."""

from collections.abc import Iterator
from typing import Any

import jax
import numpy as np
from jax import lax

from benchmarks import reference
from benchmarks.measure import Row, side_by_side
from jaxcore import Inspections
from jaxcore.compilation import KERNELS, Bound
from jaxcore.planning.inspections import make_schedule
from jaxcore.planning.lanes import stacked
from jaxcore.planning.objective import Search
from jaxcore.planning.plan_types import candidate_levels
from jaxcore.planning.search import Problem, _lanes
from jaxcore.sorting import sort_rows

_REPEATS = 20


def _compared(what: str, by_hand: Any, by_vmap: Any, operand: Any) -> Row:
    def timed(function: Any) -> Any:
        program = Bound(function, hot=True)
        return lambda _: [KERNELS.call(program, operand) for _ in range(_REPEATS)]

    ours, theirs = side_by_side(timed(by_hand), timed(by_vmap))
    return Row(
        f"{what}: `vmap` over by hand", f"{theirs / ours:.1f}×", "≥ 1.1×", theirs >= 1.1 * ours
    )


def run() -> Iterator[Row]:
    values = np.random.default_rng(0).random((48, 512))
    yield _compared(
        "Sorting 48 rows", jax.vmap(sort_rows, -1, -1), jax.vmap(lax.sort, -1, -1), values
    )
    request = reference.plan_request(
        reference.table("plans_optimal_inspections.csv")[0], "optimum", "optimal"
    )
    schedule = make_schedule(request.setting, Inspections("optimal", 4), [])
    lanes = _lanes(Problem(request.setting, candidate_levels(request)[0], schedule)) * 16
    search = Search(request.setting._standard.law.error, "optimal")

    def one_lane(lane: Any) -> Any:
        return search(jax.tree.map(lambda leaf: leaf[..., None], lane))

    yield _compared(
        "The search for plans", search, jax.vmap(one_lane, -1), jax.tree.map(stacked, *lanes)
    )
