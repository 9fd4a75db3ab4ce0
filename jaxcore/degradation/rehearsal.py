"""Rehearses a planned test of degradation: the precision that its units and times will give."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from jaxcore._backend.arrays import Floats, Leaf, Numbers, kernel_input
from jaxcore.checks import built, checked_counts, checked_probabilities, checked_times
from jaxcore.data.acceleration_models import stresses_of
from jaxcore.data.missions import Phases, Usage
from jaxcore.data.readings import Readings
from jaxcore.data.rows import Size
from jaxcore.degradation.choice import Setup
from jaxcore.degradation.form import Form, Limit, forms_of
from jaxcore.degradation.notes import greatest_age
from jaxcore.degradation.planning_values import checked_values, typical_values
from jaxcore.degradation.problem import PathProblem
from jaxcore.degradation.simulated import ReadingSchemes
from jaxcore.errors import Caution, InputError, within
from jaxcore.formatting.result import Result
from jaxcore.inference.estimators import Fit, Refit
from jaxcore.inference.known import Fixed
from jaxcore.models.base import LifeModel
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Keep, Simulated
from jaxcore.stress import Stress, stress_row

_USUAL_RESAMPLES, _FEWEST_RESAMPLES = 4000, 20
_FAR = 200.0  # a reading of time that stands for never, or for the start
_SHARES_SHOWN = (np.arange(99) + 1) / 100


@dataclass(frozen=True)
class ReadingLevel:
    """Units at one stress. In a destructive test, `n_units` are used up at each of `times`."""

    n_units: int
    times: Sequence[float]
    stress: Sequence[float] | float = ()


@dataclass(frozen=True)
class DegradationRehearsal(Result):
    """Of the estimate of one quantile at use. None stands for a life that is never reached."""

    _kind: ClassVar[str] = "plans/degradation"
    probability: float
    true_life: float
    n_units: int
    n_readings: int
    share_fitted: float  # of the simulated tests, that gave an estimate
    lowest: float | None  # the estimates lie between these, with the confidence that was asked
    median: float | None
    highest: float | None
    precision_factor: float | None  # the root of `highest` over `lowest`
    log_quantile_se: float | None  # that of a normal law with that precision
    extrapolation_factor: float
    percentiles: list[float | None]  # of the estimates, from the 1st to the 99th
    cautions: list[Caution]
    simulated: Simulated


@kernel_input
class _Life:
    model: LifeModel
    x: Leaf
    cumulative_hazard: Leaf

    def cost(self, size: Size) -> float:
        return 100.0 * size.effort

    def __call__(self, fit: Fit) -> Array:
        params = self.model.named(fit.solution.params)
        return jnp.clip(
            self.model.time_at(params, self.cumulative_hazard, list(self.x)), -_FAR, _FAR
        )[None]


def _design(
    levels: Sequence[Any], stresses: Sequence[Stress], destructive: bool, budget: Budget
) -> Readings:
    """With values of zero."""
    times, units, rows, count = list[Floats](), [], [], 0
    for index, given in enumerate(levels):
        with within(f"levels[{index}]"):
            level = built(ReadingLevel, given)
            n_units = int(checked_counts(level.n_units, "n_units"))
            own = checked_times(level.times, "times", zero_allowed=True)
            if not (n_units and own.size):
                raise InputError(
                    "invalid_value",
                    "times" if n_units else "n_units",
                    "there are none",
                    "Give some",
                )
            budget.check_rows(sum(map(len, times)) + n_units * own.size, "n_units")
            rows.append(np.tile(stress_row(level.stress, stresses), (n_units * own.size, 1)))
        times.append(np.tile(own, n_units))
        units.append(count + np.repeat(np.arange(n_units), own.size))
        count += n_units
    if not times:
        raise InputError("missing_field", "levels", "there are none", "Give at least one")
    time = np.concatenate(times)
    labels = [] if destructive else list(map(str, range(count)))
    return Readings(
        time, 0 * time, np.vstack(rows), np.concatenate(units) * (not destructive), labels
    )


def _planned(
    form: Form, setup: Setup, design: Readings, values: dict[str, float], slopes: Floats
) -> tuple[PathProblem, Floats]:
    """The problem of readings that lie on the typical path, and its true parameters."""
    usage = Usage.of(setup.stresses, setup.mission)

    def log_lives(stress: Floats) -> Floats:
        pairs = zip(setup.stresses, slopes, stress.T, strict=True)
        return sum(
            (b * e.transform(at) + e.offset(at) for e, b, at in pairs), np.zeros(len(stress))
        )

    gains = usage.log_life(log_lives(usage.stress)) - log_lives(design.stress)
    if not np.abs(gains).max() < 100:
        cause = "they change life beyond any real range between use and the test"
        raise InputError("out_of_range", "slopes", cause, "Check them and the units")
    typical = typical_values(form, values, design.time * np.exp(gains))
    try:
        problem = setup.problem(form, replace(design, value=typical))
    except InputError as error:
        raise InputError(error.code, "levels", error.cause, error.remedy) from None
    if not (abs(problem.value_unit) > 1e-9 * values["sigma"] and math.isfinite(problem.value_unit)):
        raise InputError("no_drift", "parameters.rate", "nothing drifts in this test", "Correct it")
    is_level = problem.free[problem.slopes] & (
        np.ptp(problem.transformed(problem.stresses_seen), axis=1) == 0
    )
    if is_level.any():
        cause = f"stresses[{is_level.argmax()}] has one level, so its effect is unknown"
        raise InputError("no_estimate", "levels", cause, "Add a level, or give its slope in fixed")
    return problem, problem.params_from(
        values, slopes * problem.stress_scaling[1] * problem.free[problem.slopes]
    )


def _summarised(
    readings: Floats, centre: float, confidence: float
) -> tuple[list[float | None], float | None]:
    """The lowest, the median, the highest and the percentiles. Then the spread of the logs."""
    shares = np.array([(1 - confidence) / 2, 0.5, (1 + confidence) / 2, *_SHARES_SHOWN])
    logs = np.quantile(readings, shares, method="inverted_cdf")
    times = [
        None if each >= _FAR else math.exp(centre + each) * (each > -_FAR) for each in logs.tolist()
    ]
    return times, float(logs[2] - logs[0]) / 2 if times[0] and times[2] else None


@analysis
def rehearse_degradation(
    budget: Budget,
    parameters: Mapping[str, float],
    levels: Sequence[ReadingLevel | Mapping[str, Any]],
    limit: float,
    stresses: Sequence[Stress | Mapping[str, Any]] = (),
    *,
    slopes: Numbers = (),
    destructive: bool = False,
    relative: bool = False,
    path: str = "line",
    value_scale: str = "linear",
    time_scale: str = "linear",
    mission: Phases = (),
    acceleration_model: str | None = None,
    fixed: Fixed | Mapping[str, Any] | None = None,
    quantile: float = 0.1,
    confidence: float = 0.95,
    n_resamples: int | None = None,
    seed: int = 0,
    time_unit: str | None = None,
) -> Prepared[DegradationRehearsal]:
    """Runs a planned test many times under guessed values, and fits each with the path as given.

    Args:
        parameters: The guesses at use, under the names that `fit_degradation` gives them.
        levels: Each stress, with its units and their reading times.
        limit: The value at which a unit has failed.
        stresses: Each stress's relationship and value in use.
        slopes: The guess at each stress's slope in log life.
        destructive: Each reading uses up its unit.
        relative: The limit is a share of the starting value.
        path: "line" or "plateau".
        value_scale: "linear" or "log".
        time_scale: "linear", "sqrt" or "log".
        mission: In place of each stress's value in use.
        acceleration_model: As in `fit_life`.
        fixed: Its `slopes` are those that the fit will take as known. They need no guess.
        quantile: The share of failures whose time is to be estimated.
        confidence: The share of the estimates that lies between `lowest` and `highest`.
        n_resamples: Simulated tests (4,000).
        seed: The same seed gives the same answer.
        time_unit: A label for sentences and tables.

    Returns:
        The true life, and the range and the precision of its estimates.

    Example:
        >>> from jaxcore import ReadingLevel, rehearse_degradation
        >>> guesses = {"intercept": 0, "rate": 1, "sd_rate": 0.2, "sigma": 0.1}
        >>> found = rehearse_degradation(guesses, [ReadingLevel(8, [0, 1, 2])], 5, n_resamples=200)
        >>> round(found.true_life, 1)
        4.0
    """
    asked = dict(locals())
    del asked["budget"]
    described = stresses_of(Stress, stresses, acceleration_model)
    (form, *_) = forms_of(path, value_scale, time_scale)
    usage = Usage.of(described, mission)
    known = built(Fixed, fixed or {}).known_slopes(len(described))
    probability = float(checked_probabilities(quantile, "quantile"))
    level = float(checked_probabilities(confidence, "confidence"))
    guesses = list(slopes) or list(known)
    if len(guesses) != len(known) or not all(
        each is not None and abs(each) < 1e100 for each in guesses
    ):
        raise InputError(
            "stress_mismatch",
            "slopes",
            "each stress needs a guess at its slope",
            "Give one for each",
        )
    true = np.array(
        [guess if held is None else held for guess, held in zip(guesses, known, strict=True)], float
    )
    values, reached = checked_values(
        parameters, form, Limit(limit, bool(relative)), bool(destructive)
    )
    design = _design(levels, described, destructive, budget)
    problem, params = _planned(
        form, Setup(reached, described, known, usage.phases), design, values, true
    )
    tested, life = ReadingSchemes.of(problem, budget).tested(), problem.life
    truth = tested.truth(params)
    measure = _Life(life.model, life.x, np.array(-math.log1p(-probability)))
    experiment = Experiment(
        tested.censoring(truth, budget), truth, Refit(problem.model, params, problem.free), measure
    )
    cautions = usage.cautions()
    if (
        count := budget.resamples(n_resamples, experiment.cost, cautions, _USUAL_RESAMPLES)
    ) < _FEWEST_RESAMPLES:
        raise InputError(
            "too_few_resamples",
            "n_resamples",
            "so few show no spread",
            f"Give {_FEWEST_RESAMPLES} or more",
        )
    budget.check_kept(count)

    def perform(run: Run) -> DegradationRehearsal:
        if not abs(log_life := float(life.quantiles(params, np.array([probability]))[0])) < 600:
            how = "never pass the limit" if log_life > 0 else "start past the limit"
            cause = f"under these guesses too many units {how}"
            remedy = "Check them, or ask for another"
            raise InputError("out_of_range", "quantile", cause, remedy)
        (readings,) = run.simulate(Simulation(experiment, count, seed, Keep()))
        if not readings.size:
            cause = "no simulated test gave an estimate"
            remedy = "Add units, levels or reading times"
            raise InputError("no_estimable_replicates", "levels", cause, remedy)
        (lowest, median, highest, *percentiles), half = _summarised(readings, life.centre, level)
        doubts = list(cautions)
        if readings.size < 0.95 * count:
            message = (
                f"{1 - readings.size / count:.0%} of the simulated tests gave no estimate. "
                "The figures describe the others."
            )
            doubts.append(Caution("many_discarded", message))
        found = DegradationRehearsal(
            probability,
            math.exp(log_life),
            design.n_units,
            design.time.size,
            readings.size / count,
            lowest,
            median,
            highest,
            None if half is None else math.exp(half),
            None if half is None else half / float(ndtri((1 + level) / 2)),
            math.exp(log_life) / greatest_age(problem, params),
            percentiles,
            doubts,
            Simulated(seed, count, count - readings.size, "float64"),
        )
        return found._with_source(None, **asked | {"stresses": described, "mission": usage.phases})

    return Prepared(count * experiment.cost, perform)
