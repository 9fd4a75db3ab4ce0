"""Options for XLA's compiler. No answer needs one, so an option that XLA refuses is dropped."""

import logging
from typing import Any

import jax
import numpy as np

from jaxcore._backend.target import Device, Target

Options = dict[str, Any]

# On a CPU, level 1 runs as fast as the default and compiles sooner.
_OPTIMISED: Options = {"xla_backend_optimization_level": 1, "xla_cpu_prefer_vector_width": 512}
_UNOPTIMISED: Options = {
    "xla_backend_optimization_level": 0,
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
}
# Our own threads fill the cores, so XLA need not split an operation between them.
_SKIPPED_IF_OPTIMISED = "cpu-parallel-task-assigner"
_SKIPPED_IF_UNOPTIMISED = "while-loop-invariant-code-motion,simplify-while-loops"
# Two servers must choose the same GPU kernels, and add in the same order, to give the same digits.
# With no autotuning, Triton has no way to multiply float64 matrices, so cuBLAS does that.
_REPEATABLE: Options = {
    "xla_gpu_autotune_level": 0,
    "xla_gpu_exclude_nondeterministic_ops": True,
    "xla_gpu_enable_triton_gemm": False,
}

_refused: set[str] = set()
_log = logging.getLogger("lifecarlo")


def options_for(device: Device, target: Target, optimised: bool) -> Options:
    if device.platform != "cpu":
        return dict(_REPEATABLE)
    options = dict(_OPTIMISED if optimised else _UNOPTIMISED)
    if target is Target.TUNED_CPU:  # an untested release of XLA may need a pass that we would skip
        skipped = _SKIPPED_IF_OPTIMISED if optimised else _SKIPPED_IF_UNOPTIMISED
        options["xla_disable_hlo_passes"] = skipped
    return options


def dropped_options() -> list[str]:
    """Those that XLA has refused so far in this process."""
    return sorted(_refused)


def _note_refusals(options: Options, device: Device) -> None:
    """Tries each option alone on a trivial program, so that no error message need be parsed."""
    sharding = jax.sharding.SingleDeviceSharding(device)
    trivial = jax.jit(lambda x: x).lower(jax.ShapeDtypeStruct((), np.int32, sharding=sharding))
    for name, value in options.items():
        try:
            trivial.compile({name: value})
        except Exception:
            _refused.add(name)


def compile_with(options: Options, lowered: jax.stages.Lowered, device: Device) -> Any:
    """Compiles with all the options, or else with those that XLA knows, or else with none."""
    wanted = {name: value for name, value in options.items() if name not in _refused}
    try:
        return lowered.compile(wanted)
    except Exception as error:
        if not wanted:
            raise
        _note_refusals(wanted, device)
        if _refused.isdisjoint(wanted):
            _log.warning("A kernel is compiled with no options, since XLA said: %s", error)
            wanted = {}
    return compile_with(wanted, lowered, device)
