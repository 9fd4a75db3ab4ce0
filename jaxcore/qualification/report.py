"""From a test's rows to its conclusion: by the plausible laws, or by a count."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from jaxcore.checks import built
from jaxcore.data.observations import Observations
from jaxcore.distributions import LAWS
from jaxcore.errors import Caution, InputError, within
from jaxcore.fitting.extension_options import UNEXTENDED
from jaxcore.fitting.fit import fit_life
from jaxcore.fitting.partial import unchecked
from jaxcore.fitting.records import data_digest
from jaxcore.fitting.results import FitSource, LifeFit
from jaxcore.fitting.uncertainty import even_with_no_estimate
from jaxcore.goodness.model_check import ModelCheck
from jaxcore.inference.known import Fixed
from jaxcore.inference.prior import Prior
from jaxcore.qualification.counts import judged_by_count, more_to_count
from jaxcore.qualification.further_testing import (
    if_estimates_hold,
    marginal_params,
    with_no_failure,
)
from jaxcore.qualification.judged_rates import RateQuestion
from jaxcore.qualification.laws import CHOSEN_AMONG, Rivals, parts_of
from jaxcore.qualification.question import Bounds, Question, height, units_of
from jaxcore.qualification.results import (
    Assessment,
    FurtherTesting,
    Judged,
    LawTried,
    LifeShown,
    Shown,
)
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress
from jaxcore.views import Document

_CHECK_RESAMPLES = 10_000
_SHARES = 4  # of the work: the bounds, the check, and what is judged under each law
# The options of a fit that simulates nothing.
BARE_FIT: Document = {
    "interval_method": "wald",
    "model_check": None,
    "n_resamples": 0,
    "nonparametric": False,
}


def _model_rejected(fit: LifeFit) -> bool | None:
    checks = [each.model_check.verdict.reject for each in parts_of(fit) if each.model_check]
    return any(checks) if any(each is not None for each in checks) else None


def _laws_tried(rivals: Rivals, bounds: dict[str, Bounds], question: Question) -> list[LawTried]:
    laws, least = [], min(rivals.aic.values())
    for name, aic in rivals.aic.items():
        law = LawTried(name, aic, aic - least, rivals.is_plausible(name))
        if name in bounds:
            own, met = bounds[name].weakest, question.meets(bounds[name].weakest)
            law = replace(law, estimate=own.estimate, lower_bound=own.lower_bound, demonstrated=met)
        laws.append(law)
    return laws + [LawTried(name, reason=error.cause) for name, error in rivals.failed.items()]


@dataclass(frozen=True)
class Report:
    observations: Observations
    named: str | None
    stresses: Sequence[Stress | Mapping[str, Any]]
    options: Document
    question: Question
    rate: RateQuestion | None = None
    checks_model: bool = True
    compares_laws: bool = True  # with one that is named, whose verdict does not rest on them

    @cached_property
    def fixed(self) -> Fixed:
        fixed = self.options.get("fixed") or {}
        return fixed if isinstance(fixed, Fixed) else Fixed(**fixed)

    @cached_property
    def prior(self) -> Prior | None:
        with within("prior"):
            given = self.options.get("prior")
            return None if given is None else built(Prior, given)

    @property
    def _known_spread(self) -> str | None:
        """The name under which it is given, exactly or as a range."""
        known = (name for name in ("sigma", "shape") if getattr(self.fixed, name) is not None)
        return next(known, self.prior._spread_name if self.prior else None)

    @property
    def knows_spread(self) -> bool:
        return self._known_spread is not None

    @property
    def names(self) -> list[str]:
        """The first is used if none can be compared. A known spread belongs to one law."""
        usual = "exponential" if self.rate and not self.knows_spread else "weibull"
        first = self.named or ("lognormal" if self._known_spread == "sigma" else usual)
        if self.options.get("estimator") == "rank_regression":
            if not self.named:
                cause = "laws are compared by their likelihoods, which rank regression does not use"
                raise InputError("missing_field", "distribution", cause, "Name the law")
            return [first]
        if self.named and not self.compares_laws:
            return [first]
        if self.rate or self.knows_spread or not self.observations.n_failures or self.has_plan:
            return [first]
        return list(dict.fromkeys([first, *CHOSEN_AMONG, "exponential"]))

    @property
    def has_plan(self) -> bool:
        return bool(self.question.requirement and self.question.requirement.test_time)

    @property
    def _extended(self) -> str | None:
        """The field of an extension that is asked for."""
        return next((name for name in UNEXTENDED if self.options.get(name)), None)

    @property
    def needs_no_fit(self) -> bool:
        """Whether the conclusion rests on a count, and stands even if the law has no estimate."""
        if self.rate:
            return self.names != ["exponential"]
        if self.observations.n_failures or self.knows_spread or self.named == "exponential":
            return self.has_plan
        return self.has_plan or not self.named or bool(self.options.get("nonparametric"))

    def fitting(self, name: str, budget: Budget, **changes: Any) -> Prepared[LifeFit]:
        with_no_law: Document = {"nonparametric": True} if self.needs_no_fit else {}
        options = self.options | with_no_law | changes
        with budget.shared_by(_SHARES):
            return fit_life.prepare(budget, self.observations, name, self.stresses, **options)

    def bare(self, **changes: Any) -> "Report":
        """For its conclusion alone."""
        options = self.options | BARE_FIT | {"quantiles": (), "times": ()} | changes
        options["nonparametric"] = self.options.get("nonparametric", False)
        return replace(self, options=options, checks_model=False, compares_laws=False)

    def asking(self, budget: Budget | None = None, **changes: Any) -> "Report":
        """With other options for the bound on which the conclusion rests."""
        options = replace(self.question.options, **changes)
        question = replace(self.question, options=options, budget=budget or self.question.budget)
        rate = self.rate and replace(self.rate, mean_life=question)
        return replace(self, question=question, rate=rate)

    @property
    def is_one_plain_law(self) -> bool:
        """Whether each group's bound is that of one likelihood, which a replicate can maximise."""
        wider = "threshold", "by_mode", "prior", *UNEXTENDED
        is_ranked = self.options.get("estimator") == "rank_regression"
        return not (self.has_plan or is_ranked or any(map(self.options.get, wider)))

    def bare_fitting(self, name: str) -> Prepared[LifeFit]:
        """It answers even if the law has no estimate."""

        def fitting(must_answer: bool) -> Prepared[LifeFit]:
            changes = {"nonparametric": True} if must_answer else {}
            return self.bare().fitting(name, self.question.budget, **changes)

        return even_with_no_estimate(fitting)

    def best_fit(self, run: Run) -> LifeFit:
        """Of the law that is named, or that fits best."""
        name = self.names[0]
        if self.names[1:] and not self.named:
            with suppress(InputError):
                name = self.bare().rivals(run).chosen
        return self.bare_fitting(name).perform(run)

    def least_work(self) -> float:
        """Too much is refused now, before any law is fitted."""
        trial, names = Budget(self.question.budget.limits), self.names
        if not self.needs_no_fit:
            trial.reserve(
                len(names[1:]) * self.fitting(names[0], trial, **BARE_FIT).work, "observations"
            )
        return self.fitting(names[0], trial).work

    def _checked_fit(self, name: str, cautions: list[Caution], run: Run) -> LifeFit:
        budget, count, changes = self.question.budget, self.options.get("n_resamples"), {}
        is_unasked = self.options.get("model_check") is None
        if self.checks_model and is_unasked and self.observations.n_failures:
            check = ModelCheck(n_resamples=count, seed=self.options["seed"])
            try:  # first alone, and small, since the data may not allow it
                trial = BARE_FIT | {"model_check": replace(check, n_resamples=200)}
                with run.stage(0.15, "Checking the model"):
                    self.fitting(name, Budget(budget.limits), **trial).perform(run)
                count = count or _affordable(budget, self.observations)
                changes["model_check"] = replace(check, n_resamples=count)
            except InputError as error:
                cautions.append(unchecked(error))
        prepared = self.fitting(name, budget, **changes)
        with budget.shared_by(_SHARES), run.stage(0.7):
            return prepared.perform(run)

    def _concluded(self, shown: Shown, limiting: str | None) -> Judged | LifeShown:
        question, confidence = self.question, self.question.options.confidence
        own: Document = vars(shown) | {"confidence": confidence, "limiting_distribution": limiting}
        if needed := question.requirement:
            met = bool(question.meets(shown))
            return Judged(**own, reliability=needed.reliability, time=needed.time, demonstrated=met)
        return LifeShown(**own, probability=question.probability)

    def _assessment(
        self, fit: LifeFit, found: Judged | LifeShown, cautions: list[Caution], **others: Any
    ) -> Assessment:
        usual: Document = {"depends_on_law": False, "laws": [], "model_rejected": None}
        usual |= {"assumptions": fit.assumptions, "simulated": fit.simulated}
        return Assessment(
            requirement=found if isinstance(found, Judged) else None,
            life=found if isinstance(found, LifeShown) else None,
            fit=fit,
            data_digest=data_digest(self.observations),
            cautions=cautions + [each for each in fit.cautions if each.code != "nothing_simulated"],
            **usual | others,
        )

    def assessed(self, run: Run) -> Assessment:
        if self.rate:
            return self._by_rate(self.rate, run)
        return self.by_count(run) if self.needs_no_fit else self.by_law(run)

    def _by_rate(self, rate: RateQuestion, run: Run) -> Assessment:
        cautions, noted, (name,) = list[Caution](), Bounds(), self.names
        if self.prior and (spread := self.prior._spread_name):
            cause = "a failure rate takes the hazard as constant"
            remedy = "Leave it out, or require a reliability over a time"
            raise InputError("conflicting_fields", f"prior.{spread}", cause, remedy)
        fit = constant = self._checked_fit(name, cautions, run)
        if self.stresses and not (law := fit._source.problem.law).time_transform.logged:
            cause = f"under {law.title} life a stress does not multiply the failure rate"
            raise InputError("conflicting_fields", "distribution", cause, "Leave it out")
        if is_other := name != "exponential" or self.options.get("threshold") or self._extended:
            plain_rate = BARE_FIT | {"fixed": Fixed(slopes=self.fixed.slopes), "threshold": False}
            plain_rate |= {"estimator": "maximum_likelihood", "regression": None, "ranks": None}
            plain_rate |= UNEXTENDED | {"burn_in": None}
            constant = self.fitting("exponential", self.question.budget, **plain_rate).perform(run)
        units = units_of(constant._source)
        with self.question.budget.shared_by(_SHARES * len(units)):
            judged = [rate.judged(source, group, noted, run) for group, source in units.items()]
        found = min((each for each, _ in judged), key=height)
        if is_other:
            message = (
                "A failure rate takes the hazard as constant, so the conclusion does not rest on "
                "the model that was named. For that model, require a reliability over a time."
            )
            cautions.append(Caution("rate_is_exponential", message))
        return self._assessment(
            fit,
            found,
            [each for _, doubts in judged for each in doubts] + cautions + noted.cautions,
            distribution=name,
            chosen_by="request" if self.named else "fixed",
            model_rejected=_model_rejected(fit),
            assumptions=list(dict.fromkeys(fit.assumptions + noted.assumptions)),
            simulated=noted.simulated or fit.simulated,
            further_testing=(
                None if found.demonstrated else rate.further_testing(units[found.group], found)
            ),
        )

    def by_count(self, run: Run) -> Assessment:
        question, needed, (name,) = self.question, self.question.requirement, self.names
        if self.has_plan and (other := self._extended or (self.prior and "prior")):
            cause = "a demonstration plan is judged by its count of failures, and by no such model"
            raise InputError("conflicting_fields", other, cause, "Leave it out")
        cautions = list[Caution]()
        has_law = self.knows_spread or name == "exponential"
        fit = (
            self._checked_fit(name, cautions, run)
            if has_law
            else self.fitting(name, question.budget)(run)
        )
        units = units_of(fit._source)
        found: Judged | LifeShown
        further = None
        if not self.has_plan and (refusal := _unless_counted(fit, question)):
            raise refusal
        if needed:
            confidence = question.options.confidence
            each = [judged_by_count(e.problem, needed, confidence, g) for g, e in units.items()]
            found = min(each, key=lambda judged: (judged.demonstrated, height(judged)))
            if not found.demonstrated:
                further = more_to_count(units[found.group].problem, needed, found)
        else:
            found = self._concluded(question.bounds(fit._source, run).weakest, None)
        if found.limiting_distribution is None:  # then no doubt about the law bears on it
            own: Document = {"distribution": name if has_law else None, "chosen_by": "none"}
            return self._assessment(fit, found, [], further_testing=further, **own)
        assert isinstance(found, Judged)
        law = LawTried(
            name, fit.aic, 0.0, True, found.estimate, found.lower_bound, found.demonstrated
        )
        return self._assessment(
            fit,
            found,
            cautions,
            distribution=name,
            chosen_by="request" if self.named else "fixed",
            laws=[law],
            further_testing=further,
            model_rejected=_model_rejected(fit),
        )

    def rivals(self, run: Run) -> Rivals:
        def bare_fit(name: str) -> LifeFit:
            with run.stage(0.03):
                return self.fitting(name, self.question.budget, **BARE_FIT).perform(run)

        return Rivals.among(self.names, self.named, bare_fit)

    def by_law(self, run: Run) -> Assessment:
        question, rivals = self.question, self.rivals(run)
        chosen, cautions = rivals.chosen, rivals.cautions()
        if self.is_one_plain_law:
            for name in rivals.judged:
                question.precompile(rivals.fits[name]._source, run)
        fits = rivals.fits | {chosen: self._checked_fit(chosen, cautions, run)}

        def bounds_under(name: str) -> tuple[str, Bounds]:
            run.doing(f"Judging under {LAWS[name].title} life")
            return name, question.bounds(fits[name]._source, run)

        with question.budget.shared_by(_SHARES * len(rivals.judged)):
            bounds = dict(run.in_stages(bounds_under, rivals.judged))
        weakest = {name: each.weakest for name, each in bounds.items()}
        limiting = self.named or min(weakest, key=lambda name: height(weakest[name]))
        ours, least, fit = bounds[limiting], weakest[limiting], fits[chosen]
        shown = replace(least, estimate=bounds[chosen].by_group[least.group].estimate)
        highest = least if self.named else max(weakest.values(), key=height)
        # The fit's own warning of this stands for that under any other law.
        told = {each.code for each in fit.cautions} & {"unwatched_ages"}
        cautions += [each for each in ours.cautions if each.code not in told]
        return self._assessment(
            fit,
            self._concluded(shown, None if ours.is_free_of_law else limiting),
            question.on_borderline(least) + cautions,
            distribution=chosen,
            chosen_by="request" if self.named else "aic" if self.names[1:] else "fixed",
            model_rejected=_model_rejected(fit),
            depends_on_law=any(question.differ(highest, each) for each in weakest.values()),
            laws=_laws_tried(rivals, bounds, question),
            assumptions=list(dict.fromkeys(fit.assumptions + ours.assumptions)),
            simulated=ours.simulated or fit.simulated,
            further_testing=_further(
                question, weakest if not self.named else {chosen: least}, fit._source
            ),
        )


def _further(
    question: Question, weakest: dict[str, Shown], whole: FitSource
) -> FurtherTesting | None:
    """`weakest` has the bound under each law that must meet the requirement."""
    unmet = {name: shown for name, shown in weakest.items() if not question.meets(shown)}
    if not ((needed := question.requirement) and unmet):
        return None
    source = units_of(whole)[min(unmet.values(), key=height).group]
    if (problem := source.problem).prior:  # more units would not narrow what the prior leaves open
        return None
    if problem.data.n_failures or problem.free.sum() > 1:
        return if_estimates_hold(unmet, needed.reliability, int(problem.data.count.sum()), True)
    params = marginal_params(problem, 1 - needed.reliability, needed.time)
    hazard_at = partial(problem.life.cumulative_hazards, params)
    return with_no_failure(problem, hazard_at, -math.log1p(-question.options.confidence))


def _unless_counted(fit: LifeFit, question: Question) -> InputError | None:
    """The refusal of a test with no failure, if no count of its survivors shows anything."""
    sources = units_of(fit._source).values()
    if any(question.with_no_law(each).lower for each in sources):
        return None
    law = next(iter(sources)).problem.law
    slopes = " and slopes" * any(each.problem.free[each.problem.slopes].any() for each in sources)
    short = (
        "none is known to have run for the required time"
        if question.requirement
        else "they are too few to bound this life"
    )
    cause = f"no unit failed, and {short} in use, so a bound takes a law"
    remedy = f"Give the {law.spreads[0]}{slopes} as known, in fixed, or test more units for longer"
    return InputError("no_estimate", "observations", cause, remedy)


def _affordable(budget: Budget, observations: Observations) -> int | None:
    """None leaves it to the budget, which only large data need."""
    return (
        _CHECK_RESAMPLES
        if observations.n_failures * _CHECK_RESAMPLES * 1e4 < budget.limits.default_work
        else None
    )
