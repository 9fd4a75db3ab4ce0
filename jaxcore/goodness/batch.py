"""Tests of many samples. Those whose null is the same share one simulation."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import jax

from jaxcore.checks import checked_probabilities
from jaxcore.data.samples import InspectedSample, Sample, as_sample
from jaxcore.errors import Caution, InputError
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.sampling import Sampling
from jaxcore.goodness.tails import judge_all, values_of
from jaxcore.goodness.testing import Examined, GoodnessOfFit, PreparedTest, is_default
from jaxcore.inference.statistics.registry import Statistic
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run

Outcome = GoodnessOfFit | InputError
_WORK_PER_SAMPLE = 1e6


def _null_of(test: PreparedTest, found: Examined, n_units: int) -> Hashable:
    leaves, structure = jax.tree.flatten(found.null)
    choices = tuple((each.output, each.tail) for each in test.tests.choices)
    return n_units, choices, structure, tuple(leaf.tobytes() for leaf in leaves)


def _design_of(sample: Sample | InspectedSample, asked: Hypothesis) -> Hashable:
    """Equal for samples that are sure to share a null."""
    pivotal = sample.kind in ("complete", "type2", "progressive") and asked.resolution is None
    pivotal &= asked.law.family.only_member is not None
    if not (pivotal and isinstance(sample, Sample)):
        return id(sample)
    return sample.n_units, sample.times.size, sample.early_removals.tobytes()


@analysis
def goodness_of_fit_batch(
    budget: Budget,
    samples: Sequence[Sample | InspectedSample],
    distribution: str = "exponential",
    statistics: Sequence[str | Statistic] | None = None,
    *,
    alpha: float = 0.05,
    n_resamples: int | None = None,
    seed: int = 0,
    known_rate: float | None = None,
    resolution: float | None = None,
    rounding: str = "nearest",
    time_unit: str | None = None,
) -> Prepared[list[Outcome]]:
    """For each sample, what `goodness_of_fit` would return, or the error that it would raise.

    Args:
        samples: The samples. Those of one design share a simulation.
        distribution: The law of life, such as "weibull".
        statistics: Names, or `Statistic`s. The first decides. By default, all that apply.
        alpha: The significance level.
        n_resamples: The replicates to simulate. By default 100,000.
        seed: The same seed gives the same answer.
        known_rate: Tests this exponential rate, in place of a fitted one.
        resolution: The times were rounded to multiples of this.
        rounding: Which way: "nearest", "down" or "up".
        time_unit: A label for sentences and tables. Nothing is converted.

    Returns:
        A result or an `InputError` for each sample, in order.

    Example:
        >>> from jaxcore import Sample, goodness_of_fit_batch
        >>> lots = [[12, 35, 41, 77, 130, 262], [88, 95, 101, 104, 117, 121]]
        >>> found = goodness_of_fit_batch([Sample.complete(lot) for lot in lots], n_resamples=2000)
        >>> [each.reject for each in found]
        [False, True]
    """
    asked = Hypothesis(distribution, known_rate, "auto", None, resolution, rounding, time_unit)
    checked_probabilities(alpha, "alpha")
    budget.reserve(_WORK_PER_SAMPLE * len(samples), "samples")
    options = asked, statistics, is_default(statistics, known_rate), alpha, n_resamples
    tests, outcomes = dict[int, PreparedTest](), dict[int, Outcome]()

    @contextmanager
    def attempt(*indices: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            outcomes.update(dict.fromkeys(indices, error))

    for index, sample in enumerate(samples):
        with attempt(index):
            tests[index] = PreparedTest.of(budget, as_sample(sample), *options, foreseen=not tests)
    work = sum({_design_of(t.sample, asked): t.work(budget) for t in tests.values()}.values())
    budget.check_work(work if n_resamples else 0)

    def perform(run: Run) -> list[Outcome]:
        sharing = defaultdict[Hashable, dict[int, Examined]](dict)
        for index, test in tests.items():
            run.stop_if_cancelled()
            with attempt(index):
                found = test.examining.perform(run)
                values_of(test.tests, found.observed, "sample")
                sharing[_null_of(test, found, test.sample.n_units)][index] = found
        # All the work is claimed before any is done.
        planned = []
        for group in sharing.values():
            (first, found), cautions = next(iter(group.items())), list[Caution]()
            count = budget.resamples(tests[first].n_resamples, found.null.cost, cautions)
            sampling = Sampling(run, count, seed, "sample", cautions)
            planned.append((group, tests[first].tests, found.null, sampling))
        for group, shared, null, sampling in planned:
            with attempt(*group):
                observed = [each.observed for each in group.values()]
                verdicts, simulated = sampling.remembered(
                    partial(judge_all, shared, observed, null, alpha=alpha)
                )
                for (index, found), results in zip(group.items(), verdicts, strict=True):
                    tests[index].cautions.extend(sampling.cautions)
                    outcomes[index] = tests[index].result(found, results, simulated)
        return [outcomes[index] for index in range(len(samples))]

    return Prepared(work, perform)
