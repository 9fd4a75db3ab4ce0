"""Checks this machine's devices, and any cluster, against answers known from elsewhere."""

from contextlib import closing

import jax

from jaxcore.errors import UnavailableError
from jaxcore.runtime import KERNELS, LocalPool, Pool
from jaxcore.selfcheck import suite, table
from jaxcore.selfcheck.check import Check, Outcome, run_check, timed_again
from service.compute.backend import VERSION
from service.compute.engine import Engine
from service.problems import StartError
from service.settings import Settings
from service.terminal import say


def _examine(pool: Pool, checks: list[Check], in_full: bool) -> list[Outcome]:
    say(f"\nOn {', '.join(pool.describe())}:\n{table.HEADER}")
    outcomes = []
    for check in checks:
        if in_full or check.is_quick:
            outcomes.append(timed_again(check, run_check(check, pool), pool))
            say(table.row(outcomes[-1]))
    if all(each.passed for each in outcomes):
        for line in suite.describe_speed(pool, in_full):
            say(line)
    return outcomes


def examine(settings: Settings, in_full: bool = False) -> bool:
    with closing(Engine(settings).pool) as configured:
        say(f"Lifecarlo {VERSION}, JAX {jax.__version__}")
        say("\n".join(suite.describe_machine()))
        with closing(LocalPool(settings.threads, jax.local_devices()[:1])) as pool:
            outcomes = _examine(pool, suite.all_checks(suite.other_devices()), in_full)
        if settings.dask_scheduler:
            try:
                outcomes += _examine(configured, suite.all_checks(), in_full)
            except UnavailableError as error:
                raise StartError(f"{error}.") from None
    say("\n".join(["", *suite.describe_compilation()]))
    say(f"The compilation cache is {'off' if KERNELS.store is None else 'on'}.")
    if jax.default_backend() == "cpu" and settings.backend == "auto":
        say("No GPU is in use here. To insist on one, set LIFECARLO_BACKEND=cuda.")
    if not in_full:
        say("To check every kind of kernel, add --all.")
    say("\n".join(table.conclusion(outcomes)))
    return all(each.passed for each in outcomes)
