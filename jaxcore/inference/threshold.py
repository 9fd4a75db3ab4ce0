"""Life with a threshold, before which nothing fails. Stress scales it, as it does all of life."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.time_transforms import PLAIN
from jaxcore.distributions.lognormal import Lognormal
from jaxcore.errors import Caution, InputError
from jaxcore.inference.aged import AgedRegression
from jaxcore.inference.exposure import ExposureRegression
from jaxcore.inference.lives import Life
from jaxcore.inference.newton import Maximum
from jaxcore.inference.problem import Edge
from jaxcore.inference.quantities import Coordinate, Quantity
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Holding, Restriction
from jaxcore.models.ageing import Ageing, Threshold
from jaxcore.models.base import LifeModel

# From the threshold to the first failure, over the range of the data.
_GAPS = np.geomspace(1e-7, 1e3, 61)
_RELEASED = slice(27, 49, 3)  # the gaps from which a search also starts, if slopes are fitted


class ThresholdRegression(AgedRegression):
    _without_threshold: type[Regression] = Regression

    @property
    def extras(self) -> tuple[str, ...]:
        return "threshold", *super().extras

    @cached_property
    def centre(self) -> float:
        if self.stresses:
            return super().centre
        first, last = self.data.upper.min(), self.data.last_seen.max()
        return math.log(last - first or first)

    @cached_property
    def _origin(self) -> float:
        """One sample's threshold is counted from its first failure, to keep the gap's digits."""
        return 0.0 if self.stresses else float(self.data.upper.min()) / self.unit

    @property
    def by_waiting(self) -> tuple[Ageing, ...]:
        return (Threshold(np.array(self._origin)),)

    @cached_property
    def steady_model(self) -> LifeModel:
        return self.aged(self.by_steady_stress)

    @property
    def _index(self) -> int:
        return 1 + self.held_slopes.size

    @property
    def _fits_slopes(self) -> bool:
        return bool(self.free[self.slopes].any())

    def _steady_life(self, x: Floats, offset: float) -> Life:
        unit, longer = math.exp(self.centre + offset), self.longer
        paper, logs = self.law.paper, self._fits_slopes
        return Life(self.steady_model, x, PLAIN, 0.0, unit, paper, longer, True, logs)

    @cached_property
    def threshold(self) -> Quantity:
        if self._fits_slopes:
            return self.life.onset(np.eye(self.free.size)[self._index])
        unit = math.exp(self.centre)
        return Coordinate(self._index, unit * self._origin, unit)

    def _age_in_use(self, params: Floats) -> float:
        """The time in use that adds 1 to a unit's age."""
        return math.exp(self.centre + self.shift_to_use(params))

    @property
    def latest_threshold(self) -> float:
        """The first failure, unless its time in use depends on fitted slopes."""
        if self._fits_slopes:
            return math.inf
        failures = self.data[self.data.failed]
        return float(self.at_use(self.params_with(0, 0, 1), failures.upper, failures.stress).min())

    @cached_property
    def _plain(self) -> Regression:
        """The same data with no threshold, from whose slopes the search starts."""
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        if not self.law.family.only_member:
            given["law"] = Lognormal()
        return self._without_threshold(**given)

    @cached_property
    def _rough_slopes(self) -> Floats:
        """The coordinates that they have where tau is 1."""
        if not self._fits_slopes or (best := self._plain.maximum) is None:
            return np.zeros(self.held_slopes.size)
        return np.asarray(
            best.params[self.slopes] * self._plain.scale / best.params[-1] / self.scale
        )

    def _first_and_range(self, params: Floats) -> tuple[float, float]:
        """Of the rows' ages: the first failure from the origin, and from there to the last row."""
        if not self.stresses:
            return 0.0, 1.0
        ages = self.at_use(params, self.data.last_seen, self.data.stress) / self._age_in_use(params)
        first = float(ages[self.data.failed].min())
        return first, float(ages.max() - first) or first

    @cached_property
    def _rough_first_and_range(self) -> tuple[float, float]:
        return self._first_and_range(self.params_with(0, self._rough_slopes, 1))

    def _start(self, gap: float) -> Floats:
        first, span = self._rough_first_and_range
        tau = min(1.0, 3 / math.log1p(1 / gap)) if self.fits_sigma else 1.0
        intercept = tau * (math.log(span) + math.log1p(gap)) / self.scale
        params = self.params_with(intercept, tau * self._rough_slopes, tau)
        params[self._index] = first - gap * span
        return params

    def cautious_start(self, limit: Holding | None = None) -> Floats:
        first, span = self._rough_first_and_range
        in_use = math.exp(self.centre) / self._age_in_use(
            self.params_with(0, self._rough_slopes, 1)
        )
        # Whatever the slopes are held at, every failure comes after a threshold of zero.
        latest = 0.0 if self._fits_slopes else first
        latest = min(latest, float(limit.before) * in_use - self._origin) if limit else latest
        return self._start(0.1 + (first - latest) / span)

    @cached_property
    def _searched(self) -> list[Maximum]:
        return []

    def search(self, pause: Callable[[], None]) -> None:
        held = Restriction.none(self.free)
        held.free[1 : self._index + 1], held.basis[self.slopes] = False, 0
        held.basis[self.slopes, -1] = self._rough_slopes
        for gap in _GAPS[len(self._searched) :]:
            pause()
            self._searched.append(self.solve(self._start(gap), held))

    @cached_property
    def _by_gaps(self) -> list[Maximum]:
        """The best fit at the rough slopes and each gap, from the first failure backwards."""
        self.search(lambda: None)
        return self._searched

    def threshold_profile(self) -> list[Maximum]:
        return [] if self._fits_slopes else [each for each in self._by_gaps if each.converged]

    def _is_interior(self, params: Floats) -> bool:
        if not self.stresses:
            return bool(-params[self._index] > _GAPS[0])
        first, span = self._first_and_range(params)
        return bool(_GAPS[0] < (first - params[self._index]) / span < _GAPS[-1])

    @cached_property
    def maximum(self) -> Maximum | None:
        """The highest interior peak. Toward the first failure the likelihood may rise for ever."""
        fits = self._by_gaps
        heights = np.array([each.value if each.converged else -np.inf for each in fits])
        rises = np.diff(heights.clip(-1e300))
        # A shallow peak between two grid points shows only as a pause in the fall.
        pauses = (rises[1:-1] > rises[:-2]) & (rises[1:-1] > rises[2:]) & (rises[1:-1] < 0)
        tops = np.flatnonzero((rises[:-1] > 0) & (rises[1:] <= 0)) + 1
        starts = [fits[index] for index in (*tops, *np.flatnonzero(pauses) + 2)]
        starts += fits[_RELEASED] * self._fits_slopes
        maxima = (self.maximize(each.params) for each in starts)
        peaks = [best for best, proper in maxima if proper and self._is_interior(best.params)]
        best = max(peaks, key=lambda each: float(each.value), default=None)
        return best and self.solve(best.params)

    @cached_property
    def edges(self) -> Sequence[Edge]:
        """The widest spread, and the earliest threshold.

        With a shape below 1 the likelihood is infinite at the first failure, so the shape is kept
        just above 1. As the threshold falls without end, life tends to a law of plain time.
        """
        if not self.fits_sigma:
            return ()
        sigma = self.location_and_spread(self.maximum.params)[1] if self.maximum else 0.0
        has_spike = "shape" in self.law.spreads and self.law.shape_power < 0
        if has_spike and sigma < 1 and self.data.exact.any():
            taus: tuple[float, ...] = 1.1, 1.01, 1.001
        else:  # the likelihood is then finite for every spread, but may grow with it
            taus = (1 / (3 * max(sigma, 1)),)
        far = self._start(_GAPS[-1])
        return [
            Edge(far.size - 1, taus, self.cautious_start),
            Edge(self._index, (float(far[self._index]),), lambda _: far),
        ]

    @property
    def runaway(self) -> Sequence[Maximum]:
        fits = [self._by_gaps[-7], self._by_gaps[-1]]  # the second gap is ten times the first
        return fits if all(each.converged for each in fits) else ()

    def in_own_terms(self, other: Regression, params: Floats) -> Floats:
        assert other.threshold
        found = super().in_own_terms(other, params)
        time = other.threshold.value_and_gradient(params)[0]
        found[self._index] = time / self._age_in_use(found) - self._origin
        return found

    def cautions(self, best: Maximum) -> Iterator[Caution]:
        yield from super().cautions(best)
        if best.params[self._index] + self._origin <= 0:
            message = (
                "The fitted threshold is not after the start, so these data show no time that is "
                "free of failure. Fit them without one."
            )
            yield Caution("negative_threshold", message)

    def refusal(self, field: str) -> InputError:
        if self.extensions and replace(self, extensions=()).maximum:
            return super().refusal(field)
        if self._plain.maximum is None:
            return self._plain.refusal(field)
        heights = [each.value for each in self._by_gaps if each.converged]
        if len(heights) > 1 and heights[1] < heights[0] - 1e-6 and heights[-1] < heights[-2]:
            where = "" if self.stresses else f", at {self.latest_threshold:g}"
            cause = (
                f"the likelihood only rises as the threshold nears the first failure{where}, so it "
                "has no interior maximum"
            )
            other = replace(self, law=Lognormal(), known_sigma=None)
            remedy = "Leave threshold out"
            if self.law.name != other.law.name and other.maximum:
                remedy += ", or fit the lognormal law" + " with no fixed spread" * bool(
                    self.known_sigma
                )
        else:
            cause = (
                "the likelihood has no interior maximum, but levels off as the threshold falls, so "
                "these data show no time that is free of failure"
            )
            remedy = "Leave threshold out. Some dozens of failures are needed to place one"
        return InputError("no_estimate", "threshold", cause, remedy)


class ThresholdUnderExposure(ThresholdRegression, ExposureRegression):
    """Nothing fails until its cumulative exposure reaches the threshold."""

    _without_threshold = ExposureRegression
