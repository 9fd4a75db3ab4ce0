"""The observed sample's fit and statistics, by the replicates' own functions in float64."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxcore.arrays import Floats, Operand
from jaxcore.compilation import KERNELS, Bound
from jaxcore.errors import InputError
from jaxcore.goodness.estimators import Estimate, estimate
from jaxcore.laws import Law
from jaxcore.samples.kinds import Sample
from jaxcore.samples.lifetimes import Layout, Lifetimes, observed_lifetimes
from jaxcore.samples.rounding import in_resolution_units, refuse_zeros
from jaxcore.statistics.registry import Choice, evaluate, outputs_of


@dataclass(frozen=True)
class SampleFit:
    """A fit, with the sample on a clock whose tick is `unit` of the caller's time."""

    law: Law
    sample: Sample
    data: Lifetimes
    unit: float
    rounded: bool
    known_rate: float | None
    mu: float
    sigma: float
    accelerations: Floats

    def use_times(self, times: ArrayLike) -> Floats:
        """Clock times, mapped back to the first stress."""
        starts = np.concatenate([[0.0], self.sample.change_times])
        reached = np.concatenate([[0.0], np.cumsum(np.diff(starts) * self.accelerations[:-1])])
        step = np.searchsorted(self.sample.change_times, np.asarray(times))
        return np.asarray(reached[step] + (times - starts[step]) * self.accelerations[step])

    def standardised(self, times: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return (np.log(self.use_times(times)) - self.mu) / self.sigma

    def hazards(self, times: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return -np.asarray(self.law.error.host_log_sf(self.standardised(times)))

    def log_likelihood(self) -> float:
        sample, scheme = self.sample, self.data.scheme
        density = self.law.error.host.logpdf(self.standardised(sample.times)).sum()
        clock = sample.step_counts @ np.log(self.accelerations)
        clock -= np.log(self.use_times(sample.times)).sum()
        clock -= sample.times.size * math.log(self.sigma * self.unit)
        withdrawn = (scheme.leaving - scheme.failed)[:, 0] @ self.hazards(self.data.times[:, 0])
        return float(
            density + clock - withdrawn - scheme.survivors[0] * self.hazards(sample.stop_time)
        )


def _observe(
    law: Law,
    layout: Layout,
    rounded: bool,
    names: tuple[str, ...],
    data: Lifetimes,
    rate: Operand,
    windows: Array,
) -> tuple[Estimate, Array | None]:
    found, fitted = estimate(law, layout, data._replace(rounded=rounded), rate)
    return found, evaluate(names, fitted, windows) if names else None


def _rescaled(sample: Sample, resolution: float | None) -> tuple[Sample, float]:
    if resolution is not None:
        return in_resolution_units(sample, resolution), resolution
    refuse_zeros(sample)
    unit = math.ldexp(1.0, math.frexp(sample.stop_time)[1])  # a power of two changes no digit
    return (
        replace(
            sample,
            times=sample.times / unit,
            end_time=sample.end_time and sample.end_time / unit,
            change_times=sample.change_times / unit,
            censored_times=sample.censored_times / unit,
        ),
        unit,
    )


def rough_fit(
    sample: Sample, law: Law, known_rate: float | None, resolution: float | None
) -> SampleFit:
    """A stand-in that needs no kernel, and whose null costs as much as that of the real fit."""
    scaled, unit = _rescaled(sample, resolution)
    rate = None if known_rate is None else known_rate * unit
    mu = -math.log(max(rate or 1 / scaled.stop_time, 1e-300))
    data, steps = observed_lifetimes(scaled)[1], np.ones(scaled.change_times.size + 1)
    return SampleFit(law, scaled, data, unit, resolution is not None, rate, mu, 1.0, steps)


def observe(
    sample: Sample,
    law: Law,
    choices: Sequence[Choice],
    known_rate: float | None,
    resolution: float | None,
) -> tuple[SampleFit, list[float]]:
    scaled, unit = _rescaled(sample, resolution)
    rate = None if known_rate is None else known_rate * unit
    if rate is not None and not 1e-30 < rate * scaled.stop_time < 1e30:
        cause = f"{known_rate:g} is out of all proportion to these times"
        raise InputError(
            "invalid_value", "known_rate", cause, "Give it per unit of the sample's time"
        )
    layout, data = observed_lifetimes(scaled)
    outputs, rounded = outputs_of(choices), resolution is not None
    kernel = Bound(_observe, (law, layout, rounded, tuple(name for name, _ in outputs)))
    windows = np.array([window for _, window in outputs], int)
    found, values = KERNELS.call(kernel, data, None if rate is None else np.array(rate), windows)
    if not found.exists[0]:
        raise InputError(
            "no_estimate",
            "sample",
            f"the {law.title} likelihood of this sample has no maximum",
            "Add failures (at distinct times, in every step), or test the exponential law",
        )
    steps = scaled.change_times.size + 1
    accelerations = np.ones(1) if steps == 1 else found.accelerations[:steps, 0]
    mu, sigma = float(found.mu[0]), float(found.sigma[0])
    fit = SampleFit(law, scaled, data, unit, rounded, rate, mu, sigma, accelerations)
    return fit, [float(values[outputs.index(choice.output), 0]) for choice in choices]
