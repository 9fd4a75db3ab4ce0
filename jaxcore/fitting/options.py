"""From what is asked of a fit to its model, with the options that cannot go together refused."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.missions import Phase
from jaxcore.data.observations import Observations
from jaxcore.data.profiles import Course, StressProfile, on_courses
from jaxcore.distributions import Law
from jaxcore.errors import InputError
from jaxcore.fitting.extension_options import Beside, check_extensions, settings_of
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.ranked import ESTIMATORS, Ranked, check_ranks, refusal
from jaxcore.goodness.model_check import ModelCheck
from jaxcore.inference.exponential_threshold import ExponentialThreshold
from jaxcore.inference.exposure import ExposureRegression
from jaxcore.inference.extensions.base import Extension
from jaxcore.inference.known import Fixed
from jaxcore.inference.prior import Prior
from jaxcore.inference.quantities import LARGEST_LOG
from jaxcore.inference.rank_regression import RankRegression
from jaxcore.inference.regression import Regression
from jaxcore.inference.threshold import ThresholdRegression, ThresholdUnderExposure
from jaxcore.simulation.censoring.inferred import LevelRule
from jaxcore.stress import Stress
from jaxcore.views import Document

_SWITCHES = ("threshold", "interaction", "nonparametric", "by_mode", "by_group")
# By whether stress changes with time, and whether there is a threshold.
_KINDS: dict[tuple[bool, bool], type[Regression]] = {
    (False, False): Regression,
    (False, True): ThresholdRegression,
    (True, False): ExposureRegression,
    (True, True): ThresholdUnderExposure,
}


@dataclass(frozen=True)
class FitOptions:
    law: Law
    stresses: Sequence[Stress]
    probabilities: Floats
    times: Floats
    intervals: IntervalOptions
    check: ModelCheck | None
    rules: Sequence[LevelRule]
    fixed: Fixed
    profiles: Sequence[StressProfile] = ()
    threshold: bool = False
    interaction: bool = False
    nonparametric: bool = False
    by_mode: bool = False
    by_group: bool = False
    time_unit: str | None = None
    mission: Sequence[Phase] = ()
    acceleration_model: str | None = None
    columns: Mapping[str, str] | None = None
    ranked: Ranked | None = None
    extensions: tuple[Extension, ...] = ()
    burn_in: Floats | None = None  # the shares of the weak units that it is to leave
    prior: Prior | None = None
    same_spread_as: Sequence[Regression] = ()  # for a group with no failure

    def described(self) -> Document:
        """Under the names of the service's request."""
        options = self.intervals
        return {
            "distribution": self.law.name,
            "stresses": self.stresses,
            "quantiles": self.probabilities,
            "times": self.times,
            "confidence": options.confidence,
            "sides": options.sides,
            "interval_method": options.method,
            "n_resamples": options.n_resamples,
            "seed": options.seed,
            "model_check": self.check and {"alpha": self.check.alpha},
            "time_unit": self.time_unit,
            "mission": self.mission,
            "acceleration_model": self.acceleration_model,
            "columns": self.columns,
            "fixed": self.fixed,
            "prior": self.prior,
            "estimator": ESTIMATORS[self.ranked is not None],
            **(self.ranked._asdict() if self.ranked else dict.fromkeys(Ranked._fields)),
            "profiles": self.profiles,
            "burn_in": self.burn_in,
            **settings_of(self.extensions),
            **{name: getattr(self, name) for name in _SWITCHES},
        }

    def _check_ranked(self) -> None:
        law, fixed = self.law, self.fixed
        others = {
            "stresses, since each level has ranks of its own": self.stresses,
            "a threshold": self.threshold,
            "a prior": self.prior,
            **{each.title: True for each in self.extensions},
            "a known spread": (fixed.shape, fixed.sigma) != (None, None),
            f"{law.title} life, which has no line of free slope": not law.has_free_line,
            "likelihood-ratio bounds": self.intervals.method == "likelihood_ratio",
        }
        if other := next((name for name, is_asked in others.items() if is_asked), None):
            raise refusal(other)

    def _check_prior(self, prior: Prior) -> None:
        wider = [each.title for each in self.extensions] + ["a threshold"] * bool(self.threshold)
        for other in wider + [f"{self.law.title} life"] * bool(self.law.family.free_shapes):
            cause = f"{other} has parameters that a prior leaves flat, so no posterior may exist"
            remedy = "Leave it out. A value that is known can go in fixed"
            raise InputError("conflicting_fields", "prior", cause, remedy)
        if prior._log_sigma(self.law) and (self.fixed.shape, self.fixed.sigma) != (None, None):
            _refuse(f"prior.{prior._spread_name}", "a known spread", "Give only one of them")
        count = len(self.stresses) + self.interaction
        if prior.slopes is not None and len(prior.slopes) != count:
            cause = f"there are {len(prior.slopes)}, but the model has {count} slope(s)"
            remedy = "Give one range for each, with null where nothing was known"
            raise InputError("stress_mismatch", "prior.slopes", cause, remedy)
        known = self.fixed.known_slopes(count)
        for index in (index for index, each in enumerate(prior._slopes(count)) if each):
            if known[index] is not None:
                _refuse(f"prior.slopes[{index}]", "a known slope", "Give only one of them")
            if index < len(self.stresses) and self.stresses[index].degree == 2:
                _refuse(f"prior.slopes[{index}]", "a curve, which has no one slope", "Leave it out")

    def __post_init__(self) -> None:
        if self.ranked:
            self._check_ranked()
        if self.prior:
            self._check_prior(self.prior)
        others = bool(self.threshold), bool(self.profiles), bool(self.mission)
        check_extensions(self.extensions, Beside(self.law, self.stresses, self.fixed, *others))
        if self.burn_in is not None and not any(e.has_subpopulations for e in self.extensions):
            cause, remedy = "there is no weak subpopulation", "Set mixture or limited_failure"
            raise InputError("conflicting_fields", "burn_in", cause, remedy)
        if self.interaction and len(self.stresses) != 2:
            cause = f"it is the product of two stresses, and there are {len(self.stresses)}"
            raise InputError("conflicting_fields", "interaction", cause, "Leave it out")
        eyring = any(each.relationship == "eyring" for each in self.stresses)
        for name in ("profiles", "mission", "threshold", "eyring"):
            if not self.law.time_transform.logged and (
                eyring if name == "eyring" else getattr(self, name)
            ):
                field = "stresses" if name == "eyring" else name
                _refuse(
                    field,
                    f"{self.law.title} life",
                    "Use a law of log life, such as lognormal",
                    name,
                )


def _refuse(field: str, other: str, remedy: str, name: str = "") -> None:
    raise InputError("conflicting_fields", field, f"{name or field} cannot go with {other}", remedy)


class Modelled(NamedTuple):
    """With the rows as they were given, and the rules, both on the model's own levels."""

    problem: Regression
    observations: Observations
    asked: FitOptions


def _check_stresses(observations: Observations, stresses: Sequence[Stress]) -> None:
    steady = np.ones(observations.count.size, bool)
    if observations.profile is not None:
        steady = observations.profile < 0
    if steady.any() and observations.stress.shape[1] != len(stresses):
        cause = (
            f"each row has {observations.stress.shape[1]} stress value(s), but "
            f"{len(stresses)} are described"
        )
        remedy = "Describe each stress, in the rows' order"
        raise InputError("stress_mismatch", "stresses", cause, remedy)
    rows = np.flatnonzero(steady)
    for stress, values in zip(stresses, observations.stress[rows].T, strict=False):
        if rows.size:
            stress.transform(values, f"observations[{rows[values.argmin()]}].stress")


def check_known_slopes(problem: Regression) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        stress = np.vstack([problem.stresses_seen, problem.usage.stress])
        reach = np.abs(problem.offset(stress)).max()
    if not reach < (LARGEST_LOG / 2 if problem.law.time_transform.logged else 1e150):
        cause = "they change life beyond any real range between use and the test"
        raise InputError("out_of_range", "fixed.slopes", cause, "Check them and the units")


def _check_prior_slopes(problem: Regression, prior: Prior) -> None:
    """They too must keep life within a real range."""
    ranges = enumerate(prior.slopes or ())
    for index, end in ((index, end) for index, each in ranges for end in each or ()):
        slopes = [end if index == other else None for other in range(problem.n_straight)]
        try:
            check_known_slopes(replace(problem, known_slopes=slopes))
        except InputError as error:
            error.field = f"prior.slopes[{index}]"
            raise


def rules_on(problem: Regression, rules: Sequence[LevelRule], n_profiles: int) -> list[LevelRule]:
    """On the problem's own levels, where a course of stress goes by its number."""
    later = enumerate(problem.courses[n_profiles:], n_profiles)
    steady = {tuple(each.stress[0].tolist()): (number,) for number, each in later}
    found = []
    for index, rule in enumerate(rules):
        if rule.profile is not None and (len(rule.stress) or rule.profile >= n_profiles):
            cause = "a level has either a stress, or the position of one of profiles"
            raise InputError("conflicting_fields", f"levels[{index}].profile", cause, "Correct it")
        level = steady.get(tuple(rule.stress), () if n_profiles else rule.stress)
        found.append(replace(rule, stress=level if rule.profile is None else (rule.profile,)))
    return found


def modelled(observations: Observations, asked: FitOptions) -> Modelled:
    _check_stresses(observations, asked.stresses)
    law, stresses = asked.law, asked.stresses
    sigma = asked.fixed.known_sigma(law)
    slopes = asked.fixed.known_slopes(len(stresses) + asked.interaction)
    courses: Sequence[Course] = ()
    if asked.profiles or observations.profile is not None:
        observations, courses = on_courses(observations, asked.profiles, stresses)
    if not (data := observations.merged()).count.size:
        cause, remedy = "no unit has run for any time", "Give each survivor the age that it reached"
        raise InputError("no_estimate", "observations", cause, remedy)
    kind = _KINDS[bool(courses), bool(asked.threshold)]
    # Failures between inspections can give even this likelihood a peak.
    has_constant_hazard = law.holds_exponential and (sigma == 1 or not law.has_sigma)
    has_constant_hazard &= not asked.extensions
    if kind is ThresholdRegression and has_constant_hazard and data.exact[data.failed].all():
        kind = ExponentialThreshold
    others = asked.interaction, courses, asked.same_spread_as, asked.mission, asked.extensions
    problem = kind(law, stresses, data, None, sigma, slopes, *others, asked.prior)
    if asked.ranked:
        check_ranks(data)
        if data.n_failures:
            problem = RankRegression(law, stresses, data, **asked.ranked._asdict())
    problem.usage.check_rests(stresses, slopes)
    check_known_slopes(problem)
    if asked.prior:
        _check_prior_slopes(problem, asked.prior)
    check, n_profiles = asked.check, len(asked.profiles)
    check = check and replace(check, levels=rules_on(problem, check.levels, n_profiles))
    rules = rules_on(problem, asked.rules, n_profiles)
    return Modelled(problem, observations, replace(asked, rules=rules, check=check))
