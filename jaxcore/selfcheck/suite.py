"""Every check, and how the machine is described and timed beside them."""

import os
import platform
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial

import jax
import numpy as np
import scipy

from jaxcore._backend.batching import describe_batching
from jaxcore._backend.compilation import KERNELS
from jaxcore._backend.compiler_options import dropped_options
from jaxcore._backend.target import Device
from jaxcore.data.designs import Design
from jaxcore.data.samples import Sample
from jaxcore.goodness.designs import p_value
from jaxcore.goodness.testing import goodness_of_fit
from jaxcore.selfcheck import of_decisions, of_fits, of_plans, of_tests, of_wider_models
from jaxcore.selfcheck.check import Check, Comparison, answer, close
from jaxcore.simulation.cores import usable_cores
from jaxcore.simulation.pool import LocalPool, Pool, alike, name_of
from jaxcore.simulation.run import Run

_MOST_REPLICATES = 250_000_000


def _simulate(n_units: int, law: str, precision: str, count: int, run: Run) -> float | None:
    asked = Design.complete(n_units), "anderson_darling", 0.6, law
    return answer(run, p_value, *asked, n_resamples=count, precision=precision).p_value


def _same_digits(device: Device, run: Run) -> Iterator[Comparison]:
    work = partial(_simulate, 50, "weibull", "auto", 100_000)
    with closing(LocalPool(devices=[device])) as other:
        yield close(work(Run(other)), work(run) or 0.0, 1e-12)


def other_devices() -> list[Device]:
    """Those that share the work with the first."""
    return alike(jax.local_devices())[1:]


def all_checks(others: Sequence[Device] = ()) -> list[Check]:
    """`others` are the devices that must agree with the first."""
    agreeing = [
        Check(f"{name_of(each)} agrees", "the first device", partial(_same_digits, each), True)
        for each in others
    ]
    modules = of_tests, of_fits, of_wider_models, of_decisions, of_plans
    return [check for module in modules for check in module.CHECKS] + agreeing


def describe_machine() -> Iterator[str]:
    devices = jax.local_devices()
    first = devices[0]
    yield (
        f"Python {platform.python_version()}, JAX {jax.__version__}, NumPy {np.__version__}, "
        f"SciPy {scipy.__version__}; {platform.system()} {platform.machine()}, "
        f"{usable_cores()} cores"
    )
    yield f"Devices: {', '.join(map(name_of, devices))}"
    if first.platform != "cpu":
        capability = getattr(first, "compute_capability", "unknown")
        yield f"Runtime: {' '.join(first.client.platform_version.split())}; capability {capability}"
    if unlike := [name_of(each) for each in devices if each not in alike(devices)]:
        yield f"Not used, being unlike the first: {', '.join(unlike)}. See CUDA_VISIBLE_DEVICES."
    if given := [f"{k}={v}" for k, v in os.environ.items() if k.startswith(("XLA_", "JAX_"))]:
        yield f"Environment: {' '.join(given)}"


def describe_compilation() -> Iterator[str]:
    """What has been learnt by compiling, so it comes after the checks."""
    device = jax.local_devices()[0]
    yield f"Batching: {describe_batching(KERNELS.target_for(device))}."
    if dropped := dropped_options():
        yield f"Compiler options that this XLA lacks, and no answer needs: {', '.join(dropped)}."
    memory = device.memory_stats() or {}
    if "peak_bytes_in_use" in memory:
        peak, limit = memory["peak_bytes_in_use"] >> 20, memory.get("bytes_limit", 0) >> 20
        yield f"Device memory: at most {peak:,} MiB was in use, of {limit:,} MiB."


def _rate(pool: Pool, n_units: int, law: str, precision: str) -> str:
    """Over a run of a quarter of a second or more, which compiles nothing."""
    count = 2_000_000 // n_units
    while True:
        run, started, compiled = Run(pool), time.perf_counter(), KERNELS.compilations
        _simulate(n_units, law, precision, count, run)
        seconds = time.perf_counter() - started
        if compiled == KERNELS.compilations:
            if seconds > 0.25 or count == _MOST_REPLICATES:
                break
            count = min(4 * count, _MOST_REPLICATES)
    digits = ", float64" * (precision == "float64")
    return (
        f"Rate: {count / seconds:,.0f} replicates a second (A², {law}, n = {n_units:,}{digits}); "
        f"{run.work_done / seconds:.2g} units of work a second"
    )


def _ordinary_call(pool: Pool) -> float:
    """Seconds, which on a GPU are mostly the cost of launching and copying."""
    sample = Sample.complete(np.random.default_rng(0).exponential(size=50))
    started = time.perf_counter()
    answer(Run(pool), goodness_of_fit, sample)
    return time.perf_counter() - started


def describe_speed(pool: Pool, in_full: bool) -> Iterator[str]:
    _simulate(50, "exponential", "auto", 1000, Run(pool))  # a cluster compiles out of our sight
    yield _rate(pool, 50, "exponential", "auto")
    if in_full:
        yield _rate(pool, 50, "exponential", "float64")
        yield _rate(pool, 5000, "exponential", "auto")
        yield _rate(pool, 50, "weibull", "auto")
    first, later = _ordinary_call(pool), _ordinary_call(pool)
    yield f"Call: {later:.3f} s for a default test of 50 units; the first took {first:.2f} s"
