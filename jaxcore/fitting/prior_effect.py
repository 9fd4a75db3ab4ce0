"""How far a prior moved the answer, and whether the data contradict it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.fitting.parameters import Parameters
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.results import LifeFit, PriorEffect
from jaxcore.inference.intervals import UNKNOWN, Inference, Interval, likelihood_ratio
from jaxcore.inference.posterior import on_sampling
from jaxcore.inference.posterior_limits import PosteriorLimits
from jaxcore.inference.prior import Normal
from jaxcore.inference.regression import Regression

_CONFLICT = 0.02  # the chi-square law is rough with few failures, so this is below the usual 0.05
_BINS = 160


class Densities(NamedTuple):
    """Of one parameter. For a spread they are of its log, and `values` are still its own."""

    name: str
    values: Floats
    prior: Floats
    posterior: Floats


@dataclass(frozen=True)
class PriorAndPosterior:
    inference: PosteriorLimits
    problem: Regression

    @cached_property
    def _normals(self) -> dict[str, Normal]:
        """Each prior by its field. That of a spread is of its log."""
        prior = self.problem.prior
        assert prior
        ranges = prior._ranges.items()
        return {
            name: prior._normal(ends if name.startswith("slopes") else np.log(ends).tolist())
            for name, ends in ranges
        }

    @cached_property
    def _data_alone(self) -> Inference | None:
        problem, ours = self.problem.by_likelihood, self.inference
        with suppress(InputError):
            if problem.data.n_failures and (best := problem.maximum):
                return Inference(
                    problem, best, ours.confidence, ours.sides, likelihood_ratio, ours.pause
                )
        return None

    def _parameter(self, inference: Inference | None, name: str) -> Interval:
        if inference is None:
            return UNKNOWN
        assert isinstance(inference.problem, Regression)
        own = Parameters(inference, inference.problem)
        with suppress(InputError):
            if name in ("shape", "sigma"):
                return (own.shape() if name == "shape" else own.sigma()) or UNKNOWN
            found = own.slopes()[int(name.removeprefix("slopes[")[:-1])]
            return UNKNOWN if found.se == 0 else found  # it was held, for want of a second level
        return UNKNOWN

    def effects(self, fit: LifeFit, probabilities: Floats) -> list[PriorEffect]:
        """For each parameter that has a prior, and then for the first quantile."""
        alone, found = self._data_alone, []
        for name, (mean, _) in self._normals.items():
            median = mean if name.startswith("slopes") else math.exp(mean)
            posterior = self._parameter(self.inference, name)
            found.append(PriorEffect(name, median, self._parameter(alone, name), posterior))
        for probability, posterior in zip(probabilities[:1].tolist(), fit.quantiles, strict=False):
            life = UNKNOWN
            if alone and (alone.problem.free == self.problem.free).all():
                with suppress(InputError):
                    life = Predictions.in_use(alone).quantile(probability)
            found.append(PriorEffect("quantiles[0]", None, life, posterior))
        return found

    def cautions(self, effects: list[PriorEffect]) -> Iterator[Caution]:
        """Twice the fall from the likelihood's peak to the posterior's is about chi-square."""
        yield from on_sampling(self.inference.draws)
        alone, peak = self._data_alone, self.problem.maximum
        df = sum(each.data_alone != UNKNOWN for each in effects if each.prior_median is not None)
        if alone and peak and df:
            assert isinstance(alone.problem, Regression)
            fall = (
                alone.best.value + alone.problem.jacobian() - peak.value - self.problem.jacobian()
            )
            if (p := scipy.special.chdtrc(df, max(2 * fall, 0))) < _CONFLICT:
                message = (
                    f"The data contradict the prior (p about {p:.1g}), so the answer is a "
                    "compromise that neither supports. Check the prior, or fit without it."
                )
                yield Caution("prior_conflict", message)

    def densities(self) -> Iterator[Densities]:
        problem, draws = self.problem, self.inference.draws
        own = Parameters(self.inference, problem)
        for name, (mean, sd) in self._normals.items():
            values = own.quantity_named(name).values(draws.params)
            values = values * (problem.law.shape_power if name == "shape" else 1)
            low, high = draws.quantiles(values, np.array([5e-4, 1 - 5e-4]))[0]
            heights, edges = np.histogram(values, _BINS, (low, high), weights=draws.weights)
            smooth = scipy.ndimage.gaussian_filter1d(heights / np.diff(edges), 2.0)
            middles = (edges[1:] + edges[:-1]) / 2
            along = np.union1d(middles, mean + sd * np.linspace(-3.3, 3.3, _BINS))
            prior = np.exp(-(((along - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))
            posterior = np.interp(along, middles, smooth, 0, 0)
            shown = along if name.startswith("slopes") else np.exp(along)
            yield Densities(name, shown, prior, posterior)
