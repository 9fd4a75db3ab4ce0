"""What a test has shown: the law, whether it holds, and a bound that can be signed."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from jaxcore.data.observations import Observations, as_observations
from jaxcore.distributions import LAWS
from jaxcore.errors import Caution, InputError, LimitError, within
from jaxcore.fitting.fit import fit_life
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.results import FitSource, LifeFit
from jaxcore.formatting.result import Result, plain, public
from jaxcore.goodness.model_check import ModelCheck
from jaxcore.inference.known import Fixed
from jaxcore.planning.demonstration import Requirement
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated
from jaxcore.stress import Stress
from jaxcore.views import Document

# The exponential law is compared but not chosen: it is a Weibull whose shape has no error.
_CHOSEN_AMONG = ("weibull", "lognormal", "loglogistic")
_PLAUSIBLE_AIC = 4.0
_MUCH_LOWER = 2 / 3  # with no requirement, another law's bound matters below this share of ours
_CHECK_RESAMPLES = 10_000
_SHARES = 4  # of the work: the bounds, the check, and what is judged under each law
_USUAL: Document = {
    "interval_method": "simulated",
    "confidence": 0.95,
    "quantiles": (0.1, 0.5),
    "seed": 0,
}
# The options of a fit that simulates nothing.
BARE_FIT: Document = {
    "interval_method": "wald",
    "model_check": None,
    "n_resamples": 0,
    "nonparametric": False,
}


@dataclass(frozen=True)
class Shown:
    """A simulated lower bound, on reliability or else on life. With groups, the weakest's."""

    estimate: float | None
    lower_bound: float | None
    lower_bound_se: float | None
    group: str | None


@dataclass(frozen=True)
class Judged(Shown):
    reliability: float
    time: float
    confidence: float
    demonstrated: bool


@dataclass(frozen=True)
class LifeShown(Shown):
    probability: float
    confidence: float


@dataclass(frozen=True)
class LawTried:
    """Only a plausible law has its bound simulated."""

    distribution: str
    aic: float | None = None
    delta_aic: float | None = None
    plausible: bool = False
    estimate: float | None = None
    lower_bound: float | None = None
    demonstrated: bool | None = None
    reason: str | None = None  # why it could not be fitted


@dataclass(frozen=True)
class Assessment(Result):
    """There is `life` where there is no `requirement`. `model_rejected` is None if unchecked."""

    _kind: ClassVar[str] = "reports"
    distribution: str
    chosen_by: str
    requirement: Judged | None
    life: LifeShown | None
    model_rejected: bool | None
    depends_on_law: bool
    laws: list[LawTried]
    fit: LifeFit
    data_digest: str
    assumptions: list[str]
    simulated: Simulated | None
    cautions: list[Caution]

    def _answer(self) -> Document:
        return public(self) | {"title": self._asked["title"]}


def _digest(observations: Observations) -> str:
    """Of the rows, in any order."""
    data = observations
    labels = (
        [None] * data.count.size if each is None else each.tolist()
        for each in (data.mode, data.group, data.profile)
    )
    columns = plain([data.lower, data.upper, data.count, data.stress, data.start])
    rows = sorted(json.dumps(row) for row in zip(*columns, *labels, strict=True))
    return hashlib.sha256("\n".join(rows).encode()).hexdigest()


def _parts(fit: LifeFit) -> list[LifeFit]:
    """The fits of one law each, which together explain all the rows once."""
    if fit.by_group:
        return [part for group in fit.by_group.groups.values() for part in _parts(group)]
    return list(fit.by_mode.modes.values()) if fit.by_mode else [fit]


def _rivals(distribution: str | None, fixed: Fixed, observations: Observations) -> list[str]:
    """The first is used if none can be compared. A known spread belongs to one law."""
    if fixed.shape is not None or fixed.sigma is not None or not observations.n_failures:
        return [distribution or ("weibull" if fixed.sigma is None else "lognormal")]
    return list(dict.fromkeys([distribution or "weibull", *_CHOSEN_AMONG, "exponential"]))


@dataclass(frozen=True)
class _Question:
    requirement: Requirement | None
    probability: float
    options: IntervalOptions
    budget: Budget

    def shown(
        self, source: FitSource, cautions: list[Caution], run: Run
    ) -> tuple[Shown, Simulated | None, list[str]]:
        found, simulated, assumptions = [], None, list[str]()
        groups: dict[Any, FitSource] = source.groups or {None: source}
        for group, each in groups.items():
            schemes = each.schemes(self.budget)
            with self.budget.shared_by(len(groups)):
                inference, simulating = self.options.prepare(schemes, 1, 0, cautions).perform(run)
            said = Predictions.in_use(inference)
            bound = (
                said.reliability(self.requirement.time)
                if self.requirement
                else said.quantile(self.probability)
            )
            found.append(Shown(bound.estimate, bound.lower, bound.lower_se, group))
            simulated = simulating.finished() if simulating else simulated
            assumptions += schemes.assumptions * (group is None)
        return min(found, key=lambda each: each.lower_bound or 0), simulated, assumptions

    def meets(self, shown: Shown) -> bool | None:
        if self.requirement is None:
            return None
        return (shown.lower_bound or 0) >= self.requirement.reliability * (1 - 1e-12)

    def differ(self, ours: Shown, other: Shown) -> bool:
        if self.requirement:
            return self.meets(ours) != self.meets(other)
        return (other.lower_bound or 0) < _MUCH_LOWER * (ours.lower_bound or 0)

    def note_borderline(self, shown: Shown, cautions: list[Caution]) -> None:
        gap = (shown.lower_bound or 0) - (
            self.requirement.reliability if self.requirement else -1e300
        )
        if abs(gap) < 2 * (shown.lower_bound_se or 0):
            message = (
                "The bound is within simulation error of the requirement, so another seed could "
                "change the verdict. Raise n_resamples."
            )
            cautions.append(Caution("borderline", message))


def _model_rejected(fit: LifeFit) -> bool | None:
    checks = [each.model_check.verdict.reject for each in _parts(fit) if each.model_check]
    return any(checks) if any(each is not None for each in checks) else None


@analysis
def assess_life(
    budget: Budget,
    /,
    observations: Observations,
    distribution: str | None = None,
    stresses: Sequence[Stress] = (),
    *,
    requirement: Requirement | Mapping[str, float] | None = None,
    title: str | None = None,
    **options: Any,
) -> Prepared[Assessment]:
    """Judges what a test has shown, as a report does.

    Bounds are simulated, and the model is checked, by default. With no `distribution`, the law is
    the Weibull, lognormal or loglogistic of lowest AIC.

    Args:
        observations: `Observations`, a `scipy.stats.CensoredData`, or plain failure times.
        distribution: The law of life, or None to choose it.
        stresses: Each stress's relationship and value in use, in the order of the rows' values.
        requirement: The reliability that must hold until a time.
        title: For the report's page.
        options: Any other argument of `fit_life`.

    Returns:
        The fit, the laws that were tried, and the judged `requirement`.

    Example:
        >>> from jaxcore import Requirement, assess_life
        >>> times, needed = [31, 58, 157, 185, 300, 470, 497, 673], Requirement(0.9, 5)
        >>> assess_life(times, "exponential", requirement=needed).requirement.demonstrated
        True
    """
    observations = as_observations(observations)
    with within("requirement"):
        needed = Requirement(**requirement) if isinstance(requirement, Mapping) else requirement
    options = _USUAL | options
    count, fixed, cautions = options.get("n_resamples"), options.get("fixed") or {}, list[Caution]()
    if not (needed or len(options["quantiles"])):
        cause, remedy = "a report needs something to conclude", "Give one, or a requirement"
        raise InputError("missing_field", "quantiles", cause, remedy)
    lower = IntervalOptions("simulated", options["confidence"], "lower", count, options["seed"])
    question = _Question(needed, next(iter(options["quantiles"]), 0.1), lower, budget)
    names = _rivals(
        distribution, fixed if isinstance(fixed, Fixed) else Fixed(**fixed), observations
    )

    def fitting(name: str, within: Budget = budget, **changes: Any) -> Prepared[LifeFit]:
        with within.shared_by(_SHARES):
            return fit_life.prepare(within, observations, name, stresses, **options | changes)

    work = 1.5 * fitting(names[0], Budget(budget.limits)).work

    def compared(run: Run) -> tuple[dict[str, LifeFit], dict[str, InputError]]:
        fits, failed = {}, {}
        for name in names:
            try:
                fits[name] = fitting(name, **BARE_FIT).perform(run)
            except InputError as error:
                if isinstance(error, LimitError) or name == distribution:
                    raise
                failed[name] = error
        if not (distribution or fits.keys() & set(_CHOSEN_AMONG)):
            raise failed[names[0]]
        return fits, failed

    def checked_fit(name: str, run: Run) -> LifeFit:
        if options.get("model_check") is None and observations.n_failures:
            check = ModelCheck(n_resamples=count, seed=options["seed"])
            try:  # first alone, and small, since the data may not allow it
                fitting(
                    name,
                    Budget(budget.limits),
                    **BARE_FIT | {"model_check": replace(check, n_resamples=200)},
                ).perform(run)
                options["model_check"] = replace(
                    check, n_resamples=count or _affordable(budget, observations)
                )
            except InputError as error:
                cautions.append(
                    Caution("model_unchecked", f"The model could not be checked: {error.cause}.")
                )
        prepared = fitting(name)
        with budget.shared_by(_SHARES):
            return prepared.perform(run)

    def perform(run: Run) -> Assessment:
        fits, failed = compared(run)
        aic = {name: sum(part.aic for part in _parts(fit)) for name, fit in fits.items()}
        usual = [name for name in fits if name in _CHOSEN_AMONG or name == distribution]
        least, chosen = (
            min(aic[name] for name in usual),
            distribution or min(usual, key=aic.__getitem__),
        )
        fit = checked_fit(chosen, run)
        others = [name for name in usual if name != chosen and aic[name] - least < _PLAUSIBLE_AIC]
        with budget.shared_by(_SHARES * (1 + len(others))):
            ours, simulated, assumptions = question.shown(fit._source, cautions, run)
            shown = {name: question.shown(fits[name]._source, [], run)[0] for name in others}
        shown[chosen] = ours
        question.note_borderline(ours, cautions)
        if aic[chosen] - least >= _PLAUSIBLE_AIC:
            best = LAWS[min(usual, key=aic.__getitem__)].title
            cautions.append(
                Caution("better_law", f"The {best} law fits these data clearly better.")
            )
        laws = [
            LawTried(
                name, aic[name], aic[name] - min(aic.values()), aic[name] - least < _PLAUSIBLE_AIC
            )
            for name in sorted(aic, key=aic.__getitem__)
        ]
        laws = [
            replace(
                law,
                estimate=own.estimate,
                lower_bound=own.lower_bound,
                demonstrated=question.meets(own),
            )
            if (own := shown.get(law.distribution))
            else law
            for law in laws
        ]
        bound: Document = vars(ours) | {"confidence": lower.confidence}
        found = Assessment(
            chosen,
            "request" if distribution else "aic" if names[1:] else "fixed",
            Judged(**bound, **vars(needed), demonstrated=bool(question.meets(ours)))
            if needed
            else None,
            None if needed else LifeShown(**bound, probability=question.probability),
            _model_rejected(fit),
            any(question.differ(ours, each) for each in shown.values()),
            laws + [LawTried(name, reason=error.cause) for name, error in failed.items()],
            fit,
            _digest(observations),
            list(dict.fromkeys(fit.assumptions + assumptions)),
            simulated or fit.simulated,
            cautions + [each for each in fit.cautions if each.code != "nothing_simulated"],
        )
        return found._with_source(
            fit._source, **fit._asked, title=title, observations=_rows(observations)
        )

    return Prepared(work, perform)


def _affordable(budget: Budget, observations: Observations) -> int | None:
    """None leaves it to the budget, which only large data need."""
    return (
        _CHECK_RESAMPLES
        if observations.n_failures * _CHECK_RESAMPLES * 1e4 < budget.limits.default_work
        else None
    )


def _rows(observations: Observations) -> list[Document]:
    columns = {name: each for name, each in vars(observations).items() if each is not None}
    rows = (
        dict(zip(columns, row, strict=True))
        for row in zip(*plain(list(columns.values())), strict=True)
    )
    unprofiled: Document = {"profile": None}
    profiled: Document = {"stress": []}
    return [
        row
        | {"upper": row["upper"] if row["upper"] < 1e300 else None, "count": int(row["count"])}
        | (unprofiled if row.get("profile", -1) < 0 else profiled)
        for row in rows
    ]
