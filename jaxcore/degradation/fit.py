"""Fits readings that drift toward a limit, and predicts life at use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.checks import built, checked_probabilities, checked_times
from jaxcore.data.acceleration_models import stresses_of
from jaxcore.data.missions import Phases, Usage
from jaxcore.data.readings import Readings
from jaxcore.degradation import notes
from jaxcore.degradation.check import check_path
from jaxcore.degradation.choice import Candidates, Setup, aic_of
from jaxcore.degradation.estimates import (
    PathPredictions,
    levels_of,
    path_parameters,
    pseudo_failures,
)
from jaxcore.degradation.form import Limit, forms_of, with_direction
from jaxcore.degradation.problem import PathProblem
from jaxcore.degradation.results import DegradationFit
from jaxcore.degradation.simulated import ReadingSchemes
from jaxcore.degradation.verdict import Verdict
from jaxcore.errors import Caution, InputError, within
from jaxcore.fitting import fit_notes
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.parameters import Parameters
from jaxcore.inference.intervals import Interval
from jaxcore.inference.known import Fixed
from jaxcore.models.location_scale import slope_names
from jaxcore.planning.demonstration import Requirement
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress

_SHARES = 3  # of the work: the bounds, the check, and the verdict


@dataclass(frozen=True)
class PathSource:
    """What plots are drawn from: the readings as given, and the plausible paths, best first."""

    readings: Readings
    problems: Sequence[PathProblem]


def _times(found: Interval, factor: float) -> Interval:
    return Interval(*(None if each is None else factor * each for each in vars(found).values()))


@dataclass(frozen=True)
class _Fitting:
    readings: Readings
    candidates: Candidates
    probabilities: Floats
    times: Floats
    options: IntervalOptions
    verdict: Verdict
    acceleration_model: str | None
    budget: Budget
    cautions: list[Caution] = field(default_factory=list)

    def perform(self, run: Run) -> DegradationFit:
        candidates = self.candidates
        options = self.options
        budget = self.budget
        cautions = self.cautions
        with run.stage(0.2, "Fitting the paths"):
            candidates.fit(run.stop_if_cancelled)
        problem = candidates.problems[candidates.plausible[0]]
        form = problem.form
        count = self.probabilities.size + self.times.size + problem.held_slopes.size
        with budget.shared_by(_SHARES):
            with run.stage(0.5, "Finding the bounds"):
                inference, simulating = options.prepare(
                    ReadingSchemes.of(problem, budget), count, 0, cautions
                ).perform(run)
                params, said = inference.best.params, PathPredictions(inference, problem.life)
                quantiles = [said.quantile(each) for each in self.probabilities.tolist()]
                reliability = [said.reliability(each) for each in self.times.tolist()]
                slopes = Parameters(inference, problem).slopes()
            with run.stage(0.4, "Checking the model"):
                check, checked = check_path(
                    problem, options.n_resamples, options.seed, budget, run, cautions
                )
            with run.stage(1, "Judging the plausible paths"):
                concluded, paths, judged = self.verdict.reached(candidates, run, cautions)
        needed = self.verdict.requirement
        predicted = [
            *(each.estimate or each.lower or 0 for each in quantiles),
            *self.times.tolist(),
        ]
        farthest = max([*predicted, needed.time if needed else 0.0])
        fit = DegradationFit(
            *form,
            destructive=not self.readings.is_repeated,
            direction="rising" if problem.limit.direction > 0 else "falling",
            n_units=problem.readings.n_units,
            n_readings=problem.readings.time.size,
            log_likelihood=inference.best.value + problem.jacobian(),
            aic=aic_of(problem),
            parameters=path_parameters(problem, inference)
            | dict(zip(slope_names(len(slopes)), slopes, strict=True)),
            slopes=slopes,
            rate_slopes=[_times(each, form.power) for each in slopes] if form.power else None,
            quantiles=quantiles,
            reliability=reliability,
            share_that_fails=problem.life.share_that_fails(params),
            extrapolation_factor=farthest / notes.greatest_age(problem, params) or None,
            levels=levels_of(problem, params),
            pseudo_failures=pseudo_failures(problem, params),
            model_check=check,
            paths=paths,
            requirement=concluded if needed else None,
            life=None if needed else concluded,
            phases=problem.usage.damage(problem.phase_shifts(params)),
            cautions=cautions,
            simulated=simulating.finished() if simulating else judged or checked,
        )
        cautions += notes.on_model(fit, problem, options.method)
        cautions += notes.on_quantiles(fit, self.probabilities.tolist())
        cautions += fit_notes.on_open_limits(inference)
        cautions += fit_notes.on_slopes(problem, params, self.acceleration_model)
        cautions += notes.on_reach(fit, problem, farthest)
        cautions += problem.usage.cautions()
        given = self.readings.time.size, self.verdict.is_relative
        return replace(fit, assumptions=notes.assumptions(fit, *given))


def checked_stresses(stress: Floats, stresses: Sequence[Stress], field: str) -> None:
    """`field` names the row of a stress that is out of range."""
    if stress.shape[1] != len(stresses):
        cause = f"each row has {stress.shape[1]} stress value(s), but {len(stresses)} are described"
        raise InputError("stress_mismatch", "stresses", cause, "Describe each, in the rows' order")
    for each, values in zip(stresses, stress.T, strict=True):
        each.transform(values, f"{field}[{values.argmin()}].stress")


def _requirement(given: Requirement | Mapping[str, Any] | None) -> Requirement | None:
    with within("requirement"):
        found = None if given is None else built(Requirement, given)
        if found and (found.test_time, found.allowed_failures) != (None, None):
            cause = "readings are judged by their path, and by no count of failures"
            raise InputError("conflicting_fields", "test_time", cause, "Leave it out")
    return found


@analysis
def fit_degradation(
    budget: Budget,
    readings: Readings,
    limit: float,
    stresses: Sequence[Stress | Mapping[str, Any]] = (),
    *,
    relative: bool = False,
    path: str = "line",
    value_scale: str | None = None,
    time_scale: str | None = None,
    mission: Phases = (),
    acceleration_model: str | None = None,
    fixed: Fixed | Mapping[str, Any] | None = None,
    quantiles: Numbers = (0.1, 0.5),
    times: Numbers = (),
    requirement: Requirement | Mapping[str, Any] | None = None,
    confidence: float = 0.95,
    sides: str = "two_sided",
    interval_method: str = "wald",
    n_resamples: int | None = None,
    seed: int = 0,
    time_unit: str | None = None,
    value_name: str | None = None,
    title: str | None = None,
    details: Mapping[str, str] | None = None,
    comments: str | None = None,
) -> Prepared[DegradationFit]:
    """Life from measurements that drift: a unit fails when its error-free path passes a limit.

    Args:
        readings: From `Readings.of`. With no units named, each reading destroyed its own.
        limit: The value at which a unit has failed.
        stresses: Each stress's relationship and value in use, in the order of the readings' values.
        relative: The limit is a share of the starting value, such as 0.7.
        path: "line", or "plateau" for a change from zero that levels off.
        value_scale: "linear" or "log". Left out, it is chosen.
        time_scale: "linear", "sqrt" or "log". Left out, it is chosen.
        mission: In place of each stress's value in use: the phases that a unit goes through.
        acceleration_model: As in `fit_life`.
        fixed: Its `slopes` are those of log life that are taken as known.
        quantiles: The shares of failures whose times are wanted.
        times: The times at which reliability is wanted.
        requirement: The reliability that must hold until a time. Its bound is always simulated.
        confidence: The confidence level of each bound.
        sides: "two_sided", "lower" or "upper".
        interval_method: "wald", "likelihood_ratio" or "simulated", which holds best.
        n_resamples: For simulated bounds (10,000) and the check of the path (4,000).
        seed: The same seed gives the same answer.
        time_unit: A label for sentences and tables. Nothing is converted.
        value_name: A label for the values.
        title: For the report's page.
        details: Labels and their text for the top of that page.
        comments: For the same page.

    Returns:
        The best path and its life at use, the paths that were tried, and the judged `requirement`.

    Example:
        >>> from jaxcore import Readings, fit_degradation
        >>> values = [0.1, 1.0, 2.1, 0.0, 1.3, 2.4, -0.1, 0.7, 1.6]
        >>> readings = Readings.of([0, 1, 2] * 3, values, unit=[*"aaabbbccc"])
        >>> fit = fit_degradation(readings, 5, time_scale="linear", n_resamples=0)
        >>> round(fit.quantiles[1].estimate, 1)
        4.9
    """
    asked = dict(locals())
    del asked["budget"], asked["readings"]
    if not isinstance(readings, Readings):
        raise InputError("invalid_value", "readings", "they are no Readings", "Use Readings.of")
    described = stresses_of(Stress, stresses, acceleration_model)
    forms = forms_of(path, value_scale, time_scale)
    usage, needed = Usage.of(described, mission), _requirement(requirement)
    known = built(Fixed, fixed or {})
    for name in ("shape", "sigma", "slope_ranges"):
        if getattr(known, name) is not None:
            cause = "of a path, only the slopes can be taken as known"
            raise InputError("conflicting_fields", f"fixed.{name}", cause, "Leave it out")
    probabilities = checked_probabilities(quantiles, "quantiles")
    ages = checked_times(times, "times", zero_allowed=True)
    options = IntervalOptions(interval_method, confidence, sides, n_resamples, seed)
    budget.check_rows(readings.time.size, "readings")
    checked_stresses((steady := readings.at_one_stress_each()).stress, described, "readings")
    reached = with_direction(steady, Limit(limit, bool(relative)))
    candidates = Candidates(
        Setup(reached, described, known.known_slopes(len(described)), usage.phases), forms, steady
    )
    budget.reserve(candidates.work, "readings")
    verdict = Verdict(
        needed, next(iter(probabilities.tolist()), None), options, bool(relative), budget
    )
    fitting = _Fitting(
        steady, candidates, probabilities, ages, options, verdict, acceleration_model, budget
    )
    first = ReadingSchemes.of(next(iter(candidates.problems.values())), budget).tested()
    work = candidates.work + budget.estimate(n_resamples, first.least_cost, 4000, is_needed=False)
    asked |= {"stresses": described, "mission": usage.phases, "fixed": known, "requirement": needed}

    def perform(run: Run) -> DegradationFit:
        fit = replace(fitting, cautions=[]).perform(run)
        source = PathSource(steady, [candidates.problems[form] for form in candidates.plausible])
        return fit._with_source(source, **asked | {"quantiles": probabilities, "times": ages})

    return Prepared(work, perform)
