"""From a null law, exact or simulated, to p-values and critical values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from jaxcore.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import TIE_TOLERANCE, Simulated, Tally
from jaxcore.statistics.measure import Statistics
from jaxcore.statistics.registry import Choice, Tail

EXACT, MONTE_CARLO = "exact", "monte_carlo"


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


def _p_value(lower: float, upper: float, tail: str, count: float) -> tuple[float, float]:
    one = {"lower": lower, "upper": upper}.get(tail, min(lower, upper))
    factor = 2 if tail == "two_sided" else 1
    return min(1.0, factor * one), factor * math.sqrt(max(one * (1 - one), 0) / count)


def note_discards(asked: int, kept: int, field: str, cautions: list[Caution]) -> None:
    if kept == 0:
        raise InputError(
            "no_estimable_replicates",
            field,
            f"none of {asked:,} simulated tests had enough failures to be fitted",
            "Use more units or a longer test, or raise n_resamples",
        )
    if kept < 0.95 * asked:
        message = (
            f"{1 - kept / asked:.0%} of the simulated tests ({field}) had too few failures to be "
            "fitted. The result describes the others."
        )
        if Caution("many_discarded", message) not in cautions:
            cautions.append(Caution("many_discarded", message))


def judge(
    tests: Tests,
    values: Sequence[float],
    null: Experiment | None,
    *,
    alpha: float,
    count: int,
    seed: int,
    run: Run,
    cautions: list[Caution],
    field: str,
) -> tuple[list[Verdict], Simulated | None]:
    """`null` measures the simulated statistics of `tests`."""
    choices, exact = tests
    for choice, value in zip(choices, values, strict=True):
        if not math.isfinite(value):
            cause = f"{choice.definition.name} has no finite value for these data"
            raise InputError(
                "out_of_range", field, cause, "Look for a mistyped time, or use another statistic"
            )
    found: dict[int, tuple[float, float]] = {}
    simulated = None
    if null and count:
        wanted = [index for index, law in enumerate(exact) if law is None]
        outputs = map(Statistics.of(tests.simulated).position, tests.simulated)
        tally = Tally(tuple(outputs), tuple(values[index] for index in wanted))
        counts = run.simulate(Simulation(null, count, seed, tally))
        note_discards(count, counts.n_kept, field, cautions)
        simulated = Simulated(seed, count, count - counts.n_kept, null.precision)
        shares = (np.stack([counts.at_most, counts.at_least], axis=1) + 1) / (counts.n_kept + 1)
        for index, (lower, upper) in zip(wanted, shares.tolist(), strict=True):
            found[index] = _p_value(lower, upper, choices[index].tail, counts.n_kept)
    verdicts = []
    for index, (choice, value, law) in enumerate(zip(choices, values, exact, strict=True)):
        if law:
            found[index] = _p_value(law[0](value), law[1](value), choice.tail, math.inf)
        p, se = found.get(index, (None, None))
        method, reject = EXACT if law else MONTE_CARLO, None if p is None else p <= alpha
        verdicts.append(
            Verdict(
                choice.definition.name, value, choice.tail, choice.window, method, p, se, reject
            )
        )
    return verdicts, simulated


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


class Cut(NamedTuple):
    """Values strictly beyond `threshold` reject. The others lie one standard error to each side."""

    threshold: float
    stricter: float
    looser: float
    last_rejected: (
        float | None
    )  # for a discrete statistic, the attained value next to the threshold

    @property
    def se(self) -> float:
        return abs(self.looser - self.stricter) / 2


def simulated_cut(ordered: Floats, side: str, probability: float) -> Cut | None:
    """Where the Monte Carlo p-value reaches `probability`; None if it never can."""
    inward = ordered if side == "lower" else ordered[::-1]
    rank = math.floor(probability * (inward.size + 1) * (1 + 1e-12)) - 1
    if rank < 0:
        return None
    threshold = float(inward[min(rank, inward.size - 1)])
    error = math.sqrt(inward.size * probability * (1 - probability))
    # A wider span than one error gives a steadier slope.
    first, last = (
        max(0, rank - math.ceil(2 * error)),
        min(inward.size - 1, rank + math.ceil(2 * error)),
    )
    step = float(inward[last] - inward[first]) * error / max(last - first, 1)
    outer = inward[:rank]
    outer = outer[np.abs(outer - threshold) > TIE_TOLERANCE * abs(threshold)]
    return Cut(
        threshold, threshold - step, threshold + step, float(outer[-1]) if outer.size else None
    )


def exact_cut(law: tuple[Tail, Tail], side: str, probability: float, run: Run) -> Cut:
    def excess(value: float) -> float:
        run.stop_if_cancelled()
        return law[side == "upper"](value) - probability

    low, high = -1.0, 1.0
    while excess(low) * excess(high) > 0:
        low, high = 2 * low, 2 * high
    threshold = float(scipy.optimize.brentq(excess, low, high, xtol=1e-12))
    return Cut(threshold, threshold, threshold, threshold)


def exact_work(n_units: int) -> float:
    """The work of one exact tail probability."""
    return 4.0 * n_units**2 + 1e4 * n_units
