"""A law of life: a family of standard laws, a scale of time, and the names that engineers use."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from jax import Array

from jaxcore._backend.arrays import Scalar
from jaxcore.data.rows import Rows, Size
from jaxcore.data.time_transforms import LOGGED, TimeTransform
from jaxcore.distributions.base import Family, StandardDistribution
from jaxcore.errors import Caution


class Solution(NamedTuple):
    """A maximum of the likelihood, where z = tau * (reading - origin) - b . (1, x).

    `params` holds b, then the log of each later step's acceleration, then tau. A law on a logged
    scale may leave `rows` in plain time, and give the `cumulative_hazard` of such a time.
    """

    rows: Rows
    params: Array
    exists: Array
    origin: Scalar = 0.0
    cumulative_hazard: Callable[[Array], Array] | None = None
    total_hazard: Array | None = None  # of every unit, where the maximum fixes it


def _exp(value: float) -> float:
    return math.exp(value) if value < 709 else math.inf


@dataclass(frozen=True)
class Law:
    """Transformed life is mu + sigma * e, where e follows a member of `family`."""

    name: ClassVar[str]
    title: ClassVar[str]
    family: ClassVar[Family]
    # Probability plots and Wald's limits on reliability use the scale of this law.
    paper: ClassVar[StandardDistribution]
    paper_title: ClassVar[str] = ""  # where that is another law
    time_transform: ClassVar[TimeTransform] = LOGGED
    # The names under which callers give the spread, the usual one first.
    spreads: ClassVar[tuple[str, ...]] = ("sigma",)
    shape_power: ClassVar[int] = -1  # the shape is sigma to this power
    scale_power: ClassVar[int] = 0  # the scale is exp(mu) times sigma to this power
    # Each parameter's name, and which it is of mu, sigma, shape, scale, rate and the free shapes.
    roles: ClassVar[dict[str, str]] = {"mu": "mu", "sigma": "sigma"}
    holds_exponential: ClassVar[bool] = False  # as the member whose sigma is 1

    @property
    def has_free_line(self) -> bool:
        """Whether it is a straight line of any slope on its own probability paper."""
        return self.has_sigma and self.family.only_member is not None

    @property
    def has_sigma(self) -> bool:
        """Without one, the hazard is constant."""
        return bool(self.spreads)

    @property
    def states_sigma(self) -> bool:
        """False where sigma is only a coordinate, and no scale of transformed life."""
        return self.family.only_member is not None or "sigma" in self.spreads

    def parameters(self, mu: float, sigma: float, shapes: Sequence[float] = ()) -> dict[str, float]:
        """The parameters under the names that engineers use for this law."""
        log_scale = mu + self.scale_power * math.log(sigma)
        by_role = {
            "mu": mu,
            "sigma": sigma,
            "shape": sigma**self.shape_power,
            "scale": _exp(log_scale),
            "rate": _exp(-log_scale),
        } | {each.name: value for each, value in zip(self.family.free_shapes, shapes, strict=True)}
        return {name: by_role[role] for name, role in self.roles.items()}

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        """As a frozen distribution."""
        raise NotImplementedError

    def cautions_at(self, mu: float, sigma: float) -> list[Caution]:
        """Reasons to doubt this member as a law of life."""
        return []


class LocationScaleLaw(Law):
    """Its e has one fixed law, so its likelihood is concave, and its nulls need no parameters."""

    error: ClassVar[StandardDistribution]

    def __init_subclass__(cls) -> None:
        cls.family = cls.paper = cls.error

    def shortcut_cost(self, size: Size) -> float | None:
        """The work for each row of `shortcut`, or None if it does not suit such a sample."""
        return None

    def has_shortcut(self, rows: Rows) -> bool:
        timed = rows.failures and not (rows.cells or rows.left_truncated)
        size = Size(1, len(rows.survivors), changes=rows.change_slots)
        return bool(timed) and self.shortcut_cost(size) is not None

    def shortcut(self, rows: Rows, known_rate: Array) -> Solution:
        """Fits one sample faster than the general solver, and in float32 too."""
        raise NotImplementedError
