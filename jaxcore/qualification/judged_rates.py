"""A required failure rate or MTBF, judged from a test's rows."""

import math
from dataclasses import dataclass

import numpy as np

from jaxcore._backend.arrays import inner
from jaxcore.errors import Caution, InputError
from jaxcore.fitting.results import FitSource
from jaxcore.inference.regression import Regression
from jaxcore.qualification.further_testing import if_estimates_hold, with_no_failure
from jaxcore.qualification.question import Bounds, Question
from jaxcore.qualification.rates import RateRequirement, most_expected_failures, on_trend
from jaxcore.qualification.results import FurtherTesting, Judged, Rate, Shown
from jaxcore.simulation.run import Run
from jaxcore.words import FIT_HOURS, hours_in

BY_THE_MEAN = -math.expm1(-1)  # the share that has failed by the mean of an exponential life


def fits_slopes(problem: Regression) -> bool:
    return bool(problem.free[problem.slopes].any())


@dataclass(frozen=True)
class RateQuestion:
    """`mean_life` asks for the simulated bound, which stands in where slopes are fitted."""

    needed: RateRequirement
    time_unit: str | None
    mean_life: Question

    def __post_init__(self) -> None:
        if self.needed.fit_rate and hours_in(self.time_unit) is None:
            cause = f"a FIT is a failure in 10⁹ hours, and these times are in {self.time_unit}"
            remedy = "Require an mtbf, or give the times in hours"
            raise InputError("conflicting_fields", "requirement.fit_rate", cause, remedy)

    @property
    def least_mtbf(self) -> float:
        return self.needed._least_mtbf(hours_in(self.time_unit) or 1.0)

    def _judged(self, shown: Shown, n_failures: int, time_on_test: float | None) -> Judged:
        bound, hours = shown.lower_bound, hours_in(self.time_unit)
        in_fit = FIT_HOURS / (bound * hours) if bound and hours else None
        return Judged(
            **vars(shown),
            reliability=None,
            time=None,
            confidence=self.mean_life.options.confidence,
            demonstrated=(bound or 0) >= self.least_mtbf * (1 - 1e-12),
            limiting_distribution="exponential",
            fit_rate=self.needed.fit_rate,
            mtbf=self.least_mtbf,
            rate=Rate(in_fit, n_failures, time_on_test),
        )

    def judged(
        self, source: FitSource, group: str | None, found: Bounds, run: Run
    ) -> tuple[Judged, list[Caution]]:
        """With any doubt that the hazard is constant. `found` gathers what a simulation notes."""
        problem, count = source.problem, source.problem.data.n_failures
        if fits_slopes(problem):
            if source.refusal:
                raise source.refusal
            mean = self.mean_life.fitted(source, found, run)
            judged = self._judged(
                Shown(mean.estimate, mean.lower, mean.lower_se, group), count, None
            )
            best = problem.maximum_or_refusal("observations") if count else None
            rows = problem.rows_in_use(best.params) if best else problem.data
        else:
            rows = problem.rows_in_use(problem.params_with(0, 0, 1))
            # A failure between inspections counts until it was last seen working.
            time = float(inner(rows.count, np.maximum(rows.lower - rows.start, 0)))
            bound = time / most_expected_failures(count, self.mean_life.options.confidence)
            shown = Shown(time / count if count else None, bound, None, group)
            judged = self._judged(shown, count, time)
        return judged, list(on_trend(rows)) if count else []

    def further_testing(self, source: FitSource, found: Judged) -> FurtherTesting | None:
        problem, least = source.problem, self.least_mtbf
        if problem.prior:
            return None
        if fits_slopes(problem):
            n_units = int(problem.data.count.sum())
            return if_estimates_hold({"exponential": found}, least, n_units, False)
        needed = most_expected_failures(problem.data.n_failures, found.confidence)
        more = with_no_failure(problem, lambda ages: ages / least, needed)
        return FurtherTesting(more.basis, more.n_units, more.time, "exponential")
