"""What a fit can estimate: any smooth function of the parameters.

Each quantity lives on the scale where Wald's limits are to be symmetric.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import jax
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.distributions.base import FreeShape
from jaxcore.inference.draws import at_draws
from jaxcore.inference.restricted import Function, Holding, Implicit, Restriction

LARGEST_LOG = 700.0


class Quantity(Protocol):
    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]: ...

    def values(self, params: Floats) -> Floats:
        """Of each column of parameters."""

    def held_at(self, value: float, free: np.ndarray) -> Holding:
        """Among the `free` parameters."""

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        """Equal for quantities that rise or fall together, and so share their tests. With which."""


def _value_and_gradient(function: Function, params: Array) -> tuple[Array, Array]:
    gradient, value = jax.jacfwd(lambda at: (function(at),) * 2, has_aux=True)(params)
    return value, gradient


def held_function(
    function: Function,
    level: float,
    sign: int,
    direction: Floats,
    free: np.ndarray,
    before: float = math.inf,
    is_linear: bool = False,
) -> Implicit:
    others = free & (np.arange(free.size) != np.abs(direction).argmax())
    level_, sign_, before_ = (np.array(each, float) for each in (level, sign, before))
    return Implicit(function, level_, sign_, direction, others, before_, is_linear)


@dataclass(frozen=True)
class Smooth:
    """`shift + factor * function(params)`. The function must rise along `direction`."""

    function: Function
    direction: Floats
    shift: float = 0.0
    factor: float = 1.0
    is_linear: bool = False  # along the direction

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        value, gradient = KERNELS.call(KernelSpec(_value_and_gradient), self.function, params)
        return self.shift + self.factor * float(value), self.factor * gradient

    def values(self, params: Floats) -> Floats:
        return self.shift + self.factor * at_draws(self.function, params)

    def held_at(self, value: float, free: np.ndarray) -> Holding:
        level = (value - self.shift) / self.factor
        return held_function(
            self.function, level, 1, self.direction, free, math.inf, self.is_linear
        )

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        leaves, structure = jax.tree.flatten(self.function)
        return (structure, *(np.asarray(each).tobytes() for each in leaves)), 1


@dataclass(frozen=True)
class Logged:
    """The log of a positive quantity."""

    quantity: Quantity

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        value, gradient = self.quantity.value_and_gradient(params)
        return (math.log(value), gradient / value) if value > 0 else (-math.inf, gradient)

    def values(self, params: Floats) -> Floats:
        return np.asarray(np.log(self.quantity.values(params).clip(0)))

    def held_at(self, value: float, free: np.ndarray) -> Holding:
        return self.quantity.held_at(math.exp(min(value, LARGEST_LOG)), free)

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        return self.quantity.hypothesis


@dataclass(frozen=True)
class Negated:
    quantity: Quantity

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        value, gradient = self.quantity.value_and_gradient(params)
        return -value, -gradient

    def values(self, params: Floats) -> Floats:
        return -self.quantity.values(params)

    def held_at(self, value: float, free: np.ndarray) -> Holding:
        return self.quantity.held_at(-value, free)

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        key, sign = self.quantity.hypothesis
        return key, -sign


@dataclass(frozen=True)
class FromZero:
    """A quantity whose range ends at zero. Its profile is taken to stay level below that."""

    quantity: Quantity

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        return self.quantity.value_and_gradient(params)

    def values(self, params: Floats) -> Floats:
        return self.quantity.values(params)

    def held_at(self, value: float, free: np.ndarray) -> Holding:
        return self.quantity.held_at(max(value, 0.0), free)

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        return self.quantity.hypothesis


class Parameter(NamedTuple):
    """A quantity, and the scale on which people know it, which rises or falls with it."""

    quantity: Quantity
    show: Callable[[float], float] = float
    slope: Callable[[float], float] = lambda _: 1.0  # the size of that of `show`
    direction: int = 1
    may_be_zero: bool = False  # if so, a lower limit that is open is given as zero

    @classmethod
    def exponentiated(cls, quantity: Quantity, power: int = 1) -> "Parameter":
        def show(value: float) -> float:
            return math.exp(power * value) if power * value <= LARGEST_LOG else math.inf

        return cls(quantity, show, lambda at: abs(power) * show(at), int(np.sign(power)))

    def gradient(self, params: Floats) -> Floats:
        value, gradient = self.quantity.value_and_gradient(params)
        return self.direction * self.slope(value) * gradient


@dataclass(frozen=True)
class Coordinate:
    """`shift + factor * params[index]`."""

    index: int
    shift: float = 0.0
    factor: float = 1.0

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        value = self.shift + self.factor * float(params[self.index])
        return value, self.factor * np.eye(params.size)[self.index]

    def values(self, params: Floats) -> Floats:
        return np.asarray(self.shift + self.factor * params[self.index])

    def held_at(self, value: float, free: np.ndarray) -> Restriction:
        return Restriction.holding(free, self.index, (value - self.shift) / self.factor)

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        return (Coordinate, self.index), 1


@dataclass(frozen=True)
class ShapeValue:
    """A family's free shape, whose coordinate is `params[index]`."""

    shape: FreeShape
    index: int

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        value = float(self.shape.value(params[self.index]))
        return value, (1 - (value / self.shape.bound) ** 2) * np.eye(params.size)[self.index]

    def values(self, params: Floats) -> Floats:
        return np.asarray(self.shape.value(params[self.index]))

    def held_at(self, value: float, free: np.ndarray) -> Restriction:
        return Restriction.holding(free, self.index, self.shape.coordinate(value))

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        return (Coordinate, self.index), 1
