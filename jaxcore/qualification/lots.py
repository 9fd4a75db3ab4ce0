"""The lots of a life test, each run at one stress for one time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats
from jaxcore.checks import checked_counts, checked_times
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError
from jaxcore.qualification.rates import DOUBTFUL, on_trend
from jaxcore.stress import Stress, stress_row

_MANY_UNTIMED = 0.05  # of the equivalent hours, credited to units that failed at an unknown time


@dataclass(frozen=True)
class Lot:
    """`n_units` ran for `time` hours, and `n_failures` of them failed.

    Those count for the whole time, as in a data sheet, unless `failure_times` says when they did.
    """

    n_units: int
    time: float
    n_failures: int
    stress: Sequence[float] | float = ()
    failure_times: Sequence[float] | None = None
    name: str | None = None

    @property
    def _device_hours(self) -> float:
        times = self.failure_times or ()
        return (self.n_units - len(times)) * self.time + sum(times)


def checked(lot: Lot, stresses: Sequence[Stress]) -> Lot:
    n_units, n_failures = (
        int(checked_counts(getattr(lot, e), e)) for e in ("n_units", "n_failures")
    )
    time, times = float(checked_times(lot.time, "time")), lot.failure_times
    if not n_units:
        raise InputError("too_few_units", "n_units", "the lot has none", "Leave the lot out")
    if n_failures > n_units:
        cause = f"{n_units:,} unit(s) cannot give {n_failures:,} failures"
        remedy = "Count every unit that was on test, failed or not"
        raise InputError("too_few_units", "n_failures", cause, remedy)
    if times is not None:
        times = checked_times(times, "failure_times").tolist()
        if len(times) != n_failures or max(times, default=0) > time:
            cause = f"it is not {n_failures:,} time(s) within the lot's {time:g} hours"
            remedy = "Give one for each failure, or leave it out"
            raise InputError("invalid_value", "failure_times", cause, remedy)
    own = {"stress": stress_row(lot.stress, stresses), "failure_times": times}
    return replace(lot, n_units=n_units, time=time, n_failures=n_failures, **own)  # type: ignore[arg-type]


def _in_use(lots: Sequence[Lot], factors: Floats) -> Observations:
    rows = []
    for lot, factor in zip(lots, factors.tolist(), strict=True):
        end, times = lot.time * factor, lot.failure_times or ()
        rows += [(end, np.inf, lot.n_units - lot.n_failures), (0, end, lot.n_failures - len(times))]
        rows += [(time * factor, time * factor, 1) for time in times]
    lower, upper, count = np.array([row for row in rows if row[2]]).T
    return Observations(lower, upper, count, np.empty((count.size, 0)))


def on_lots(lots: Sequence[Lot], factors: Floats) -> Iterator[Caution]:
    """Reasons to doubt that one constant rate holds for them all."""
    hours = np.array([each._device_hours for each in lots]) * factors
    shares, counts = hours / hours.sum(), np.array([each.n_failures for each in lots])
    yield from on_trend(_in_use(lots, factors))
    # Given the total, each lot's count is binomial. Bonferroni's factor allows for the choice.
    tails = scipy.stats.binom.sf(counts - 1, counts.sum(), shares.clip(max=1))
    worst = int(tails.argmin())
    if (p_value := len(lots) * float(tails[worst])) < DOUBTFUL:
        name = f'Lot "{lots[worst].name}"' if lots[worst].name else f"Lot {worst + 1}"
        message = (
            f"{name} has {counts[worst]:,} of the {counts.sum():,} failures in {shares[worst]:.1%} "
            f"of the equivalent hours (p = {max(p_value, 1e-9):.2g}). The lots differ, the hazard "
            "is not constant, or a slope is wrong. One pooled rate may then hold for none of them."
        )
        yield Caution("lots_differ", message)
    untimed = [each.n_failures / each.n_units * (not each.failure_times) for each in lots]
    if (doubtful := float(shares @ untimed)) > _MANY_UNTIMED:
        message = (
            f"Units that failed are counted for their lot's whole time, and make up {doubtful:.0%} "
            "of the equivalent hours. So the bound is too low, unless they were replaced. Give "
            "failure_times."
        )
        yield Caution("many_failures", message)
