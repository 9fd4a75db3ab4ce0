"""Goodness of fit for a whole model, simulated under the test's own levels and censoring."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import xlogy
from scipy import special

from jaxcore.arrays import Floats, bucket, column
from jaxcore.compilation import KERNELS, Bound
from jaxcore.errors import Caution, InputError
from jaxcore.fitting import stopping
from jaxcore.fitting.experiments import Experiment, Outcome, Size, make_experiment, repeat
from jaxcore.fitting.likelihood import standardised
from jaxcore.fitting.newton import Maximum
from jaxcore.fitting.observations import Observations
from jaxcore.fitting.refusals import fitted_or_refused
from jaxcore.fitting.regression import Regression
from jaxcore.fitting.stopping import LevelRule, Schedule
from jaxcore.laws import ErrorLaw, Law
from jaxcore.samples.checks import FEWEST_FAILURES, checked_probabilities, enough_failures
from jaxcore.samples.lifetimes import Scheme, make_scheme
from jaxcore.samples.samplers import product_limit
from jaxcore.simulation.draws import Draws
from jaxcore.simulation.run import Run, Simulated
from jaxcore.simulation.sorting import sort_rows_with
from jaxcore.statistics import tails
from jaxcore.statistics.fitted import Fitted
from jaxcore.statistics.registry import Choice, Statistic, choose, evaluate, outputs_of
from jaxcore.statistics.tails import Replicates, Verdict
from jaxcore.stress import Stress

_MOST_LEVELS = 10_000
# A survivor's residual equals that of the failure at which it was stopped, and must sort after it.
_AFTER = 1e-10


@dataclass(frozen=True)
class ModelCheck:
    """What to check. `levels` gives the stopping rules that the rows do not show."""

    statistics: Sequence[str | Statistic] | None = None
    levels: Sequence[LevelRule] = ()
    alpha: float = 0.05
    n_resamples: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class CheckResult:
    results: list[Verdict]
    assumptions: list[str]
    simulated: Simulated | None


def _residual_statistics(
    error: ErrorLaw, names: tuple[str, ...], scheme: Scheme, z: Array, stop: Array
) -> Array:
    return evaluate(names, Fitted.from_errors(error, scheme, z, stop), jnp.zeros(len(names), int))


def _pooled_statistics(error: ErrorLaw, names: tuple[str, ...], outcome: Outcome) -> Array:
    exact, right = outcome.failures, outcome.survivors
    assert exact is not None
    assert right is not None
    point = outcome.best.point
    z = jnp.concatenate(
        [standardised(point, exact.x, exact.y), standardised(point, right.x, right.y) + _AFTER]
    )
    signed = jnp.concatenate([-exact.weight, right.weight])  # a failure is -1
    stop = jnp.where(signed != 0, z, -jnp.inf).max(axis=0)
    z, signed = sort_rows_with(jnp.where(signed != 0, z, stop[None]), signed)
    scheme = product_limit(signed < 0, jnp.abs(signed), jnp.abs(signed[:, 0]).sum())
    values = _residual_statistics(error, names, scheme, z, stop)
    return jnp.where(scheme.n_failures[None] >= FEWEST_FAILURES, values, jnp.nan)


@dataclass(frozen=True)
class _CheckKernel:
    error: ErrorLaw
    size: Size
    names: tuple[str, ...]

    @property
    def footprint(self) -> int:
        return self.size.footprint

    @property
    def cost(self) -> float:
        return self.size.cost(self.error) + self.size.rows * (
            70 + math.log2(self.size.rows + 1) ** 2
        )

    def __call__(self, inputs: Experiment, draws: Draws) -> Array:
        outcome = repeat(self.error, inputs, draws)
        if inputs.cells is None:
            values = _pooled_statistics(self.error, self.names, outcome)
        else:
            failures, at_risk = outcome.cell_failures, outcome.cell_at_risk
            share = failures / jnp.maximum(at_risk, 1)
            saturated = (xlogy(failures, share) + xlogy(at_risk - failures, 1 - share)).sum(axis=0)
            deviance = jnp.maximum(2 * (saturated - outcome.best.value), 0)
            values = jnp.where(failures.sum(axis=0) >= FEWEST_FAILURES, deviance, jnp.nan)[None]
        return jnp.where(outcome.exists[None], values, jnp.nan)


class DevianceTest(NamedTuple):
    model: Regression
    best: Maximum
    deviance: float
    null: Replicates


def deviance_test(
    law: Law,
    stresses: Sequence[Stress],
    found: Sequence[Schedule],
    field: str,
    run: Run,
    known_rate: float | None = None,
) -> DevianceTest:
    """Fit the counts, and compare the fit with the observed share that failed in each cell."""
    n_cells, n_parameters = (
        sum(each.times.size for each in found),
        len(stresses) + (known_rate is None) + law.has_sigma,
    )
    if n_cells <= n_parameters:
        cause = (
            f"a model with {n_parameters} parameter(s) matches any counts from "
            f"{n_cells} inspection(s)"
        )
        raise InputError(
            "too_few_inspections", field, cause, f"Give counts from {n_parameters + 1} or more"
        )
    run.check_rows(n_cells, field)
    data = Observations(
        np.concatenate([[0, *each.times[:-1], *each.times] for each in found]),
        np.concatenate([[*each.times, *each.times + np.inf] for each in found]),
        np.concatenate([[*each.failures, *each.withdrawals] for each in found]),
        np.concatenate([np.tile(each.stress, (2 * each.times.size, 1)) for each in found]),
    ).merged()
    model, best = fitted_or_refused(law, stresses, data, field, known_rate)
    saturated = 0.0
    for each in found:
        at_risk = np.cumsum((each.failures + each.withdrawals)[::-1])[::-1]
        share = each.failures / np.maximum(at_risk, 1)
        saturated -= float(at_risk @ (special.entr(share) + special.entr(1 - share)))
    deviance = max(2 * (saturated - float(best.value) - model.jacobian(data)), 0.0)
    parts = [each.as_run(model) for each in found]
    size, experiment = make_experiment(law.error, best.point, model.free, parts, run)
    null = Replicates(
        _CheckKernel(law.error, size, ("deviance",)), experiment, [("deviance", 0)], "float64"
    )
    return DevianceTest(model, best, deviance, null)


def _observed_statistics(
    model: Regression, point: Floats, choices: Sequence[Choice]
) -> list[float]:
    data, outputs = model.data, outputs_of(choices)
    z = point[-1] * model.y(data.lower) - point[:-1] @ model.x(data.stress) + _AFTER * ~data.failed
    order, rows = np.argsort(z), bucket(z.size)
    counts = data.count[order]
    scheme = make_scheme(counts * data.failed[order], counts, int(counts.sum()), rows)
    kernel = Bound(_residual_statistics, (model.law.error, tuple(name for name, _ in outputs)))
    values = KERNELS.call(kernel, scheme, column(z[order], rows), z[order[-1:]])
    return [float(values[outputs.index(choice.output), 0]) for choice in choices]


def check_model(
    model: Regression, best: Maximum, check: ModelCheck, run: Run, cautions: list[Caution]
) -> CheckResult:
    data, law = model.data, model.law
    checked_probabilities(check.alpha, "alpha")
    enough_failures(data.n_failures, "statistics", max(FEWEST_FAILURES, model.free.sum() + 1))
    if data.level_starts().size > _MOST_LEVELS:
        cause = f"the model check takes at most {_MOST_LEVELS:,} distinct stress levels"
        raise InputError(
            "too_many_levels", "levels", cause, "Round the stresses to the levels that were set"
        )
    levels = data.by_level()
    rules = stopping.matched_rules(levels, check.levels)
    counted = (data.failed & ~data.exact).any() or any(
        r.inspection_times is not None for r in check.levels
    )
    choices = choose(check.statistics, "inspected" if counted else "right_censored", law, 0)
    if counted:
        schedules = [
            stopping.schedules(model, level, *rule)
            for level, rule in zip(levels, rules, strict=True)
        ]
        test = deviance_test(
            law, model.stresses, [s for each, _ in schedules for s in each], "levels", run
        )
        values, null, notes = (
            [test.deviance] * len(choices),
            test.null,
            [note for _, note in schedules],
        )
    else:
        groups = [
            stopping.watched(model, level, *rule) for level, rule in zip(levels, rules, strict=True)
        ]
        size, experiment = make_experiment(
            law.error, best.point, model.free, [g for each, _ in groups for g in each], run
        )
        outputs, notes = outputs_of(choices), [note for _, note in groups]
        kernel = _CheckKernel(law.error, size, tuple(name for name, _ in outputs))
        values, null = (
            _observed_statistics(model, best.point, choices),
            Replicates(kernel, experiment, outputs, "float64"),
        )
        if (data.count[data.failed] > 1).any():
            message = (
                "Some failure times are tied, which can make a true model look wrong. If failures "
                "were found at inspections, give each as an interval."
            )
            cautions.append(Caution("ties", message))
    results, simulated = tails.judge(
        choices,
        values,
        [None] * len(choices),
        null,
        alpha=check.alpha,
        n_resamples=check.n_resamples,
        seed=check.seed,
        run=run,
        cautions=cautions,
        field="levels",
    )
    tails.note_uncertain_verdict(results[0], check.alpha, simulated, cautions)
    assumptions = [
        f"{stopping.level_name(model, level)}, {note}."
        for level, note in zip(levels, notes, strict=True)
    ]
    return CheckResult(results, assumptions, simulated)
