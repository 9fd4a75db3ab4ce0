"""Every statistic, and where it applies. A new one is a function and an entry here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from jax import Array

from jaxcore._backend.arrays import Floats
from jaxcore.distributions import LAWS, Law
from jaxcore.errors import InputError
from jaxcore.inference.statistics import (
    ageing,
    deviance,
    edf,
    entropy,
    exponentiality,
    probability_paper,
    shapiro_wilk,
    time_on_test,
)

TAILS = ("lower", "upper", "two_sided")
_AT_FAILURES = ("complete", "type2", "progressive")
_TIMED = (*_AT_FAILURES, "type1", "step_stress", "censored_step_stress", "right_censored")
Tail = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Definition:
    name: str
    title: str
    function: Callable[..., Array]  # of a `Fitted`, or for inspections of the `Fit` itself
    tail: str = "upper"
    kinds: tuple[str, ...] = _TIMED
    laws: tuple[str, ...] = tuple(name for name, law in LAWS.items() if not law.has_sigma)
    by_default: bool = True
    n_parts: int = 1  # with more, its value is the least of their p-values
    discrete: bool = False
    has_window: bool = False
    uses_scale: bool = True  # False if it cannot see a wrong known_rate
    logs_spacings: bool = False  # under censoring, so that a tie would decide it
    compares_pairs: bool = False
    most_units: int | None = None
    exact: Callable[[int], tuple[Tail, Tail]] | None = None
    most_exact_units: int = 0
    row_cost: Callable[[int], float] = lambda rows: 1.0

    def applies(self, kind: str, law: Law) -> bool:
        return kind in self.kinds and law.name in self.laws


def _edf(title: str, function: Callable[..., Array]) -> Definition:
    return Definition(function.__name__, title, function, laws=tuple(LAWS))


def _of_spacings(
    title: str, function: Callable[..., Array], takes_logs: bool = False
) -> Definition:
    return Definition(
        function.__name__,
        title,
        function,
        "two_sided",
        (*_AT_FAILURES, "type1"),
        by_default=False,
        uses_scale=False,
        logs_spacings=takes_logs,
    )


_DEFINITIONS = (
    _edf("Anderson-Darling A²", edf.anderson_darling),
    _edf("Kolmogorov-Smirnov D", edf.kolmogorov_smirnov),
    _edf("Kuiper V", edf.kuiper),
    _edf("Cramér-von Mises W²", edf.cramer_von_mises),
    _edf("Watson U²", edf.watson),
    Definition(
        "van_es",
        "van Es entropy",
        entropy.van_es,
        "lower",
        ("complete", "step_stress"),
        has_window=True,
    ),
    Definition(
        "kim_nbu",
        "Kim's NBU Hₙ",
        ageing.kim_nbu,
        kinds=("complete",),
        uses_scale=False,
        exact=ageing.kim_nbu_tails,
        most_exact_units=2048,
    ),
    Definition(
        "hollander_proschan",
        "Hollander-Proschan Jₙ",
        ageing.hollander_proschan,
        "lower",
        ("complete",),
        by_default=False,
        discrete=True,
        uses_scale=False,
        compares_pairs=True,
        most_units=2000,
        row_cost=lambda rows: rows * math.log2(rows),
    ),
    Definition(
        "shapiro_wilk",
        "Shapiro-Wilk W",
        shapiro_wilk.shapiro_wilk,
        "two_sided",
        _AT_FAILURES,
        uses_scale=False,
    ),
    Definition(
        "kim_shapiro_wilk",
        "Kim's Shapiro-Wilk N",
        shapiro_wilk.kim_shapiro_wilk,
        "lower",
        _AT_FAILURES,
        uses_scale=False,
    ),
    Definition(
        "deviance",
        "deviance",
        deviance.deviance,
        kinds=("inspected",),
        laws=tuple(LAWS),
        discrete=True,
    ),
    Definition(
        "combined",
        "Combined",
        time_on_test.combined,
        "lower",
        laws=tuple(LAWS),
        uses_scale=False,
        n_parts=3,
        row_cost=lambda rows: 2.0,
    ),
    replace(
        _of_spacings("Gini index", exponentiality.gini),
        row_cost=lambda rows: 0.3 * math.log2(rows) ** 2,
    ),
    _of_spacings("Cox-Oakes score", exponentiality.cox_oakes, takes_logs=True),
    _of_spacings("Epps-Pulley statistic", exponentiality.epps_pulley),
    _of_spacings("Moran's statistic", exponentiality.moran, takes_logs=True),
    Definition(
        "mann_scheuer_fertig",
        "Mann-Scheuer-Fertig S",
        probability_paper.mann_scheuer_fertig,
        kinds=(*_AT_FAILURES, "type1"),
        laws=("weibull",),
        by_default=False,
        most_units=10_000,
        row_cost=lambda rows: 4.0,
    ),
    Definition(
        "correlation",
        "Squared correlation",
        probability_paper.correlation,
        "lower",
        (*_AT_FAILURES, "type1", "right_censored"),
        tuple(name for name, law in LAWS.items() if law.has_free_line),
        by_default=False,
        row_cost=lambda rows: 3.0,
    ),
)
STATISTICS = {definition.name: definition for definition in _DEFINITIONS}


@dataclass(frozen=True)
class Statistic:
    """A statistic with its options. Those left out take the statistic's defaults."""

    name: str
    tail: str | None = None
    window: int | None = None


@dataclass(frozen=True)
class Choice:
    """A statistic that applies, with every option settled."""

    definition: Definition
    tail: str
    window: int | None

    @property
    def output(self) -> tuple[str, int]:
        """Choices with the same output differ only in their tail."""
        return self.definition.name, self.window or 0

    def exact_tails(self, n_units: int) -> tuple[Tail, Tail] | None:
        exact = self.definition.exact
        return exact(n_units) if exact and n_units <= self.definition.most_exact_units else None


def deciding(choices: Sequence[Choice], by_default: bool) -> int:
    """Which of them gives the verdict: the first that was asked for, or else the combined one."""
    parts = [choice.definition.n_parts for choice in choices]
    return parts.index(max(parts)) if by_default and parts else 0


def applicable(kind: str, law: Law) -> list[Definition]:
    return [each for each in _DEFINITIONS if each.applies(kind, law)]


def choose(
    asked: Sequence[str | Statistic] | None, kind: str, law: Law, n_units: int, field: str = ""
) -> list[Choice]:
    if asked is None:
        asked = [each.name for each in applicable(kind, law) if each.by_default]
    if not asked:
        raise InputError(
            "invalid_value", "statistics", "the list is empty", "Name one, or leave it out"
        )
    return [
        _settle(each, kind, law, n_units, field or f"statistics[{index}]")
        for index, each in enumerate(Statistic(s) if isinstance(s, str) else s for s in asked)
    ]


def _settle(asked: Statistic, kind: str, law: Law, n_units: int, field: str) -> Choice:
    definition = STATISTICS.get(asked.name)
    if definition is None or not definition.applies(kind, law):
        remedy = f"Use {', '.join(each.name for each in applicable(kind, law))}"
        if definition is None:
            raise InputError("unknown_statistic", field, f"{asked.name!r} is unknown", remedy)
        cause = f"{asked.name} does not apply to the {law.title} law on {kind} data"
        raise InputError("statistic_not_applicable", field, cause, remedy)
    if n_units > (definition.most_units or n_units):
        cause = f"{asked.name} takes at most {definition.most_units:,} units"
        raise InputError("statistic_not_applicable", field, cause, "Use another statistic")
    if definition.n_parts > 1 and asked.tail not in (None, definition.tail):
        cause = f"{asked.name} is a least p-value, so only small values reject"
        raise InputError("invalid_value", f"{field}.tail", cause, "Leave it out")
    if asked.tail not in (None, *TAILS):
        cause = f"{asked.tail!r} is unknown"
        raise InputError("invalid_value", f"{field}.tail", cause, f"Use {', '.join(TAILS)}")
    window = asked.window
    if window is None:
        window = entropy.default_window(n_units) if definition.has_window else None
    elif not definition.has_window:
        raise InputError(
            "invalid_value", f"{field}.window", f"{asked.name} has none", "Leave it out"
        )
    elif not 1 <= window <= entropy.widest_window(n_units):
        cause = f"{window} does not suit {n_units} units"
        remedy = f"Give a window from 1 to {entropy.widest_window(n_units)}"
        raise InputError("invalid_value", f"{field}.window", cause, remedy)
    return Choice(definition, asked.tail or definition.tail, window)
