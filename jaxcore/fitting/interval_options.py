"""How a fit's limits are to be found, and what that will cost."""

from dataclasses import dataclass

from jaxcore.checks import checked_probabilities
from jaxcore.errors import Caution, InputError
from jaxcore.fitting import simulated_bounds
from jaxcore.fitting.simulated_bounds import SimulatedLimits
from jaxcore.goodness.sampling import Sampling
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.intervals import SIDES, Inference, Method, exact, likelihood_ratio, wald
from jaxcore.inference.problem import Problem
from jaxcore.inference.profile import SOLVES_PER_PROFILE
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Restriction
from jaxcore.inference.unfailed import Unfailed
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

INTERVAL_METHODS = ("wald", "likelihood_ratio", "simulated")


@dataclass(frozen=True)
class IntervalOptions:
    method: str
    confidence: float
    sides: str
    n_resamples: int | None
    seed: int

    def __post_init__(self) -> None:
        checked_probabilities(self.confidence, "confidence")
        for field, value, known in (
            ("interval_method", self.method, INTERVAL_METHODS),
            ("sides", self.sides, SIDES),
        ):
            if value not in known:
                remedy = f"Use {', '.join(known)}"
                raise InputError("invalid_value", field, f"{value!r} is unknown", remedy)

    def _inference(
        self, problem: Problem, method: Method, run: Run, known_se: float | None = None
    ) -> Inference:
        best, pause = problem.maximum_or_refusal("observations"), run.stop_if_cancelled
        return Inference(problem, best, self.confidence, self.sides, method, pause, known_se)

    def prepare(
        self, schemes: CensoringSchemes, n_searched: int, n_others: int, cautions: list[Caution]
    ) -> Prepared[tuple[Inference, SimulatedLimits | None]]:
        """For `n_searched` distinct quantities, and others that are multiples of those."""
        problem, budget, n_sides = schemes.problem, schemes.budget, len(SIDES[self.sides])
        solves = (self.method != "wald") * (n_searched + n_others) * SOLVES_PER_PROFILE / 3
        work = problem.work * (2 + solves) * (1 if problem.is_concave else 4)
        budget.reserve(work, "observations")
        if not problem.data.n_failures:
            assert isinstance(problem, Regression)  # each of several parts needs a failure
            return Prepared(
                work, lambda run: (Unfailed.of(problem, self.confidence, self.sides), None)
            )
        if problem.exact_limit:
            return Prepared(work, lambda run: (self._inference(problem, exact, run), None))
        risk, n_simulations = (1 - self.confidence) / n_sides, 0.0
        usual = max(simulated_bounds.USUAL_RESAMPLES, 25 * simulated_bounds.fewest_resamples(risk))
        tested = schemes.tested() if self.method == "simulated" or schemes.rules else None
        if tested and self.method == "simulated":
            each = 1 if tested.is_pivotal else simulated_bounds.SIMULATIONS_PER_LIMIT
            n_simulations = each * n_sides * n_searched
            simulated_bounds.require_resamples(
                usual if self.n_resamples is None else self.n_resamples, risk
            )
            budget.check_kept(self.n_resamples or 0)
            work += budget.estimate(self.n_resamples, n_simulations * tested.least_cost, usual)

        def perform(run: Run) -> tuple[Inference, SimulatedLimits | None]:
            best, simulating = problem.maximum_or_refusal("observations"), None
            if tested and n_simulations:
                params, limit = best.params, Restriction.none(problem.free)
                censoring = tested.censoring(tested.truth(params), budget, roomy=True)
                cost = simulated_bounds.root_experiment(
                    tested, censoring, params, limit, params
                ).cost
                count = budget.resamples(self.n_resamples, n_simulations * cost, cautions, usual)
                simulated_bounds.require_resamples(count, risk)
                run.expect(count * n_simulations * cost)
                sampling = Sampling(run, count, self.seed, "levels", cautions)
                simulating = SimulatedLimits(tested, censoring, sampling)
            method = simulating or (wald if self.method == "wald" else likelihood_ratio)
            return self._inference(problem, method, run, 0.0 if simulating else None), simulating

        return Prepared(work, perform)
