"""For the service: budgets, runs, pools and kernels."""

from jaxcore._backend.build import build_digest
from jaxcore._backend.compilation import KERNELS
from jaxcore.simulation.budget import Budget, Limits
from jaxcore.simulation.journal import Changes, Entry, Journal
from jaxcore.simulation.pool import FairThreads, LocalPool, Pool, Share, Task, run_batch
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

__all__ = [
    "KERNELS",
    "Budget",
    "Changes",
    "Entry",
    "FairThreads",
    "Journal",
    "Limits",
    "LocalPool",
    "Pool",
    "Prepared",
    "Run",
    "Share",
    "Task",
    "build_digest",
    "run_batch",
]
