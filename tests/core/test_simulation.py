"""The driver: its draws, its precision, its repeatability and its compilations."""

import threading
from contextlib import closing
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from jaxcore import Design, Sample, goodness_of_fit, p_value
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore._backend.target import Target
from jaxcore.answers import Hypothesis
from jaxcore.errors import CancelledError
from jaxcore.goodness.designs import design_null
from jaxcore.runtime import Budget, FairThreads, LocalPool, Run, Share
from jaxcore.simulation import chunks
from jaxcore.simulation.censoring.draws import Draws, binomial, make_key, philox
from jaxcore.simulation.summaries import Keep
from tests.core.scenarios import DESIGNS, sample_of
from tests.support import EDF

SIMULATED = [*EDF, "van_es", "shapiro_wilk", "kim_shapiro_wilk"]


def null_values(design, law, names, count, precision="auto"):
    null = design_null(Budget(), design, Hypothesis(law, precision=precision), names, []).experiment
    return null.precision, Run().simulate(chunks.Simulation(null, count, 0, Keep()))


def test_philox_gives_the_known_answer_of_its_authors():
    with jax.enable_x64(True):
        word = int(philox(*(jnp.uint64(each) for each in (0x13198A2E, 0x243F6A88, 0x85A308D3))))
    assert (word & 0xFFFFFFFF, word >> 32) == (0xDD7CE038, 0xF62A4C12)


def test_binomial_counts_follow_scipy():
    def draw(key, replicate):
        return binomial(Draws(key, replicate, "float64").uniforms(2)[0], jnp.array(30.0), 0.7)

    numbers = np.arange(20_000, dtype=np.uint64)
    counts = KERNELS.call(KernelSpec(jax.vmap(draw, (None, 0))), make_key(0), numbers)
    edges = np.array([-1, *range(15, 27), 30])
    expected = 20_000 * np.diff(stats.binom.cdf(edges, 30, 0.7))
    assert stats.chisquare(np.histogram(counts, edges + 0.5)[0], expected).pvalue > 1e-4


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize(
    ("n_units", "law", "count"),
    [(5, "exponential", 50_000), (24, "weibull", 50_000), (8000, "exponential", 2000)],
)
def test_the_fast_precision_moves_no_p_value(n_units, law, count):
    design, names = Design.complete(n_units), SIMULATED if law == "exponential" else EDF
    names = [*names, "combined"]
    precision, fast = null_values(design, law, names, count)
    _, exact = null_values(design, law, names, count, "float64")
    assert precision == "float32"
    for ours, theirs in zip(fast, exact, strict=True):
        cuts = np.quantile(theirs, [0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])[:, None]
        assert np.abs((ours >= cuts).mean(1) - (theirs >= cuts).mean(1)).max().round(9) <= 1e-3


def test_a_hundred_thousand_units_use_float64_and_match_numpy():
    times = np.sort(np.random.default_rng(0).exponential(size=100_000))
    found = goodness_of_fit(Sample.complete(times), statistics=["anderson_darling"], n_resamples=99)
    cumulative_hazards, odd = times / times.mean(), 2 * np.arange(100_000) + 1
    expected = -100_000 - np.mean(
        odd * (np.log(-np.expm1(-cumulative_hazards)) - cumulative_hazards[::-1])
    )
    assert found.results[0].value == pytest.approx(expected, abs=1e-6)
    assert found.simulated.precision == "float64"


def test_the_same_seed_gives_the_same_answer_on_one_thread_or_two():
    sample, answers = sample_of("complete", "exponential"), []
    for threads, seed in ((1, 7), (2, 7), (2, 8)):
        with closing(LocalPool(threads)) as pool:
            answers.append(goodness_of_fit(sample, seed=seed, run=Run(pool)).results)
    assert answers[0] == answers[1] != answers[2]


def test_a_gpus_scan_and_tiles_give_the_cpus_values(monkeypatch, write_kernels_for):
    asked = DESIGNS["step_stress"], "exponential", ["anderson_darling"], 3000, "float64"
    _, looped = null_values(*asked)
    write_kernels_for(Target.GPU)
    monkeypatch.setitem(
        chunks.TUNINGS, "cpu", replace(chunks.TUNINGS["gpu"], widest=1024, chunk_work=1e7)
    )
    assert null_values(*asked)[1] == pytest.approx(looped, rel=1e-8)


def test_a_new_size_in_a_used_bucket_compiles_nothing():
    rng = np.random.default_rng(0)
    goodness_of_fit(Sample.complete(rng.exponential(size=24)), n_resamples=100)
    before = KERNELS.compilations
    goodness_of_fit(Sample.complete(rng.exponential(size=17)), n_resamples=5000, seed=3, alpha=0.1)
    assert KERNELS.compilations == before


def test_stages_share_out_what_is_left_and_name_the_work():
    run, seen = Run(), []

    def note(work=0):
        run.work_done += work
        seen.append((run.activity, round(run.progress, 9)))

    note()
    with run.stage(0.5, "Fitting"):
        with run.stage(0.4):
            run.expect(10)
            note(5)
            note(50)  # more than was expected
        with pytest.raises(CancelledError), run.stage(0.5, "Checking"):
            raise CancelledError
        note()
    run.expect(4)
    note(1)
    fitting = [("Fitting", each) for each in (0.1, 0.2, 0.35)]
    assert seen == [("Computing", 0), *fitting, ("Simulating", 0.625)]
    assert run.in_stages(lambda _: run.progress, "abc") == pytest.approx([0.625, 0.75, 0.875])


def test_a_run_says_when_it_waits_for_the_compiler():
    run, seen = Run(), []
    with run.stage(1, "Fitting"):
        KERNELS.call(KernelSpec(lambda x: seen.append(run.activity) or x), np.ones(1))
        assert (seen, run.activity) == (["Fitting (compiling)"], "Fitting")


def test_a_cancelled_run_stops():
    run = Run()
    threading.Timer(0.2, run.cancel).start()
    with pytest.raises(CancelledError):
        p_value(DESIGNS["complete"], "anderson_darling", 1, n_resamples=10**9, run=run)
    assert run.progress < 0.5


def test_a_newcomer_is_served_before_a_backlog():
    class Piece:
        work = 1.0

        def __init__(self, name):
            self.name = name

    served, threads, backlog = [], FairThreads(), Share()
    for _ in range(10):
        threads.submit([Piece("large")], backlog)
    threads.submit([Piece("small")], Share())
    threads.add_worker(lambda batch: served.append(batch[0].name))
    threads.close()
    assert served.index("small") == 1
