"""Whether the data plainly leave the fitted law, by a screen that needs no simulation.

Under the model, each unit's cumulative hazard is a standard exponential life. The shares of the
total time on test at which such lives end are then uniform, under any censoring or late entry.
Fitting only brings them closer to uniform, so the screen is cautious.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import Floats, inner
from jaxcore.data.observations import Observations
from jaxcore.data.time_on_test import time_on_test
from jaxcore.errors import Caution
from jaxcore.inference.regression import Regression

MISFITS = ("data_bend", "data_level_off")
_FEWEST_FAILURES = 8
_N_COMPONENTS = 4  # of Neyman's smooth test
_PLAIN_BEND = 14.0  # their sum of squares
_LEAST_BEND = 0.04  # the same for each failure, so that a vast sample's slight bend is let pass
_PLAIN_GAP = 4.5  # failures that were expected after the last; none has a chance of 1 in 90
_LEAST_GAP = 0.05  # of the failures seen
_PLACES = (np.arange(8) + 0.5) / 8  # a failure between inspections is spread over these shares
_MOST_HAZARD = 1e3
_MOST_ROWS = 2000  # of each kind; more would not change what is plain


def _thinned(data: Observations) -> Observations:
    """Evenly spaced failures and survivors, which stand for them all. The rows are in order."""
    kept, counts = [], []
    for rows in (np.flatnonzero(data.failed), np.flatnonzero(~data.failed)):
        own = data.count[rows]
        if rows.size > _MOST_ROWS:
            units = np.cumsum(own)
            rows = rows[units.searchsorted((np.arange(_MOST_ROWS) + 0.5) * units[-1] / _MOST_ROWS)]
            own = np.full(_MOST_ROWS, units[-1] / _MOST_ROWS)
        kept.append(rows)
        counts.append(own)
    return replace(data[np.concatenate(kept)], count=np.concatenate(counts))


def on_misfit(problem: Regression, params: Floats) -> Iterator[Caution]:
    if problem.data.n_failures < _FEWEST_FAILURES:
        return
    data = _thinned(problem.data)

    def hazards(times: Floats, rows: np.ndarray) -> Floats:
        found, real = np.zeros(times.size), rows & (times > 0)
        if real.any():
            stress = data.stress[real]
            readings, x = problem.y(times[real], stress), problem.columns(stress)
            with np.errstate(over="ignore"):
                found[real] = problem.model.cumulative_hazards(params, readings, x)
        return np.minimum(found, _MOST_HAZARD)

    between = data.failed & ~data.exact
    lower = hazards(data.lower, data.count > 0)
    upper = hazards(data.upper, between)[between]
    spread = lower[between, None] - np.log1p(_PLACES * np.expm1(lower[between] - upper)[:, None])
    ends = np.append(lower[~between], spread)
    counts = np.append(
        data.count[~between], np.repeat(data.count[between], _PLACES.size) / _PLACES.size
    )
    failed = np.append(data.failed[~between], np.ones(spread.size, bool))
    at = np.append(ends[failed], [max(ends[failed].max(), upper.max(initial=0)), _MOST_HAZARD * 2])
    exposure = time_on_test(ends, counts, at)
    if data.entry is not None:
        exposure -= time_on_test(hazards(data.entry, data.count > 0), data.count, at)
    if not exposure[-1] > 0:
        return
    places, gap = 2 * exposure[:-2] / exposure[-1] - 1, exposure[-1] - exposure[-2]
    legendre = np.polynomial.legendre.legvander(places, _N_COMPONENTS).T[1:]
    # A test that ends at a failure puts that one at the very end, which tells nothing.
    weights = counts[failed] - (places >= 1) * (places.argmax() == np.arange(places.size))
    sums = np.array([inner(weights.clip(0), each) for each in legendre])
    bend = inner(2 * np.arange(sums.size) + 3.0, sums**2) / data.n_failures
    advice = "Look at the probability plot, and ask for model_check before you rely on this fit."
    if gap > max(_PLAIN_GAP, _LEAST_GAP * data.n_failures):
        message = (
            f"The failures level off: after the last one, the fitted law expects {gap:.0f} more "
            f"among the units still running. Perhaps only some units can fail this way. {advice}"
        )
        yield Caution("data_level_off", message)
    elif bend > max(_PLAIN_BEND, _LEAST_BEND * data.n_failures):
        message = (
            f"The data bend away from the fitted {problem.law.title} law, as they would under "
            f"another law, or with two populations or modes. {advice}"
        )
        yield Caution("data_bend", message)
