"""What an operator sizes servers by: the cost of a chunk, and of handing chunks to a cluster."""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing
from typing import Any

import numpy as np
import psutil

from benchmarks.measure import Row, side_by_side
from benchmarks.processes import cluster, server
from jaxcore import Design, p_value
from jaxcore.runtime import Budget, LocalPool, Run, Share, Task

_REPLICATES = 2**22


class _RecordingPool(LocalPool):
    def __init__(self) -> None:
        super().__init__(threads=1)
        self.works: list[float] = []

    def submit(self, batch: list[Task[Any]], share: Share) -> Future[list[Any]]:
        self.works += [task.work for task in batch]
        return super().submit(batch, share)


def _chunk() -> Row:
    with closing(_RecordingPool()) as pool:

        def simulate(seed: int) -> None:
            pool.works.clear()
            asked = Design.complete(50), "anderson_darling", 1.0
            p_value.prepare(Budget(), *asked, n_resamples=_REPLICATES, seed=seed)(Run(pool))

        (took,) = side_by_side(simulate)
    count = len(pool.works)
    measured = (
        f"{_REPLICATES // count:,} replicates, {1e3 * took / count:.1f} ms, "
        f"{sum(pool.works) / count:.2g} units of work"
    )
    return Row("A chunk on one core (A², n = 50)", measured)


def _cluster_overhead() -> Row:
    design = {"kind": "complete", "n_units": 50}
    request = {"design": design, "statistic": "anderson_darling", "value": 1}
    with cluster(2) as (address, others), server(dask_scheduler=address, warm_up=False) as front:
        processes = [psutil.Process(each.pid) for each in (front.process, *others)]

        def cpu_seconds_after(count: int) -> list[float]:
            front.post("p-values", request | {"n_resamples": count})
            return [sum(each.cpu_times()[:2]) for each in processes]

        warm = cpu_seconds_after(_REPLICATES)
        serving, scheduling, *working = np.subtract(cpu_seconds_after(5 * _REPLICATES), warm)
    measured = f"{serving / sum(working):.1%} and {scheduling / sum(working):.1%}"
    return Row("The server's and the scheduler's CPU time, over the workers'", measured)


def run() -> Iterator[Row]:
    yield _chunk()
    yield _cluster_overhead()
