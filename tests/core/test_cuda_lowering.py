"""Every kind of kernel lowers for CUDA. That is not a run on a GPU."""

import jax
import numpy as np
import pytest

import jaxcore
from jaxcore.compilation import KERNELS, Bound
from jaxcore.errors import CancelledError
from jaxcore.laws import LAWS
from jaxcore.runtime import Budget, Run
from jaxcore.statistics.registry import applicable
from service import examples
from service.operations.pictures import PICTURES
from service.operations.registry import OPERATIONS
from tests.core.scenarios import DESIGNS, SAMPLERS, sample_of

ONE_LEVEL = {"observations": [{"lower": t, "upper": t} for t in (1, 2, 4)]}


@pytest.fixture
def lowering(monkeypatch):
    """Lowers each kernel that is asked for. The work stops at the first chunk, shaped for a GPU."""
    seen, compiled = set(), KERNELS.executable

    def lower(kernel: Bound, operands):
        key = kernel, jax.tree.structure(operands)
        if key not in seen:
            with jax.enable_x64(True):
                function = jax.jit(lambda *traced: kernel(*traced))
                assert jax.export.export(function, platforms=["cuda"])(*operands).platforms == (
                    "cuda",
                )
            seen.add(key)

    def executable(kernel, operands, device=None):
        lower(kernel, operands)
        return compiled(kernel, operands, device)

    class Gpu:
        backend, window, batch_work = "gpu", 1, 0.0

        def submit(self, batch, share):
            lower(batch[0].program, batch[0].operands)
            raise CancelledError

    def run(work):
        with pytest.raises(CancelledError):
            work(Run(Gpu()))
        return len(seen)

    monkeypatch.setattr(KERNELS, "executable", executable)
    return run


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("kind", SAMPLERS)
def test_tests_of_fit(lowering, kind, law):
    names = [each.name for each in applicable(kind, LAWS[law])]
    assert (
        lowering(lambda run: jaxcore.goodness_of_fit(sample_of(kind, law), law, names, run=run)) > 1
    )


def test_rounded_times(lowering):
    sample = jaxcore.Sample.step_stress(
        np.round(sample_of("step_stress", "exponential").times), [7]
    )
    assert lowering(lambda run: jaxcore.goodness_of_fit(sample, resolution=1, run=run)) == 2


def test_alternatives(lowering):
    asked = [DESIGNS["complete"]], [jaxcore.Alternative("gamma", (2,))], ["kim_nbu"]
    assert lowering(lambda run: jaxcore.power(*asked, run=run)) == 1


@pytest.mark.parametrize(
    ("name", "document"),
    [
        ("plans/optimize", examples.PLAN | {"inspections": {"scheme": "optimal", "count": 3}}),
        ("plans/optimize", examples.PLAN | {"inspections": None}),
        ("plans/simulate", examples.EXAMPLES["plans/simulate"]["Two levels"]),
        ("fits", examples.FIT),
        ("fits", examples.FIT | {"model_check": {}, "n_resamples": 0}),
        ("fits", ONE_LEVEL | {"interval_method": "simulated"}),
    ],
)
def test_plans_and_fits(lowering, name, document):
    operation = OPERATIONS[name]
    request = operation.request_type.model_validate(document)
    assert lowering(lambda run: operation.perform(request, Budget(), run))


def test_the_band_of_a_probability_plot(lowering):
    request = OPERATIONS["tests"].request_type.model_validate({"sample": examples.LEUKAEMIA})
    assert lowering(lambda run: PICTURES["probability"].prepare(request, None, Budget(), run)) == 2
