"""How a fit's limits are to be found, and what that will cost."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from jaxcore.checks import checked_probabilities
from jaxcore.errors import Caution, InputError
from jaxcore.fitting import simulated_bounds
from jaxcore.fitting.pivotal_bounds import PivotalLimits, standard_experiment
from jaxcore.fitting.simulated_bounds import SimulatedLimits
from jaxcore.goodness.sampling import Sampling
from jaxcore.goodness.tested_model import CensoringSchemes, TestedModel
from jaxcore.inference.intervals import SIDES, Inference, Method, exact, likelihood_ratio, wald
from jaxcore.inference.posterior import (
    USUAL_DRAWS,
    count_of_draws,
    posterior_draws,
    work_of_draw,
    work_of_draws,
)
from jaxcore.inference.posterior_limits import POSTERIOR, PosteriorLimits
from jaxcore.inference.problem import Problem
from jaxcore.inference.profile import SOLVES_PER_PROFILE
from jaxcore.inference.rank_regression import RankRegression
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Restriction
from jaxcore.inference.unfailed import Unfailed
from jaxcore.simulation.budget import FEWEST_DEFAULT_RESAMPLES, Budget
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

Simulating = SimulatedLimits | PivotalLimits
INTERVAL_METHODS = ("wald", "likelihood_ratio", "simulated")
# With this many, likelihood-ratio bounds hold about as well as the fewest replicates would.
_AMPLE_FAILURES = 200
_SOLVES_PER_SPREAD = 15  # whole ones, that match the many short ones of a shared spread


def _not_simulated(count: int) -> Caution:
    message = (
        "To stay within the work limit, likelihood-ratio bounds stand in for simulated ones. With "
        f"{count:,} informative units they differ little. To simulate, set n_resamples in a job."
    )
    return Caution("resamples_lowered", message)


def _typical_experiment(tested: TestedModel, budget: Budget) -> Experiment:
    """It has the cost of each that a bound will run, and for a straight line the kernel too."""
    params = tested.problem.maximum_or_refusal("observations").params
    censoring = tested.censoring(tested.truth(params), budget, roomy=True)
    limit = Restriction.none(tested.problem.free)
    return simulated_bounds.root_experiment(tested, censoring, params, limit, params)


@dataclass(frozen=True)
class IntervalOptions:
    method: str
    confidence: float
    sides: str
    n_resamples: int | None
    seed: int
    usual_resamples: int | None = None  # in place of the default

    def __post_init__(self) -> None:
        checked_probabilities(self.confidence, "confidence")
        for field, value, known in (
            ("interval_method", self.method, INTERVAL_METHODS),
            ("sides", self.sides, SIDES),
        ):
            if value not in known and (field, value) != ("interval_method", POSTERIOR):
                remedy = f"Use {', '.join(known)}"
                raise InputError("invalid_value", field, f"{value!r} is unknown", remedy)

    @property
    def risk(self) -> float:
        """Of an error on one side."""
        return (1 - self.confidence) / len(SIDES[self.sides])

    @property
    def _usual(self) -> int:
        fewest = simulated_bounds.fewest_resamples(self.risk)
        return self.usual_resamples or max(simulated_bounds.USUAL_RESAMPLES, 25 * fewest)

    def _by_pivots(
        self, problem: RankRegression, budget: Budget, cautions: list[Caution]
    ) -> Prepared[tuple[Inference, Simulating | None]]:
        """There is no other method, so where none was wanted, the fewest replicates do."""
        fewest = max(FEWEST_DEFAULT_RESAMPLES, simulated_bounds.fewest_resamples(self.risk))
        asked = fewest if self.n_resamples == 0 else self.n_resamples
        experiment = standard_experiment(problem)
        cost = experiment.cost
        count = budget.resamples(asked, cost, cautions, self._usual)
        simulated_bounds.require_resamples(count, self.risk)
        budget.check_kept(2 * count)

        def perform(run: Run) -> tuple[Inference, Simulating | None]:
            run.expect(count * cost)
            limits = PivotalLimits.of(
                problem, experiment, Sampling(run, count, self.seed, "observations", cautions)
            )
            pause = run.stop_if_cancelled
            return Inference(
                problem, limits.best, self.confidence, self.sides, limits, pause, 0.0
            ), limits

        return Prepared(count * cost, perform)

    def n_draws(self, problem: Problem, budget: Budget, usual: int = USUAL_DRAWS) -> int:
        """From a posterior. Their work is reserved."""
        usual = usual // 4 if self.usual_resamples else usual
        affordable = min(usual, budget.default_work / (4 * work_of_draw(problem)))
        count = count_of_draws(affordable if self.n_resamples is None else 1.99 * self.n_resamples)
        budget.reserve(work_of_draws(problem, count))
        return count

    def _by_posterior(
        self, problem: Problem, budget: Budget
    ) -> Prepared[tuple[Inference, Simulating | None]]:
        count = self.n_draws(problem, budget)

        def perform(run: Run) -> tuple[Inference, Simulating | None]:
            pause = run.stop_if_cancelled
            draws = posterior_draws(problem, count, self.seed, pause)
            return PosteriorLimits.of(problem, draws, self.confidence, self.sides, pause), None

        return Prepared(work_of_draws(problem, count), perform)

    def _inference(
        self, problem: Problem, method: Method, run: Run, known_se: float | None = None
    ) -> Inference:
        best, pause = problem.maximum_or_refusal("observations"), run.stop_if_cancelled
        return Inference(problem, best, self.confidence, self.sides, method, pause, known_se)

    def precompile(self, schemes: CensoringSchemes, run: Run) -> None:
        """Gets the kernel of a likelihood's simulated bounds ready meanwhile, for a plain line."""
        problem = schemes.problem
        if problem.model.line and 0 < problem.n_informative < _AMPLE_FAILURES:
            with suppress(InputError):  # which the bound itself will raise
                tested = schemes.tested()
                if not tested.regression.phases_differ:
                    count = self._usual if self.n_resamples is None else self.n_resamples
                    run.precompile(_typical_experiment(tested, schemes.budget), count)

    def prepare(
        self, schemes: CensoringSchemes, n_searched: int, n_others: int, cautions: list[Caution]
    ) -> Prepared[tuple[Inference, Simulating | None]]:
        """For `n_searched` distinct quantities, and others that are multiples of those."""
        problem, budget, n_sides = schemes.problem, schemes.budget, len(SIDES[self.sides])
        if problem.normal_prior:
            return self._by_posterior(problem, budget)
        if self.method == POSTERIOR:
            cause, remedy = "posterior limits take a prior", "Give one, or use another method"
            raise InputError("missing_field", "interval_method", cause, remedy)
        solves = (self.method != "wald") * (n_searched + n_others) * SOLVES_PER_PROFILE / 3
        work = problem.work * (2 + solves) * (1 if problem.is_concave else 4)
        work += problem.search_work
        budget.reserve(work, "observations")
        if not problem.n_informative:
            assert isinstance(problem, Regression)  # each of several parts needs a failure
            shared = _SOLVES_PER_SPREAD * sum(each.work for each in problem.same_spread_as)
            budget.reserve(shared, "observations")
            bounded = partial(Unfailed.of, problem, self.confidence, self.sides)
            return Prepared(work + shared, lambda run: (bounded(run.stop_if_cancelled), None))
        if isinstance(problem, RankRegression):
            return self._by_pivots(problem, budget, cautions)
        if problem.exact_limit:
            return Prepared(work, lambda run: (self._inference(problem, exact, run), None))
        risk, n_simulations = self.risk, 0.0
        may_skip = self.n_resamples is None and problem.n_informative >= _AMPLE_FAILURES
        usual = self._usual
        tested = schemes.tested() if self.method == "simulated" or schemes.rules else None
        if tested and self.method == "simulated":
            each = 1 if tested.has_exact_limits else simulated_bounds.SIMULATIONS_PER_LIMIT
            n_simulations = each * n_sides * n_searched
            simulated_bounds.require_resamples(
                usual if self.n_resamples is None else self.n_resamples, risk
            )
            budget.check_kept(self.n_resamples or 0)
            least_cost = n_simulations * tested.least_cost
            work += budget.estimate(self.n_resamples, least_cost, usual, not may_skip)

        def perform(run: Run) -> tuple[Inference, Simulating | None]:
            problem.search(run.stop_if_cancelled)
            simulating = None
            if tested and n_simulations:
                typical = _typical_experiment(tested, budget)
                censoring, cost = typical.censoring, typical.cost
                fewest = max(FEWEST_DEFAULT_RESAMPLES, simulated_bounds.fewest_resamples(risk))
                if may_skip and fewest * n_simulations * cost > budget.default_work:
                    cautions.append(_not_simulated(problem.n_informative))
                    return self._inference(problem, likelihood_ratio, run), None
                count = budget.resamples(self.n_resamples, n_simulations * cost, cautions, usual)
                simulated_bounds.require_resamples(count, risk)
                run.expect(count * n_simulations * cost)
                sampling = Sampling(run, count, self.seed, "levels", cautions)
                simulating = SimulatedLimits(tested, censoring, sampling)
            method = simulating or (wald if self.method == "wald" else likelihood_ratio)
            return self._inference(problem, method, run, 0.0 if simulating else None), simulating

        return Prepared(work, perform)
