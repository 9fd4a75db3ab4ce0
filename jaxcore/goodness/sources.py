"""How to repeat a test in simulation: from its design, or from an observed sample's fit."""

from dataclasses import replace

import numpy as np

from jaxcore.arrays import Floats, column, failure_capacity, pad
from jaxcore.goodness.kernels import Source
from jaxcore.goodness.observed import SampleFit
from jaxcore.laws import EXPONENTIAL, WEIBULL, Law
from jaxcore.samples.alternatives import Alternative, life_table
from jaxcore.samples.kinds import Design
from jaxcore.samples.lifetimes import Layout, at_risk, leaving_at_failures, make_edges, make_scheme
from jaxcore.samples.samplers import Gaps, Sampler, SamplerInputs, Truncation
from jaxcore.simulation.run import Run

# A very early withdrawal can have a fitted hazard of zero, which has no logarithm.
_LEAST_HAZARD = 1e-200


def rows_of(design: Design) -> int:
    if design.end_probability is None:
        return design.n_failures
    return failure_capacity(design.n_units, design.end_probability)


def _plain_inputs(
    layout: Layout, n_units: int, leaving: Floats, change_hazards: Floats, end: float
) -> SamplerInputs:
    return SamplerInputs(
        scheme=make_scheme(np.ones(leaving.size), leaving, n_units, layout.rows),
        n_rows=np.array(leaving.size),
        inverse_at_risk=column(1 / at_risk(leaving, n_units), layout.rows),
        edges=make_edges(change_hazards, layout),
        n_changes=np.array(change_hazards.size),
        end=np.array(end),
    )


def _standard_life(law: Law, layout: Layout, sigma: float) -> tuple[str, Floats | None]:
    """Without steps, every member of a law gives the same null, so take the cheapest."""
    if law is EXPONENTIAL or (law is WEIBULL and not layout.changes):
        return "hazard", None
    return law.name, np.array([0.0, sigma if layout.changes else 1.0])


def from_design(design: Design, law: Law, sigma: float, known_rate: bool) -> Source:
    rows, timed = rows_of(design), design.end_probability is not None
    layout = Layout.of(design, rows)
    inputs = _plain_inputs(
        layout,
        design.n_units,
        leaving_at_failures(rows, design.early_removals),
        -np.log1p(-design.change_probabilities),
        -np.log1p(-(design.end_probability or 0.0)),
    )
    life, location_scale = _standard_life(law, layout, sigma)
    sampler = Sampler(layout, "random", timed, life, rounded=False)
    return Source(
        sampler, inputs._replace(location_scale=location_scale), np.ones(()) if known_rate else None
    )


def under(alternative: Alternative, null: Source, known_rate: float | None) -> Source:
    """The same design, with life drawn from `alternative`."""
    inputs = null.inputs._replace(table=life_table(alternative), location_scale=None)
    rate = None if known_rate is None else np.array(known_rate)
    return Source(replace(null.sampler, life="table"), inputs, rate)


def _keeping_counts(fit: SampleFit, layout: Layout, inputs: SamplerInputs) -> SamplerInputs:
    """Each step keeps its observed number of failures, drawn from the law truncated to it."""
    sample = fit.sample
    # A failure just after a change is rounded back into the step before it.
    changes = np.floor(sample.change_times) + 0.5 if fit.rounded else sample.change_times
    starts = np.concatenate([[0.0], fit.hazards(changes)])
    ends = np.append(starts[1:], np.inf if sample.end_time is None else inputs.end)
    counts = sample.step_counts
    step = np.repeat(np.arange(counts.size), counts)
    position = np.arange(step.size) - (np.cumsum(counts) - counts)[step]
    competing = counts.copy()
    if sample.end_time is None:
        competing[-1] += sample.n_units - sample.times.size
    return inputs._replace(
        inverse_at_risk=column(1 / (competing[step] - position), layout.rows),
        truncation=Truncation(
            column((position > 0) * 1.0, layout.rows),
            column(starts[step], layout.rows),
            column(-np.expm1(np.minimum(starts - ends, 0))[step], layout.rows, 1),
        ),
    )


def _gaps(fit: SampleFit, layout: Layout) -> Gaps:
    """Each survivor leaves after the same share of its gap's time on test as it was seen to."""
    n_units = fit.sample.n_units
    failed, hazards = fit.data.scheme.failed[:n_units, 0], fit.hazards(fit.data.times[:n_units, 0])
    risk, number = np.arange(n_units, 0, -1), np.cumsum(failed) - failed
    spent = risk * np.diff(hazards, prepend=0).clip(0)
    total = np.bincount(number, spent)[number]
    rise = np.divide(spent, total, out=failed.astype(float), where=total > 0) / risk
    rise[0] = max(rise[0], _LEAST_HAZARD)
    return Gaps(pad(number, layout.rows), column(rise, layout.rows))


def from_sample(fit: SampleFit, run: Run) -> Source:
    sample, timed = fit.sample, fit.sample.end_time is not None
    end = float(fit.hazards(sample.stop_time)) if timed else 0.0
    rows = sample.times.size + sample.censored_times.size
    if timed and fit.known_rate is not None:
        rows = failure_capacity(sample.n_units, -np.expm1(-end))
        run.check_rows(rows, "known_rate")
    layout = Layout.of(sample, rows)
    leaving = leaving_at_failures(rows, sample.early_removals)
    inputs = _plain_inputs(layout, sample.n_units, leaving, fit.hazards(sample.change_times), end)
    life, location_scale = _standard_life(fit.law, layout, fit.sigma)
    rate = fit.known_rate and 1.0
    if fit.rounded:
        life, location_scale, rate = fit.law.name, np.array([fit.mu, fit.sigma]), fit.known_rate
        tampering = pad(1 / fit.accelerations, layout.changes + 1, 1)
        clock = tampering, fit.data.edges, np.array(sample.end_time or np.inf)
        inputs = inputs._replace(clock=clock)
    sampler = Sampler(layout, "random", timed, life, fit.rounded)
    if sample.censored_times.size:
        sampler = replace(sampler, counts="in_observed_order")
        inputs = inputs._replace(scheme=fit.data.scheme, gaps=_gaps(fit, layout))
    # With a known rate, how many units failed is itself evidence, so the counts stay random.
    elif (timed or layout.changes) and fit.known_rate is None:
        sampler, inputs = (
            replace(sampler, counts="as_observed"),
            _keeping_counts(fit, layout, inputs),
        )
    return Source(
        sampler,
        inputs._replace(location_scale=location_scale),
        None if rate is None else np.array(rate),
    )
