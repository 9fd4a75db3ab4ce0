"""Array types, and the padding that lets one compiled kernel serve many sizes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import (
    TYPE_CHECKING,
    Any,
    NamedTuple,
    Protocol,
    Self,
    TypeAlias,
    TypeVar,
    cast,
    dataclass_transform,
    overload,
)

import jax
import jax.numpy as jnp
import jax.scipy.special
import numpy as np
import scipy.special
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from typing_extensions import TypeIs

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = Sequence[float] | NDArray[Any]
Index: TypeAlias = jax.Array | int
Scalar: TypeAlias = jax.Array | float
# One formula serves numbers, NumPy on the host and JAX in a kernel. It returns that kind.
Values = TypeVar("Values", float, Floats, jax.Array)
# For a formula that mixes the three kinds in one call, whose result no type can then describe.
Operand: TypeAlias = Any
Given: TypeAlias = NDArray[Any] | jax.Array | float
T = TypeVar("T")


class Leaf:
    """The type of an array in a `kernel_input`: given as either kind, and read as JAX's."""

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type) -> jax.Array: ...

        def __set__(self, instance: object, value: Given) -> None: ...


class OptionalLeaf:
    """The same, or None."""

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type) -> jax.Array | None: ...

        def __set__(self, instance: object, value: Given | None) -> None: ...


class Leaves:
    """The same, for a tuple of arrays."""

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type) -> tuple[jax.Array, ...]: ...

        def __set__(self, instance: object, value: tuple[Given, ...]) -> None: ...


# The defaults of such fields, which mypy would compare with the class itself.
NO_LEAF: Any = None
NO_LEAVES: Any = ()

if TYPE_CHECKING:

    @dataclass_transform(frozen_default=True)
    class KernelTuple(tuple[Any, ...]):
        """A `NamedTuple`, declared so that mypy applies `Leaf` to its fields."""

        def _replace(self, **changes: object) -> Self: ...

else:
    KernelTuple = NamedTuple


def static(**options: Any) -> Any:
    """A field that is compiled into the kernel. A caller's number must never be one."""
    return field(metadata={"static": True}, **options)


@dataclass_transform(frozen_default=True, field_specifiers=(static,))
def kernel_input(cls: type[T]) -> type[T]:
    """A frozen dataclass that can be passed to a kernel."""
    return jax.tree_util.register_dataclass(dataclass(frozen=True, eq=False)(cls))


def is_jax(values: object) -> "TypeIs[jax.Array]":
    # JAX's own check is slow, and the host asks very often.
    return not isinstance(values, (float, np.ndarray)) and isinstance(values, jax.Array)


class Library(Protocol[Values]):
    """A module of functions that return the kind of array that they are given."""

    inf: float

    def where(self, condition: object, a: Values | float, b: Values | float, /) -> Values: ...

    def __getattr__(self, name: str) -> Callable[..., Values]: ...


@overload
def numpy_for(values: Values) -> Library[Values]: ...
@overload
def numpy_for(values: object) -> Any: ...
def numpy_for(values: object) -> Any:
    """The library that `values` belong to, so that one formula serves kernels and the host."""
    return jnp if is_jax(values) else np


def special_for(values: Values) -> Library[Values]:
    return cast(Library[Values], jax.scipy.special if is_jax(values) else scipy.special)


def bucket(size: int) -> int:
    """The next of 8, 12, 16, 24, 32, 40, 48, 56, 64, 80, ...: padding adds under a quarter."""
    step = 4 if size <= 16 else max(8, 1 << (size - 1).bit_length() - 3)
    return max(8, -(-size // step) * step)


def coarse_bucket(size: int, smallest: int, factor: int = 2) -> int:
    """The next of `smallest` times a power of `factor`, where compiling costs more than padding."""
    while smallest < size:
        smallest *= factor
    return smallest


def pad(values: ArrayLike, size: int, fill: float = 0) -> NDArray[Any]:
    """Extend the last axis to `size`."""
    array = np.asarray(values)
    padded = np.empty((*array.shape[:-1], size), array.dtype)
    padded[..., : array.shape[-1]], padded[..., array.shape[-1] :] = array, fill
    return padded


def inner(weights: ArrayLike, values: ArrayLike) -> Any:
    """`weights @ values`. On long arrays, the last digits of BLAS depend on its thread count."""
    return np.einsum("i,i...->...", np.asarray(weights), np.asarray(values))


def failure_capacity(n_units: int, probability: float, risk: float = 1e-15) -> int:
    """A number of failures that a timed test exceeds with probability below `risk`.

    This is Bernstein's bound. It lets a million survivors cost one row.
    """
    mean, third = n_units * probability, -np.log(risk) / 3
    return min(
        n_units, int(mean + third + np.sqrt(third**2 + 6 * third * mean * (1 - probability))) + 1
    )
