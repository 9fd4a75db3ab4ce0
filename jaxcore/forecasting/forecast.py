"""How many more units will fail, and what that will cost."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from jaxcore._backend.arrays import Numbers
from jaxcore.checks import built, checked_times, increasing
from jaxcore.data.cohorts import Cohorts
from jaxcore.data.observations import Observations, as_observations
from jaxcore.errors import Caution, InputError, within
from jaxcore.fitting.fit import fit_life
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.records import as_rows, data_digest
from jaxcore.fitting.results import FitSource, LifeFit
from jaxcore.fitting.uncertainty import FEW_FAILURES, even_with_no_estimate, with_a_posterior
from jaxcore.forecasting.fleet import Fleet, Shipment
from jaxcore.forecasting.predictive import ForecastRow, Part, Predictive
from jaxcore.formatting.result import Result
from jaxcore.inference.posterior import on_sampling, posterior_draws
from jaxcore.inference.problem import Problem
from jaxcore.qualification.question import units_of
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated
from jaxcore.stress import Stress
from jaxcore.views import Document
from jaxcore.words import listed, rounded

_USUAL: Document = {"quantiles": (), "confidence": 0.95, "sides": "two_sided", "seed": 0}
_USUAL_DRAWS = 1 << 14
_WORK_PER_ROW, _WORK_OF_LIMITS = 30.0, 5e7
_FAR_PAST_THE_DATA = 2.0
# These speak of the fit's own limits or of its lack of a law, and not of the forecast.
_OF_THE_FIT = (
    "few_failures",
    "mean_out_of_range",
    "nothing_simulated",
    "no_estimate",
    "no_failures",
    "no_law_assumed",
    "open_interval",
)


@dataclass(frozen=True)
class Forecast(Result):
    _kind: ClassVar[str] = "forecasts"
    forecast: list[ForecastRow]
    confidence: float
    sides: str
    n_in_service: int  # within any warranty
    n_to_ship: int
    fit: LifeFit
    data_digest: str
    assumptions: list[str]
    simulated: Simulated
    cautions: list[Caution]


def _checked_shipments(
    given: Sequence[Shipment | Mapping[str, Any]], groups: set[str]
) -> list[Shipment]:
    found = []
    for index, each in enumerate(given):
        with within(f"shipments[{index}]"):
            found.append(shipment := built(Shipment, each))
            if groups and shipment.group not in groups:
                cause, remedy = (
                    "each group has its own life",
                    f"Give one of {listed(sorted(groups))}",
                )
                raise InputError("missing_field", "group", cause, remedy)
            if shipment.group is not None and not groups:
                cause, remedy = "the groups are not fitted apart", "Leave it out, or set by_group"
                raise InputError("conflicting_fields", "group", cause, remedy)
    return found


@dataclass(frozen=True)
class _Forecaster:
    horizons: list[float]
    shipments: list[Shipment]
    warranty: float
    options: IntervalOptions
    budget: Budget

    def part(self, source: FitSource, group: str | None, cautions: list[Caution], run: Run) -> Part:
        if source.modes and source.refusal:
            raise source.refusal
        rows, doubts = source.observations, list[Caution]()
        problem: Problem
        if source.whole_unit:
            problem, rows = source.whole_unit, rows.beside(0 * rows.count)
        else:
            problem, doubts = with_a_posterior(source)
        own = [each for each in self.shipments if each.group == group]
        fleet = Fleet(problem, Cohorts.surviving(rows), own, self.warranty)
        count = self.options.n_draws(problem, self.budget, _USUAL_DRAWS)
        work = count * fleet.n_rows * _WORK_PER_ROW * problem.model.effort + _WORK_OF_LIMITS
        self.budget.reserve(len(self.horizons) * work, "horizons")
        draws = posterior_draws(problem, count, self.options.seed, run.stop_if_cancelled)
        for each in (*doubts, *self._doubts(source, fleet), *on_sampling(draws)):
            prefix = "" if group is None else f'Group "{group}": '
            cautions.append(each._replace(message=prefix + each.message))
        is_fitted = problem.n_informative and not problem.normal_prior
        best = (source.whole_unit or source.problem).maximum if is_fitted else None
        extra = 0.0 if source.problem.prior or not problem.n_informative else 1.0
        extra *= 0.5 if is_fitted and source.problem.fits_sigma else 1.0
        running = fleet.in_service.counts.sum() / rows.count.sum()
        return Part(fleet, draws, best.params if best else None, extra * running)

    def _doubts(self, source: FitSource, fleet: Fleet) -> Iterator[Caution]:
        data = source.problem.data
        if not data.n_failures:
            message = "No unit has failed, so there is an upper limit but no expected number."
            yield Caution("no_failures", message)
        elif data.n_failures < FEW_FAILURES:
            message = (
                f"With only {data.n_failures} failure(s), the limits rest heavily on the law, and "
                f"may err more often than they state. They hold from {FEW_FAILURES} failures up."
            )
            yield Caution("few_failures", message)
        if source.problem.r_squared is not None:
            message = (
                "The expected number follows the line of rank regression, but the limits rest on "
                "the likelihood, and so need not lie around it."
            )
            yield Caution("limits_by_likelihood", message)
        oldest, reached = float(data.last_seen.max()), fleet.exposed(self.horizons[-1])[1]
        if reached > _FAR_PAST_THE_DATA * oldest:
            message = (
                f"The forecast reaches the age of {rounded(reached)}, and no unit has been seen "
                f"past {rounded(oldest)}. The limits take the {source.problem.law.title} law to "
                "hold that far, and allow for no new cause of failure."
            )
            yield Caution("far_extrapolation", message)


def _assumptions(fit: LifeFit, has_shipments: bool) -> list[str]:
    found = ["Every survivor is taken to be in service, and a unit that fails is not replaced."]
    if fit._source.problem.stresses:
        shipped = ", and a new one runs at the stress in use" * has_shipments
        found.append(f"Each survivor stays at the stress of its own row{shipped}.")
    return found


@analysis
def forecast_failures(
    budget: Budget,
    /,
    observations: Observations,
    distribution: str = "weibull",
    stresses: Sequence[Stress | Mapping[str, Any]] = (),
    *,
    horizons: Numbers,
    shipments: Sequence[Shipment | Mapping[str, Any]] = (),
    warranty: float | None = None,
    cost_per_failure: float | None = None,
    **options: Any,
) -> Prepared[Forecast]:
    """Forecasts the failures among the survivors, and among units still to be shipped.

    Args:
        observations: Field data, whose survivors are the units in service, at their ages now.
        distribution: The law of life.
        stresses: Each stress's relationship and value in use, in the order of the rows' values.
        horizons: Times from now, in rising order.
        shipments: New units, each lot with its time from now.
        warranty: The age past which a failure is not counted.
        cost_per_failure: In any currency.
        options: Any other argument of `fit_life`. Its `confidence` and `sides` set the limits.

    Returns:
        For each horizon, the failures that the fit expects by then, and prediction limits.

    Example:
        >>> from jaxcore import Observations, forecast_failures
        >>> field = Observations.of_times([2, 5, 9, 11, 12, 12], [1] * 5 + [0], [1] * 5 + [495])
        >>> (year,) = forecast_failures(field, "exponential", horizons=[12]).forecast
        >>> round(year.expected, 1)
        4.9
    """
    observations = as_observations(observations)
    times = increasing(checked_times(horizons, "horizons").ravel(), "horizons").tolist()
    if cost_per_failure is not None and not 0 <= cost_per_failure < 1e100:
        cause, remedy = f"{cost_per_failure:g} is no cost", "Give a number from 0 up"
        raise InputError("invalid_value", "cost_per_failure", cause, remedy)
    age = math.inf if warranty is None else float(checked_times(warranty, "warranty"))
    is_grouped = options.get("by_group") and observations.group is not None
    labels = set(observations[observations.count > 0].group.tolist()) if is_grouped else set()  # type: ignore[union-attr]
    lots = _checked_shipments(shipments, labels)
    covered = ~observations.failed & (observations.lower < age)
    n_in_service, n_to_ship = int(observations.count[covered].sum()), sum(e.count for e in lots)
    if not n_in_service + n_to_ship:
        cause = f"no unit is still in service{' within the warranty' * (warranty is not None)}"
        remedy = "Give each survivor with its age now, or give shipments"
        raise InputError("nothing_to_forecast", "observations", cause, remedy)
    options = _USUAL | options
    names = "confidence", "sides", "n_resamples", "seed"
    limits = IntervalOptions("wald", *(options.get(name) for name in names))  # type: ignore[arg-type]
    forecaster = _Forecaster(times, lots, age, limits, budget)

    def fitting(must_answer: bool) -> Prepared[LifeFit]:
        own: Document = options | ({"nonparametric": True} if must_answer else {})
        with budget.shared_by(2):
            return fit_life.prepare(budget, observations, distribution, stresses, **own)

    def finish(fit: LifeFit, run: Run) -> Forecast:
        cautions, units = list[Caution](), units_of(fit._source)
        with budget.shared_by(len(units) * len(times)), run.stage(0.4, "Drawing parameters"):
            parts = run.in_stages(lambda e: forecaster.part(units[e], e, cautions, run), units)
        run.doing("Forecasting at each time")
        predictive = Predictive(parts, limits, cost_per_failure)
        has_lives = fit.quantiles or fit.reliability
        cautions += [each for each in fit.cautions if has_lives or each.code not in _OF_THE_FIT]
        found = Forecast(
            run.in_stages(lambda time: predictive.at(time, run.stop_if_cancelled), times),
            limits.confidence,
            limits.sides,
            n_in_service,
            int(n_to_ship),
            fit,
            data_digest(observations),
            _assumptions(fit, bool(lots)),
            Simulated(limits.seed, parts[0].draws.weights.size, 0, "float64"),
            [each for each in cautions if each.code != "nothing_simulated"],
        )
        own = {"warranty": warranty, "cost_per_failure": cost_per_failure}
        return found._with_source(
            predictive, **fit._asked, **own, observations=as_rows(observations)
        )

    return even_with_no_estimate(fitting).then(finish, share=0.3)
