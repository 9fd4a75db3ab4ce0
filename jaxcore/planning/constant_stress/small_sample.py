"""The best plan for the real number of units, found by simulating its rivals on common draws."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from jaxcore.errors import Caution, InputError
from jaxcore.planning.constant_stress.plan_types import candidate_levels
from jaxcore.planning.constant_stress.request import PlanRequest
from jaxcore.planning.constant_stress.search import Optimum
from jaxcore.planning.constant_stress.set_points import levels_near, optima_on, with_times_on_grid
from jaxcore.planning.constant_stress.whole_units import fewest_at_each
from jaxcore.planning.evaluate import evaluated
from jaxcore.planning.inspections import Schedule
from jaxcore.planning.report import Plan
from jaxcore.planning.setting import log_sigma
from jaxcore.planning.trial import GivenLevel, Moments, Totals, Trial, error_bound, experiment_of
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.prepared import Metered

Rival = tuple[GivenLevel, ...]
# The low stress, as a share of the way from the large-sample one to the high stress.
_RAISED = (-0.08, 0.0, 0.07, 0.14, 0.22, 0.31, 0.42, 0.55)
_MOVED = (-0.16, -0.08, 0.0, 0.08)  # the share of all units that goes from high to low
# In each round: how many rivals are run, and the share of `n_resamples` that each gets.
_ROUNDS = ((32, 0.1), (10, 0.4), (4, 1.0))
TRIALS = sum(count * share for count, share in _ROUNDS) + 3
_AMPLE_FAILURES = 40  # at every level; beyond this no search could tell a better plan
_ROW_EACH = 256  # up to this many units, every one has a row


def _levels_of(plan: Plan) -> Rival:
    return tuple(
        GivenLevel(each.standardized_stress, each.stress, each.n_units, times)
        for each, times in zip(plan.levels, plan._layout.times if plan._layout else (), strict=True)
    )


def _with_units_moved(request: PlanRequest, optimum: Optimum, plan: Plan) -> list[Rival]:
    """Between the mildest and the harshest level, if the plan type leaves their shares free."""
    levels = _levels_of(plan)
    used = [int(np.abs(optimum.stress - each.position).argmin()) for each in levels]
    if len(levels) < 2 or not optimum.problem.levels.free[[used[0], used[-1]]].all():
        return [levels]
    fewest, found = fewest_at_each(request, optimum, plan.n_units), []
    for count in dict.fromkeys(round(share * plan.n_units) for share in _MOVED):
        low, high = levels[0].n_units + count, levels[-1].n_units - count
        if low >= max(fewest[used[0]], 1) and high >= max(fewest[used[-1]], 1):
            found.append(
                (levels[0]._replace(n_units=low), *levels[1:-1], levels[-1]._replace(n_units=high))
            )
    return found


def _rivals(
    request: PlanRequest,
    schedule: Schedule | None,
    usual: Optimum,
    rounded: Callable[[Optimum], Plan],
    run: Metered,
) -> list[Rival]:
    own = candidate_levels(request)[0]
    own = own._replace(fixed_share=usual.problem.levels.fixed_share, free=usual.problem.levels.free)
    low, candidates = float(usual.stress[0]), {}
    for wanted in (max(low + share * (1 - low), 0.0) for share in _RAISED):
        near = levels_near(request, own, wanted, 1)
        for each in sorted(near, key=lambda levels: abs(levels.base[0] - wanted))[:1]:
            candidates[each.base.tobytes()] = each
    optima = optima_on(request, schedule, list(candidates.values()), run)
    found: list[Rival] = []
    for optimum in with_times_on_grid(request, optima, run):
        with suppress(InputError):
            found += _with_units_moved(request, optimum, rounded(optimum))
    return found


@dataclass(frozen=True)
class _Trials:
    request: PlanRequest
    usual: Plan
    run: Metered

    @property
    def promised(self) -> float:
        return self.usual.log_quantile_se / log_sigma(self.request.setting)

    def totals(self, rivals: Sequence[Rival], count: int, stream: int) -> list[Totals]:
        setting = self.request.setting
        budget = self.run.budget
        few = self.usual.n_units <= _ROW_EACH
        experiments = [experiment_of(setting, each, budget, most_rows=few) for each in rivals]
        summary, seed = Moments(self.promised), self.request.seed
        return self.run.run.simulate_all(
            [Simulation(e, count, seed, summary, stream) for e in experiments]
        )

    def scores(
        self, rivals: Sequence[Rival], count: int, stream: int
    ) -> list[tuple[float, int, float]]:
        """The bound on the error; to part infinite ones, the tests lost; and the bound's error."""
        share = self.request.setting.confidence
        found = [
            (each, error_bound(each, self.promised, count, share))
            for each in self.totals(rivals, count, stream)
        ]
        return [(size, count - int(each.n_kept), se) for each, (size, se) in found]

    def winner(self, rivals: list[Rival], count: int) -> Rival | None:
        """None unless it beats the large-sample plan by more than chance would."""
        for stream, (kept, share) in enumerate(_ROUNDS[:-1], 1):
            scores = self.scores(rivals[:kept], math.ceil(share * count), stream)
            rivals = [rivals[i] for i in sorted(range(len(scores)), key=scores.__getitem__)]
        rivals = rivals[: _ROUNDS[-1][0]]
        usual, *scores = self.scores([_levels_of(self.usual), *rivals], count, len(_ROUNDS))
        best = min(scores, default=usual)
        better = best[:2] < usual[:2] if math.isinf(usual[2]) else best[0] < usual[0] - 2 * usual[2]
        return rivals[scores.index(best)] if better else None


def least_cost(request: PlanRequest) -> float:
    """A floor under the work for each of `n_resamples`."""
    return 2 * (1950 + 50.0 * min(request.n_units or 0, _ROW_EACH))


def best_in_simulation(
    request: PlanRequest,
    schedule: Schedule | None,
    usual: tuple[Plan, Optimum],
    rounded: Callable[[Optimum], Plan],
    cautions: list[Caution],
    run: Metered,
) -> Plan:
    """`cautions` are those of the request, whatever plan comes of it."""
    (plan, optimum), setting, budget = usual, request.setting, run.budget
    ample = min(each.expected_failures for each in plan.levels) >= _AMPLE_FAILURES
    rivals = (
        [] if ample or len(plan.levels) < 2 else _rivals(request, schedule, optimum, rounded, run)
    )
    trials, lowered = _Trials(request, plan, run), list[Caution]()
    each = experiment_of(
        setting, _levels_of(plan), budget, most_rows=plan.n_units <= _ROW_EACH
    ).cost
    count = budget.resamples(request.n_resamples, each * (TRIALS if rivals else 1), lowered)
    run.run.expect(count * each * (TRIALS if rivals else 1))
    best = trials.winner(rivals, count) if rivals else None
    # The search favours a plan that was lucky, so what is reported comes from other draws.
    totals = trials.totals([_levels_of(plan), *[best] * bool(best)], count, 0)  # type: ignore[list-item]
    found = [Trial.of(setting, each, trials.promised, count, request.seed) for each in totals]
    chosen = evaluated(setting, best, list(cautions)) if best else plan
    settled = ("may_give_no_estimate", "few_failures")
    said = [each for each in chosen.cautions if each.code not in settled] + lowered
    if found[-1].precision_factor is None:
        message = (
            f"Even with the best plan found, {1 - found[-1].estimable_share:.1%} of tests give no "
            "estimate, so no precision holds at this confidence. Add units or time."
        )
        said.append(Caution("often_no_estimate", message))
    return replace(
        chosen,
        cautions=said,
        rounding_cost=plan.rounding_cost,
        simulated=found[-1],
        large_sample_plan_simulated=found[0],
        large_sample_levels=plan.levels,
    )
