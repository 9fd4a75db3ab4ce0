"""The experiment that repeats one sample's test: from its design, or from its data and fit."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from jaxcore._backend.arrays import Floats, pad
from jaxcore.data.designs import Design
from jaxcore.data.steps import Steps
from jaxcore.distributions import Law, location_scale_law
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.sample_fit import SampleFit
from jaxcore.inference.one_sample import OneSample, one_sample
from jaxcore.inference.statistics.entropy import default_window
from jaxcore.inference.statistics.measure import Statistics
from jaxcore.inference.statistics.registry import Choice
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.base import CensoringScheme
from jaxcore.simulation.censoring.conditional import Counted
from jaxcore.simulation.censoring.continuous_inspection import (
    FailureGroup,
    TimeGroup,
    ToFailure,
    ToTime,
)
from jaxcore.simulation.censoring.field import Interleaved
from jaxcore.simulation.censoring.inferred import in_field, removals_of
from jaxcore.simulation.censoring.truths import Model, Truth, UnitExponential
from jaxcore.simulation.censoring.wrappers import InSteps, Rounded, Tampered
from jaxcore.simulation.experiment import Experiment

_NO_STRESS = np.empty(0)
# Past this, rounding in the running sums begins to move float32 p-values. Field data have
# sums of their own, and so a lower limit.
_MOST_FLOAT32_ROWS = 8192
# With steps, this many sigmas keep every time positive on an untransformed time scale too.
_FAR_FROM_ZERO = 8.0


def _timed(design: Design) -> TimeGroup:
    return TimeGroup.at_hazard(design.n_units, -np.log1p(-(design.end_probability or 0.0)))


def rows_of(design: Design) -> int:
    return design.n_failures if design.end_probability is None else _timed(design).n_rows


@lru_cache(maxsize=1)  # a test asks twice, and a batch again for each of its lots
def _with_removals(removals: bytes) -> ToFailure:
    return ToFailure.of([FailureGroup(_NO_STRESS, np.frombuffer(removals))])


def _to_failure(n_units: int, n_failures: int, early_removals: Floats) -> ToFailure:
    removals = pad(early_removals, n_failures).astype(float)
    removals[-1] = n_units - n_failures - early_removals.sum()
    return _with_removals(removals.tobytes())


def _standard(law: Law, stepped: bool, sigma: float) -> Truth:
    """Without steps, every member of a law gives the same null, so take the cheapest."""
    if not law.has_sigma or (law.holds_exponential and not stepped):
        return UnitExponential()
    sigma = sigma if stepped and law.time_transform.logged else 1.0
    return Model.of(law, stepped * _FAR_FROM_ZERO * sigma, sigma)


def _standard_experiment(
    asked: Hypothesis,
    censoring: CensoringScheme,
    sigma: float,
    n_units: int,
    choices: Sequence[Choice],
) -> Experiment:
    law = location_scale_law(asked.distribution, "a design with no data")
    size = censoring.size
    # Across a narrow window, two float32 draws can tie.
    narrow = any((choice.window or 3) < min(3, default_window(n_units)) for choice in choices)
    delicate = narrow or size.failures > _MOST_FLOAT32_ROWS // (8 if size.interleaved else 1)
    fast = asked.precision == "auto" and not delicate and law.shortcut_cost(size) is not None
    truth = _standard(law, size.changes > 0, sigma)
    estimator = OneSample(law, np.array(float(bool(asked.known_rate))))
    # The shares at which survivors leave were found with the fitted shape.
    measure = Statistics.of(choices, given_estimates=size.interleaved and law.has_sigma)
    return Experiment(censoring, truth, estimator, measure, "float32" if fast else "float64")


def design_experiment(
    design: Design, asked: Hypothesis, sigma: float, choices: Sequence[Choice]
) -> Experiment:
    censoring: CensoringScheme = (
        _to_failure(design.n_units, design.n_failures, design.early_removals)
        if design.end_probability is None
        else ToTime.of([_timed(design)])
    )
    if design.change_probabilities.size:
        censoring = InSteps(censoring, Steps.of(-np.log1p(-design.change_probabilities)))
    return _standard_experiment(asked, censoring, sigma, design.n_units, choices)


def _in_the_field(fit: SampleFit) -> CensoringScheme:
    if (removals := removals_of(fit.data)) is not None:  # which is a progressive test
        return ToFailure.of([FailureGroup(_NO_STRESS, removals)])
    _, times, failed = in_field(fit.data)
    return Interleaved.of(failed, fit.cumulative_hazards(times))


def _as_observed(fit: SampleFit, budget: Budget) -> CensoringScheme:
    sample = fit.sample
    if sample.censored_times.size:
        return _in_the_field(fit)
    end = (
        float(fit.cumulative_hazards(np.array([sample.end_time]))[0]) if sample.end_time else np.inf
    )
    # With a known rate, how many units failed is itself evidence, so the counts stay random.
    # So do they in a plain timed test of a law whose null depends on its shape, where keeping the
    # count rejects up to 6% of true laws.
    keeps_end = sample.end_time and fit.law.family.only_member
    if (keeps_end or sample.change_times.size) and not fit.known_rate:
        # A failure just after a change is rounded back into the step before it.
        changes = sample.change_times
        if fit.rounding:
            changes = np.floor(changes - fit.rounding.offset - 0.5) + fit.rounding.offset + 1
        return Counted.of(sample.step_counts, sample.n_units, fit.cumulative_hazards(changes), end)
    if sample.end_time:
        group = TimeGroup.at_hazard(sample.n_units, end)
        budget.check_rows(group.n_rows, "known_rate" if fit.known_rate else "sample")
        return ToTime.of([group])
    return _to_failure(sample.n_units, sample.times.size, sample.early_removals)


def sample_experiment(
    fit: SampleFit, asked: Hypothesis, choices: Sequence[Choice], budget: Budget
) -> Experiment:
    censoring, changes = _as_observed(fit, budget), fit.sample.change_times
    if not fit.is_its_own_null:
        censoring = (
            InSteps(censoring, Steps.of(fit.cumulative_hazards(changes)))
            if changes.size
            else censoring
        )
        return _standard_experiment(asked, censoring, fit.sigma, fit.sample.n_units, choices)
    if changes.size:
        steps = Steps.of(changes)
        censoring = Tampered(censoring, steps, pad(fit.accelerations, len(steps.ends), 1))
    estimator = one_sample(fit.law, fit.known_rate)
    measure = Statistics.of(choices, given_estimates=True)
    censoring = Rounded(censoring, fit.rounding) if fit.rounding else censoring
    return Experiment(censoring, fit.truth, estimator, measure)
