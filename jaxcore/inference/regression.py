"""One law of life whose location is a straight line in constant stresses, set against its data."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats, inner, pad
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.missions import Phase
from jaxcore.data.observations import Observations
from jaxcore.data.positions import plotting_positions
from jaxcore.data.profiles import Course
from jaxcore.data.rows import Reach, point_like, row_bucket
from jaxcore.distributions import Law
from jaxcore.distributions.lognormal import Lognormal
from jaxcore.errors import Caution, InputError
from jaxcore.inference import refusals
from jaxcore.inference.lives import Life, LineLife
from jaxcore.inference.newton import Maximum
from jaxcore.inference.peaks import SMALLEST_TAU
from jaxcore.inference.restricted import Holding, Restriction
from jaxcore.inference.stress_design import StressDesign
from jaxcore.models.base import LifeModel
from jaxcore.models.existence import estimate_exists
from jaxcore.models.location_scale import LocationScale
from jaxcore.models.under_mission import MissionTerm, UnderMission
from jaxcore.stress import Named, Stress


def gentler(start: Floats, limit: Holding | None) -> Floats:
    """With a smaller tau, if `limit` would multiply tau into a large coefficient."""
    if isinstance(limit, Restriction) and limit.free[-1]:
        start[-1] /= 1 + np.abs(limit.basis[:, -1]).max()
    return start


@dataclass(frozen=True, eq=False)
class Regression(StressDesign):
    """What is known of life's dependence on stress is taken off the times, as an offset."""

    law: Law
    stresses: Sequence[Stress]
    data: Observations  # merged
    known_rate: float | None = None
    known_sigma: float | None = None
    known_slopes: Sequence[float | None] = ()
    interaction: bool = False  # the product of the two stresses has a slope too
    # Where stress changes with time, each row's one stress names a course.
    courses: Sequence[Course] = ()
    # Other groups, whose spread a group with no failure is taken to share.
    same_spread_as: Sequence["Regression"] = ()
    mission: Sequence[Phase] = ()  # in place of each stress's value in use

    @cached_property
    def model(self) -> LifeModel:
        return self.steady_model

    @cached_property
    def steady_model(self) -> LifeModel:
        """The same parameters, for a unit at constant stress."""
        return LocationScale(self.law.family, self.held_slopes.size, np.array(self.scale))

    def shapes(self, params: Floats) -> list[float]:
        shapes = self.law.family.free_shapes
        pairs = zip(shapes, params[-1 - len(shapes) : -1], strict=True)
        return [float(shape.value(coordinate)) for shape, coordinate in pairs]

    def params_with(self, intercept: float, slopes: Floats | float, tau: float) -> Floats:
        """With every extra parameter at zero."""
        params = np.zeros(self.free.size)
        params[0], params[self.slopes], params[-1] = intercept, slopes, tau
        return params

    @property
    def fits_sigma(self) -> bool:
        return self.law.has_sigma and self.known_sigma is None

    @property
    def names(self) -> Sequence[Named]:
        return self.stresses

    @cached_property
    def _readings(self) -> Floats:
        """Of when each row was last seen, less its offset."""
        readings = self.law.time_transform.read(self.data.last_seen)
        return np.asarray(readings - self.offset(self.data.stress))

    @cached_property
    def centre(self) -> float:
        weights = self.data.count * self.data.failed
        return float(np.average(self._readings, weights=weights if weights.any() else None))

    @cached_property
    def scale(self) -> float:
        data, time_transform = self.data, self.law.time_transform
        later = data[data.lower > 0]
        lower = time_transform.read(later.lower) - self.offset(later.stress)
        reach = float(np.abs(np.append(lower, self._readings) - self.centre).max())
        stretch = float(time_transform.stretch(data.last_seen.max()))
        usual = reach if reach > 1e-12 * stretch and self.law.has_sigma else stretch
        return self.known_sigma or usual

    def y(self, times: ArrayLike, stress: Floats) -> Floats:
        times = np.asarray(times, float)
        readings = self.law.time_transform.read(np.where(times > 0, times, 1.0))
        readings = (readings - self.offset(stress)).reshape(times.shape)
        return np.where(times > 0, (readings - self.centre) / self.scale, -np.inf)

    def _steady_life(self, x: Floats, offset: float) -> Life:
        law, model = self.law, self.steady_model
        return (LineLife if model.line else Life)(
            model,
            x,
            law.time_transform,
            self.centre + offset,
            self.scale,
            law.paper,
            np.eye(self.free.size)[0],
        )

    def life_at(self, stress: Floats) -> Life:
        """Of a unit that is held at one row of stresses."""
        return self._steady_life(self.x(stress)[self.slopes, 0], float(self.offset(stress)[0]))

    @cached_property
    def mission_term(self) -> MissionTerm:
        shares = self.usage.damage_shares(self.offset(self.usage.stress))
        return MissionTerm.padded(self.x_in_use[self.slopes], shares, self.scale)

    @cached_property
    def life(self) -> Life:
        if not self.phases_differ:
            return self._steady_life(self.x_in_use[self.slopes, 0], 0.0)
        steady = Life(**vars(self._steady_life(np.eye(self.held_slopes.size)[0], 0.0)))
        return replace(steady, model=UnderMission(steady.model, self.mission_term))

    @property
    def by_likelihood(self) -> "Regression":
        """The same, fitted by maximum likelihood, on which every test of the model rests."""
        return self

    @property
    def r_squared(self) -> float | None:
        return None

    def plotting_positions(
        self, level: Observations, pause: Callable[[], None]
    ) -> tuple[Floats, Floats]:
        return plotting_positions(level, pause)

    def threshold_profile(self) -> list[Maximum]:
        """The best fit at each of many thresholds, where a search has already found them."""
        return []

    def stress_at(self, times: Floats, stress: Floats) -> Floats:
        """The stresses that rows of the data were under at these times."""
        return stress

    def ages(self, stress: Floats) -> np.ndarray:
        """Whether a unit ages under each row of stresses."""
        return np.ones(len(stress), bool)

    def cautions(self, best: Maximum) -> Iterator[Caution]:
        """Reasons to doubt the fit that only this kind of problem has."""
        yield from ()

    def location_and_spread(self, params: Floats) -> tuple[float, float]:
        """Mu and sigma, where every scaled stress is zero."""
        sigma = float(self.scale / params[-1])
        return self.centre + sigma * float(params[0]), sigma

    def shift_to_use(self, params: Floats) -> float:
        """How far the reading of life at use lies after that where every scaled stress is zero."""
        if not self.phases_differ:
            return self.scale * float(params[1:-1] @ self.x_in_use[1:, 0] / params[-1])
        return self.scale * float(
            self.mission_term.of(params[self.slopes], params[-1]) / params[-1]
        )

    def shifts(self, params: Floats, stress: Floats) -> Floats:
        """How far each row's reading of life lies after that at use."""
        fitted = inner(params[1:-1], self.x(stress)[1:]) * self.scale / params[-1]
        return np.asarray(fitted - self.shift_to_use(params) + self.offset(stress))

    def phase_shifts(self, params: Floats) -> Floats:
        return self.shifts(params, self.usage.stress)

    def at_use(self, params: Floats, times: Floats, stress: Floats) -> Floats:
        """The times at use that are as far through life."""
        with np.errstate(over="ignore"):
            return np.asarray(self.law.time_transform.moved(times, -self.shifts(params, stress)))

    def rows_in_use(self, params: Floats) -> Observations:
        """The data, with every time moved to the one in use that is as far through life."""
        data = self.data

        def moved(times: Floats) -> Floats:
            real = (times > 0) & np.isfinite(times) & bool(self.stresses)
            found = times.copy()
            if real.any():
                found[real] = self.at_use(params, times[real], data.stress[real])
            return found

        entry = None if data.entry is None else moved(data.entry)
        return Observations(
            moved(data.lower), moved(data.upper), data.count, data.stress[:, :0], entry
        )

    @cached_property
    def free(self) -> np.ndarray:
        slopes, extras = np.isnan(self.held_slopes), [True] * len(self.extras)
        return np.array([self.known_rate is None, *slopes, *extras, self.fits_sigma])

    def log_slopes(self, times: Floats, stress: Floats) -> Floats:
        """Of y against time."""
        time_transform = self.law.time_transform
        return np.asarray(
            time_transform.log_slope(time_transform.read(times)) - math.log(self.scale)
        )

    def jacobian(self) -> float:
        """What turns a log-likelihood on the scale of y into one on the time scale."""
        rows = self.data[point_like(self.data)]
        widths = np.where(rows.exact, 1.0, rows.upper - rows.lower)
        slopes = self.log_slopes((rows.lower + rows.upper) / 2, rows.stress)
        return float(inner(rows.count, np.log(widths) + slopes))

    def level_bounds(self) -> tuple[Floats, Floats]:
        """Each level's earliest upper bound and latest lower bound."""
        data, starts = self.data, self.data.level_starts()
        return (
            np.minimum.reduceat(self.y(data.upper, data.stress), starts),
            np.maximum.reduceat(self.y(data.lower, data.stress), starts),
        )

    def _on_line(self, values: np.ndarray) -> np.ndarray:
        """Of one value for each parameter, those of the line's coefficients and tau."""
        return np.append(values[: self.slopes.stop], values[-1])

    def bounded(self, free: np.ndarray) -> bool:
        """Whether no move of the line's `free` coordinates raises the likelihood for ever."""
        x = self.x(self.stresses_seen)[self.slopes]
        size = row_bucket(x.shape[1])
        upper, lower = (pad(bound, size, np.inf) for bound in self.level_bounds())
        reach = Reach(upper, lower, tuple(pad(x, size)))
        return bool(KERNELS.call(KernelSpec(estimate_exists), [reach], free))

    def cautious_start(self, limit: Holding | None = None) -> Floats:
        start = self.params_with(0, 0, 1)
        if self.known_rate is not None:
            start[0] = -math.log(self.known_rate) - self.centre
        elif not self.fits_sigma:
            start[0] = (self._readings.max() - self.centre) / self.scale
        return gentler(start, limit)

    def _starts(self) -> Iterable[Floats]:
        """For a likelihood that may have several peaks."""
        start = self.cautious_start()
        if self.data.entry is not None:
            yield replace(self, data=replace(self.data, entry=None)).solve(start).params
        shapes = self.law.family.free_shapes
        for index, shape in enumerate(shapes, -1 - len(shapes)):
            for value in shape.starts:
                held = Restriction.holding(self.free, index, shape.coordinate(value))
                yield self.solve(start, held).params
        if self.data.entry is not None or not shapes:
            for shift, tau in ((0, 1), (-3, 0.2), (-8, 1), (3, 4)):
                yield self.params_with(start[0] + shift, 0, tau if self.fits_sigma else 1.0)

    def in_own_terms(self, other: "Regression", params: Floats) -> Floats:
        """The same law as `params` of a problem whose data, and so whose scaling, differ."""
        stress, sigma = other.stresses_seen, other.scale / params[-1]
        locations = params[:-1] @ other.x(stress) + (other.centre - self.centre) / sigma
        line = np.linalg.lstsq(self.x(stress)[: self.slopes.stop].T, locations)[0]
        return np.concatenate([line, params[self.slopes.stop : -1], [self.scale / sigma]])

    def refusal(self, field: str) -> InputError:
        free = self._on_line(self.free)
        if self.model.line is None and replace(self, law=Lognormal()).maximum:
            return InputError("no_estimate", "distribution", *refusals.no_shape(self.law))
        x = self.x(self.stresses_seen)[: self.slopes.stop]
        reason = refusals.no_line(self.data, self.stresses, x, free, self.bounded, self.interaction)
        return InputError("no_estimate", field, *reason)

    @cached_property
    def maximum(self) -> Maximum | None:
        KERNELS.precompile(*self._maximizing(start := self.cautious_start(), None))
        if not self.bounded(self._on_line(self.free)):
            return None
        if not self.is_concave:
            return self.highest_peak(self._starts())
        best = self.solve(start)
        # With one look at each unit, the best line may run backwards in time.
        if best.params[-1] < SMALLEST_TAU:
            return None
        if best.converged:  # once more, for the curvature at the maximum itself
            best = self.solve(best.params)
        if not best.converged:
            raise InputError(
                "ill_conditioned",
                "observations",
                f"a {self.law.title} estimate exists, but it is too extreme to compute reliably",
                "Check the data for a mistyped time or stress, or try another distribution",
            )
        return best
