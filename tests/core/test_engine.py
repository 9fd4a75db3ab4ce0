"""The engine's seams: fast paths against the general one, and what an experiment may be made of."""

from dataclasses import replace
from itertools import islice

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from jaxcore import goodness_of_fit, p_value
from jaxcore._backend.batching import over_replicates
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.answers import Hypothesis
from jaxcore.data.rows import IntervalCensored, Points, Rows
from jaxcore.data.steps import Steps
from jaxcore.data.time_transforms import LOGGED, PLAIN
from jaxcore.distributions import LAWS
from jaxcore.errors import LimitError
from jaxcore.goodness.designs import design_null
from jaxcore.goodness.sample_fit import _rows, rough_fit
from jaxcore.inference.one_sample import OneSample
from jaxcore.models.line_likelihood import Likelihood
from jaxcore.runtime import Budget, Limits, Run
from jaxcore.simulation.censoring.draws import Draws, make_key
from jaxcore.simulation.censoring.field import Interleaved
from jaxcore.simulation.censoring.truths import UnitExponential
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.summaries import Keep, Tally
from tests.core.scenarios import DESIGNS, sample_of


def null_of(design):
    return design_null(
        Budget(), design, Hypothesis("exponential"), ["anderson_darling"], []
    ).experiment


@pytest.mark.parametrize(
    ("law", "kind"),
    [
        ("exponential", "right_censored"),
        ("exponential", "censored_step_stress"),
        ("weibull", "progressive"),
        ("lognormal", "complete"),
        ("lognormal", "right_censored"),
        ("normal", "type1"),
    ],
)
def test_a_shortcut_finds_what_the_general_solver_does(law, kind):
    def both(estimator, rows):
        fits = estimator(rows), estimator.solved(rows)
        found = [fit.solution for fit in fits]
        return [
            jnp.array(
                [
                    fit.log_likelihood,
                    each.origin + each.params[0] / each.params[-1],
                    *each.params[1:],
                    each.exists,
                ]
            )
            for fit, each in zip(fits, found, strict=True)
        ]

    rows = _rows(rough_fit(sample_of(kind, law), Hypothesis(law)))
    fast, general = KERNELS.call(KernelSpec(both), OneSample(LAWS[law], np.zeros(())), rows)
    assert fast == approx(general, rel=1e-8)
    assert fast[-1] == 1


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize(
    ("law", "time_transform", "n_changes"),
    [("weibull", LOGGED, 2), ("normal", PLAIN, 1), ("loglogistic", LOGGED, 0)],
)
def test_derivatives_by_hand_equal_those_of_jax(law, time_transform, n_changes):
    rng = np.random.default_rng(0)
    time, x, units = rng.uniform(0.5, 3, 8), (rng.normal(size=8),), rng.integers(1, 4, 8) * 1.0
    rows = Rows(
        time_transform,
        (Points(time, units, x),),
        (Points(time + 0.3, units, x), Points(time / 2, -units, x)),
        (IntervalCensored(time, time + 0.4, units, units, x),),
        steps=Steps.of(np.array([1.0, 2.0])[:n_changes]) if n_changes else None,
    )

    def both(rows, params):
        def value(params):
            return Likelihood(LAWS[law].error, rows, params, 0.2).value()

        by_jax = value(params), jax.grad(value)(params), -jax.hessian(value)(params)
        return tuple(Likelihood(LAWS[law].error, rows, params, 0.2).local()), by_jax

    for ours, theirs in zip(
        *KERNELS.call(KernelSpec(both), rows, rng.uniform(0.2, 0.6, 3 + n_changes)), strict=True
    ):
        assert ours == approx(theirs, rel=1e-9, abs=1e-9)


def test_survivors_with_a_negative_count_are_late_entry():
    times, entry = np.array([3.0, 5, 9, 12]), np.array([1.0, 4, 2, 7])
    rows = Rows(LOGGED, (Points(np.log(times), np.ones(4)),), (Points(np.log(entry), -np.ones(4)),))

    def value(rows, params):
        return Likelihood(LAWS["weibull"].error, rows, params).value()

    law = stats.weibull_min(1.5, scale=8)
    expected = np.sum(law.logpdf(times) - law.logsf(entry) + np.log(times))
    assert KERNELS.call(KernelSpec(value), rows, np.array([1.5 * np.log(8), 1.5])) == approx(
        expected
    )


def test_a_simulation_can_be_taken_up_at_any_chunk():
    simulation = Simulation(null_of(DESIGNS["complete"]), 150_000, 3, Keep())
    first, rest = (
        islice(simulation.chunks("cpu"), 1),
        islice(replace(simulation).chunks("cpu"), 1, None),
    )
    parts = [*Run().map(first), *Run().map(rest)]
    assert len(parts) > 1
    assert (simulation.summary.join(iter(parts)) == Run().simulate(simulation)).all()


def test_many_samples_can_share_one_null():
    values = (0.3, 0.8, 1.5)
    counts = Run().simulate(
        Simulation(null_of(DESIGNS["complete"]), 9999, 0, Tally((0, 0, 0), values))
    )
    alone = [
        p_value(DESIGNS["complete"], "anderson_darling", v, n_resamples=9999).p_value
        for v in values
    ]
    assert (counts.at_least + 1) / 10_000 == approx(alone)


def test_preparing_states_the_cost_and_runs_no_kernel(monkeypatch):
    sample, budget, run = sample_of("type1", "weibull"), Budget(), Run()
    with monkeypatch.context() as patch:
        patch.setattr(KERNELS, "executable", lambda *_: pytest.fail("a kernel was asked for"))
        prepared = goodness_of_fit.prepare(budget, sample, "weibull", n_resamples=3000)
        with pytest.raises(LimitError):
            goodness_of_fit.prepare(
                Budget(Limits(work=0.99 * prepared.work)), sample, "weibull", n_resamples=3000
            )
    assert prepared(run) == goodness_of_fit(sample, "weibull", n_resamples=3000)
    assert (run.work_done, run.progress) == approx((prepared.work, 1))


def test_the_censored_lognormal_shortcut_agrees_on_lopsided_samples():
    def fits(estimator, rows):
        def both(one):
            found = estimator(one).solution, estimator.solved(one).solution
            return jnp.array([[each.params[0], each.params[1], each.exists] for each in found])

        return jax.lax.map(both, rows)

    rng, shape = np.random.default_rng(0), (400, 8)
    failed = rng.normal(size=shape) * 10 ** rng.uniform(-3, 1, (400, 1))
    left = rng.normal(size=shape) * 10 ** rng.uniform(-1, 1, (400, 1)) + rng.normal(size=(400, 1))
    units = np.arange(8) < rng.integers(2, 9, (400, 1)), np.round(10 ** rng.uniform(-1, 7, shape))
    rows = Rows(LOGGED, (Points(failed, units[0] * 1.0),), (Points(left, units[1]),))
    found = KERNELS.call(KernelSpec(fits), OneSample(LAWS["lognormal"], np.zeros(())), rows)
    assert found[:, :, 2].all()
    assert found[:, 0] == approx(found[:, 1], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("ends_in_failure", [False, True])
def test_field_replicates_keep_each_survivors_share_of_the_time_on_test(ends_in_failure):
    def draw(censoring, key, numbers):
        def one(number):
            rows = censoring(UnitExponential(), Draws(key, number, "float64"))
            return rows.failures[0].time[:7], rows.failures[0].units[:7]

        return over_replicates(one, numbers)

    def on_test(cumulative_hazards):
        return np.cumsum(np.arange(7, 0, -1) * np.diff(cumulative_hazards, prepend=0), axis=-1)

    failed = np.array([0, 1, 0, 0, 1, 1, ends_in_failure], bool)
    seen = np.array([0.1, 0.2, 0.5, 0.5, 0.7, 1.1, 1.6])
    operands = Interleaved.of(failed, seen), make_key(0), np.arange(4000, dtype=np.uint64)
    times, units = (each.T for each in KERNELS.call(KernelSpec(draw), *operands))
    shares = on_test(times) / on_test(times)[:, -1:]
    assert (units[:, -1] == ends_in_failure).all()
    expected = on_test(seen)[~failed] / on_test(seen)[-1]
    assert shares[units == 0].reshape(4000, -1) == approx(np.tile(expected, (4000, 1)))
    assert stats.kstest(shares[:, :-1][units[:, :-1] == 1], "uniform").pvalue > 1e-3
    assert stats.kstest(on_test(times)[:, -1], stats.gamma(failed.sum()).cdf).pvalue > 1e-3
