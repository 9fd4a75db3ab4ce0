"""One observed sample's fit and statistics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats, coarse_bucket, kernel_input, pad
from jaxcore.data.observations import Observations
from jaxcore.data.rounding import Rounding, in_ticks, refuse_zeros
from jaxcore.data.rows import Points, Ranks, Rows, Size
from jaxcore.data.samples import Sample, observations_of
from jaxcore.data.steps import Steps
from jaxcore.data.time_transforms import PLAIN
from jaxcore.distributions import Law
from jaxcore.errors import InputError
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.tails import Observed
from jaxcore.inference.estimators import Fit
from jaxcore.inference.one_sample import one_sample
from jaxcore.inference.statistics.measure import Statistics
from jaxcore.inference.statistics.registry import Choice
from jaxcore.simulation.censoring.truths import Model
from jaxcore.simulation.experiment import observe


@dataclass(frozen=True)
class SampleFit:
    """A fit, with the sample's times counted in ticks that are `unit` of the caller's."""

    law: Law
    sample: Sample
    data: Observations
    at_risk: Floats
    unit: float
    rounding: Rounding | None
    known_rate: float  # 0 if it is not known
    mu: float
    sigma: float
    accelerations: Floats
    shapes: tuple[float, ...]
    log_likelihood: float = math.nan

    @cached_property
    def truth(self) -> Model:
        return Model.of(self.law, self.mu, self.sigma, self.shapes)

    @property
    def is_its_own_null(self) -> bool:
        """True if the null depends on the fitted parameters, and so must be drawn from the fit."""
        return self.rounding is not None or self.law.family.only_member is None

    def use_times(self, times: ArrayLike) -> Floats:
        """Times, mapped back to the first stress."""
        starts = np.concatenate([[0.0], self.sample.change_times])
        reached = np.concatenate([[0.0], np.cumsum(np.diff(starts) * self.accelerations[:-1])])
        step = np.searchsorted(self.sample.change_times, np.asarray(times))
        return np.asarray(reached[step] + (times - starts[step]) * self.accelerations[step])

    def cumulative_hazards(self, times: Floats) -> Floats:
        if not times.size:
            return times
        readings = self.law.time_transform.read(self.use_times(times))
        return self.truth.cumulative_hazards_of(readings, np.empty((times.size, 0)))


def _rescaled(sample: Sample, asked: Hypothesis) -> tuple[Sample, Rounding | None, float]:
    if asked.resolution is not None:
        return *in_ticks(sample, asked.resolution, asked.rounding), asked.resolution
    refuse_zeros(sample)
    unit = math.ldexp(1.0, math.frexp(sample.stop_time)[1])  # a power of two changes no digit
    scaled = replace(
        sample,
        times=sample.times / unit,
        end_time=sample.end_time and sample.end_time / unit,
        change_times=sample.change_times / unit,
        censored_times=sample.censored_times / unit,
    )
    return scaled, None, unit


def rough_fit(sample: Sample, asked: Hypothesis) -> SampleFit:
    """A stand-in that needs no kernel, and whose null costs as much as that of the real fit."""
    (scaled, rounding, unit) = _rescaled(sample, asked)
    law = asked.law
    known_rate = asked.known_rate
    rate = (known_rate or 0.0) * unit
    if known_rate is not None and not 1e-30 < rate * scaled.stop_time < 1e30:
        cause = f"{known_rate:g} is out of all proportion to these times"
        raise InputError(
            "invalid_value", "known_rate", cause, "Give it per unit of the sample's time"
        )
    life, steps = 1 / rate if rate else scaled.stop_time, np.ones(scaled.change_times.size + 1)
    mu, sigma = law.time_transform.read(life), law.time_transform.stretch(life)
    (data, at_risk), shapes = observations_of(scaled), (0.0,) * len(law.family.free_shapes)
    return SampleFit(law, scaled, data, at_risk, unit, rounding, rate, mu, sigma, steps, shapes)


@kernel_input
class _Described:
    """The log-likelihood, the origin and the parameters, and then the statistics."""

    statistics: Statistics

    def cost(self, size: Size) -> float:
        return self.statistics.cost(size)

    def __call__(self, fit: Fit) -> Array:
        values = self.statistics(fit) if self.statistics.names else jnp.zeros(0)
        value = fit.log_likelihood
        return jnp.concatenate(
            [jnp.array([value, fit.solution.origin]), fit.solution.params, values]
        )


def _rows(rough: SampleFit) -> Rows:
    """It is fitted only once, so coarse padding costs less than another compilation."""
    data, changes = rough.data, rough.sample.change_times
    size = coarse_bucket(max(rough.at_risk.size, data.count.size - rough.at_risk.size), 64, 2)
    failures, survivors = (
        Points(pad(data.lower[chosen], size, data.lower[0]), pad(data.count[chosen], size))
        for chosen in (data.failed, ~data.failed)
    )
    gone = rough.sample.n_units - rough.at_risk - np.arange(rough.at_risk.size)
    return Rows(
        PLAIN,
        (failures,),
        (survivors,) if rough.sample.is_censored else (),
        steps=Steps.of(changes) if changes.size else None,
        ranks=Ranks.of_single_failures(rough.at_risk, size),
        left_before=pad(np.searchsorted(np.cumsum(data.count[~data.failed]), gone, "right"), size)
        if rough.sample.is_censored
        else None,
        rounding=rough.rounding,
    )


def fit_sample(rough: SampleFit, choices: Sequence[Choice] = ()) -> tuple[SampleFit, Observed]:
    law, sample, rows = rough.law, rough.sample, _rows(rough)
    statistics = Statistics.of(choices, given_estimates=rough.is_its_own_null)
    found = observe(one_sample(law, rough.known_rate), _Described(statistics), rows)
    size = 4 + rows.change_slots + len(rough.shapes)
    log_likelihood, origin, offset, *others, tau = found[:size]
    gains, shapes = others[: rows.change_slots], others[rows.change_slots :]
    if np.isnan(tau):
        cause = f"the {law.title} likelihood of this sample has no maximum"
        simpler = "exponential law" if law.family.only_member else "Weibull and lognormal laws"
        remedy = f"Add failures (at distinct times, in every step), or test the {simpler}"
        raise InputError("no_estimate", "sample", cause, remedy)
    # An interval's probability has no unit. A density has, and is that of the reading.
    timed = sample.times[rough.rounding.is_narrow(sample.times)] if rough.rounding else sample.times
    if rows.steps is None:
        log_likelihood += law.time_transform.log_slope(law.time_transform.read(timed)).sum()
    fit = replace(
        rough,
        mu=float(origin + offset / tau),
        sigma=float(1 / tau),
        accelerations=np.exp([0.0, *gains[: sample.change_times.size]]),
        shapes=tuple(
            float(each.value(at)) for each, at in zip(law.family.free_shapes, shapes, strict=True)
        ),
        log_likelihood=float(
            log_likelihood - (not rough.rounding) * timed.size * math.log(rough.unit)
        ),
    )
    return fit, Observed(statistics, found[size:])
