"""Batching with the replicates last, against plain `vmap` of the same work."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from benchmarks import reference
from benchmarks.measure import Row, side_by_side
from jaxcore import Design, Inspections
from jaxcore._backend.compilation import KernelCache
from jaxcore._backend.target import Target
from jaxcore.goodness.designs import design_null
from jaxcore.goodness.options import Hypothesis
from jaxcore.planning.constant_stress.objective import Search
from jaxcore.planning.constant_stress.plan_types import candidate_levels
from jaxcore.planning.constant_stress.search import Problem, _optimizer_starts
from jaxcore.planning.inspections import make_schedule
from jaxcore.planning.multistart import StartBatch
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.pool import Task
from jaxcore.simulation.summaries import Keep

_REPEATS = 10


def _compared(what: str, tasks: Iterator[Task[Any]]) -> Row:
    (task,) = islice(tasks, 1)

    def timed(target: Target) -> Any:
        kernels = KernelCache()
        kernels.target = target
        return lambda _: [kernels.call(task.program, *task.operands) for _ in range(_REPEATS)]

    ours, theirs = side_by_side(timed(Target.TUNED_CPU), timed(Target.PLAIN_CPU))
    return Row(
        f"{what}: plain `vmap` over ours", f"{theirs / ours:.1f}×", "≥ 1.1×", theirs >= 1.1 * ours
    )


def _null(law: str, n_units: int) -> Row:
    asked = Budget(), Design.complete(n_units), Hypothesis(law), ["anderson_darling"], list[Any]()
    chunks = Simulation(design_null(*asked).experiment, 100_000, 0, Keep()).chunks("cpu")
    return _compared(f"The {law} null of {n_units:,} units", chunks)


def run() -> Iterator[Row]:
    yield from (_null("exponential", 50), _null("exponential", 5000), _null("loglogistic", 50))
    request = reference.plan_request(
        reference.table("plans_optimal_inspections.csv")[0], "optimum", "optimal"
    )
    schedule = make_schedule(request.setting, Inspections("optimal", 4), [])
    optimizer_starts = (
        _optimizer_starts(Problem(request.setting, candidate_levels(request)[0], schedule)) * 8
    )
    search = Search(request.setting._standard.law.error, "optimal")
    yield _compared(
        "The search for plans",
        StartBatch(search, optimizer_starts, len(optimizer_starts), 0).calls(),
    )
