"""The numbers behind the plots of a fit."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.data.turnbull import Turnbull
from jaxcore.distributions import Law
from jaxcore.errors import InputError
from jaxcore.fitting.contours import N_RAYS, STEPS_A_RAY, Contour, contour_of
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.prior_effect import Densities, PriorAndPosterior
from jaxcore.fitting.results import FitSource
from jaxcore.fitting.simulated_bounds import fewest_resamples
from jaxcore.fitting.time_curves import Curve, by_times, posterior_hazard, shares_failed, time_grid
from jaxcore.inference.intervals import SIDES, Inference, Interval
from jaxcore.inference.posterior_limits import POSTERIOR, PosteriorLimits
from jaxcore.inference.profile import NoLimitError
from jaxcore.inference.regression import Regression
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.run import Run
from jaxcore.views import Document

_POINTS = 60
_KNOTS = 6  # limits are found at this many places, and joined smoothly
_BAND_RESAMPLES = 1000
_MOST_LEVELS = 14
_ROOTS = np.linspace(-3.5, 3.5, 28)  # of twice the fall, at which a profile is drawn
_FAR = 40.0  # an open limit lies this many spreads away, which is off any plot


class Series(NamedTuple):
    """One level's failures, and how far its life's reading lies after that at use."""

    stress: list[float] | None  # None where the times were moved to use
    times: Floats
    shares: Floats
    shift: float


class AgainstStress(NamedTuple):
    """Every row's last time, and quantiles, as one stress moves and the others stay at use."""

    stress: Floats
    times: Floats
    failed: np.ndarray
    counts: Floats
    grid: Floats
    lines: Floats  # (quantiles, grid): their times, which are NaN where they are never reached
    band: Curve
    use: float  # under a mission, the constant stress that gives the same life


def band_options(asked: Document) -> IntervalOptions:
    """Those of the request, with fewer replicates."""
    names = "interval_method", "confidence", "sides", "n_resamples", "seed"
    options = IntervalOptions(*(asked[name] for name in names))
    options = replace(options, method=POSTERIOR) if asked.get("prior") else options
    count = max(_BAND_RESAMPLES, 10 * fewest_resamples(options.risk))
    return replace(
        options, n_resamples=None, usual_resamples=min(options.n_resamples or count, count)
    )


@dataclass(frozen=True, eq=False)
class FitCurves:
    """Bands are pointwise, by the fit's own method."""

    source: FitSource
    options: IntervalOptions
    budget: Budget
    run: Run

    @classmethod
    def of(cls, source: FitSource, asked: Document, budget: Budget, run: Run) -> "FitCurves":
        return cls(source, band_options(asked), budget, run)

    @property
    def parts(self) -> dict[str, "FitCurves"]:
        """Each group's, or else each mode's, by its label, if it has a law to draw."""
        parts = self.source.groups or self.source.modes
        found = {label: replace(self, source=each) for label, each in parts.items()}
        return {
            label: each for label, each in found.items() if each.source.has_own_law or each.parts
        }

    @property
    def titled_parts(self) -> dict[str, "FitCurves"]:
        kind = "Group" if self.source.groups else "Mode"
        return {f"{kind}: {label}": each for label, each in self.parts.items()}

    @property
    def laws(self) -> dict[str, "FitCurves"]:
        """The same, with each group split into its modes. Each of these has a single law."""
        return {
            f"{title}, {name[0].lower()}{name[1:]}" if name else title: law
            for title, part in self.titled_parts.items()
            for name, law in (part.titled_parts or {"": part}).items()
        }

    @property
    def problem(self) -> Regression:
        return self.source.problem

    model = problem  # its released name

    def _inference(self, options: IntervalOptions) -> Inference:
        return options.prepare(self.source.schemes(self.budget), _KNOTS, 0, [])(self.run)[0]

    @cached_property
    def _quick(self) -> Predictions:
        return Predictions.in_use(self._inference(replace(self.options, method="wald")))

    @property
    def _params(self) -> Floats:
        return np.asarray(self._quick.inference.best.params)

    def _joined(self, knots: Floats, found: list[Interval], along: Floats, life: Floats) -> Curve:
        """Each limit's distance from `life` is smooth, where the limit itself may not be."""
        time_transform, base = self.problem.law.time_transform, np.interp(knots, along, life)
        far = _FAR * (1.0 if time_transform.logged else self.problem.scale)
        if self.problem.prior:  # a median of a life is not the life at the parameters' medians

            def through(name: str) -> Floats | None:
                if not np.isfinite(at := np.array([getattr(e, name) for e in found], float)).any():
                    return None
                gaps = np.nan_to_num(time_transform.read(at) - base, nan=far).clip(-far, far)
                joined = scipy.interpolate.pchip_interpolate(knots, gaps, along)
                return np.asarray(time_transform.time(life + joined))

            return Curve(along, through("estimate"), through("lower"), through("upper"))
        if not self.problem.data.n_failures:
            return Curve(along, None, time_transform.time(life) if found[0].lower else None, None)

        def side(sign: int, name: str) -> Floats | None:
            if sign not in SIDES[self.options.sides]:
                return None
            limits = np.array([getattr(each, name) for each in found], float)
            centres = np.array([each.estimate for each in found], float)
            with np.errstate(all="ignore"):
                gaps = time_transform.read(limits) - np.where(
                    centres > 0, time_transform.read(centres), base
                )
            gaps = np.where(np.isfinite(gaps), gaps.clip(-far, far), sign * far)
            return np.asarray(
                time_transform.time(life + scipy.interpolate.pchip_interpolate(knots, gaps, along))
            )

        return Curve(along, time_transform.time(life), side(-1, "lower"), side(1, "upper"))

    def _readings(self, shares: Floats) -> Floats:
        """Of the quantiles at use. With no failure, of their lower bounds."""
        life, found = self._quick.life, self._quick.life.quantiles(self._params, shares)
        if life.has_onset:  # its quantiles are plain times, and may be negative
            return np.asarray(np.log(np.maximum(found, 1e-6 * np.abs(found).max())))
        return found

    @cached_property
    def _longest_in_use(self) -> float:
        """Of the units' times."""
        problem = self.problem
        rows = problem.rows_in_use(self._params) if problem.scales_time else problem.data
        return float(rows.last_seen.max())

    def line(self, series: Series, in_use: Curve) -> tuple[Floats, Floats] | None:
        """The fitted times and shares of a level, over the shares of the curve in use."""
        problem, params, shares = self.problem, self._params, in_use.along
        if in_use.estimate is None:
            return None
        if problem.scales_time or series.stress is None:
            return problem.law.time_transform.moved(in_use.estimate, series.shift), shares
        life, seen = problem.life_at(np.array([series.stress])), float(problem.data.last_seen.max())
        times = time_grid(life, params, shares[0], shares[-1], seen)
        return times, shares_failed(life, params, times)

    def subpopulations(self) -> tuple[Floats, Floats, Floats]:
        """Times at use; and for each that can fail, its share of all units failing and left then.

        The first is a density in transformed time.
        """
        problem, params = self.problem, self._params
        lives = [problem.life.subpopulation(index) for index in range(problem.n_components)]
        readings = np.concatenate(
            [each.quantiles(params, np.array([5e-3, 0.995])) for each in lives]
        )
        ends = problem.life.time_transform.time(readings)
        ends = ends.clip(1e-9 * ends.max()) if problem.life.has_onset else ends
        is_logged = problem.law.time_transform.logged
        times = (np.geomspace if is_logged else np.linspace)(ends.min(), ends.max(), 4 * _POINTS)
        with np.errstate(all="ignore"):
            logs = np.array([-each.cumulative_hazards(params, times) for each in lives])
            rates = np.array([each.log_hazards(params, times) for each in lives])
            densities = np.nan_to_num(np.exp(logs + rates)) * (times if is_logged else 1)
        shares = problem.shares(params)[:, None]
        return times, shares * densities, shares * np.exp(logs)

    def life(self, lowest: float, highest: float, banded: bool = True) -> Curve:
        """Life at use, against the share failed."""
        said = Predictions.in_use(self._inference(self.options)) if banded else self._quick
        if self.problem.has_subpopulations or said.life.model.may_never_fail:
            times = time_grid(said.life, self._params, lowest, highest, self._longest_in_use)
            return by_times(said, times, (lowest, highest), banded)
        error = self.problem.law.paper
        z = np.linspace(error.ppf(lowest), error.ppf(highest), _POINTS)
        knots = np.linspace(z[0], z[-1], _KNOTS)
        found = [said.quantile(share) for share in error.cdf(knots).tolist()]
        curve = self._joined(knots, found, z, self._readings(error.cdf(z)))
        return (
            curve._replace(along=error.cdf(z))
            if banded or curve.estimate is None
            else Curve(error.cdf(z), curve.estimate, None, None)
        )

    def hazard(self, times: Floats) -> Curve:
        """The hazard rate at use, with Wald's limits or a posterior's."""
        life, params, options = self._quick.life, self._params, self.options
        if isinstance(posterior := self._quick.inference, PosteriorLimits):
            return posterior_hazard(posterior, life, times)
        with np.errstate(all="ignore"):
            logs = life.log_hazards(params, times)
            if not self.problem.data.n_failures:
                return Curve(times, None, None, np.exp(logs))
            steps = 1e-6 * np.eye(params.size)
            slopes = (
                np.array([life.log_hazards(params + step, times) - logs for step in steps]) / 1e-6
            )
            se = np.sqrt((slopes * (self._quick.inference.covariance @ slopes)).sum(axis=0))
            reach = -scipy.special.ndtri(options.risk) * se
            # A lower bound on life goes with an upper bound on the hazard.
            lower, upper = (
                np.exp(logs + s * reach) if -s in SIDES[options.sides] else None for s in (-1, 1)
            )
            return Curve(times, np.exp(logs), lower, upper)

    def density(self, times: Floats) -> Floats | None:
        """At use. With no failure there is none."""
        life, params = self._quick.life, self._params
        with np.errstate(all="ignore"):
            found = np.exp(life.log_hazards(params, times) - life.cumulative_hazards(params, times))
        return np.nan_to_num(found) if self.problem.data.n_failures else None

    def prior_densities(self) -> list[Densities]:
        if not isinstance(posterior := self._quick.inference, PosteriorLimits):
            raise InputError("nothing_to_plot", "prior", "this plot needs one", "Give one")
        return list(PriorAndPosterior(posterior, self.problem).densities())

    def _refuse_prior(self) -> None:
        if self.problem.prior:
            cause = "this plot is of the likelihood alone"
            raise InputError("nothing_to_plot", "prior", cause, "Leave it out")

    def contour(self) -> Contour:
        self._refuse_prior()
        self.budget.reserve(N_RAYS * STEPS_A_RAY * self.problem.work / 10, "observations")
        return contour_of(self.problem, self.options.confidence, self.run.stop_if_cancelled)

    def under(self, law: Law) -> tuple["FitCurves", float] | None:
        """The same model with another law, and its AIC. None if that has no estimate."""
        self._refuse_prior()
        problem = replace(self.problem, law=law)
        self.budget.reserve(problem.work * (2 if problem.is_concave else 60), "observations")
        try:
            problem.search(self.run.stop_if_cancelled)
            value = (
                problem.by_likelihood.maximum_or_refusal("observations").value + problem.jacobian()
            )
        except InputError:
            return None
        source = FitSource(problem, self.source.observations, self.source.rules)
        return replace(self, source=source), 2 * (int(problem.free.sum()) - value)

    def failures_in_use(self) -> tuple[Floats, Floats]:
        """Their times and shares, with every level moved to use."""
        return self._positions(self._at_use(), 0.0)

    def _at_use(self) -> Observations:
        rows, data = self.problem.rows_in_use(self._params), self.problem.data
        if self.problem.law.time_transform.logged:
            return rows
        # A plain time may move to before zero, which then no longer stands for the start.
        lower = np.where(data.lower > 0, rows.lower, -np.inf)
        return replace(rows, lower=lower, entry=np.where(data.start > 0, rows.start, -np.inf))

    def series(self) -> Iterator[Series]:
        problem, data = self.problem, self.problem.data
        if problem.courses or data.level_starts().size > _MOST_LEVELS:
            yield Series(None, *self.failures_in_use(), 0.0)
            return
        for level in data.by_level():
            shift = (
                float(problem.shifts(self._params, level.stress[:1])[0])
                if level.stress.size
                else 0.0
            )
            yield Series(level.stress[0].tolist(), *self._positions(level, shift), shift)

    def _claimed(self, level: Observations) -> Observations:
        """With the work of its estimate with no law reserved."""
        self.budget.reserve(Turnbull(level).work(with_variance=False), "observations")
        return level

    def _positions(self, level: Observations, shift: float) -> tuple[Floats, Floats]:
        """If none was watched from new, the model supplies the share that failed before any was."""
        times, shares = self.problem.plotting_positions(
            self._claimed(level), self.run.stop_if_cancelled
        )
        if (first := float(level.start.min())) > 0 and times.size:
            error, time_transform = self.problem.law.paper, self.problem.law.time_transform
            z = np.linspace(error.ppf(1e-9), error.ppf(1 - 1e-9), 4 * _POINTS)
            reached = np.interp(time_transform.read(first) - shift, self._readings(error.cdf(z)), z)
            shares = shares + (1 - shares) * error.cdf(reached)
        return times, shares

    def _typical_use(self) -> Floats:
        """Each stress's value in use. Under a mission, it is weighted by the phases' damage."""
        problem, usage = self.problem, self.problem.usage
        if not problem.mission:
            return np.asarray(usage.stress[0])
        weights = usage.damage_shares(problem.phase_shifts(self._params))
        pairs = zip(problem.stresses, usage.stress.T, strict=True)
        return np.array([each.restore(weights @ each.transform(column)) for each, column in pairs])

    def _lives_at(self, share: float, stress: Floats) -> Floats:
        """A quantile's transformed time, at each row of constant stress."""
        problem, params = self.problem, self._params
        if problem.scales_time:
            found = self._readings(np.array([share])) + problem.shifts(params, stress)
        else:
            times = problem.times_at(params, np.full(len(stress), -np.log1p(-share)), stress)
            found = problem.law.time_transform.read(times)
        return np.where(np.isfinite(found), found, np.nan)

    def against_stress(self, index: int, shares: Sequence[float]) -> AgainstStress:
        """The band is of the first of the `shares`."""
        problem, data, params = self.problem, self.problem.data, self._params
        stress, time_transform = problem.stresses[index], problem.law.time_transform
        seen = data.last_seen
        values = problem.stress_at(seen, data.stress)
        kept = problem.ages(values) & (seen > 0)

        typical = self._typical_use()

        def alone(column: Floats) -> Floats:
            rows = np.tile(typical, (column.size, 1))
            rows[:, index] = column
            return rows

        use, tested = typical[index], problem.stresses_seen[:, index]
        if problem.mission:
            near = np.append(tested, problem.usage.stress[:, index])
            near = np.array([near.min(), near.max()])
            (first, last) = stress.transform(near)
            (before, after) = problem.shifts(params, alone(near))
            if abs(before) < 3 * abs(after - before):
                use = float(stress.restore(first - before * (last - first) / (after - before)))
                use = use if np.isfinite(use) and stress.absolute(use) > 0 else typical[index]
        own = values[kept, index]
        ends = stress.transform(np.append(tested, use))
        along = np.linspace(ends.min(), ends.max() + 1e-9 * (np.ptp(ends) == 0), _POINTS)
        grid = stress.restore(along)
        reached = along[np.isfinite(self._lives_at(shares[0], alone(grid)))]
        first, last = (reached if reached.size > 1 else along)[[0, -1]]
        knots = np.linspace(first, last, _KNOTS)
        inference, rows = self._inference(self.options), alone(stress.restore(knots))
        found = [
            Predictions(inference, problem.life_at(row[None])).quantile(shares[0]) for row in rows
        ]
        lives = np.array([self._lives_at(share, alone(grid)) for share in shares])
        band, times = self._joined(knots, found, along, lives[0]), seen[kept]
        if problem.scales_time:
            at_use = problem.at_use(params, seen, data.stress)[kept]
            times = time_transform.moved(at_use, problem.shifts(params, alone(own)))
        elif problem.stresses[1:]:
            times = problem.equivalent_times(params, times, values[kept], alone(own))
        lines = time_transform.time(lives)
        return AgainstStress(
            own, times, data.failed[kept], data.count[kept], grid, lines, band, float(use)
        )

    def threshold_profile(self) -> tuple[Floats, Floats, tuple[float, float], float]:
        """Thresholds and their best log-likelihoods; the peak; and the fall that limits allow."""
        if self.source.whole_unit:  # the plot is of all the rows pooled
            return replace(self, source=replace(self.source, whole_unit=None)).threshold_profile()
        problem = self.problem
        if (threshold := problem.threshold) is None:
            raise InputError("nothing_to_plot", "threshold", "this plot needs it", "Set it to true")
        inference = self._quick.inference
        fits = [(each.params, each.value) for each in problem.threshold_profile()]
        if not fits:
            profile = inference.profile(threshold)
            for root in _ROOTS.tolist():
                with suppress(NoLimitError):
                    found = profile.near_root(root, 1e-2)
                    fits.append((found.params, inference.best.value - found.root**2 / 2))
        fits.append((inference.best.params, inference.best.value))
        times = np.array([threshold.value_and_gradient(params)[0] for params, _ in fits])
        heights = np.array([float(value) for _, value in fits]) + problem.jacobian()
        order = np.argsort(times)
        fall = scipy.special.ndtri(self.options.risk) ** 2 / 2
        return times[order], heights[order], (times[-1], heights[-1]), float(fall)

    def survival(self) -> tuple[Floats, Floats] | None:
        """With no law assumed. Some unit must have been watched from new."""
        data = self.problem.data
        if data.start.min() > 0 or not data.n_failures:
            return None
        estimate = Turnbull(self._claimed(data), self.run.stop_if_cancelled)
        times, shares = np.append(0, estimate.times), np.exp(-np.append(0, estimate.hazard))
        return np.append(times, max(times[-1], data.lower.max())), np.append(shares, shares[-1])

    @property
    def has_profiles(self) -> bool:
        return bool(self.problem.courses)

    def courses(self, index: int) -> Iterator[tuple[str, Floats, Floats, Floats, Floats]]:
        """Each course's name, its times and one stress, then the same at its failures."""
        problem, data = self.problem, self.problem.data
        last = 1.04 * float(data.last_seen.max())
        for number in np.unique(data.stress).astype(int).tolist():
            course, own = problem.courses[number], data[data.failed & (data.stress[:, 0] == number)]
            changes = course.times[course.times < last]
            times = np.sort(np.concatenate([changes, np.nextafter(changes, np.inf), [last]]))
            at_failures = course.at(own.upper)[:, index]
            yield course.name, times, course.at(times)[:, index], own.upper, at_failures
