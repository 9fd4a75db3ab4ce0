"""One step of a replicate, for all replicates. A value that varies has one more axis, the last."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend.arrays import Operand
from jaxcore._backend.batching.sorting import sorted_columns

if TYPE_CHECKING:  # it is slow to import
    from jax.extend.core import JaxprEqn

_ELEMENTWISE = {
    *("abs", "add", "add_any", "div", "max", "min", "mul", "neg", "rem", "sign", "sub", "floor"),
    *("and", "not", "or", "xor", "shift_left", "shift_right_arithmetic", "shift_right_logical"),
    *("eq", "ge", "gt", "le", "lt", "ne", "is_finite", "select_n", "clamp", "stop_gradient"),
    *("exp", "expm1", "log", "log1p", "integer_pow", "pow", "sqrt", "square"),
    *("bitcast_convert_type", "convert_element_type"),
}
# These count their axes from the front, so one more at the back changes nothing.
_ALONG_AXES = {
    *("reduce_and", "reduce_max", "reduce_min", "reduce_or", "reduce_sum", "argmax", "argmin"),
    *("concatenate", "stack", "unstack", "split", "squeeze", "rev", "cumsum"),
}
# These have a method of `Step`. Any other primitive is batched by `vmap`.
_WITH_METHODS = {
    *("broadcast_in_dim", "reshape", "transpose", "slice", "dynamic_slice", "dynamic_update_slice"),
    *("gather", "scatter", "scatter-add", "scatter-max", "scatter-min", "sort", "pad"),
    "dot_general",
}


def varies(value: Operand, variable: Any) -> bool:
    return bool(jnp.ndim(value) > variable.aval.ndim)


def spread(value: Operand, variable: Any, width: int, shape: Any = None) -> Array:
    """With a copy for each replicate, and stretched to `shape`."""
    shape = variable.aval.shape if shape is None else shape
    axes = [*range(variable.aval.ndim), *[len(shape)] * varies(value, variable)]
    return lax.broadcast_in_dim(value, (*shape, width), axes)


class Step:
    """At least one of its operands varies. A method named for its primitive may return None."""

    def __init__(self, equation: JaxprEqn, operands: list[Operand], width: int) -> None:
        self.equation, self.operands, self.width = equation, operands, width
        self.params, self.name = equation.params, equation.primitive.name
        self.varying = list(map(varies, operands, equation.invars))
        self.shape = equation.outvars[0].aval.shape  # type: ignore[attr-defined]

    def __call__(self) -> Any:
        if self.name in _ELEMENTWISE:
            return self._elementwise()
        if self.name in _ALONG_AXES:
            return self._bind(*self._all_spread())
        if self.name in _WITH_METHODS:
            found = getattr(self, self.name.partition("-")[0])()
            if found is not None:
                return found
        return jax.vmap(self._bind, tuple(-1 if v else None for v in self.varying), -1)(
            *self.operands
        )

    def _bind(self, *operands: Operand, **changed: Any) -> Any:
        primitive = self.equation.primitive
        return primitive.bind(*operands, **primitive.get_bind_params(self.params | changed))

    def _spread(self, index: int, shape: Any = None) -> Array:
        return spread(self.operands[index], self.equation.invars[index], self.width, shape)

    def _all_spread(self) -> list[Array]:
        return [self._spread(index) for index in range(len(self.operands))]

    def _elementwise(self) -> Any:
        takes_numbers = self.name not in ("select_n", "clamp")
        return self._bind(
            *(
                each if takes_numbers and not jnp.ndim(each) else self._spread(index, self.shape)
                for index, each in enumerate(self.operands)
            )
        )

    def broadcast_in_dim(self) -> Array:
        axes = *self.params["broadcast_dimensions"], len(self.shape)
        return lax.broadcast_in_dim(self.operands[0], (*self.shape, self.width), axes)

    def reshape(self) -> Array | None:
        plain = self.params["dimensions"] is None
        return lax.reshape(self.operands[0], (*self.shape, self.width)) if plain else None

    def transpose(self) -> Array:
        return lax.transpose(self.operands[0], (*self.params["permutation"], len(self.shape)))

    def slice(self) -> Array:
        start, end, strides = (
            self.params[n] for n in ("start_indices", "limit_indices", "strides")
        )
        strides = strides and (*strides, 1)
        return lax.slice(self.operands[0], (*start, 0), (*end, self.width), strides)

    def pad(self) -> Any:
        config = *self.params["padding_config"], (0, 0, 0)
        return None if self.varying[1] else self._bind(*self.operands, padding_config=config)

    def dot_general(self) -> Any:
        """A product's last axes are its second operand's, so the replicates stay last."""
        return None if self.varying[0] else self._bind(*self.operands)

    def dynamic_slice(self) -> Array | None:
        whole, *start = self.operands
        if any(self.varying[1:]):
            return None
        start.append(jnp.zeros_like(start[0]))
        return lax.dynamic_slice(
            whole, start, (*self.shape, self.width), allow_negative_indices=False
        )

    def dynamic_update_slice(self) -> Any:
        start = self.operands[2:]
        if any(self.varying[2:]):
            return None
        return self._bind(self._spread(0), self._spread(1), *start, jnp.zeros_like(start[0]))

    def gather(self) -> Any:
        (whole, indices), sizes = self.operands, self.params["slice_sizes"]
        numbers = self.params["dimension_numbers"]
        if not self.varying[1]:
            numbers = numbers._replace(offset_dims=(*numbers.offset_dims, len(self.shape)))
            sizes = (*sizes, self.width)
        elif self.varying[0]:
            numbers = numbers._replace(
                operand_batching_dims=(*numbers.operand_batching_dims, whole.ndim - 1),
                start_indices_batching_dims=(
                    *numbers.start_indices_batching_dims,
                    indices.ndim - 2,
                ),
            )
            sizes = (*sizes, 1)
        indices = indices.swapaxes(-1, -2) if self.varying[1] else indices
        return self._bind(
            whole,
            indices,
            dimension_numbers=numbers,
            slice_sizes=sizes,
            unique_indices=False,
            indices_are_sorted=False,
        )

    def scatter(self) -> Any:
        if self.varying[1]:
            return None
        numbers, updates = self.params["dimension_numbers"], self._spread(2)
        window = *numbers.update_window_dims, updates.ndim - 1
        numbers = numbers._replace(update_window_dims=window)
        return self._bind(self._spread(0), self.operands[1], updates, dimension_numbers=numbers)

    def sort(self) -> tuple[Array, ...] | None:
        of_rows = len(self.shape) == 1 and self.params["num_keys"] == 1
        unstable = not self.params["is_stable"]
        return sorted_columns(*self._all_spread()) if of_rows and unstable else None
