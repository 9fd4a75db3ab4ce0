"""What is known before a test with two stresses is planned."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.missions import Phase, Phases, Usage
from jaxcore.distributions import location_scale_law
from jaxcore.errors import InputError, within
from jaxcore.planning.setting import PlanningValues, Setting, planned_sigma
from jaxcore.stress import Stress
from jaxcore.views import Document

_AT_REST = 500.0  # a log life so long that its phase does no damage


@dataclass(frozen=True)
class StressRange:
    """A stress that can be set from `low`, which by default is its value in use, to `high`."""

    stress: Stress
    high: float
    low: float | None = None

    @property
    def _use(self) -> float:
        assert self.stress.use is not None
        return self.stress.use

    @property
    def ends(self) -> tuple[float, float]:
        return self._use if self.low is None else self.low, self.high

    def scaling(self) -> tuple[float, float]:
        """The transformed stress at use, and its change from there to `high`."""
        origin = float(self.stress.transform(self._use))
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
    mission: Phases = ()
    # Under a mission, each stress's mean by the phases' damage stands for its value in use.
    _ranges: Sequence[StressRange] = field(init=False, repr=False)
    _covariance: float = field(init=False, repr=False)  # of the standardised stresses, likewise
    _told: Document = field(init=False, repr=False)  # of the mission, in the answer
    _diagonal: Setting = field(init=False, repr=False)  # from use to where both are high
    _shares: Floats = field(init=False, repr=False)  # of its rise, for each term

    def __post_init__(self) -> None:
        model, slopes = self.model, [*self.model.slopes, 0.0][:3]
        if len(self.stresses) != 2:
            cause = f"there are {len(self.stresses)}"
            raise InputError("invalid_value", "stresses", cause, "Give exactly two")
        if not 2 <= len(model.slopes) <= 2 + self.interaction:
            remedy = "Give one for each stress, and with interaction perhaps one for their product"
            raise InputError(
                "stress_mismatch", "model.slopes", f"there are {len(model.slopes)}", remedy
            )
        if (model.p_high is None) == (model.p_use is None):
            code = "missing_field" if model.p_high is None else "conflicting_fields"
            cause = "with the slopes, one of p_high and p_use fixes the model"
            raise InputError(code, "model.p_high", cause, "Give exactly one")
        phases = self._anchor(slopes)
        (a, by_a), (b, by_b) = (each.scaling() for each in self._ranges)
        changes = [
            (slopes[0] + slopes[2] * b) * by_a,
            (slopes[1] + slopes[2] * a) * by_b,
            slopes[2] * by_a * by_b,
        ]
        # Counted from the phases' mean, the product falls short of 1 where both are high.
        whole = sum(changes) - changes[2] * self._covariance
        with within("model"):
            values = PlanningValues(
                model.distribution, model.sigma, model.shape, model.p_use, model.p_high
            )
            sigma = planned_sigma(values, location_scale_law(model.distribution), self.duration)
        if not (
            max(changes[:2]) <= 0 and whole < -1e-9 * sigma and np.abs(changes).max() < 1e3 * sigma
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
        mission = [Phase(log_life / whole, share) for log_life, share in phases]
        stress = Stress("linear", None if mission else 0.0)
        diagonal = Setting(replace(values, slope=whole), stress, 1.0, *options, mission)
        vars(self).update(_diagonal=diagonal, _shares=np.array(changes) / whole)

    def _anchor(self, slopes: Sequence[float]) -> list[tuple[float, float]]:
        """Sets the ranges. It returns each phase's log life from their mean, and its share."""
        stresses, ranges = [each.stress for each in self.stresses], list(self.stresses)
        usage, phases, told, covariance = Usage.of(stresses, self.mission), [], {}, 0.0
        if usage.phases:
            usage.check_rests(stresses, slopes)
            x = np.array([e.transform(c) for e, c in zip(stresses, usage.stress.T, strict=True)])
            log_lives = np.array(slopes) @ np.vstack([x, x[0] * x[1]])
            weights = usage.damage_shares(log_lives)
            uses = [float(e.restore(mean)) for e, mean in zip(stresses, x @ weights, strict=True)]
            ranges = [
                replace(each, stress=replace(each.stress, use=float(f"{use:.12g}")))
                for each, use in zip(ranges, uses, strict=True)
            ]
            every = np.full(usage.ages.size, _AT_REST)
            every[usage.ages] = log_lives - weights @ log_lives
            phases = list(zip(every.tolist(), usage.every_share.tolist(), strict=True))
            told = {
                "phases": list(map(vars, usage.damage(log_lives) or ())),
                "effective_stress": uses,
            }
            covariance = weights @ (x - (x @ weights)[:, None]).prod(axis=0)
        for index, each in enumerate(ranges):
            with within(f"stresses[{index}]"):
                each.check()
            covariance /= each.scaling()[1]
        vars(self).update(_ranges=ranges, _covariance=float(covariance), _told=told)
        return phases

    def _terms(self, positions: Floats) -> Floats:
        """The two stresses and their product. `positions` has a row for each level."""
        first, second = positions.T
        return np.array([first, second, first * second - self._covariance])

    def _design(self, positions: Floats) -> Floats:
        """A row for each coefficient that is estimated, and a column for each level."""
        terms = self._terms(positions)[: 2 + self.interaction]
        return np.vstack([np.ones(len(positions)), terms])

    def _lowest(self) -> Floats:
        return np.array([each.position(each.ends[0], "low") for each in self._ranges])
