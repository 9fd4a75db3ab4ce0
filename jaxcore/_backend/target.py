"""The device that a kernel is traced for. It decides how the kernel is written, not its answer."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum
from typing import Any, TypeAlias

import jax

Device: TypeAlias = Any

# The CPU's optimisations read JAX's traces and give hints to XLA. Both may change in any release,
# so they are used only on the releases that CI tests.
TUNED_RELEASES = ("0.10", "0.11", "0.12")


class Target(StrEnum):
    TUNED_CPU = "tuned-cpu"
    PLAIN_CPU = "plain-cpu"
    GPU = "gpu"


_TRACING_FOR = ContextVar("target", default=Target.PLAIN_CPU)
# JAX's own kind of context, so that its caches never give one kind of kernel the other's trace.
_IS_LIGHT = jax.make_user_context(default_value=False)


def jax_release() -> str:
    return ".".join(jax.__version__.split(".")[:2])


def target_of(device: Device) -> Target:
    if device.platform != "cpu":
        return Target.GPU
    return Target.TUNED_CPU if jax_release() in TUNED_RELEASES else Target.PLAIN_CPU


@contextmanager
def tracing_for(target: Target, is_light: bool = False) -> Iterator[None]:
    """A kernel `is_light` if it costs far more to compile than to run."""
    token = _TRACING_FOR.set(target)
    try:
        with _IS_LIGHT(is_light):
            yield
    finally:
        _TRACING_FOR.reset(token)


def is_gpu() -> bool:
    """True while a kernel is traced for a GPU, where every turn of a loop costs a launch."""
    return _TRACING_FOR.get() is Target.GPU


def is_tuned_cpu() -> bool:
    return _TRACING_FOR.get() is Target.TUNED_CPU


def needs_vector_functions() -> bool:
    """True for heavy work on a CPU. In a light kernel they would only be more to compile."""
    return not (is_gpu() or _IS_LIGHT.value)
