"""What to know before relying on a fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from jaxcore.analyses.ratios import RatioTest
from jaxcore.arrays import Floats
from jaxcore.errors import Caution
from jaxcore.estimation.intervals import Interval
from jaxcore.estimation.regression import Regression

# With fewer failures, a 95% bound can err in over 7.5% of tests (`make coverage`).
FEW_FAILURES = {"wald": 200, "likelihood_ratio": 50}
_FAR_PAST_THE_TEST, _FAR_PAST_ITS_EQUIVALENT = 100, 10


def on_method(method: str, n_failures: int) -> Iterator[Caution]:
    if n_failures < FEW_FAILURES.get(method, 0):
        name = "Wald" if method == "wald" else "likelihood-ratio"
        message = (
            f"With {n_failures} failure(s), {name} bounds can be wrong far more often than they "
            'state. For bounds that hold, ask for interval_method "simulated".'
        )
        yield Caution("few_failures", message)


def on_ratios(common_shape: RatioTest | None, line: RatioTest | None) -> Iterator[Caution]:
    if common_shape and common_shape.p_value <= 0.05:
        message = (
            f"The spread of life differs between levels (p = {common_shape.p_value:.2g}), which "
            "suggests a different failure mechanism at some."
        )
        yield Caution("shape_differs", message)
    if line and line.p_value <= 0.05:
        message = (
            f"The levels do not lie on the life-stress line (p = {line.p_value:.2g}), so "
            "extrapolating along it is unsafe."
        )
        yield Caution("line_rejected", message)


def on_slopes(model: Regression, slopes: Sequence[Interval]) -> Iterator[Caution]:
    for index, (stress, slope) in enumerate(zip(model.stresses, slopes, strict=True)):
        if stress.relationship == "arrhenius" and slope.estimate < 0:
            message = (
                f"The activation energy of stresses[{index}] is negative: life "
                "was longer when hotter."
            )
            yield Caution("negative_activation_energy", message)


def on_extrapolation(
    model: Regression, point: Floats, use: Floats, predicted: Sequence[float]
) -> Iterator[Caution]:
    """`predicted` holds the times at use that the answer speaks of."""
    data, farthest = model.data, max(predicted, default=0.0)
    seen = np.where(data.failed, data.upper, data.lower)
    shifts = point[:-1] @ (use[:, None] - model.x(data.stress)) * model.scale / point[-1]
    with np.errstate(over="ignore"):
        longest, equivalent = float(seen.max()), float(model.law.clock.moved(seen, shifts).max())
    if farthest > _FAR_PAST_ITS_EQUIVALENT * equivalent > 0:
        reach = f"{farthest / equivalent:.3g} times the greatest age that any unit reached"
        reach += " (counted at use stress)" * bool(model.stresses)
        rests_on = f"the tail of the {model.law.title} law, which these data cannot check"
    elif farthest > _FAR_PAST_THE_TEST * longest:
        reach = f"{farthest / longest:.3g} times the length of the test"
        rests_on = "the life-stress relationship holding, and on no other cause of failure arising"
    else:
        return
    message = (
        f"A prediction reaches {farthest:.3g}, which is {reach}. It rests on {rests_on}. "
        "The bounds do not allow for that."
    )
    yield Caution("far_extrapolation", message)
