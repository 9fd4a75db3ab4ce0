"""Ways to save time, each against SciPy, NumPy or the general way."""

from dataclasses import replace
from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, special, stats

from jaxcore import (
    Design,
    Inspections,
    Observations,
    PlanningValues,
    PlanRequest,
    Robustness,
    Sample,
    Setting,
    Stress,
    evaluate_plan,
    fit_life,
    optimize_plan,
)
from jaxcore._backend import rowwise
from jaxcore._backend.batching import over_replicates
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.answers import Hypothesis
from jaxcore.data.rows import Reach
from jaxcore.data.time_transforms import PLAIN
from jaxcore.distributions import LAWS
from jaxcore.goodness.designs import design_null
from jaxcore.goodness.sample_fit import _rows, rough_fit
from jaxcore.inference.by_level import SEPARATE, ByLevel
from jaxcore.inference.estimators import Refit, RefitSample, refit_of
from jaxcore.models.existence import by_pairs, by_simplex
from jaxcore.models.location_scale import LocationScale
from jaxcore.planning.constant_stress import search
from jaxcore.planning.continuous_inspection import watched_information
from jaxcore.planning.information import level_information
from jaxcore.runtime import Budget, Run
from jaxcore.simulation import chunks
from jaxcore.simulation.censoring.continuous_inspection import TimeGroup, ToReading
from jaxcore.simulation.censoring.draws import Draws, make_key
from jaxcore.simulation.censoring.levels import _with_room
from jaxcore.simulation.censoring.truths import Model
from jaxcore.simulation.summaries import Keep
from tests import oracles

ERRORS = ["weibull", "lognormal", "loglogistic"]


@pytest.mark.parametrize("n_stresses", [0, 1])
def test_pairs_of_bounds_decide_existence_as_the_simplex_does(n_stresses):
    """Few distinct values make ties common, and those are the hard cases."""
    rng, shape = np.random.default_rng(0), (2000, 4)
    upper, lower = (
        np.where(rng.random(shape) < 0.4, np.inf, rng.integers(-3, 4, shape) * 0.3 + shift)
        for shift in (0.6, 0)
    )
    reach = Reach(upper, lower, (rng.integers(-1, 3, shape) / 3,) * n_stresses)
    decide = KernelSpec(jax.vmap(lambda *each: (by_pairs(*each), by_simplex(*each)), (0, None)))
    for free in filter(any, product([True, False], repeat=2 + n_stresses)):
        fast, general = KERNELS.call(decide, reach, np.array(free))
        assert fast.tolist() == general.tolist(), free
        assert 0 < general.mean() < 1


@pytest.mark.parametrize("law", ERRORS)
def test_a_cell_keeps_its_digits_in_both_tails_and_when_narrow(law):
    theirs = oracles.ERRORS[law]
    starts, widths = [-45, -9, -1, -1e-5, 0, 0.4, 3.5], [1e-4, 0.3, 2]
    lower, upper = np.array([(a, a + width) for a, width in product(starts, widths)]).T
    peak = np.maximum(theirs.logpdf(lower), theirs.logpdf(upper))
    mass = [
        integrate.quad(lambda z, top: np.exp(theirs.logpdf(z) - top), *ends, (top,), epsabs=0)[0]
        for *ends, top in zip(lower, upper, peak, strict=True)
    ]
    log_mass, cell = np.log(mass) + peak, KernelSpec(LAWS[law].error.cell)
    found = KERNELS.call(cell, lower, upper, np.zeros(lower.size, bool))
    assert found.log_mass == approx(log_mass, rel=1e-9, abs=1e-9)
    for ours, z in ((found.at_lower, lower), (found.at_upper, upper)):
        assert ours == approx(np.exp(theirs.logpdf(z) - log_mass), rel=1e-8)

    upper = np.linspace(-45, 3.2 if law == "weibull" else 7, lower.size)
    found = KERNELS.call(cell, lower - np.inf, upper, np.ones(lower.size, bool))
    near_one = np.log1p(-np.minimum(theirs.sf(upper), 0.9))
    assert found.log_mass == approx(
        np.where(upper > 0, near_one, theirs.logcdf(upper)), 1e-9, 1e-16
    )
    assert not found.at_lower.any()


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("law", ["weibull", "lognormal"])
def test_a_refit_from_the_shortcut_is_the_plain_refit_even_with_one_failure_or_none(law):
    error, params, free = LAWS[law].error, np.array([0.7, 1.5]), np.ones(2, bool)
    end = (0.7 + error.ppf(0.2)) / 1.5
    censoring = ToReading.of([TimeGroup(np.empty(0), 12, end, 12)])
    model = LocationScale(error)
    refits = refit_of(LAWS[law], model, params, free), Refit(model, params, free)
    assert isinstance(refits[0], RefitSample)

    def both(censoring, truth, refits, key, numbers):
        def one(number):
            rows = censoring(truth, Draws(key, number, "float64"))
            found = [
                jnp.where(fit.solution.exists, jnp.append(*fit.best[:2]), jnp.nan)
                for fit in (refit(rows) for refit in refits)
            ]
            return *found, rows.failures[0].units.sum()

        return over_replicates(one, numbers)

    operands = censoring, Model(model, PLAIN, params), refits, make_key(0)
    fast, plain, failures = KERNELS.call(
        KernelSpec(both), *operands, np.arange(2000, dtype=np.uint64)
    )
    assert fast == approx(plain, rel=1e-6, abs=1e-6, nan_ok=True)
    assert np.isnan(fast[0]).tolist() == (failures == 0).tolist()
    assert {0, 1, 2} < set(failures)


@pytest.mark.parametrize("by_level", [False, True])
def test_gaussian_failures_that_are_summed_once_give_the_plain_fit(by_level):
    """The line is very steep, and some replicates find a small part of the true sigma."""
    error, params = LAWS["lognormal"].error, np.array([0.3, -1.5e4, 1.5])
    censoring = ToReading.of([TimeGroup(np.array([x]), 3, 0.4 - 1e4 * x, 3) for x in (0.0, 1.0)])

    def both(censoring, truth, key, numbers):
        def best(rows):
            if not by_level:
                return Refit(LocationScale(error, 1), params, np.ones(3, bool))(rows).best
            levels = ByLevel(error, rows, np.array([[1.0, 1], [0, 1]]), True)
            spread, start = levels.reach()[1], jnp.array([[0.3, 0.3 - 1.5e4], [1.5, 1.5]])
            return levels.fit(start, SEPARATE, spread, spread.any())

        def one(number):
            rows = censoring(truth, Draws(key, number, "float64"))
            with rowwise.tiled(len(numbers)):
                fast = best(rows)
            return [
                jnp.where(each.converged, jnp.append(*each[:2]), jnp.nan)
                for each in (fast, best(rows))
            ]

        return over_replicates(one, numbers)

    operands = (
        censoring,
        Model(LocationScale(error, 1), PLAIN, params),
        make_key(0),
        np.arange(4000, dtype=np.uint64),
    )
    fast, plain = KERNELS.call(KernelSpec(both), *operands)
    assert fast == approx(plain, rel=1e-5, abs=1e-6, nan_ok=True)
    assert np.nanmax(plain[-2]) > 20 * params[-1]


@pytest.mark.parametrize("law", ERRORS)
def test_a_residual_keeps_its_digits_in_both_tails(law):
    theirs, z = oracles.ERRORS[law], np.linspace(-35, 6 if law == "weibull" else 35, 1001)
    found = KERNELS.call(KernelSpec(LAWS[law].error.residual), z)
    below, above = theirs.cdf(z), theirs.sf(z)
    with np.errstate(divide="ignore"):
        assert found.cumulative_hazard == approx(
            -np.where(z < 0, np.log1p(-below), np.log(above)), 1e-11, 0
        )
    assert found.cdf == approx(below, rel=1e-11, abs=0)
    assert found.log_cdf == approx(theirs.logcdf(z), rel=1e-11, abs=1e-15)


def test_many_rows_of_every_kind_reach_the_maximum_of_a_numpy_likelihood():
    rng, count = np.random.default_rng(0), 40_000
    entry = rng.uniform(0, 1, count) * (rng.random(count) < 0.7)
    life, end = np.sqrt(entry**2 + rng.exponential(size=count)), entry + 0.9
    lower, upper = np.minimum(life, end), np.where(life < end, life, np.inf)
    upper[:50] += 0.2
    exact = lower == upper

    def loss(logs):
        shape, scale = np.exp(logs)
        before, start, stop = ((each / scale) ** shape for each in (entry, lower, upper))
        densities = np.log(shape * start / lower)[exact].sum()
        return (start - before).sum() - densities - np.log(-np.expm1(start - stop)[~exact]).sum()

    theirs = optimize.minimize(loss, [0.6, 0], method="Nelder-Mead", options={"xatol": 1e-7})
    ours = fit_life(Observations.of(lower, upper, entry=entry))
    assert ours.log_likelihood == approx(-theirs.fun, abs=1e-5)


@pytest.mark.parametrize("n_stresses", [0, 1, 2])
def test_merged_rows_are_numpys_unique_ones(n_stresses):
    rng = np.random.default_rng(n_stresses)
    stress, entry = rng.integers(0, 3, (500, n_stresses)), rng.integers(0, 2, 500)
    lower = np.where(rng.random(500) < 0.5, rng.integers(2, 5, 500), rng.uniform(2, 5, 500))
    upper = lower + rng.choice([0, 1, np.inf], 500)
    rows, counts = np.unique(
        np.column_stack([stress, lower, upper, entry]), axis=0, return_counts=True
    )
    ours = Observations.of(lower, upper, stress=stress, entry=entry).merged()
    assert (
        np.column_stack([ours.stress, ours.lower, ours.upper, ours.entry]).tolist() == rows.tolist()
    )
    assert ours.count.tolist() == counts.tolist()


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("law", ERRORS)
def test_the_certificates_table_gives_each_levels_information(law):
    error = LAWS[law].error
    ends = np.random.default_rng(0).uniform(error.ppf(1e-15), error.upper_end, 256)
    exact = np.array(level_information(error, ends, [None] * ends.size))
    assert (
        np.abs(watched_information(error, ends) - exact) < 1e-6 * np.abs(exact).max(axis=0)
    ).all()


def test_a_short_simulation_is_shared_out_and_keeps_its_values(monkeypatch):
    asked = Budget(), Design.complete(50), Hypothesis("exponential"), ["anderson_darling"], []
    simulation = chunks.Simulation(design_null(*asked).experiment, 60_000, 0, Keep())
    shared, n_chunks = Run().simulate(simulation), len(list(simulation.chunks("cpu")))
    assert len(list(replace(simulation, n_replicates=0).chunks("cpu"))) == 0
    monkeypatch.setattr(chunks, "_FEWEST_CHUNKS", 1)
    assert n_chunks > len(list(simulation.chunks("cpu"))) == 1
    assert np.array_equal(shared, Run().simulate(simulation))


@pytest.mark.thorough
@pytest.mark.parametrize("robust", [None, Robustness({"p_use": (0.0005, 0.002)})])
@pytest.mark.parametrize("n_levels", [3, 12])
@pytest.mark.parametrize(
    "inspections", [None, Inspections("equal_probability", 30), Inspections("optimal", 20)]
)
def test_a_descent_of_any_shape_compiles(monkeypatch, inspections, n_levels, robust):
    for name, value in (("_MOST_STEPS", 20), ("_SCATTERED_STARTS", 4), ("_MOST_REPLACEMENTS", 0)):
        monkeypatch.setattr(search, name, value)
    monkeypatch.setattr(search, "_scattered", search._scattered.__wrapped__)
    values = PlanningValues("weibull", shape=2, p_use=0.001, p_high=0.9)
    setting, stresses = Setting(values, Stress("linear", 0), 1, 1), np.linspace(0.3, 1, n_levels)
    options = {"stresses": stresses.tolist(), "robust": robust}
    plan = optimize_plan(PlanRequest(setting, 100, "given_levels", inspections, **options))
    assert evaluate_plan(setting, plan.levels).log_quantile_se == approx(plan.log_quantile_se)


def test_a_timed_level_has_just_the_rows_that_it_fills_once_in_a_million_tests():
    rng = np.random.default_rng(0)
    for n_units, chance in product((1, 2, 30, 1000, 10**7), (0, 1, *10 ** rng.uniform(-9, 0, 20))):
        rows = _with_room(TimeGroup(np.empty(0), n_units, 1.0, 0), 1.0, chance, False).n_rows
        assert 1 <= rows <= n_units
        assert stats.binom.sf(rows, n_units, chance) <= 1e-6
        assert rows == 1 or stats.binom.sf(rows - 1, n_units, chance) > 1e-6


@pytest.mark.parametrize(("precision", "error"), [("float32", 2e-5), ("float64", 1e-10)])
def test_a_complete_weibull_samples_shortcut_solves_the_equation_even_with_outliers(
    precision, error
):
    def equation(shape, logs):
        return special.softmax(shape * logs) @ logs - logs.mean() - 1 / shape

    law, rng = LAWS["weibull"], np.random.default_rng(0)
    shortcut = KernelSpec(lambda rows: law.shortcut(rows, jnp.zeros((), precision)).params)
    for n_units, draw in product([3, 5, 30] * 5, (rng.gumbel, rng.standard_cauchy, rng.uniform)):
        logs = np.sort(draw(size=n_units).clip(-30, 30))
        rows = _rows(rough_fit(Sample.complete(np.exp(logs)), Hypothesis("weibull")))
        rows = jax.tree.map(lambda e: e.astype(precision) if e.dtype == float else e, rows)
        expected = optimize.brentq(equation, 1e-3, 1e4, (logs,), 1e-14)
        assert KERNELS.call(shortcut, rows)[-1] == approx(expected, rel=error)
