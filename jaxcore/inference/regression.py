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
from jaxcore.inference.extensions.base import Extension
from jaxcore.inference.extensions.search import NestedSearch
from jaxcore.inference.lives import Life, LineLife
from jaxcore.inference.newton import Maximum
from jaxcore.inference.peaks import SMALLEST_TAU
from jaxcore.inference.posterior_peak import no_posterior, normal_prior_of, posterior_peak
from jaxcore.inference.prior import Prior
from jaxcore.inference.restricted import Holding, Restriction
from jaxcore.inference.stress_design import StressDesign
from jaxcore.models.base import LifeModel
from jaxcore.models.existence import estimate_exists
from jaxcore.models.location_scale import LocationScale
from jaxcore.models.under_mission import MissionTerm, UnderMission
from jaxcore.models.with_prior import NormalPrior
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
    extensions: tuple[Extension, ...] = ()  # each wraps those before it
    prior: Prior | None = None

    @cached_property
    def normal_prior(self) -> NormalPrior | None:
        return normal_prior_of(self.prior, self) if self.prior else None

    @property
    def extras(self) -> tuple[str, ...]:
        return *(name for each in self.extensions for name in each.names(self)), *super().extras

    @property
    def scales_time(self) -> bool:
        """Whether stress does no more than that, so that it has acceleration factors."""
        return all(each.scales_time for each in self.extensions)

    @property
    def n_components(self) -> int:
        return math.prod(each.n_components for each in self.extensions)

    @property
    def has_subpopulations(self) -> bool:
        return any(each.has_subpopulations for each in self.extensions)

    def shares(self, params: Floats) -> Floats:
        """Of all the units, in each subpopulation that can fail."""
        return math.prod((each.shares(self, params) for each in self.extensions), start=np.ones(1))

    def law_model(self, n_slopes: int) -> LifeModel:
        """Of the reading of a unit's life, or of its age."""
        model: LifeModel = LocationScale(self.law.family, n_slopes, np.array(self.scale))
        for each in self.extensions:
            model = each.wrapped(model, self)
        return model

    @cached_property
    def model(self) -> LifeModel:
        return self.steady_model

    @cached_property
    def steady_model(self) -> LifeModel:
        """The same parameters, for a unit at constant stress."""
        return self.law_model(self.held_slopes.size)

    def shapes(self, params: Floats) -> list[float]:
        shapes = self.law.family.free_shapes
        pairs = zip(shapes, params[-1 - len(shapes) : -1], strict=True)
        return [float(shape.value(coordinate)) for shape, coordinate in pairs]

    def params_with(self, intercept: float, slopes: Floats | float, tau: float) -> Floats:
        """With every spread alike, and every other extra parameter at zero."""
        params = np.zeros(self.free.size)
        params[0], params[self.slopes], params[self.model.precisions] = intercept, slopes, tau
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

    def time_of(self, readings: Floats, stress: Floats) -> Floats:
        """The inverse of `y`."""
        found = self.centre + self.scale * readings + self.offset(stress)
        return np.asarray(self.law.time_transform.time(found))

    def steady_columns(self, stress: Floats) -> Floats:
        """Those of `steady_model`."""
        own = (each.columns(self, stress) for each in self.extensions)
        return np.vstack([self.x(stress)[self.slopes], *own])

    def columns(self, stress: Floats) -> Floats:
        return self.steady_columns(stress)

    @cached_property
    def longer(self) -> Floats:
        return np.asarray(sum((e.longer(self) for e in self.extensions), self.along("intercept")))

    def _steady_life(self, x: Floats, offset: float) -> Life:
        law, model = self.law, self.steady_model
        kind = LineLife if model.line else Life
        return kind(
            model, x, law.time_transform, self.centre + offset, self.scale, law.paper, self.longer
        )

    def life_at(self, stress: Floats) -> Life:
        """Of a unit that is held at one row of stresses."""
        return self._steady_life(self.steady_columns(stress)[:, 0], float(self.offset(stress)[0]))

    @cached_property
    def mission_term(self) -> MissionTerm:
        shares = self.usage.damage_shares(self.offset(self.usage.stress))
        return MissionTerm.padded(self.x_in_use[self.slopes], shares, self.scale)

    @cached_property
    def life(self) -> Life:
        if not self.phases_differ:
            return self._steady_life(self.steady_columns(self.usage.stress)[:, 0], 0.0)
        steady = Life(**vars(self._steady_life(np.eye(self.held_slopes.size)[0], 0.0)))
        return replace(steady, model=UnderMission(steady.model, self.mission_term))

    @cached_property
    def _without_prior(self) -> "Regression":
        """A slope that the data cannot show is held at its prior's median, which changes no fit."""
        assert self.prior
        is_unseen = np.ptp(self.transformed(self.stresses_seen), axis=1) == 0
        rows = zip(self.prior._slopes(self.n_straight), is_unseen, self.held_slopes, strict=False)
        slopes = [p.mean if p and unseen else None if np.isnan(s) else s for p, unseen, s in rows]
        return replace(self, prior=None, known_slopes=slopes)

    @property
    def by_likelihood(self) -> "Regression":
        """The same, fitted by maximum likelihood, on which every test of the model rests."""
        return self._without_prior if self.prior else self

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

    def times_at(self, params: Floats, cumulative_hazards: Floats, stress: Floats) -> Floats:
        """At constant stress: one row of it for each cumulative hazard, or for all."""
        life, x = self.life_at(stress[:1]), self.steady_columns(stress)
        readings = life.centre + life.scale * life.model.times_at(params, cumulative_hazards, x)
        shifts = self.offset(stress) - self.offset(stress[:1])
        with np.errstate(over="ignore"):
            return self.law.time_transform.moved(life.time_transform.time(readings), shifts)

    def equivalent_times(
        self, params: Floats, times: Floats, stress: Floats, others: Floats
    ) -> Floats:
        """Those at the `others` stresses by which the same shares have failed."""
        hazards = self.model.cumulative_hazards(params, self.y(times, stress), self.columns(stress))
        return self.times_at(params, hazards, others)

    def at_use(self, params: Floats, times: Floats, stress: Floats) -> Floats:
        """The times at use that are as far through life. They are infinite if none is."""
        if not self.scales_time:
            return self.equivalent_times(params, times, stress, self.usage.stress)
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
        lower, upper = moved(data.lower), moved(data.upper)
        # A unit that would never have failed in use outlasts all the others.
        known = np.append(lower, upper)
        lower = np.minimum(lower, known[np.isfinite(known)].max(initial=data.lower.max()))
        return Observations(lower, upper, data.count, data.stress[:, :0], entry)

    @cached_property
    def free(self) -> np.ndarray:
        slopes = np.isnan(self.held_slopes)
        extras = [self.fits_sigma or not name.endswith("tau") for name in self.extras]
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
        """An extended model's is its estimate, since the plain start may be a saddle of it."""
        best = self.maximum if self.extensions else None
        return best.params.copy() if best else self._plain_start(limit)

    def _plain_start(self, limit: Holding | None = None) -> Floats:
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
        found = np.concatenate([line, params[self.slopes.stop : -1], [self.scale / sigma]])
        for each in self.extensions:
            each.carry_over(other, params, self, found)
        return found

    @cached_property
    def nested(self) -> list[NestedSearch]:
        """For each extension, the search from the model that has one step less of it."""
        found = []
        for extension in self.extensions:
            kept = (each.simpler if each is extension else each for each in self.extensions)
            simpler = replace(self, extensions=tuple(filter(None, kept)))
            starts = extension.starts(self, simpler.law_model(0))
            found.append(NestedSearch(self, extension, simpler, starts))
        return found

    @property
    def search_work(self) -> float:
        return sum(each.work + each.simpler.search_work for each in self.nested)

    def search(self, pause: Callable[[], None]) -> None:
        pause()
        for each in self.nested:
            each.run(pause)

    def refusal(self, field: str) -> InputError:
        if self.prior:
            return no_posterior(self, field)
        if not self.extensions:
            return self._plain_refusal(field)
        if (plain := replace(self, extensions=())).maximum is None:
            return plain.refusal(field)
        extension = next((e for e in self.nested if e.simpler.maximum), self.nested[0]).extension
        return InputError("no_estimate", extension.field, *extension.why_no_estimate(self))

    def _plain_refusal(self, field: str) -> InputError:
        free = self._on_line(self.free)
        for index in self.squared:
            if (count := np.unique(self.stresses_seen[:, index]).size) < 3:
                cause = f"a curve takes 3 or more values of the stress, and there are {count}"
                remedy = "Leave it out, or add a level"
                return InputError("no_estimate", f"stresses[{index}].degree", cause, remedy)
        if self.model.line is None and replace(self, law=Lognormal()).maximum:
            return InputError("no_estimate", "distribution", *refusals.no_shape(self.law))
        x = self.x(self.stresses_seen)[: self.slopes.stop]
        reason = refusals.no_line(self.data, self.stresses, x, free, self.bounded, self.interaction)
        return InputError("no_estimate", field, *reason)

    @cached_property
    def maximum(self) -> Maximum | None:
        if self.prior:
            return posterior_peak(self)
        if not self.extensions:
            return self._plain_maximum()
        peaks = (peak for each in self.nested for peak in each.peaks)
        best = max(peaks, key=lambda each: each.value, default=None)
        if best is None or any(each.passes(best.value) for each in self.nested):
            return None
        params = best.params
        for extension in self.extensions:
            params = extension.in_order(self, params)
        return self.solve(params)

    def _plain_maximum(self) -> Maximum | None:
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
