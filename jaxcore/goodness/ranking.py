"""Ranks the laws on one sample, by AIC and with p-values."""

from collections.abc import Sequence
from dataclasses import dataclass

from jaxcore.errors import Caution, InputError, LimitError
from jaxcore.goodness.testing import GoodnessOfFit, goodness_of_fit
from jaxcore.laws import LAWS, law_named
from jaxcore.samples.kinds import InspectedSample, Sample
from jaxcore.simulation.run import Run
from jaxcore.statistics.registry import Statistic, applicable


@dataclass(frozen=True)
class Ranking:
    """`ranked` runs from the lowest AIC. A law that could not be tested is in `failed`."""

    ranked: dict[str, GoodnessOfFit]
    failed: dict[str, InputError]
    cautions: list[Caution]


def rank_distributions(
    sample: Sample | InspectedSample,
    distributions: Sequence[str] = tuple(LAWS),
    statistics: Sequence[str | Statistic] | None = None,
    *,
    alpha: float = 0.05,
    n_resamples: int | None = None,
    seed: int = 0,
    resolution: float | None = None,
    run: Run | None = None,
) -> Ranking:
    """Test `sample` against each law, by default with the first statistic that applies."""
    run = run or Run()
    laws = [law_named(name) for name in dict.fromkeys(distributions)]
    if not laws:
        raise InputError("invalid_value", "distributions", "the list is empty", "Name at least one")
    tested, failed = {}, {}
    for law in laws:
        try:
            with run.part(1 / len(laws)):
                tested[law.name] = goodness_of_fit(
                    sample,
                    law.name,
                    statistics or [applicable(sample.kind, law)[0].name],
                    alpha=alpha,
                    n_resamples=n_resamples,
                    seed=seed,
                    resolution=resolution,
                    run=run,
                )
        except LimitError:
            raise
        except InputError as error:
            failed[law.name] = error
    if not tested:
        raise next(iter(failed.values()))
    cautions = list(dict.fromkeys(c for each in tested.values() for c in each.cautions))
    cautions += [
        Caution("distribution_left_out", f"The {LAWS[name].title} law was left out. {error}")
        for name, error in failed.items()
    ]
    return Ranking(
        dict(sorted(tested.items(), key=lambda item: item[1].fit["aic"])), failed, cautions
    )
