"""From a null law, exact or simulated, to p-values and verdicts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.errors import Caution, InputError
from jaxcore.goodness.sampling import Sampling
from jaxcore.inference.statistics.measure import Statistics
from jaxcore.inference.statistics.registry import Choice, Tail
from jaxcore.inference.statistics.scores import Scores
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.summaries import Counts, Simulated, Tally

EXACT, MONTE_CARLO = "exact", "monte_carlo"
# Scores are learnt from at most this many replicates, so that memory does not grow with the rest.
_MOST_POOLED = 1 << 17
_FEW_POOLED = 5000
_REST_STREAM = 2
# Mu and 1 / sigma. Data that state no estimates are set among replicates of the standard law.
_STANDARD_LAW = np.array([0.0, 1.0])
# With no replicates asked for, these still give `combined` its value.
_UNASKED_POOL = 999
# Each part's own p-value is simulated too, so `combined` varies up to this much more between seeds
# than a single statistic does. The factor is near 1.5 where its one-sided part is the least.
_PARTS_ERROR = 2.1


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
        if other.given_estimates:
            own = self.values[self.measure.n_values :]
            rows.append(own if self.measure.given_estimates else _STANDARD_LAW)
        return np.concatenate(rows)[:, None]


def _p_value(lower: float, upper: float, tail: str, count: float) -> tuple[float, float]:
    one = {"lower": lower, "upper": upper}.get(tail, min(lower, upper))
    factor = 2 if tail == "two_sided" else 1
    return min(1.0, factor * one), factor * math.sqrt(max(one * (1 - one), 0) / count)


def tally_of(scores: Scores, rows: Numbers, thresholds: Numbers) -> Tally:
    """A threshold for each of `rows`, which count the outputs of `scores`."""
    rows, thresholds = np.asarray(rows), np.asarray(thresholds)
    if scores.normal:
        outputs = [scores.outputs[row] for row in rows]
        compared = {each: thresholds[[o == each for o in outputs]] for each in set(outputs)}
        return Tally(rows, thresholds, scores.for_comparing(compared))
    own = np.array([scores.measure.rows(each).start for each in scores.outputs])
    return Tally(own[rows], thresholds)


def _counted(
    choices: Sequence[Choice], data: Floats, scored: bool, null: Experiment, sampling: Sampling
) -> list[tuple[Floats, Counts]]:
    """For each column of `data`: its scores, and the replicates on each side of them."""
    measure, (run, count, seed) = null.measure, (sampling.run, sampling.count, sampling.seed)
    assert isinstance(measure, Statistics)
    pooled = min(count, _MOST_POOLED) * measure.needs_scores
    pool = replace(sampling, count=pooled).values(null) if pooled else np.empty((0, 0))

    def tallied(data: Floats, taught_by: Floats) -> list[tuple[Floats, Counts]]:
        scores = Scores.of(measure, choices, taught_by)
        found = data if scored else scores(data)
        rows = np.repeat(np.arange(len(choices)), found.shape[1])
        tally = tally_of(scores, rows, found.ravel())
        parts = [tally.of(pool)] if pooled else []
        if count > pooled:
            rest = Simulation(null, count - pooled, seed, tally, _REST_STREAM * bool(pooled))
            parts.append(run.simulate(rest))
        *sides, kept = tally.join(iter(parts))
        if not pooled:
            sampling.note_discards(kept)
        at_most, at_least = (side.reshape(found.shape).T for side in sides)
        return [(a, Counts(b, c, kept)) for a, b, c in zip(found.T, at_most, at_least, strict=True)]

    if scored or not 0 < pooled < _FEW_POOLED:
        return tallied(data, pool if pooled else np.empty((measure.n_values, 0)))
    # Among few replicates the data must help to set the scores, or the two are not treated alike.
    return [tallied(each, np.hstack([each, pool]))[0] for each in np.hsplit(data, data.shape[1])]


def _exact_p_values(tail: str, law: tuple[Tail, Tail], values: Floats) -> list[float]:
    lower = [1.0] * values.size if tail == "upper" else law[0](values).tolist()
    upper = [1.0] * values.size if tail == "lower" else law[1](values).tolist()
    return [_p_value(a, b, tail, math.inf)[0] for a, b in zip(lower, upper, strict=True)]


def _verdicts(
    tests: Tests,
    values: list[list[float]],
    counted: Sequence[tuple[Floats, Counts]] | None,
    asked: bool,
    alpha: float,
) -> list[list[Verdict]]:
    """Of each data set. Unless replicates were `asked` for, they only give `combined` its value."""
    verdicts, row = [list[Verdict]() for _ in values], 0
    for choice, law, column in zip(*tests, np.transpose(values), strict=True):
        name, method = choice.definition.name, EXACT if law else MONTE_CARLO
        exact = _exact_p_values(choice.tail, law, column) if law else None
        for index, value in enumerate(column.tolist()):
            p, se = (exact[index], 0.0) if exact else (None, None)
            if counted and not law:
                scores, counts = counted[index]
                size = float(counts.n_kept)
                if choice.definition.n_parts > 1:
                    value, size = float(scores[row]), min(size, _MOST_POOLED) / _PARTS_ERROR**2
                lower, upper = (float(side[row] + 1) / (counts.n_kept + 1) for side in counts[:2])
                p, se = _p_value(lower, upper, choice.tail, size) if asked else (None, None)
            reject = None if p is None else p <= alpha
            verdict = Verdict(name, value, choice.tail, choice.window, method, p, se, reject)
            verdicts[index].append(verdict)
        row += not law
    return verdicts


def values_of(tests: Tests, observed: Observed, field: str) -> list[float]:
    values = [observed.of(each) for each in tests.choices]
    for choice, value in zip(tests.choices, values, strict=True):
        if not math.isfinite(value):
            cause = f"{choice.definition.name} has no finite value for these data"
            remedy = "Look for a mistyped time, or use another statistic"
            raise InputError("out_of_range", field, cause, remedy)
    return values


def _simulated(counts: Counts, null: Experiment, sampling: Sampling) -> Simulated | None:
    count = sampling.count
    return Simulated(sampling.seed, count, count - counts.n_kept, null.precision) if count else None


def judge_all(
    tests: Tests, observed: Sequence[Observed], null: Experiment, sampling: Sampling, alpha: float
) -> tuple[list[list[Verdict]], Simulated | None]:
    """Data sets that share one null. `null` measures the simulated statistics of `tests`."""
    values = [values_of(tests, each, sampling.field) for each in observed]
    asked = sampling.count > 0
    if not (tests.simulated and (asked or any(c.definition.n_parts > 1 for c in tests.choices))):
        return _verdicts(tests, values, None, False, alpha), None
    assert isinstance(null.measure, Statistics)
    data = np.hstack([each.laid_out_as(null.measure) for each in observed])
    pooling = sampling if asked else replace(sampling, count=_unasked_count(null.cost), cautions=[])
    counted = _counted(tests.simulated, data, False, null, pooling)
    verdicts = _verdicts(tests, values, counted, asked, alpha)
    return verdicts, _simulated(counted[0][1], null, sampling)


def judge(
    tests: Tests, observed: Observed, null: Experiment, sampling: Sampling, alpha: float
) -> tuple[list[Verdict], Simulated | None]:
    (verdicts,), simulated = judge_all(tests, [observed], null, sampling, alpha)
    return verdicts, simulated


def judge_value(
    tests: Tests, value: float, null: Experiment, sampling: Sampling
) -> tuple[Verdict, Simulated | None]:
    """For one statistic's value, with no data behind it."""
    if not (tests.simulated and sampling.count):
        return _verdicts(tests, [[value]], None, False, 0.0)[0][0], None
    counted = _counted(tests.simulated, np.array([[value]]), True, null, sampling)
    ((verdict,),) = _verdicts(tests, [[value]], counted, True, 0.0)
    return verdict, _simulated(counted[0][1], null, sampling)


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
