"""The options of rank regression, and the data and models that have no ranks to regress on."""

from typing import NamedTuple

from jaxcore.data.observations import Observations
from jaxcore.errors import InputError
from jaxcore.inference.rank_regression import MOST_FAILURES, RANKS, REGRESSIONS

ESTIMATORS = ("maximum_likelihood", "rank_regression")
_REMEDY = "Leave estimator out, to fit by maximum likelihood"


class Ranked(NamedTuple):
    regression: str
    ranks: str

    @classmethod
    def of(cls, estimator: str, regression: str | None, ranks: str | None) -> "Ranked | None":
        """None for maximum likelihood."""
        given = {"regression": (regression, REGRESSIONS), "ranks": (ranks, RANKS)}
        for field, (value, known) in ({"estimator": (estimator, ESTIMATORS)} | given).items():
            if value is not None and value not in known:
                raise InputError(
                    "invalid_value", field, f"{value!r} is unknown", f"Use {' or '.join(known)}"
                )
        if estimator == "rank_regression":
            return cls(regression or "x_on_y", ranks or "benard")
        if regression or ranks:
            field = "regression" if regression else "ranks"
            remedy = 'Set estimator to "rank_regression"'
            raise InputError(
                "conflicting_fields", field, "it is an option of rank regression", remedy
            )
        return None


def refusal(other: str) -> InputError:
    return InputError(
        "conflicting_fields", "estimator", f"rank regression cannot go with {other}", _REMEDY
    )


def check_ranks(data: Observations) -> None:
    if (data.failed & ~data.exact).any():
        raise refusal("failures that were not timed, since they have no order")
    if data.entry is not None:
        raise refusal("late entry")
    if data.n_failures > MOST_FAILURES:
        raise refusal(f"more than {MOST_FAILURES:,} failures")
