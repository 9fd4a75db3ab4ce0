"""What was known of the spread and the slopes before the test, as ranges."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from jaxcore.checks import checked_probabilities
from jaxcore.distributions import Law
from jaxcore.errors import InputError
from jaxcore.inference.known import Fixed

_NARROWEST = 1e-6  # of a range, over the size of its ends
_USUAL_SIGMAS = (0.2, 2.0)  # Weibull shapes from 0.5 to 5


class Normal(NamedTuple):
    mean: float
    sd: float


@dataclass(frozen=True)
class Prior:
    """Each range, (lowest, highest), holds `mass` of what was believed, with equal tails.

    The `shape` or the `sigma` is lognormal, and a slope is normal. `slopes` has an entry for each
    stress, which is None where nothing was known.
    """

    shape: Sequence[float] | None = None
    sigma: Sequence[float] | None = None
    slopes: Sequence[Sequence[float] | None] | None = None
    mass: float = 0.95

    def __post_init__(self) -> None:
        checked_probabilities(self.mass, "mass")
        if self.shape is not None and self.sigma is not None:
            cause, remedy = "each sets the other", "Give only one of them"
            raise InputError("conflicting_fields", "sigma", cause, remedy)
        if not (ranges := self._ranges):
            cause, remedy = "the prior has no range", "Give one for the shape, sigma or a slope"
            raise InputError("missing_field", "shape", cause, remedy)
        for field, ends in ranges.items():
            if np.shape(ends) != (2,) or not np.all(np.abs(ends) < 1e100):
                cause, remedy = "it is not a range", "Give two numbers, the lowest and the highest"
                raise InputError("invalid_value", field, cause, remedy)
            if not ends[1] - ends[0] > _NARROWEST * max(map(abs, ends)):
                cause = f"{ends[1]:g} is not clearly above {ends[0]:g}"
                remedy = "Give the lowest first. For a value that is known exactly, use fixed"
                raise InputError("invalid_value", field, cause, remedy)

    @property
    def _ranges(self) -> dict[str, Sequence[float]]:
        given = {"shape": self.shape, "sigma": self.sigma}
        given |= {f"slopes[{index}]": each for index, each in enumerate(self.slopes or ())}
        return {name: each for name, each in given.items() if each is not None}

    @property
    def _spread_name(self) -> str | None:
        return next((name for name in ("shape", "sigma") if name in self._ranges), None)

    def _normal(self, ends: Sequence[float]) -> Normal:
        reach = math.sqrt(2) * float(special.erfinv(self.mass))
        return Normal((ends[0] + ends[1]) / 2, abs(ends[1] - ends[0]) / (2 * reach))

    def _log_sigma(self, law: Law) -> Normal | None:
        if (name := self._spread_name) is None:
            return None
        try:
            known = (Fixed(**{name: each}) for each in self._ranges[name])  # type: ignore[arg-type]
            return self._normal([math.log(each.known_sigma(law) or 1) for each in known])
        except InputError as error:
            error.field = f"prior.{name}"
            raise

    def _slopes(self, count: int) -> list[Normal | None]:
        """With None for any square terms, which come after the slopes that can have a prior."""
        found = [None if each is None else self._normal(each) for each in self.slopes or ()]
        return found + [None] * (count - len(found))


def with_usual_spread(prior: Prior | None, law: Law) -> Prior:
    """With a range for the spread that holds most products, for data that cannot show it."""
    name, prior = law.spreads[0], prior or Prior(sigma=_USUAL_SIGMAS)
    ends = sorted(each ** (law.shape_power if name == "shape" else 1) for each in _USUAL_SIGMAS)
    changes = {"shape": None, "sigma": None, name: ends}
    return replace(prior, **changes)  # type: ignore[arg-type]
