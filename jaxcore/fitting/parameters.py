"""What one fitted law says of its own parameters, and of the levels of its test."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from jax import Array
from scipy import special

from jaxcore._backend.arrays import Floats, Leaf, kernel_input
from jaxcore._backend.elementary import log
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution
from jaxcore.fitting.results import FittedLevel, Weibayes
from jaxcore.inference.intervals import SIDES, Inference, Interval
from jaxcore.inference.line_quantities import LogRatio, LogSigma, Reading
from jaxcore.inference.lives import Life
from jaxcore.inference.quantities import Parameter, Quantity, ShapeValue, Smooth
from jaxcore.inference.regression import Regression
from jaxcore.models.location_scale import slope_names
from jaxcore.models.under_mission import MissionTerm


@kernel_input
class _LogScale:
    """The log of exp(mu) times a power of sigma, less the shift of mu.

    Mu is sigma times the sum of the weighted parameters and of any mission's term.
    """

    unit: Leaf
    weights: Leaf
    power: Leaf
    mission: MissionTerm | None = None

    def __call__(self, params: Array) -> Array:
        sigma = self.unit / params[-1]
        location = (self.weights * params[:-1]).sum()
        if self.mission:
            location += self.mission.of(params[1:], params[-1])
        found: Array = sigma * location + self.power * log(sigma)
        return found


@dataclass(frozen=True)
class Parameters:
    inference: Inference
    problem: Regression
    component: int = 0  # of a mixture

    @property
    def _has_one_sigma(self) -> bool:
        return all(each.has_one_sigma for each in self.problem.extensions)

    @property
    def _has_location(self) -> bool:
        return all(each.has_location for each in self.problem.extensions)

    @cached_property
    def _own_life(self) -> Life:
        return self.problem.life.subpopulation(self.component)

    def _location_in_use(self, power: float) -> Quantity:
        """Mu, plus a multiple of the log of sigma."""
        problem = self.problem
        if not self._has_one_sigma:
            return self._own_life.log_scale(problem.centre, problem.scale, power)
        if problem.phases_differ:
            return self._under_mission(np.eye(problem.free.size - 1)[0], problem.centre, power)
        return self._log_scale(self._steady_mu) if power else self._steady_mu

    def _log_scale(self, mu: Reading) -> Quantity:
        if not (power := self.problem.law.scale_power):
            return mu
        function = _LogScale(np.array(mu.unit), mu.weights, np.array(float(power)))
        return Smooth(function, np.eye(self.problem.free.size)[0], mu.shift)

    @cached_property
    def _steady_mu(self) -> Reading:
        return Reading(self.problem.scale, self.problem.x_in_use[:, 0], self.problem.centre)

    def _under_mission(self, weights: Floats, shift: float, power: float = 0.0) -> Smooth:
        problem, longer = self.problem, np.eye(self.problem.free.size)[0]
        numbers = np.array(problem.scale), weights, np.array(power, float)
        return Smooth(_LogScale(*numbers, problem.mission_term), longer, shift)

    @cached_property
    def _mu(self) -> Quantity:
        return self._location_in_use(0)

    @cached_property
    def _scale(self) -> Quantity:
        power = self.problem.law.scale_power
        return self._location_in_use(power) if power else self._mu

    def _log_factor(self, x: Floats, offset: float) -> Quantity:
        """Of life in use over life at a level."""
        problem = self.problem
        if not problem.phases_differ:
            return Reading(problem.scale, problem.x_in_use[:, 0] - x, -offset)
        found = self._under_mission(np.append(0, -x[1:]), -offset)
        # The intercept has no part in it, so the slopes move to hold it.
        gradient = found.value_and_gradient(self.inference.best.params)[1]
        direction = np.zeros(gradient.size)
        direction[problem.slopes] = (gradient * problem.free)[problem.slopes]
        return replace(found, direction=direction / (np.abs(direction).max() or 1))

    @cached_property
    def _log_sigma(self) -> Quantity:
        problem = self.problem
        if self._has_one_sigma:
            return LogSigma(problem.scale)
        tau = np.roll(problem.model.precisions, 1)[self.component]  # the first one's stands last
        return self._own_life.log_sigma(problem.scale, int(tau))

    @cached_property
    def _coefficients(self) -> list[Quantity]:
        """The intercept and the slopes."""
        problem, (centre, spread) = self.problem, self.problem.stress_scaling
        fitted, known = np.isnan(problem.held_slopes), np.nan_to_num(problem.held_slopes)
        weights = np.zeros((centre.size + 1, problem.free.size - 1))
        weights[0, : centre.size + 1] = np.append(1, -centre / spread * fitted)
        weights[1:, problem.slopes] = np.diag(fitted / spread)
        weights = problem.without_centring(weights)
        shifts = problem.centre - problem.known_in_use, *known.tolist()
        intercept, *slopes = (
            Reading(problem.scale, *each) for each in zip(weights, shifts, strict=True)
        )
        return [self._log_scale(intercept) if self._has_one_sigma else intercept, *slopes]

    @property
    def _slopes(self) -> dict[str, Quantity]:
        slopes = self._coefficients[1:]
        return dict(zip(slope_names(len(slopes)), slopes, strict=True))

    def quantity_named(self, name: str) -> Quantity:
        """A slope, or for a spread the log of sigma."""
        return self._slopes.get(name) or self._log_sigma

    @cached_property
    def _shapes(self) -> dict[str, Quantity]:
        shapes = self.problem.law.family.free_shapes
        return {each.name: ShapeValue(each, i) for i, each in enumerate(shapes, -1 - len(shapes))}

    @property
    def _is_mixture(self) -> bool:
        return self.problem.n_components > 1

    def intercept(self) -> Interval | None:
        return None if self._is_mixture else self.inference.plain(self._coefficients[0])

    def slopes(self) -> list[Interval]:
        return [self.inference.plain(each) for each in self._coefficients[1:]]

    def _spread(self, power: int) -> Interval:
        if not self.problem.fits_sigma and not self._has_one_sigma:
            return self.inference.known(self._sigma**power)
        return self.inference.exponentiated(self._log_sigma, "observations", power)

    def _scale_in_use(self, power: int) -> Interval | None:
        if not self._has_location:
            return None
        if not self.problem.law.time_transform.logged:
            return self.inference.plain(self._scale)
        field = "stresses" if self.problem.stresses else "quantiles"
        return self.inference.exponentiated(self._scale, field, power)

    def sigma(self) -> Interval | None:
        return self._spread(1) if self.problem.law.states_sigma and not self._is_mixture else None

    def shape(self) -> Interval | None:
        law = self.problem.law
        return (
            None
            if "shape" not in law.spreads or self._is_mixture
            else self._spread(law.shape_power)
        )

    def scale(self) -> Interval | None:
        return None if self._is_mixture else self._scale_in_use(1)

    @cached_property
    def threshold(self) -> Interval | None:
        if (quantity := self.problem.threshold) is None:
            return None
        # In a copy, since an upper limit that is open is closed by the first failure.
        copy, latest = replace(self.inference, open_ended=False), self.problem.latest_threshold
        found = copy.plain(quantity)
        sides = SIDES[self.inference.sides]
        if 1 in sides and latest < (math.inf if found.upper is None else found.upper):
            found = replace(found, upper=latest, upper_se=None)
        limits = {-1: found.lower, 1: found.upper}
        if any(limits[side] is None for side in sides):
            self.inference.open_ended |= copy.open_ended
            self.inference.search_failed |= not copy.open_ended
        return found

    def of_law(self) -> dict[str, Interval]:
        """Its own parameters in use, under its own names."""
        law, plain = self.problem.law, self.inference.plain
        by_role: dict[str, Callable[[], Interval | None]] = {
            "mu": lambda: plain(self._mu) if self._has_location else None,
            "sigma": lambda: self._spread(1),
            "shape": lambda: self._spread(law.shape_power),
            "scale": lambda: self._scale_in_use(1),
            "rate": lambda: self._scale_in_use(-1),
        }
        found = {
            name: by_role[role]() if role in by_role else plain(self._shapes[role])
            for name, role in law.roles.items()
        }
        return {name: each for name, each in found.items() if each}

    def named(self) -> dict[str, Interval]:
        """The law's own parameters in use, and then any threshold, slopes and extensions'."""
        inference, problem = self.inference, self.problem
        found = {} if self._is_mixture else self.of_law()
        found |= {"threshold": self.threshold} if self.threshold else {}
        found |= {name: inference.plain(each) for name, each in self._slopes.items()}
        for extension in problem.extensions:
            if extension.n_components == 1:
                found |= {k: inference.of_parameter(v) for k, v in extension.parameters(problem)}
        return found

    def covariance(self) -> tuple[Floats, list[str]]:
        """For a mixture, the intercept and the spread are those of the first component."""
        problem, law = self.problem, self.problem.law
        plain = {"intercept": self._coefficients[0]} | self._slopes
        plain |= {"threshold": problem.threshold} if problem.threshold else {}
        named = {name: Parameter(each) for name, each in plain.items()}
        for extension in problem.extensions:
            named |= extension.parameters(problem)[: len(extension.names(problem))]
        named |= {name: Parameter(each) for name, each in self._shapes.items()}
        spread, power = ("sigma", 1) if law.states_sigma else ("shape", law.shape_power)
        named[spread] = Parameter.exponentiated(self._log_sigma, power)
        free = problem.free & (problem.data.n_failures > 0)
        matrix = self.inference.covariance_of(named.values())
        return matrix[np.ix_(free, free)], [n for n, own in zip(named, free, strict=True) if own]

    @property
    def _sigma(self) -> float:
        return self.problem.location_and_spread(self.inference.best.params)[1]

    def level(self, level: Observations, cautions: list[Caution]) -> FittedLevel:
        problem, inference, factor = self.problem, self.inference, None
        x, offset = problem.x(level.stress[:1])[:, 0], float(problem.offset(level.stress[:1])[0])
        ratio = LogRatio(self._steady_mu, Reading(problem.scale, x, problem.centre + offset))
        if not problem.scales_time or (self._is_mixture and not problem.law.time_transform.logged):
            factor = None  # it would differ from one quantile to another
        elif problem.law.time_transform.logged:
            factor = inference.exponentiated(self._log_factor(x, offset), "stresses")
        elif np.isfinite(ratio.value_and_gradient(inference.best.params)[0]):
            factor = inference.exponentiated(ratio, "stresses")
        else:
            message = (
                "An acceleration factor is left out where the fitted mean life is not positive."
            )
            cautions.append(Caution("no_acceleration_factor", message))
        return FittedLevel(
            level.stress[0].tolist(), int(level.count.sum()), level.n_failures, factor
        )

    def weibayes(self) -> Weibayes | None:
        problem, inference, data = self.problem, self.inference, self.problem.data
        timed = data.exact.sum() == data.failed.sum()
        if not (
            problem.law.holds_exponential
            and problem.known_sigma
            and timed
            and problem.free.sum() == 1
        ):
            return None
        risk, count = inference.risk, data.n_failures
        # With nothing left running past a failure, the test stopped at one.
        at_failure = data.entry is None and np.isin(data.lower[~data.failed], data.upper).all()
        df = 2 * count + 2 * (not at_failure)
        mu, sigma = problem.location_and_spread(inference.best.params)
        cumulative_hazard = count or -math.log(risk)  # that of all the units together, at `best`

        def limit(side: int, df: int) -> float | None:
            if side not in SIDES[inference.sides] or not df:
                return None
            quantile = special.chdtri(df, risk if side < 0 else 1 - risk)
            return math.exp(min(mu + sigma * math.log(2 * cumulative_hazard / quantile), 700))

        return Weibayes(limit(-1, df), limit(1, 2 * count), df)
