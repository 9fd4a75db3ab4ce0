"""Logarithms and exponentials that a CPU can vectorise. NumPy, GPUs and light kernels use others.

XLA's own float64 versions work on one number at a time. Each function here is a Padé approximant
that ends in a division, because XLA would repeat a chain of cheap steps in everything that uses it.
They are right to a few units in the last place, and treat subnormal numbers as zero.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.polynomial import Polynomial, chebyshev, legendre

from jaxcore._backend.arrays import Floats, Operand, Values, is_jax
from jaxcore._backend.target import needs_vector_functions

# The first part of ln 2 has so few digits that its product with an exponent is exact.
_LN2_HIGH = 0.693359375
_LN2_LOW = -2.121944400546905827679e-4
_SURE_HAZARD = 16.0  # past this, the chance of failure is 1 in float32


def polynomial(coefficients: Sequence[float | Array] | Floats, x: Operand) -> Operand:
    """The constant term comes first. A long one is split, so that its halves run side by side."""
    if len(coefficients) > 6:
        return polynomial(coefficients[::2], x * x) + x * polynomial(coefficients[1::2], x * x)
    return reduce(lambda total, each: total * x + each, coefficients[-2::-1], coefficients[-1])


@cache
def _log_fraction(order: int) -> tuple[list[float], list[float]]:
    """ln(1 + f) / f, by Gauss's rule for the integral of 1 / (1 + f t)."""
    nodes, weights = legendre.leggauss(order)
    factors = [Polynomial([1, (node + 1) / 2]) for node in nodes]
    below = reduce(operator.mul, factors)
    terms = (
        w / 2 * reduce(operator.mul, factors[:i] + factors[i + 1 :]) for i, w in enumerate(weights)
    )
    return sum(terms, Polynomial([0])).coef.real.tolist(), below.coef.real.tolist()


def _log(x: Array, less_one: Array | None = None, checked: bool = True) -> Array:
    digits, bias = np.finfo(x.dtype).nmant, np.finfo(x.dtype).maxexp - 1
    whole = np.dtype(f"u{x.dtype.itemsize}").type

    def bits_of(value: float) -> Operand:
        return np.array(value, x.dtype).view(whole)

    bits = lax.bitcast_convert_type(x, whole)
    biased = (bits + (bits_of(1) - bits_of(0.5**0.5))) >> digits
    exponent = lax.bitcast_convert_type(biased | bits_of(2.0**digits), x.dtype) - (
        2.0**digits + bias
    )
    f = lax.bitcast_convert_type(bits - (biased << digits) + bits_of(1), x.dtype) - 1
    f = f if less_one is None else jnp.where(exponent == 0, less_one, f)
    above, below = (polynomial(each, f) for each in _log_fraction(x.dtype.itemsize))
    top = exponent * math.log(2) * below + f * above
    if not checked:
        return jnp.divide(top, below)
    unusual = jnp.where(x > 0, np.inf, jnp.where(x == 0, -np.inf, np.nan)).astype(x.dtype)
    return jnp.divide(jnp.where((x > 0) & (x < np.inf), top, unusual), jnp.where(x > 0, below, 1))


def _exp(x: Array, less_one: bool, sign: float = 1.0) -> Array:
    digits, bias = np.finfo(x.dtype).nmant, np.finfo(x.dtype).maxexp - 1
    lowest, highest = -bias * math.log(2), (bias + 1) * math.log(2)
    x = jnp.where(x < lowest, lowest, jnp.where(x > highest, highest, x))
    turns = jnp.floor(x * (1 / math.log(2)) + 0.5)
    r = x - turns * _LN2_HIGH - turns * _LN2_LOW
    bits = lax.bitcast_convert_type(turns + (2.0**digits + bias), f"u{x.dtype.itemsize}")
    scale = lax.bitcast_convert_type(bits << digits, x.dtype)
    order = 3 if x.dtype == jnp.float32 else 6
    terms = [math.comb(order, k) / math.perm(2 * order, k) for k in range(order + 1)]
    even, odd = polynomial(terms[::2], r * r), r * polynomial(terms[1::2], r * r)
    top = scale * (even + odd)
    return jnp.divide(
        sign * jnp.where(turns == 0, 2 * odd, top - (even - odd)) if less_one else top, even - odd
    )


class _Elementwise(Protocol):
    __qualname__: str

    def __call__(self, x: Values, /) -> Values: ...


def _function(
    name: str, on_cpu: Callable[[Array], Array], slope: Callable[[Array, Array], Operand]
) -> _Elementwise:
    own = jax.custom_jvp(on_cpu)
    own.defjvp(lambda at, by: ((value := own(at[0])), by[0] * slope(at[0], value)))
    traced_once = jax.jit(own)

    def function(x: Operand) -> Operand:
        if not is_jax(x):
            return getattr(np, name)(x)
        return traced_once(x) if needs_vector_functions() else getattr(jnp, name)(x)

    function.__qualname__ = name
    return function


log = _function("log", lambda x: _log(x), lambda x, _: 1 / x)
log1p = _function("log1p", lambda x: _log(1 + x, x), lambda x, _: 1 / (1 + x))
exp = _function("exp", lambda x: _exp(x, False), lambda _, value: value)
expm1 = _function("expm1", lambda x: _exp(x, True), lambda x, _: exp(x))
# For numbers that are known to be positive and finite. It saves a quarter of the work.
log_of_positive = _function("log", lambda x: _log(x, checked=False), lambda x, _: 1 / x)
log_of_positive.__qualname__ = "log_of_positive"


def chance_of(cumulative_hazard: Values) -> Values:
    """1 - exp(-hazard). On a CPU, changing the sign after the division would cost a pass."""
    plain = not (is_jax(cumulative_hazard) and needs_vector_functions())
    return -expm1(-cumulative_hazard) if plain else _chance_of(cumulative_hazard)


_chance_of = _function("chance_of", lambda x: _exp(-x, True, -1.0), lambda x, _: exp(-x))


@cache
def _log_sinh_fraction(order: int = 5) -> tuple[list[float], list[float]]:
    """ln(sinh(h/2) / (h/2)) / h², as a function of h², through Chebyshev's nodes."""
    nodes = (chebyshev.chebpts1(2 * order) + 1) / 2
    half = _SURE_HAZARD * np.sqrt(nodes) / 2
    values = np.log(np.sinh(half) / half) / (2 * half) ** 2
    powers = np.vander(nodes, order + 1, increasing=True)
    found = np.linalg.solve(np.hstack([powers[:, :-1], -values[:, None] * powers[:, 1:]]), values)
    units = _SURE_HAZARD ** (-2.0 * np.arange(order + 1))
    return (found[:order] * units[:-1]).tolist(), (np.append(1, found[order:]) * units).tolist()


def log_chance_in_float32(cumulative_hazard: Array, its_log: Array) -> Array:
    """ln(1 - exp(-hazard)), to within 2e-6. One fraction does for an exponential and a log."""
    square = cumulative_hazard * cumulative_hazard
    above, below = (polynomial(each, square) for each in _log_sinh_fraction())
    found = its_log - cumulative_hazard / 2 + square * above / below
    return jnp.where(cumulative_hazard > _SURE_HAZARD, 0, found)


def log_either(x: Array, less_one: Array) -> Array:
    """ln x for a positive x, taken from `less_one` where x is near 1 and has lost its digits."""
    if not needs_vector_functions():
        return jnp.where(x > 0.7, jnp.log1p(less_one), jnp.log(x))
    return _log_either(x, less_one)


_log_either = jax.custom_jvp(lambda x, less_one: _log(x, less_one, checked=False))
_log_either.defjvp(lambda at, by: (_log_either(*at), by[0] / at[0]))


def log_sum(logs: Sequence[Array] | Array) -> Array:
    """Of the terms' exponentials. One that is too small to count has no derivative either."""
    top = lax.stop_gradient(reduce(jnp.maximum, logs))
    whole = reduce(jnp.add, (jnp.where(each - top > -700, exp(each - top), 0.0) for each in logs))
    return jnp.where(jnp.isfinite(top), top + log(whole), top)


def softplus(x: Array) -> Array:
    """ln(1 + exp(x))."""
    return jnp.where(x > 0, x, 0.0) + log1p(exp(jnp.where(x > 0, -x, x)))


def log_factorial(n: Array) -> Array:
    """Stirling's series, taken eight places on so that it suits small numbers too."""
    x, rising = n + 9, reduce(operator.mul, (n + each for each in range(1, 9)))
    series = polynomial([1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188], 1 / (x * x)) / x
    body = (x - 0.5) * log_of_positive(x) - x + 0.5 * math.log(2 * math.pi)
    return jnp.add(body, series - log_of_positive(rising))
