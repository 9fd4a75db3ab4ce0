"""What is known before a test with two stresses is planned."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.distributions import location_scale_law
from jaxcore.errors import InputError, within
from jaxcore.planning.setting import PlanningValues, Setting, planned_sigma
from jaxcore.stress import Stress


@dataclass(frozen=True)
class StressRange:
    """A stress that can be set from `low`, which by default is its value in use, to `high`."""

    stress: Stress
    high: float
    low: float | None = None

    @property
    def ends(self) -> tuple[float, float]:
        return self.stress.use if self.low is None else self.low, self.high

    def scaling(self) -> tuple[float, float]:
        """The transformed stress at use, and its change from there to `high`."""
        origin = float(self.stress.transform(self.stress.use))
        return origin, float(self.stress.transform(self.high, "high")) - origin

    def position(self, value: float, name: str) -> float:
        origin, span = self.scaling()
        return (float(self.stress.transform(value, name)) - origin) / span

    def real(self, position: float) -> float:
        for value in self.ends:
            if abs(position - self.position(value, "low")) < 1e-6:
                return float(value)
        origin, span = self.scaling()
        return float(self.stress.restore(origin + position * span))

    def check(self) -> None:
        origin, span = self.scaling()
        if self.stress.relationship == "eyring":
            cause = "a plan needs log life to be a straight line, and Eyring's bends slightly"
            raise InputError("conflicting_fields", "relationship", cause, "Plan with arrhenius")
        if not abs(origin) * 1e-9 < abs(span) < 1e100:
            cause, remedy = "it is the value in use", "Give the harshest value that is allowed"
            raise InputError("no_stress_range", "high", cause, remedy)
        if not -10 < self.position(self.ends[0], "low") < 0.999:
            cause = "it must be milder than high, and not far milder than use"
            raise InputError(
                "no_stress_range", "low", cause, "Give the mildest value that can be set"
            )


@dataclass(frozen=True)
class TwoStressValues:
    """`slopes` are as a fit reports them. A third is that of the product of the two stresses.

    Give the chance of failing by the end: `p_high` with both stresses high, or else `p_use`.
    """

    distribution: str
    slopes: Sequence[float]
    p_high: float | None = None
    sigma: float | None = None
    shape: float | None = None
    p_use: float | None = None


@dataclass(frozen=True)
class TwoStressSetting:
    """As `Setting`. With `interaction`, the plan estimates a slope on the product too."""

    model: TwoStressValues
    stresses: Sequence[StressRange]
    duration: float
    quantile: float = 0.1
    confidence: float = 0.95
    criterion: str = "quantile"
    time: float | None = None
    time_unit: str | None = None
    interaction: bool = False
    _diagonal: Setting = field(init=False, repr=False)  # from use to where both are high
    _shares: Floats = field(init=False, repr=False)  # of its rise, for each term

    def __post_init__(self) -> None:
        model, slopes = self.model, [*self.model.slopes, 0.0][:3]
        if len(self.stresses) != 2:
            cause = f"there are {len(self.stresses)}"
            raise InputError("invalid_value", "stresses", cause, "Give exactly two")
        for index, each in enumerate(self.stresses):
            with within(f"stresses[{index}]"):
                each.check()
        if not 2 <= len(model.slopes) <= 2 + self.interaction:
            remedy = "Give one for each stress, and with interaction perhaps one for their product"
            raise InputError(
                "stress_mismatch", "model.slopes", f"there are {len(model.slopes)}", remedy
            )
        if (model.p_high is None) == (model.p_use is None):
            code = "missing_field" if model.p_high is None else "conflicting_fields"
            cause = "with the slopes, one of p_high and p_use fixes the model"
            raise InputError(code, "model.p_high", cause, "Give exactly one")
        (a, by_a), (b, by_b) = (each.scaling() for each in self.stresses)
        changes = [
            (slopes[0] + slopes[2] * b) * by_a,
            (slopes[1] + slopes[2] * a) * by_b,
            slopes[2] * by_a * by_b,
        ]
        with within("model"):
            values = PlanningValues(
                model.distribution, model.sigma, model.shape, model.p_use, model.p_high
            )
            sigma = planned_sigma(values, location_scale_law(model.distribution), self.duration)
        if not (
            max(changes[:2]) <= 0
            and sum(changes) < -1e-9 * sigma
            and np.abs(changes).max() < 1e3 * sigma
        ):
            cause = "each stress must shorten life from use to high, by a real amount"
            remedy = (
                "Give slopes of log life: positive for arrhenius, and usually negative otherwise"
            )
            raise InputError("no_acceleration", "model.slopes", cause, remedy)
        options = (
            self.duration,
            self.quantile,
            self.confidence,
            self.criterion,
            self.time,
            self.time_unit,
        )
        diagonal = Setting(
            replace(values, slope=sum(changes)), Stress("linear", 0.0), 1.0, *options
        )
        vars(self).update(_diagonal=diagonal, _shares=np.array(changes) / sum(changes))

    def _terms(self, positions: Floats) -> Floats:
        """The two stresses and their product. `positions` has a row for each level."""
        first, second = positions.T
        return np.array([first, second, first * second])

    def _design(self, positions: Floats) -> Floats:
        """A row for each coefficient that is estimated, and a column for each level."""
        terms = self._terms(positions)[: 2 + self.interaction]
        return np.vstack([np.ones(len(positions)), terms])

    def _lowest(self) -> Floats:
        return np.array([each.position(each.ends[0], "low") for each in self.stresses])
