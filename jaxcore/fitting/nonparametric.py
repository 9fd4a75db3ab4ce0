"""Reliability at each level with no law assumed, and its bounds."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.data.turnbull import Turnbull
from jaxcore.errors import Caution, InputError
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.options import FitOptions
from jaxcore.fitting.ratio_tests import MOST_LEVELS
from jaxcore.inference.intervals import SIDES
from jaxcore.inference.regression import Regression
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

_FAR = 700.0
_UNDETERMINED = 1e3  # a variance of the cumulative hazard


@dataclass(frozen=True)
class Survival:
    """One level's estimate just after each of `times`. A side that was not asked for is None."""

    stress: list[float]
    method: str
    times: Floats
    reliability: Floats
    lower: Floats | None
    upper: Floats | None
    profile: int | None = None
    conditional_on: float | None = None  # the age that the units had survived, if none was new


def beta_product(level: Observations, times: Floats, side: int, risk: float) -> Floats:
    """Fay, Brittain and Proschan (2013), by moments. With no censoring it is Clopper and Pearson.

    For the lower bound a failure may have come at the start of its interval, and for the upper
    bound not until the end.
    """
    early = np.where(level.exact | ~level.failed, level.lower, np.nextafter(level.lower, np.inf))
    left = early if side < 0 else level.last_seen
    entry, by_time = np.minimum(level.start, np.nextafter(left, 0)), np.argsort(left)
    by_entry = np.argsort(entry)

    def at_risk(at: Floats) -> Floats:
        left_truncated = np.append(0, np.cumsum(level.count[by_entry]))[
            entry[by_entry].searchsorted(at)
        ]
        gone = np.append(0, np.cumsum(level.count[by_time]))[left[by_time].searchsorted(at)]
        return np.asarray(left_truncated - gone)

    events, owners = np.unique(left[level.failed], return_inverse=True)
    failures, risks = np.bincount(owners, level.count[level.failed]), at_risk(events)
    passed = events.searchsorted(times, "right")
    shares = failures / (risks + 1), failures / (risks + 2)
    first, second = (np.append(0, np.cumsum(np.log1p(-each)))[passed] for each in shares)
    if side < 0:  # as if one more of those still running were about to fail
        just_failed = np.append(0, failures * 1.0)[passed] * (np.append(0, events)[passed] == times)
        running = at_risk(times) - just_failed
        with np.errstate(divide="ignore"):
            first = first + np.log1p(-1 / (running + 1))
            second = second + np.log1p(-1 / (running + 2))
    mean, usable = np.exp(first), np.isfinite(first) & (first < 0)
    excess = np.expm1(np.where(usable, second - first, 1.0))
    size = np.where(usable, -np.expm1(second) / (mean * excess + 1e-300), 2.0)
    shown = np.where(usable, mean, 0.5)
    found = special.betaincinv(shown * size, (1 - shown) * size, risk if side < 0 else 1 - risk)
    return np.where(usable, found, mean)


def _log_log(hazard: Floats, variance: Floats, side: int, risk: float) -> Floats:
    """Wald's, on the log of the cumulative hazard."""
    usable = np.isfinite(hazard) & (hazard > 0) & (variance > 0) & (variance < _UNDETERMINED)
    hazard = np.where(usable, hazard, 1.0)
    shift = side * special.ndtri(risk) * np.sqrt(np.where(usable, variance, 0)) / hazard
    return np.where(usable, np.exp(-hazard * np.exp(shift.clip(-_FAR, _FAR / 2))), np.nan)


def _survival(estimate: Turnbull, options: IntervalOptions, cautions: list[Caution]) -> Survival:
    """In place of simulated bounds it has others that keep their confidence in small samples."""
    level, sides, risk = estimate.data, options.sides, options.risk
    variance = None if options.method == "simulated" else estimate.variance()
    if variance is None and options.method != "simulated":
        message = (
            "Too many intervals overlap for the usual limits on the estimate with no law, so they "
            "are beta-product ones, which err on the safe side."
        )
        cautions.append(Caution("cautious_limits", message))
    if entry := float(level.start.min()):
        message = (
            f"The estimate with no law is conditional on surviving to {entry:g}, when the first "
            "unit came under watch. It leaves out any failures before that age."
        )
        cautions.append(Caution("conditional_survival", message))
    times, reliability = estimate.times[estimate.falls], np.exp(-estimate.hazard[estimate.falls])
    last = float(level.lower.max())
    if not times.size or (last > times[-1] and reliability[-1] > 0):
        times, reliability = np.append(times, last), np.append(reliability, [1, *reliability][-1])
    elif last > times[-1]:
        message = (
            f"Every unit under watch at {times[-1]:g} failed, so the estimate with no law falls "
            "to zero there, although others entered later."
        )
        cautions.append(Caution("risk_set_emptied", message))

    def limits(side: int) -> Floats | None:
        if side not in SIDES[sides]:
            return None
        safe = beta_product(level, times, side, risk)
        if variance is not None:  # where the estimate is 0 or 1, Wald's has no width
            near = np.append(np.nan, _log_log(estimate.hazard, variance, side, risk))
            near = near[estimate.times.searchsorted(times, "right")]
            safe = np.where(np.isnan(near), safe, near)
        return np.asarray((np.minimum if side < 0 else np.maximum)(safe, reliability))

    method = "kaplan_meier" if level.exact.sum() == level.failed.sum() else "turnbull"
    stress = level.stress[0].tolist()
    return Survival(stress, method, times, reliability, limits(-1), limits(1), None, entry or None)


def prepare_survival(
    budget: Budget, problem: Regression, asked: FitOptions, cautions: list[Caution]
) -> Prepared[list[Survival] | None]:
    """Of each level, if it was asked for."""
    if not asked.nonparametric:
        return Prepared(0.0, lambda _: None)
    if problem.data.level_starts().size > MOST_LEVELS:
        cause = f"it is estimated for each level, and there are over {MOST_LEVELS}"
        raise InputError("too_many_levels", "nonparametric", cause, "Round the stresses")
    levels, options = problem.data.by_level(), asked.intervals
    work = sum(Turnbull(each).work(options.method != "simulated") for each in levels)
    budget.reserve(work, "nonparametric")

    def of_level(level: Observations, run: Run) -> Survival:
        found = _survival(Turnbull(level, run.stop_if_cancelled), options, cautions)
        if not problem.courses:
            return found
        number = int(level.stress[0, 0])
        steady = problem.courses[number].stress[0].tolist() * (number >= len(asked.profiles))
        return replace(found, stress=steady, profile=None if steady else number)

    return Prepared(work, lambda run: [of_level(each, run) for each in levels])
