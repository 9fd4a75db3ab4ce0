"""The chance that a test will be "demonstrated" if its survivors run on.

It averages over what the data so far allow. Kernels judge the futures of one plain law, and whole
reports those of anything else.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.fitting.results import FitSource
from jaxcore.fitting.simulated_bounds import require_resamples
from jaxcore.fitting.uncertainty import with_a_posterior
from jaxcore.inference.posterior import on_sampling, posterior_draws
from jaxcore.qualification.futures import (
    Cause,
    Futures,
    RunningGroup,
    is_demonstrated,
    quick_report,
)
from jaxcore.qualification.judging import Judge, Staged, VerdictCounts
from jaxcore.qualification.laws import CHOSEN_AMONG
from jaxcore.qualification.looks import NEAR_A_LOOK, time_reached
from jaxcore.qualification.question import units_of
from jaxcore.qualification.report import Report
from jaxcore.qualification.results import Assessment, Chance
from jaxcore.qualification.running import RunningTest
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.base import CensoringScheme
from jaxcore.simulation.censoring.under_way import Continued
from jaxcore.simulation.run import Run

_USUAL_RESAMPLES, _IN_A_REPORT, _WHOLE_REPORTS = 10_000, 2000, 400
_N_DRAWS, _N_PLAUSIBLE = 1 << 14, 1 << 12
_LONGER = (1.5, 2, 3, 5)  # times the length of a test that has not demonstrated its requirement
_WORK_OF_REPORT = 1e7


@dataclass(frozen=True)
class Outlook:
    """`report` has the confidence of each look, if the test `may_stop` at the first that passes."""

    report: Report
    source: FitSource
    times: Floats
    may_stop: bool
    survivors: str
    run: Run
    cautions: list[Caution] = field(default_factory=list)

    @property
    def _budget(self) -> Budget:
        return self.report.question.budget

    @property
    def is_by_kernels(self) -> bool:
        return self.report.is_one_plain_law and not (self.report.rate or self.source.groups)

    def _cause(self, mode: str | None, source: FitSource) -> Cause:
        (problem, doubts), options = with_a_posterior(source), self.report.question.options
        count = replace(options, n_resamples=None).n_draws(problem, self._budget, _N_DRAWS)
        draws = posterior_draws(problem, count, options.seed, self.run.stop_if_cancelled)
        self.cautions.extend(doubts + on_sampling(draws))
        return Cause(mode, problem, draws.evenly_weighted(_N_PLAUSIBLE, options.seed))

    @cached_property
    def groups(self) -> list[RunningGroup]:
        given, found = self.report.observations, []
        for label, source in units_of(self.source).items():
            rows = np.arange(given.count.size)
            if label is not None:
                rows = rows[(given.group == label) & (given.count > 0)]
            test = RunningTest(source, self.survivors, self._budget)
            if test.is_running.any():
                causes = [self._cause(*each) for each in source.modes.items()]
                causes = causes or [self._cause(None, source)]
                found.append(RunningGroup(rows[test.is_running], test, causes))
        return found

    def _by_kernels(self, asked: int | None, usual: int) -> VerdictCounts:
        report, budget, ((_, running, (cause,)),) = self.report, self._budget, self.groups
        options, needed, problem = (
            report.question.options,
            report.question.requirement,
            cause.problem,
        )
        assert needed
        laws = [problem.law.name] if report.named or report.knows_spread else CHOSEN_AMONG
        judge = Judge(replace(problem, prior=None), laws, needed, 0, options.seed, budget, self.run)
        whole = Staged(running.whole_groups, self.times, self.may_stop)
        future = replace(whole, groups_at=running.future_groups)
        truth = judge.truth(np.median(cause.plausible, axis=1))
        worst = self._most_failing(cause)

        def drawn_by(time: float) -> CensoringScheme:
            inner = future.censoring(judge.problem, judge.truth(worst), time, budget)
            return Continued(inner, running.past, cause.plausible)

        cost = judge.experiment(laws[0], drawn_by(self.times[-1]), truth).cost
        cost *= 2 * len(laws) * self.times.size
        count = budget.resamples(asked, cost, self.cautions, usual)
        require_resamples(count, options.risk)
        self.run.expect(count * cost)

        def passes_unfailed(time: float) -> bool:
            """With no failure a report needs no simulation, and may need no law."""
            rows = report.observations
            rows = replace(rows, lower=np.where(running.is_running, time, rows.lower))
            return is_demonstrated(report.bare(levels=()), rows, self.run)

        judge = replace(judge, count=count)
        return judge.verdicts(whole, drawn_by, truth, options.risk, passes_unfailed)

    def _most_failing(self, cause: Cause) -> Floats:
        """The parameters for whose failures a replicate must have room, among some hundreds."""
        problem, stress = cause.problem, np.unique(self.source.observations.stress, axis=0)
        ends, x = problem.y(np.full(len(stress), self.times[-1]), stress), problem.columns(stress)
        some = cause.plausible.T[:256]
        failing = [
            -np.expm1(-problem.model.cumulative_hazards(each, ends, x)).sum() for each in some
        ]
        return np.asarray(some[np.argmax(failing)])

    def _by_reports(self, asked: int | None) -> VerdictCounts:
        report, budget = quick_report(self.report), self._budget
        n_units = sum(int(report.observations.count[each.rows].sum()) for each in self.groups)
        budget.check_rows(n_units, "observations")
        is_counted = report.has_plan or (report.rate and not report.prior)
        cost = _WORK_OF_REPORT * (1 if is_counted else 4 * len(report.names)) + 200 * n_units
        usual = _WHOLE_REPORTS * (5 if is_counted else 1)
        count = budget.resamples(asked, cost * self.times.size, self.cautions, usual)
        if not 20 <= count <= _N_PLAUSIBLE:
            cause = "under these options each replicate is a whole report"
            raise InputError("invalid_value", "n_resamples", cause, f"Give 20 to {_N_PLAUSIBLE:,}")
        futures = Futures(self.report, self.groups, self.times, self.may_stop)
        seed = report.question.options.seed % 2**32
        return self.run.remembered(
            lambda: futures.verdicts(count, seed, self.run).counted(self.may_stop)
        )

    def chances(self, asked: int | None, usual: int = _USUAL_RESAMPLES) -> tuple[list[Chance], int]:
        """With the number of futures that they rest on."""
        self.run.doing("Simulating the rest of the test")
        found = self._by_kernels(asked, usual) if self.is_by_kernels else self._by_reports(asked)
        risk = self.report.question.options.risk if self.is_by_kernels else None
        return found.chances(self.times, risk), found.n_replicates


def with_outlook(report: Report, found: Assessment, run: Run) -> Assessment:
    """For a test that has not shown its requirement, but may yet. A costly one is left out."""
    more, rows, source = found.further_testing, report.observations, found.fit._source
    now = time_reached(report)
    if found.looks:
        times = np.array([each for each in found.looks.times if each > (1 + NEAR_A_LOOK) * now])
    else:
        times = np.array([float(f"{now * each:.2g}") for each in _LONGER])
    may_pass = more and more.basis in ("estimate", "no_failure") and source.has_own_law
    if not (more and may_pass and times.size and rows.count[~rows.failed].any()):
        return found
    outlook = Outlook(report, source, times, bool(found.looks), "all", run)
    with suppress(InputError), report.question.budget.shared_by(8):
        if outlook.is_by_kernels:
            chances, _ = outlook.chances(None, _IN_A_REPORT)
            return replace(found, further_testing=replace(more, outlook=chances))
    return found
