"""What a model passes on from the model inside it."""

from dataclasses import replace

from jax import Array

from jaxcore._backend.arrays import kernel_input
from jaxcore.data.rows import Rows
from jaxcore.models.base import Columns, LifeModel, Params


@kernel_input
class Wrapper(LifeModel):
    model: LifeModel

    @property
    def may_never_fail(self) -> bool:
        return self.model.may_never_fail

    def subpopulation(self, index: int) -> LifeModel:
        return replace(self, model=self.model.subpopulation(index))

    def penalty(self, params: Params) -> Array | float:
        return self.model.penalty(params)

    def log_reference_density(self, params: Params) -> Array | float:
        return self.model.log_reference_density(params)

    def is_interior(self, params: Params, rows: Rows) -> Array | bool:
        return self.model.is_interior(params, rows)


@kernel_input
class Reparameterized(Wrapper):
    """The inner model, under parameters that may differ from unit to unit."""

    def inner(self, params: Params, x: Columns) -> Params:
        raise NotImplementedError

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        return self.model.log_sf(self.inner(params, x), t, x)

    def log_pdf(self, params: Params, t: Array, x: Columns) -> Array:
        return self.model.log_pdf(self.inner(params, x), t, x)

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        return self.model.log_tails(self.inner(params, x), t, x)

    def time_at(self, params: Params, cumulative_hazard: Array, x: Columns) -> Array:
        return self.model.time_at(self.inner(params, x), cumulative_hazard, x)

    def onset(self, params: Params, x: Columns) -> Array | None:
        return self.model.onset(self.inner(params, x), x)

    def mean(self, params: Params, x: Columns, log_unit: Array | None) -> Array:
        return self.model.mean(self.inner(params, x), x, log_unit)

    def location_and_precision(self, params: Params, x: Columns) -> tuple[Array, Array]:
        return self.model.location_and_precision(self.inner(params, x), x)
