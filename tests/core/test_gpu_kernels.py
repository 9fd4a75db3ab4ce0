"""Every kind of kernel, in the shape that a GPU is given. None of this is a run on a GPU.

`make test` lowers each for CUDA. `make gpu-check` compiles it for an A100, and bounds its cost.
"""

import os
from contextlib import suppress

import jax
import numpy as np
import pytest

import jaxcore
from jaxcore._backend.compilation import KERNELS
from jaxcore._backend.target import Target, tracing_for
from jaxcore.distributions import LAWS
from jaxcore.errors import CancelledError
from jaxcore.inference.statistics.registry import applicable
from jaxcore.runtime import Budget, LocalPool, Run
from jaxcore.selfcheck.suite import all_checks
from service import examples
from service.operations.registry import OPERATIONS
from service.output.pictures import PICTURES
from tests.core import a100
from tests.core.a100 import MIB
from tests.core.scenarios import DESIGNS, SAMPLERS, sample_of
from tests.support import THOROUGH, crossed, within_errors

COMPILING = bool(os.environ.get("GPU_CHECK"))
ALL_CASES = THOROUGH or os.environ.get("GPU_CHECK", "few") != "few"
ONE_LEVEL = {"observations": [{"lower": t, "upper": t} for t in (1, 2, 4)]}
SIMULATED = {"interval_method": "simulated", "n_resamples": 1000}
MOST_LAUNCHES, MOST_SCRATCH, MOST_RETURNED = 600, 2048 * MIB, 16 * MIB
_COSTS = {}


class GpuShaped(LocalPool):
    """Runs on the CPU the chunks that a GPU would get."""

    def __init__(self):
        super().__init__(threads=1)
        self.backend = "gpu"


class Stopping(GpuShaped):
    def submit(self, batch, share):
        KERNELS.executable(batch[0].program, batch[0].operands, "nowhere")


def _lower(kernel, operands):
    """It must hold no hint that is meant for a CPU, and no call to a library or to the host."""
    with jax.enable_x64(True), tracing_for(Target.GPU):
        function = jax.jit(lambda *traced: kernel(*traced))
        text = jax.export.export(function, platforms=["cuda"])(*operands).mlir_module()
    assert "inlineable" not in text
    assert "custom_call" not in text
    return text


def _compile(kernel, operands):
    cost = a100.cost_of(kernel, operands)
    print(f"COST {getattr(kernel.function, '__name__', 'search')} {cost}")
    assert cost.launches <= MOST_LAUNCHES
    assert cost.scratch <= MOST_SCRATCH
    assert cost.returned <= MOST_RETURNED
    return cost


@pytest.fixture
def kernels_of(monkeypatch, write_kernels_for, caplog):
    """Checks each kernel of some work. Unless compiling, that stops at its first chunk."""
    compiled, seen = KERNELS.executable, {}
    write_kernels_for(Target.GPU)

    def executable(kernel, operands, device=None):
        leaves, structure = jax.tree.flatten(operands)
        key = kernel, structure, tuple(leaf.shape for leaf in leaves)
        if key not in _COSTS:
            _COSTS[key] = (_compile if COMPILING else _lower)(kernel, operands)
        seen[key] = _COSTS[key]
        if device == "nowhere":
            raise CancelledError
        return compiled(kernel, operands, device)

    def run(work, hot_only=True):
        pool = GpuShaped() if COMPILING else Stopping()
        with suppress(CancelledError):
            work(Run(pool))
        pool.close()
        assert "compiled with no options" not in caplog.text
        return [cost for (kernel, *_), cost in seen.items() if kernel.hot or not hot_only]

    monkeypatch.setattr(KERNELS, "executable", executable)
    monkeypatch.setattr(KERNELS, "precompile", lambda *_: None)  # its thread could outlive the test
    return run


def _test(sample, law, names, count=4000, **options):
    return lambda run: jaxcore.goodness_of_fit(
        sample, law, names, n_resamples=count, run=run, **options
    )


@pytest.mark.thorough(quick=100 if ALL_CASES else len(SAMPLERS) if COMPILING else 1)
@pytest.mark.parametrize(
    ("kind", "law"),
    crossed(SAMPLERS, [*LAWS][:2], ALL_CASES) + crossed(SAMPLERS, [*LAWS][2:]),
)
def test_tests_of_fit(kernels_of, kind, law):
    names = [each.name for each in applicable(kind, LAWS[law])]
    assert kernels_of(_test(sample_of(kind, law), law, names))


def test_rounded_times(kernels_of):
    times = np.round(sample_of("step_stress", "exponential").times)
    sample = jaxcore.Sample.step_stress(times, [7])
    assert kernels_of(_test(sample, "exponential", None, resolution=1))


def test_alternatives(kernels_of):
    asked = [DESIGNS["complete"]], [jaxcore.Alternative("gamma", (2,))], ["kim_nbu"]
    assert kernels_of(lambda run: jaxcore.power(*asked, n_resamples=4000, run=run))


@pytest.mark.parametrize(
    ("name", "document"),
    [
        ("plans/optimize", examples.PLAN | {"inspections": {"scheme": "optimal", "count": 3}}),
        ("plans/optimize", examples.PLAN | {"inspections": None}),
        ("plans/simulate", examples.EXAMPLES["plans/simulate"]["Two levels"]),
        ("fits", examples.FIT),
        ("fits", examples.FIT | {"model_check": {"n_resamples": 4000}, "n_resamples": 0}),
        ("fits", ONE_LEVEL | {"interval_method": "simulated", "n_resamples": 4000}),
        ("plans/two-stress", examples.EXAMPLES["plans/two-stress"]["Heat and humidity"]),
        *[("degradation", examples.DEGRADATION | SIMULATED)] * ALL_CASES,
        *[("fits", examples.FIT | SIMULATED | {"shape_varies": True})] * ALL_CASES,
        *(
            (name, each)
            for name in ("forecasts", "plans/assurance", "interim")
            for each in examples.EXAMPLES[name].values()
            if ALL_CASES
        ),
        *(
            ("fits", examples.EXAMPLES["fits"][f"{name} (simulated)"] | SIMULATED)
            for name in (
                "Steps",
                "A threshold",
                "Two modes",
                "Two lots",
                "Under a mission",
                "Some units can fail",
                "With a prior",
            )
            if ALL_CASES
        ),
    ],
)
def test_plans_and_fits(kernels_of, name, document):
    operation = OPERATIONS[name]
    request = operation.request_type.model_validate(document)
    assert kernels_of(lambda run: operation.perform(request, Budget(), run))


@pytest.mark.thorough(quick=100 if ALL_CASES else 0)
@pytest.mark.parametrize("check", all_checks(), ids=lambda each: each.name)
def test_the_kernels_of_each_self_check(kernels_of, check):
    """Every kernel must have a self-check, so a new one cannot be left out here."""
    assert kernels_of(lambda run: list(check.compare(run)), hot_only=False)


def test_the_band_of_a_probability_plot(kernels_of):
    request = OPERATIONS["tests"].request_type.model_validate({"sample": examples.LEUKAEMIA})
    assert kernels_of(lambda run: PICTURES["probability"].draw(request, None, Budget(), run, "svg"))


@pytest.mark.skipif(not COMPILING, reason="it needs the GPU compiler: make gpu-check")
@pytest.mark.parametrize(
    ("n_units", "names", "count", "launches", "returned"),
    [
        (50, ["anderson_darling"], 100_000, 20, 1 * MIB),
        (50, ["hollander_proschan"], 4000, 30, 1 * MIB),
        (8, None, 100_000, 80, 12 * MIB),
    ],
)
def test_the_main_kernels_have_no_loop(kernels_of, n_units, names, count, launches, returned):
    sample = jaxcore.Sample.complete(np.random.default_rng(0).exponential(size=n_units))
    (cost,) = kernels_of(_test(sample, "exponential", names, count))
    assert cost.loops == 0
    assert cost.launches <= launches
    assert cost.returned <= returned


def test_launches_grow_with_the_logarithm_of_the_inspections(kernels_of):
    def null_kernel(n_rows):
        sample = jaxcore.InspectedSample(np.arange(1.0, n_rows + 1), [2] * n_rows, 3 * n_rows)
        return kernels_of(_test(sample, "exponential", None))[-1]

    few, many = null_kernel(8), null_kernel(64)
    if COMPILING:
        assert many.loops == few.loops + 3
        assert many.launches < 2 * few.launches
    else:
        assert many.count("stablehlo.while") == few.count("stablehlo.while") + 3


@pytest.mark.parametrize("name", ["anderson_darling", "hollander_proschan"])
def test_chunks_shaped_for_a_gpu_give_the_same_p_value(name, write_kernels_for):
    """The draws are the same, so only a tie broken by rounding can differ."""
    work, pool = _test(sample_of("complete", "weibull"), "exponential", [name], 3000), GpuShaped()
    plain = work(Run()).results[0]
    write_kernels_for(Target.GPU)
    shaped = work(Run(pool)).results[0]
    pool.close()
    assert shaped.p_value == within_errors(plain.p_value, rounding=2 / 3000)
