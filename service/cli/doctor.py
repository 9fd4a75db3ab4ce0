"""Checks each device against answers that are known from elsewhere."""

import time
from collections.abc import Iterator
from contextlib import closing

import jax
import numpy as np
import scipy

import api_schemas as api
import jaxcore as core
from jaxcore.errors import UnavailableError
from jaxcore.runtime import Budget, LocalPool, Pool, Run
from service import examples
from service.backend import VERSION
from service.engine import Engine
from service.operations import plans
from service.problems import StartError
from service.settings import Settings

_STANDARD_ERRORS = 4
_UNITS = 50


def _checks(run: Run) -> Iterator[tuple[str, float, float, float]]:
    """The name, our answer, the known one, and how far apart they may be."""
    design, exact = core.Design.complete(_UNITS), float(scipy.stats.kstwo.sf(0.15, _UNITS))
    for name, precision in (("float32", "auto"), ("float64", "float64")):
        found = core.p_value.prepare(
            Budget(), design, "kolmogorov_smirnov", 0.15, known_rate=1, precision=precision
        )(run)
        allowed = _STANDARD_ERRORS * (found.p_value_se or 0)
        yield f"Kolmogorov's exact p-value, {name}", found.p_value or 0, exact, allowed
    # Each replicate is refitted. SciPy gives 0.53, with a standard error of 0.005.
    found = core.p_value.prepare(
        Budget(), core.Design.complete(23), "anderson_darling", 0.32851, "weibull"
    )(run)
    yield "SciPy's Weibull p-value", found.p_value or 0, 0.53, _STANDARD_ERRORS * 0.005
    plan = plans.optimize(api.OptimizeRequest.model_validate(examples.PLAN), Budget())(run)
    yield "Seo and Chung's optimum plan", plan.standardized_variance, 13.097, 0.001
    request = examples.EXAMPLES["plans/simulate"]["Two levels"]
    rehearsal = plans.simulate(api.SimulateRequest.model_validate(request), Budget())(run)
    yield "Its small-sample bias", rehearsal.bias.log_quantile, 0.061, 0.01


def _rate(pool: Pool) -> tuple[float, float]:
    """Replicates and units of work a second, over a run of half a second or more."""
    count = 10_000
    while True:
        run, started = Run(pool), time.perf_counter()
        core.p_value.prepare(
            Budget(), core.Design.complete(_UNITS), "anderson_darling", 1.0, n_resamples=count
        )(run)
        seconds = time.perf_counter() - started
        if count > 10_000 and (seconds > 0.5 or count > 2e8):
            return count / seconds, run.work_done / seconds
        count *= 4


def _ordinary_call(pool: Pool) -> float:
    """Seconds, which on a GPU are mostly the cost of launching and copying."""
    sample = core.Sample.complete(np.random.default_rng(0).exponential(size=_UNITS))
    started = time.perf_counter()
    core.goodness_of_fit.prepare(Budget(), sample)(Run(pool))
    return time.perf_counter() - started


def _examine(pool: Pool) -> bool:
    print(", ".join(pool.describe()), flush=True)
    healthy = True
    for name, found, known, allowed in _checks(Run(pool)):
        passed = abs(found - known) <= allowed
        print(
            f"  {'ok    ' if passed else 'FAILED'} {name}: {found:.5g}, expected {known:.5g}",
            flush=True,
        )
        healthy &= passed
    replicates, work = _rate(pool)
    print(
        f"  rate   {replicates:,.0f} replicates a second (A², n = {_UNITS}); {work:.2g} "
        "units of work a second"
    )
    first, later = _ordinary_call(pool), _ordinary_call(pool)
    print(
        f"  call   {later:.3f} s for a default test of {_UNITS} units; the first took {first:.2f} s"
    )
    return healthy


def examine(settings: Settings) -> bool:
    healthy = True
    with closing(Engine(settings).pool) as configured:
        print(f"Lifecarlo {VERSION}, JAX {jax.__version__}")
        for device in jax.local_devices():
            with closing(LocalPool(settings.threads, [device])) as pool:
                healthy &= _examine(pool)
        if settings.dask_scheduler:
            try:
                healthy &= _examine(configured)
            except UnavailableError as error:
                raise StartError(f"{error}.") from None
    if jax.default_backend() == "cpu" and settings.backend == "auto":
        print("No GPU is in use here. To insist on one, set LIFECARLO_BACKEND=cuda.")
    print("All checks passed." if healthy else "Some checks FAILED. Do not rely on this device.")
    return healthy
