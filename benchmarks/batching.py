"""Batching with the replicates last, against plain `vmap` of the same work."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import numpy as np

from benchmarks import reference
from benchmarks.measure import Row, side_by_side
from jaxcore import Design, Inspections, rowwise
from jaxcore.analyses.designs import design_null
from jaxcore.analyses.options import Hypothesis
from jaxcore.batching.program import over_replicates
from jaxcore.compilation import KERNELS, Bound
from jaxcore.planning.inspections import make_schedule
from jaxcore.planning.lanes import packed
from jaxcore.planning.objective import Search
from jaxcore.planning.plan_types import candidate_levels
from jaxcore.planning.search import Problem, _lanes
from jaxcore.protocols.draws import make_key
from jaxcore.simulation.budget import Budget

_REPEATS, _WIDTH = 20, 544


def _compared(what: str, by_hand: Any, by_vmap: Any, operand: Any, one_loop: bool = False) -> Row:
    def timed(function: Any) -> Any:
        program = Bound(function, hot=True, one_loop=one_loop)
        return lambda _: [KERNELS.call(program, operand) for _ in range(_REPEATS)]

    ours, theirs = side_by_side(timed(by_hand), timed(by_vmap))
    return Row(
        f"{what}: plain `vmap` over ours", f"{theirs / ours:.1f}×", "≥ 1.1×", theirs >= 1.1 * ours
    )


def _null(law: str) -> Row:
    asked = Budget(), Design.complete(50), Hypothesis(law), ["anderson_darling"], list[Any]()
    experiment = design_null(*asked).experiment

    def batched(batch: Any, operand: Any) -> Any:
        experiment, key, numbers = operand
        return batch(partial(experiment.replicate, key), numbers)

    def ours(operand: Any) -> Any:
        with rowwise.tiled(_WIDTH, parallel=False):
            return batched(over_replicates, operand)

    # Plain `vmap` gains nothing from a tile's folded sums, so it runs without them.
    theirs = partial(batched, lambda function, numbers: jax.vmap(function, -1, -1)(numbers))
    operand = experiment, make_key(0), np.arange(_WIDTH, dtype=np.uint64)
    return _compared(f"The {law} null of 50 units", ours, theirs, operand)


def run() -> Iterator[Row]:
    yield from map(_null, ("exponential", "loglogistic"))
    request = reference.plan_request(
        reference.table("plans_optimal_inspections.csv")[0], "optimum", "optimal"
    )
    schedule = make_schedule(request.setting, Inspections("optimal", 4), [])
    lanes = _lanes(Problem(request.setting, candidate_levels(request)[0], schedule)) * 8
    search = Search(request.setting._standard.law.error, "optimal")

    def one_lane(lane: Any) -> Any:
        return search(jax.tree.map(lambda leaf: leaf[..., None], lane))

    form, numbers = packed(lanes)
    with jax.enable_x64(True):
        operand = jax.tree.map(np.asarray, form.unpacked(numbers))
    yield _compared("The search for plans", search, jax.vmap(one_lane, -1), operand, one_loop=True)
