"""What one fitted model says of its parameters, and of life at use."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError
from jaxcore.fitting.results import FittedLevel, Weibayes
from jaxcore.inference.intervals import SIDES, Inference, Interval
from jaxcore.inference.parts import PartsModel, UnitError, UnitLife
from jaxcore.inference.quantities import ErrorAt, LogMean, LogRatio, LogSigma, Quantity, Reading
from jaxcore.inference.regression import Regression
from jaxcore.inference.threshold import ShiftedError, ShiftedLife, ThresholdModel, ThresholdTime

# Closer to the threshold than this share of failures, a bound on reliability is taken from here.
_JUST_AFTER = 1e-3


def mean_or_none(mean: Callable[[], Interval], cautions: list[Caution]) -> Interval | None:
    try:
        return mean()
    except InputError:
        message = "The mean life is infinite, or too large to state. Use the quantiles."
        cautions.append(Caution("mean_out_of_range", message))
        return None


@dataclass(frozen=True)
class Predictions:
    inference: Inference
    cautions: list[Caution]

    @property
    def model(self) -> Regression:
        return self.inference.model

    def _life(self, quantity: Quantity) -> Interval:
        return self.inference.life(quantity, "stresses" if self.model.stresses else "quantiles")

    def coefficients(self) -> list[Quantity]:
        """The intercept and the slopes."""
        model, (centre, spread) = self.model, self.model.stress_scaling
        fitted, known = np.isnan(model.held_slopes), np.nan_to_num(model.held_slopes)
        weights = np.zeros((centre.size + 1, model.use.size))
        weights[0, : centre.size + 1] = np.append(1, -centre / spread * fitted)
        weights[1:, 1 : centre.size + 1] = np.diag(fitted / spread)
        shifts = model.centre - float(model.known_part(model.use_stress)[0]), *known.tolist()
        return list(map(Reading, weights, shifts))

    def threshold(self) -> Interval | None:
        return None

    def covariance(self) -> tuple[Floats, list[str]]:
        model, named = self.model, self._parameters()
        free = model.free & (model.data.n_failures > 0)
        stretch = np.append(np.ones(free.size - 1), model.scale / self.inference.best.params[-1])
        matrix = self.inference.covariance_of(list(named.values())) * np.outer(stretch, stretch)
        return matrix[np.ix_(free, free)], [n for n, own in zip(named, free, strict=True) if own]

    def _parameters(self) -> dict[str, Quantity]:
        intercept, *slopes = self.coefficients()
        named = {f"slopes[{index}]": slope for index, slope in enumerate(slopes)}
        return {"intercept": intercept, **named, "sigma": LogSigma()}

    def scale(self) -> Interval:
        return self._life(Reading(self.model.use, self.model.centre))

    def quantity(self, probability: float) -> Quantity:
        """Of a quantile at use."""
        z = float(self.model.law.error.ppf(probability))
        return Reading(self.model.use, self.model.centre, z)

    def quantile(self, probability: float) -> Interval:
        return self._life(self.quantity(probability))

    def reliability(self, time: float) -> Interval:
        if time == 0:
            return self.inference.known(1.0)
        return self.inference.reliability(ErrorAt(self.model.use, float(self.model.y(time))))

    def mean(self) -> Interval:
        model = self.model
        return self._life(
            (LogMean if model.law.time_transform.logged else Reading)(model.use, model.centre)
        )

    def level(self, level: Observations) -> FittedLevel:
        model, inference, factor = self.model, self.inference, None
        x, offset = model.x(level.stress[:1])[:, 0], float(model.offset(level.stress[:1])[0])
        ratio = LogRatio(Reading(model.use, model.centre), Reading(x, model.centre + offset))
        if model.law.time_transform.logged:
            factor = inference.exponentiated(Reading(model.use - x, -offset), "stresses")
        elif np.isfinite(ratio.value_and_gradient(inference.best.params, model)[0]):
            factor = inference.exponentiated(ratio, "stresses")
        else:
            message = (
                "An acceleration factor is left out where the fitted mean life is not positive."
            )
            self.cautions.append(Caution("no_acceleration_factor", message))
        return FittedLevel(
            level.stress[0].tolist(), int(level.count.sum()), level.n_failures, factor
        )

    def weibayes(self) -> Weibayes | None:
        model, inference, data = self.model, self.inference, self.model.data
        timed = data.exact.sum() == data.failed.sum()
        if not (
            model.law.holds_exponential and model.known_sigma and timed and model.free.sum() == 1
        ):
            return None
        risk, count = (1 - inference.confidence) / len(SIDES[inference.sides]), data.n_failures
        # With nothing left running past a failure, the test stopped at one.
        at_failure = data.entry is None and np.isin(data.lower[~data.failed], data.upper).all()
        df = 2 * count + 2 * (not at_failure)
        mu, sigma = model.location_and_spread(inference.best.params)
        cumulative_hazard = count or -math.log(risk)  # that of all the units together, at `best`

        def limit(side: int, df: int) -> float | None:
            if side not in SIDES[inference.sides] or not df:
                return None
            quantile = special.chdtri(df, risk if side < 0 else 1 - risk)
            return math.exp(min(mu + sigma * math.log(2 * cumulative_hazard / quantile), 700))

        return Weibayes(limit(-1, df), limit(1, 2 * count), df)


@dataclass(frozen=True)
class ThresholdPredictions(Predictions):
    @property
    def model(self) -> ThresholdModel:
        assert isinstance(self.inference.model, ThresholdModel)
        return self.inference.model

    def _aside(self, sides: str | None = None) -> Inference:
        """A copy, whose open limits are not reported."""
        return replace(self.inference, sides=sides or self.inference.sides)

    def threshold(self) -> Interval:
        """It cannot be later than the first failure."""
        found, first = self._aside().plain(ThresholdTime(self.model)), self.model.first
        self.inference.open_ended |= found.lower is None and -1 in SIDES[self.inference.sides]
        if 1 in SIDES[self.inference.sides] and (found.upper is None or found.upper > first):
            return replace(found, upper=first, upper_se=None)
        return found

    def _parameters(self) -> dict[str, Quantity]:
        (intercept,) = self.coefficients()
        return {"intercept": intercept, "threshold": ThresholdTime(self.model), "sigma": LogSigma()}

    def quantity(self, probability: float) -> Quantity:
        return ShiftedLife(self.model, float(self.model.law.error.ppf(probability)))

    def quantile(self, probability: float) -> Interval:
        return self.inference.plain(self.quantity(probability))

    def reliability(self, time: float) -> Interval:
        model, params = self.model, self.inference.best.params
        just_after = ShiftedLife(model, float(model.law.error.ppf(_JUST_AFTER)))
        later = max(time, just_after.value_and_gradient(params, model)[0])
        if later == time:
            return self.inference.reliability(ShiftedError(model, time))
        sides, lower = SIDES[self.inference.sides], self._aside(sides="lower")
        lower.confidence = 1 - (1 - lower.confidence) / len(sides)
        found = lower.reliability(ShiftedError(model, later)) if -1 in sides else lower.known(1.0)
        z = -math.inf
        if time > model.threshold(params):
            z = ShiftedError(model, time).value_and_gradient(params, model)[0]
        estimate = math.exp(model.law.error.log_sf(max(z, -1e3)))
        found = replace(found, estimate=estimate, upper=1.0 if 1 in sides else None)
        return replace(found, lower=(found.lower or 0.0) if -1 in sides else None)

    def mean(self) -> Interval:
        mean, params = ShiftedLife(self.model, None), self.inference.best.params
        if not mean.value_and_gradient(params, self.model)[0] < 1e150:
            raise InputError("out_of_range", "", "", "")
        return self.inference.plain(mean)


@dataclass(frozen=True)
class UnitPredictions(Predictions):
    """Of a unit that fails by the first of its modes, or of those marked as `present`."""

    present: Floats | None = None

    @property
    def model(self) -> PartsModel:
        assert isinstance(self.inference.model, PartsModel)
        return self.inference.model

    def _at(self, cumulative_hazard: float | None) -> Quantity:
        present = np.ones(len(self.model.members)) if self.present is None else self.present
        return UnitLife(self.model, present, cumulative_hazard)

    def quantity(self, probability: float) -> Quantity:
        return self._at(-math.log1p(-probability))

    def reliability(self, time: float) -> Interval:
        if time == 0:
            return self.inference.known(1.0)
        return self.inference.reliability(UnitError(self.model, float(self.model.y(time))))

    def mean(self) -> Interval:
        return self._life(self._at(None))


def predictions_of(inference: Inference, cautions: list[Caution]) -> Predictions:
    if isinstance(inference.model, PartsModel):
        return UnitPredictions(inference, cautions)
    shifted = isinstance(inference.model, ThresholdModel)
    return (ThresholdPredictions if shifted else Predictions)(inference, cautions)
