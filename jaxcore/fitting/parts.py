"""What fits by mode and by group share: a fit of each part, and one of all pooled."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from jaxcore.data.observations import Observations
from jaxcore.errors import InputError
from jaxcore.fitting.misfit import MISFITS
from jaxcore.fitting.options import FitOptions
from jaxcore.fitting.results import FitSource, LifeFit
from jaxcore.inference.regression import Regression
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.inferred import LevelRule
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

Prepare = Callable[[Budget, Observations, FitOptions], Prepared[LifeFit]]
Parts = dict[str, tuple[Observations, FitOptions]]
Rules = Callable[[Sequence[LevelRule]], Sequence[LevelRule]]


def labels_of(
    observations: Observations, kind: str, needed: np.ndarray, most: int, fewest: int = 2
) -> tuple[list[str], np.ndarray]:
    """The labels of the `needed` rows in order of appearance, and each row's number among them."""
    given = getattr(observations, kind)
    given = np.full(needed.size, "", object) if given is None else given
    needed = needed & (observations.count > 0)
    if (missing := needed & (given == "")).any():
        field, cause = f"observations[{missing.argmax()}].{kind}", f"by_{kind} needs it"
        whose = "failure" if kind == "mode" else "row"
        raise InputError("missing_field", field, cause, f"Give every {whose} its {kind}")
    numbers = {label: index for index, label in enumerate(dict.fromkeys(given[needed].tolist()))}
    if not fewest <= len(numbers) <= most:
        cause = f"the rows name {len(numbers)} {kind}(s)"
        raise InputError(
            "invalid_value", f"by_{kind}", cause, f"Give {fewest} to {most}, or leave it out"
        )
    return list(numbers), np.array([numbers.get(label, -1) for label in given.tolist()])


@contextmanager
def _of(kind: str, label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.cause = f'for {kind} "{label}", {error.cause}'
        raise


def pooled_fit(kind: str, pooling: Prepared[LifeFit], run: Run) -> LifeFit:
    """Its doubts about one law for all the rows are no doubts about the parts."""
    with run.stage(0.4):
        fit = pooling.perform(run)
    fit.cautions[:] = [
        each._replace(
            message=f"For all {kind}s pooled: {each.message[0].lower()}{each.message[1:]}"
        )
        if each.code in ("no_estimate", "no_law_assumed", "model_unchecked")
        else each
        for each in fit.cautions
        if each.code not in MISFITS
    ]
    return fit._but(models_to_try=None)


def with_rules(asked: FitOptions, change: Rules) -> FitOptions:
    check = asked.check and replace(asked.check, levels=change(asked.check.levels))
    return replace(asked, rules=change(asked.rules), check=check)


def set_times(rules: Sequence[LevelRule]) -> list[LevelRule]:
    """The rules that still hold when some failures are set aside, or others are added."""
    return [each for each in rules if each.n_failures is None and each.removals is None]


@dataclass(frozen=True)
class Members:
    """Each part's own fit. `kind` is "mode" or "group"."""

    kind: str
    prepared: dict[str, Prepared[LifeFit]]

    @classmethod
    def of(
        cls,
        kind: str,
        parts: Parts,
        budget: Budget,
        prepare: Prepare,
    ) -> "Members":
        prepared = {}
        for label, (rows, asked) in parts.items():
            with _of(kind, label):
                prepared[label] = prepare(budget, rows, asked)
        return cls(kind, prepared)

    @property
    def work(self) -> float:
        return sum(each.work for each in self.prepared.values())

    def fits(self, run: Run, may_lack_all: bool) -> dict[str, LifeFit]:
        """Unless it `may_lack_all`, some part must have a fitted law, or the first is refused."""
        found: dict[str, LifeFit] = {}
        for label, prepared in self.prepared.items():
            n_left = len(self.prepared) - len(found) + 2  # the pooled fit, and what joins them
            with _of(self.kind, label), run.stage(1 / n_left):
                found[label] = prepared.perform(run)
        if not (may_lack_all or any(map(_has_a_law, sources_of(found).values()))):
            label, first = next(iter(found.items()))
            with _of(self.kind, label):
                raise first._source.refusal
        return found


def _has_a_law(source: FitSource) -> bool:
    return source.refusal is None or any(map(_has_a_law, source.modes.values()))


def has_estimate(fit: LifeFit) -> bool:
    """One that can be joined to other parts', which takes a peak of its likelihood."""
    source = fit._source
    is_fitted = bool(fit.n_failures) and source.refusal is None and not source.is_simpler
    return is_fitted and source.problem.has_peak


def sources_of(fits: dict[str, LifeFit]) -> dict[str, FitSource]:
    return {label: fit._source for label, fit in fits.items()}


def problems_of(fits: dict[str, LifeFit]) -> dict[str, Regression]:
    return {label: fit._source.problem for label, fit in fits.items()}
