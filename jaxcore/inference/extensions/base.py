"""What an extension of a regression offers. Each wraps a model, whatever is inside it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Leaf, kernel_input
from jaxcore._backend.elementary import chance_of
from jaxcore.data.acceleration_models import MOST_STRESSES
from jaxcore.data.rows import Rows, largest
from jaxcore.errors import Caution
from jaxcore.inference.quantities import Parameter
from jaxcore.inference.stress_design import StressDesign
from jaxcore.models.base import LifeModel, Params

_MOST_COLUMNS = 4 * MOST_STRESSES


def reading_at(model: LifeModel, params: Params, cumulative_hazard: Array) -> Array:
    """Where every scaled stress is zero."""
    return model.time_at(params, cumulative_hazard, [jnp.zeros(())] * _MOST_COLUMNS)


@kernel_input
class Starts:
    """From the fit of a simpler model to the places where a search of the wider one begins.

    Observed data and replicates take the same ones. By default the new parameters start at zero.
    """

    table: Leaf  # (starts, settings)

    def changes(self, params: Params, failing: Array, settings: Array) -> Params:
        """To the simpler model's `params`, which have a share `failing` by the last failure."""
        return {}

    def vectors(self, wider: LifeModel, simpler: LifeModel, vector: Array, rows: Rows) -> Array:
        params = simpler.named(vector)
        hazards = (
            largest(rows.failures, lambda row: -simpler.log_sf(params, row.time, row.x)),
            largest(rows.cells, lambda row: -simpler.log_sf(params, row.upper, row.x)),
        )
        failing = chance_of(jnp.maximum(*hazards).clip(1e-12, 6))

        def start(settings: Array) -> Array:
            named = {**params, **self.changes(params, failing, settings)}
            return jnp.stack([named.get(name, jnp.zeros(())) for name in wider.names])

        return jax.vmap(start)(self.table)


@dataclass(frozen=True)
class Extension(ABC):
    field: ClassVar[str]  # of a request
    title: ClassVar[str]
    scales_time: ClassVar[bool] = True  # stress still does, so that it has acceleration factors
    has_location: ClassVar[bool] = True  # of life at use, or of each of its components
    has_one_sigma: ClassVar[bool] = True  # for every unit
    has_subpopulations: ClassVar[bool] = False  # of which the first is the weak one
    # The simpler model lies inside this one's range, so that in large samples chi-square holds.
    is_regular: ClassVar[bool] = False
    # Where the simpler model is true it often has no peak, and that model is then the answer.
    may_vanish: ClassVar[bool] = False
    # Its likelihood has spikes, so only a peak counts, and a higher place that is none does not.
    has_spikes: ClassVar[bool] = False

    @property
    def setting(self) -> bool | int:
        """Of its `field`."""
        return True

    @property
    def simpler(self) -> "Extension | None":
        """What takes its place in the model that it is tested against."""
        return None

    @property
    def n_components(self) -> int:
        return 1

    @abstractmethod
    def names(self, problem: StressDesign) -> tuple[str, ...]: ...

    @abstractmethod
    def wrapped(self, model: LifeModel, problem: StressDesign) -> LifeModel: ...

    def columns(self, problem: StressDesign, stress: Floats) -> Floats:
        """Any that its model needs after those of the slopes."""
        return np.empty((0, len(stress)))

    def longer(self, problem: StressDesign) -> Floats | float:
        """What the intercept needs beside it, to give any reliability at any time."""
        return 0.0

    def starts(self, problem: StressDesign, simpler: LifeModel) -> Starts:
        """`simpler` is the law's model without it, where every stress has its middle value."""
        return Starts(np.zeros((1, 1)))

    def further_settings(self, problem: StressDesign) -> Floats | None:
        """More rows for the table of `starts`, which the estimate tries and the test does not."""
        return None

    def in_order(self, problem: StressDesign, params: Floats) -> Floats:
        """Of the sets of parameters that give one model, the one that is reported."""
        return params

    @abstractmethod
    def carry_over(
        self, other: StressDesign, params: Floats, problem: StressDesign, found: Floats
    ) -> None:
        """Puts its own `params` of another problem into `found`, in this one's scaling."""

    @abstractmethod
    def parameters(self, problem: StressDesign) -> Sequence[tuple[str, Parameter]]:
        """One for each of `names`, as people know it. Any others follow."""

    def shares(self, problem: StressDesign, params: Floats) -> Floats:
        """Of all that it divides, in each of its subpopulations that can fail."""
        return np.ones(1)

    def share_of(self, problem: StressDesign, component: int) -> Parameter | None:
        return None

    def cautions(self, problem: StressDesign, gain: float, risk: float) -> Iterator[Caution]:
        """`gain` is twice its rise in the log-likelihood, and `risk` that of a bound."""
        yield from ()

    @abstractmethod
    def why_no_estimate(self, problem: StressDesign) -> tuple[str, str]:
        """The cause and the remedy, where the simpler model has an estimate."""
