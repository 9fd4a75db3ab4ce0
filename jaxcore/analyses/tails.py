"""From a null law, exact or simulated, to p-values and verdicts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxcore.analyses.sampling import Sampling
from jaxcore.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.summaries import Counts, Simulated, Tally
from jaxcore.statistics.measure import Statistics
from jaxcore.statistics.registry import Choice, Tail
from jaxcore.statistics.scores import Scores

EXACT, MONTE_CARLO = "exact", "monte_carlo"
# Scores are learnt from at most this many replicates, so that memory does not grow with the rest.
_MOST_POOLED = 1 << 17
_REST_STREAM = 2
# With no replicates asked for, these still give `combined` its value.
_UNASKED_POOL = 999
# The least of three p-values varies this much more between seeds than a single one does.
_PARTS_ERROR = 1.4


class Tests(NamedTuple):
    """Statistics, each with its exact null law if it has one. The others share replicates."""

    choices: Sequence[Choice]
    exact: Sequence[tuple[Tail, Tail] | None]

    @classmethod
    def of(cls, choices: Sequence[Choice], exact_at: int | None = None) -> "Tests":
        """`exact_at` is the number of units, where exact laws may be used."""
        return cls(choices, [each.exact_tails(exact_at) if exact_at else None for each in choices])

    @property
    def simulated(self) -> list[Choice]:
        return [each for each, law in zip(self.choices, self.exact, strict=True) if law is None]


@dataclass(frozen=True)
class Verdict:
    """One statistic's result. Without replicates, a simulated p-value is None."""

    statistic: str
    value: float
    tail: str
    window: int | None
    method: str
    p_value: float | None
    p_value_se: float | None
    reject: bool | None


def sides(tail: str, alpha: float) -> dict[str, float]:
    """The probability in each tail that is used."""
    return {"lower": alpha / 2, "upper": alpha / 2} if tail == "two_sided" else {tail: alpha}


class Observed(NamedTuple):
    """What `measure` gave for the data."""

    measure: Statistics
    values: Floats

    def of(self, choice: Choice) -> float:
        return float(self.values[self.measure.rows(choice.output)][0])

    def laid_out_as(self, other: Statistics) -> Floats:
        outputs = zip(other.names, other.windows.tolist(), strict=True)
        rows = [self.values[self.measure.rows(output)] for output in outputs]
        return np.concatenate([*rows, self.values[self.measure.n_values :]])[:, None]


def _p_value(lower: float, upper: float, tail: str, count: float) -> tuple[float, float]:
    one = {"lower": lower, "upper": upper}.get(tail, min(lower, upper))
    factor = 2 if tail == "two_sided" else 1
    return min(1.0, factor * one), factor * math.sqrt(max(one * (1 - one), 0) / count)


def _counted(
    choices: Sequence[Choice], observed: Observed | float, null: Experiment, sampling: Sampling
) -> tuple[Floats, Counts]:
    """The data's scores, and the replicates on each side of them. A float is itself a score."""
    measure, (run, count, seed) = null.measure, (sampling.run, sampling.count, sampling.seed)
    assert isinstance(measure, Statistics)
    data = (
        observed.laid_out_as(measure)
        if isinstance(observed, Observed)
        else np.empty((measure.n_values, 0))
    )
    pool = data
    if measure.needs_scores:
        pool = np.hstack([data, replace(sampling, count=min(count, _MOST_POOLED)).values(null)])
        count -= min(count, _MOST_POOLED)
    scores = Scores.of(measure, choices, pool)
    found = scores(data)[:, 0] if isinstance(observed, Observed) else np.array([observed])
    tally = Tally(tuple(range(len(choices))), tuple(found.tolist()), scores)
    parts = [tally.of(pool[:, data.shape[1] :])]
    if count:
        parts.append(
            run.simulate(Simulation(null, count, seed, tally, _REST_STREAM * measure.needs_scores))
        )
    counts = tally.join(iter(parts))
    if not measure.needs_scores:
        sampling.note_discards(counts.n_kept)
    return found, counts


def judge(
    tests: Tests, observed: Observed | float, null: Experiment, sampling: Sampling, alpha: float
) -> tuple[list[Verdict], Simulated | None]:
    """`null` measures the simulated statistics of `tests`."""
    values = [
        observed.of(each) if isinstance(observed, Observed) else observed for each in tests.choices
    ]
    for choice, value in zip(tests.choices, values, strict=True):
        if not math.isfinite(value):
            cause = f"{choice.definition.name} has no finite value for these data"
            remedy = "Look for a mistyped time, or use another statistic"
            raise InputError("out_of_range", sampling.field, cause, remedy)
    count, simulated, rows = sampling.count, None, iter(range(len(values)))
    in_parts = isinstance(observed, Observed) and any(
        c.definition.n_parts > 1 for c in tests.choices
    )
    if tests.simulated and (count or in_parts):
        pooling = (
            sampling if count else replace(sampling, count=_unasked_count(null.cost), cautions=[])
        )
        scores, counts = _counted(tests.simulated, observed, null, pooling)
        simulated = (
            Simulated(sampling.seed, count, count - counts.n_kept, null.precision)
            if count
            else None
        )
    verdicts = []
    for choice, law, value in zip(*tests, values, strict=True):
        p, se = (
            _p_value(law[0](value), law[1](value), choice.tail, math.inf) if law else (None, None)
        )
        if law is None and (count or in_parts):
            row, size = next(rows), float(counts.n_kept)
            if choice.definition.n_parts > 1:
                value, size = float(scores[row]), min(size, _MOST_POOLED) / _PARTS_ERROR**2
            lower, upper = ((side[row] + 1) / (counts.n_kept + 1) for side in counts[:2])
            p, se = (
                _p_value(float(lower), float(upper), choice.tail, size) if count else (None, None)
            )
        name, method, reject = (
            choice.definition.name,
            EXACT if law else MONTE_CARLO,
            None if p is None else p <= alpha,
        )
        verdicts.append(Verdict(name, value, choice.tail, choice.window, method, p, se, reject))
    return verdicts, simulated


def _unasked_count(cost: float) -> int:
    return max(19, min(_UNASKED_POOL, int(2e8 / cost)))


def note_uncertain_verdict(
    verdict: Verdict, alpha: float, simulated: Simulated | None, cautions: list[Caution]
) -> None:
    if simulated is None or verdict.p_value is None or verdict.p_value_se is None:
        return
    kept = simulated.n_resamples - simulated.n_discarded
    if verdict.method == MONTE_CARLO and min(sides(verdict.tail, alpha).values()) * (kept + 1) < 1:
        message = f"With {kept:,} replicates no p-value can reach {alpha:g}. Raise n_resamples."
        cautions.append(Caution("too_few_resamples", message))
    elif abs(verdict.p_value - alpha) < 2 * verdict.p_value_se:
        message = (
            f"The p-value is within Monte Carlo error of {alpha:g}, so another seed could change "
            "the verdict. Raise n_resamples to settle it."
        )
        cautions.append(Caution("borderline", message))
