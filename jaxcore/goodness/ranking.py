"""Ranks the laws on one sample, by AIC and with p-values."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

from jaxcore.data.samples import InspectedSample, Sample, as_sample
from jaxcore.distributions import LAWS, RANKED_BY_DEFAULT, law_named
from jaxcore.errors import Caution, InputError, LimitError
from jaxcore.formatting.result import Result, public
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.testing import GoodnessOfFit, PreparedTest
from jaxcore.inference.statistics.registry import Statistic, applicable
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.views import Document


@dataclass(frozen=True)
class Ranking(Result):
    """`ranked` runs from the lowest AIC. A law that could not be tested is in `failed`."""

    _kind: ClassVar[str] = "rankings"
    ranked: dict[str, GoodnessOfFit]
    failed: dict[str, InputError]
    cautions: list[Caution]

    def _answer(self) -> Document:
        tests = [each._answer() for each in self.ranked.values()]
        rows = [
            test
            | {"rank": rank, "aic": test["fit"]["aic"]}
            | {"delta_aic": test["fit"]["aic"] - tests[0]["fit"]["aic"]}
            | {"p_value": each.verdict.p_value if each.verdict else None}
            for rank, (test, each) in enumerate(zip(tests, self.ranked.values(), strict=True), 1)
        ]
        best = {"best": rows[0]["distribution"], "simulated": rows[0]["simulated"]}
        return public(self, "ranked", "failed") | best | {"results": rows}


@analysis
def rank_distributions(
    budget: Budget,
    sample: Sample | InspectedSample,
    distributions: Sequence[str] = RANKED_BY_DEFAULT,
    statistics: Sequence[str | Statistic] | None = None,
    *,
    alpha: float = 0.05,
    n_resamples: int | None = None,
    seed: int = 0,
    resolution: float | None = None,
    rounding: str = "nearest",
    time_unit: str | None = None,
) -> Prepared[Ranking]:
    """Test `sample` against each law, by default with the first statistic and the combined one.

    Args:
        sample: The times, and how the test was run.
        distributions: The laws to rank.
        statistics: Names, or `Statistic`s. The first decides.
        alpha: The significance level.
        n_resamples: The replicates to simulate. By default 100,000.
        seed: The same seed gives the same answer.
        resolution: The times were rounded to multiples of this.
        rounding: Which way: "nearest", "down" or "up".
        time_unit: A label for sentences and tables. Nothing is converted.

    Returns:
        Each law's test in `ranked`, from the lowest AIC, and any refusal in `failed`.

    Example:
        >>> from jaxcore import Sample, rank_distributions
        >>> sample = Sample.complete([88, 95, 101, 104, 117, 121])
        >>> list(rank_distributions(sample, n_resamples=0).ranked)[-1]
        'exponential'
    """
    sample = as_sample(sample)
    laws = [law_named(name) for name in dict.fromkeys(distributions)]
    if not laws:
        raise InputError("invalid_value", "distributions", "the list is empty", "Name at least one")
    prepared, failed = {}, {}

    @contextmanager
    def attempt(name: str) -> Iterator[None]:
        try:
            with budget.shared_by(len(laws)):
                yield
        except LimitError:
            raise
        except InputError as error:
            failed[name] = error
            if len(failed) == len(laws):
                raise failed[laws[0].name] from None

    for law in laws:
        with attempt(law.name):
            usable = applicable(sample.kind, law)
            names = statistics or [
                each.name for each in usable if each is usable[0] or each.n_parts > 1
            ]
            asked = Hypothesis(
                law.name, resolution=resolution, rounding=rounding, time_unit=time_unit
            )
            prepared[law.name] = PreparedTest.of(
                budget, sample, asked, names, not statistics, alpha, n_resamples
            ).alone(budget, seed)
    work = sum(each.work for each in prepared.values())
    budget.check_work(work if n_resamples else 0)

    def perform(run: Run) -> Ranking:
        tested = {}
        for name, each in prepared.items():
            with attempt(name):
                tested[name] = each.perform(run)
        cautions = list(dict.fromkeys(c for each in tested.values() for c in each.cautions))
        cautions += [
            Caution("distribution_left_out", f"The {LAWS[name].title} law was left out. {error}")
            for name, error in failed.items()
        ]
        ranked = sorted(tested.items(), key=lambda item: item[1].fit["aic"])
        return Ranking(dict(ranked), failed, cautions)._with_source(
            alpha=alpha, time_unit=time_unit
        )

    return Prepared(work, perform)
