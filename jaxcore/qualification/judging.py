"""A report's verdict on many simulated tests, with no bound found for any of them.

A simulated bound meets the requirement if the likelihood-ratio test rejects a life that only just
meets it. So each replicate needs its signed root at the requirement, and a null law. With
few failures that law moves a little with the fit, so each takes the nearest of a few.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array
from scipy import special

from jaxcore._backend.arrays import Floats, kernel_input
from jaxcore.data.rows import Size, n_units
from jaxcore.data.time_transforms import PLAIN
from jaxcore.distributions import LAWS
from jaxcore.fitting.simulated_bounds import TIE, SignedRoot
from jaxcore.inference.estimators import AlreadyFitted, Fit, Refit, refit_of
from jaxcore.inference.regression import Regression
from jaxcore.planning.demonstration import Requirement
from jaxcore.qualification.laws import PLAUSIBLE_AIC
from jaxcore.qualification.results import Chance
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.base import CensoringScheme
from jaxcore.simulation.censoring.levels import Group, Schedule, censoring_of
from jaxcore.simulation.censoring.truths import Model
from jaxcore.simulation.censoring.under_way import AtLook
from jaxcore.simulation.censoring.wrappers import under_model
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Keep

_ALL_HAVE_ROWS = 256  # with up to this many units, there is room for every one to fail
_NEAREST = 0.2  # the share of the replicates that count as borderline
_MOST_NULLS, _BEYOND_EACH_NULL, _CLUSTER_STEPS = 8, 60, 8
_TESTS, _NULL = 1, 2  # streams of draws


@kernel_input
class _Scoring:
    """The numbers of `Scores`. It fits the rows itself, so that no replicate is discarded."""

    refit: Refit
    root: SignedRoot

    def cost(self, size: Size) -> float:
        return self.refit.cost(size) + self.root.cost(size)

    def __call__(self, fit: Fit) -> Array:
        fit = self.refit(rows := fit.rows)
        root, held = self.root.with_held_fit(fit)
        params, exists = self.root.limit.whole(fit.model, held.params), fit.solution.exists
        is_judged = exists & jnp.isfinite(root) & jnp.isfinite(params).all()
        first = (
            jnp.where(is_judged, -root, -jnp.inf),
            jnp.where(exists, fit.log_likelihood, -jnp.inf),
            n_units(rows.failures + rows.cells),
        )
        return jnp.concatenate([jnp.stack(first), jnp.where(is_judged, params, 0.0)])


class Scores(NamedTuple):
    """Of each replicate under one law. With no estimate, the first two are minus infinity."""

    roots: Floats  # positive where the estimate exceeds the requirement
    log_likelihoods: Floats
    n_failures: Floats
    marginal: Floats  # (parameters, replicates): the best fit that only just meets it

    def p_values(self, roots: Floats) -> Floats:
        """Taking these as the null. A tie counts against passing, as it does in a report."""
        null = np.sort(self.roots[np.isfinite(self.roots)])
        found = (null.size - null.searchsorted(roots - TIE) + 0.5) / (null.size + 1)
        return np.where(np.isfinite(roots), found, 1.0)

    def typical_marginals(self, risk: float, count: int) -> tuple[Floats, np.ndarray]:
        """Up to `count` columns of `marginal`, and the nearest of them to each replicate's own.

        They stand for the borderline replicates, since only those verdicts turn on the null.
        """
        judged = np.flatnonzero(np.isfinite(self.roots))
        if not judged.size:
            return self.marginal[:, :0], np.zeros(self.roots.size, int)
        order = judged[np.argsort(np.abs(self.roots[judged] + special.ndtri(risk)))]
        near = order[: math.ceil(_NEAREST * order.size)]
        # In ranks, so that a few wild fits do not get clusters of their own.
        places = np.transpose(
            [np.sort(each[near]).searchsorted(each) for each in self.marginal.round(9)]
        )
        places, vq = places / near.size, scipy.cluster.vq.vq  # which is slow to import
        centres = places[near[:count]]
        for _ in range(_CLUSTER_STEPS):
            owners = vq(places[near], centres)[0]
            centres = np.array([places[near[owners == e]].mean(axis=0) for e in np.unique(owners)])
        typical = near[vq(centres, places[near])[0]]
        return self.marginal[:, typical], vq(places, places[typical])[0]


@dataclass(frozen=True)
class Staged:
    """A test that is judged at each of `times`. `groups_at` gives it with looks at those times.

    If it `may_stop` at the first that passes, every time sees the same lives.
    """

    groups_at: Callable[[Floats], Sequence[Group]]
    times: Floats
    may_stop: bool
    coarse: bool = False

    def censoring(
        self, problem: Regression, truth: Model, time: float, budget: Budget
    ) -> CensoringScheme:
        has_looks = self.may_stop and self.times.size > 1
        groups = self.groups_at(self.times if has_looks else np.array([time]))
        stress = np.array([each.stress for each in groups])
        x = problem.columns(stress)
        if has_looks:
            seen = [
                each.times[each.times <= time].max(initial=0)
                if isinstance(each, Schedule)
                else time
                for each in groups
            ]
            x = np.vstack([x, problem.y(seen, stress)])
        is_small = sum(getattr(each, "n_units", 0) for each in groups) <= _ALL_HAVE_ROWS
        check_rows = partial(budget.check_rows, field="levels")
        found = censoring_of(
            groups, x.T, problem.y, truth, check_rows, "all" if is_small else True, self.coarse
        )
        return under_model(AtLook(found) if has_looks else found, truth.model)


class Verdicts(NamedTuple):
    """Each is shaped (times, replicates)."""

    passed: np.ndarray
    has_estimate: np.ndarray
    n_failures: Floats

    def chances(self, times: Floats, may_stop: bool, risk: float | None) -> list[Chance]:
        """Give the `risk` if the replicates share simulated critical values."""
        passed = np.logical_or.accumulate(self.passed) if may_stop else self.passed
        shares, failures = passed.mean(axis=1).tolist(), self.n_failures.mean(axis=1).tolist()
        return [
            Chance(time, share, _share_error(share, passed.shape[1], risk), expected)
            for time, share, expected in zip(times.tolist(), shares, failures, strict=True)
        ]


@dataclass(frozen=True)
class Judge:
    """Every plausible one of `laws` must pass. The tests are run under the law of `problem`."""

    problem: Regression
    laws: Sequence[str]
    requirement: Requirement
    count: int
    seed: int
    budget: Budget
    run: Run

    def _under(self, law: str) -> Regression:
        """Laws of log life share their readings, so each can be fitted to the same rows."""
        return (
            self.problem if law == self.problem.law.name else replace(self.problem, law=LAWS[law])
        )

    def experiment(self, law: str, censoring: CensoringScheme, truth: Model) -> Experiment:
        problem, start = self._under(law), np.asarray(truth.params)
        quantity = problem.life.standardized(self.requirement.time)
        z = float(problem.law.paper.ppf(1 - self.requirement.reliability))
        root = SignedRoot(quantity.held_at(z, problem.free), start, -problem.life.longer)
        if problem.life.model.line:
            root = replace(root, rising=quantity.value_and_gradient(start)[1])
        scoring = _Scoring(refit_of(problem.law, problem.model, start, problem.free), root)
        return Experiment(censoring, truth, AlreadyFitted(problem.model, start), scoring)

    def truth(self, params: Floats, law: str | None = None) -> Model:
        return Model(self._under(law or self.problem.law.name).model, PLAIN, params)

    def _scores(self, law: str, censoring: CensoringScheme, truth: Model, stream: int) -> Scores:
        experiment = self.experiment(law, censoring, truth)
        self.budget.check_kept(self.count * (3 + len(truth.params)) * len(self.laws))
        found = self.run.simulate(Simulation(experiment, self.count, self.seed, Keep(), stream))
        return Scores(found[0], found[1], found[2], found[3:])

    def _null(self, law: str, test: Staged, params: Floats, time: float, number: int = 0) -> Scores:
        truth = self.truth(params, law)
        return self._scores(
            law, test.censoring(self.problem, truth, time, self.budget), truth, _NULL + number
        )

    def risk_at_each_look(self, test: Staged, marginal: Floats, risk: float) -> float:
        """The one at which a `marginal` life passes some look with a chance of `risk`."""
        nulls = (self._null(self.problem.law.name, test, marginal, t) for t in test.times.tolist())
        least = np.sort(np.min([each.p_values(each.roots) for each in nulls], axis=0))
        # Halfway to the next p-value that occurs, so that tied replicates fall on one side.
        beyond = least[int(risk * least.size)]
        level = (beyond + least[least < beyond].max(initial=0)) / 2
        return float(min(max(level, risk / test.times.size), risk))

    def typical_marginal(
        self, censoring: CensoringScheme, truth: Model, risk: float
    ) -> Floats | None:
        found = self._scores(self.problem.law.name, censoring, truth, _TESTS).typical_marginals(
            risk, 1
        )[0]
        return found[:, 0] if found.size else None

    def _at(
        self, test: Staged, time: float, censoring: CensoringScheme, truth: Model, risk: float
    ) -> tuple[np.ndarray, np.ndarray, Floats]:
        scores = {law: self._scores(law, censoring, truth, _TESTS) for law in self.laws}
        highest = np.max([each.log_likelihoods for each in scores.values()], axis=0)
        passed = has_estimate = np.isfinite(highest)
        n_nulls = int(min(max(self.count * risk // _BEYOND_EACH_NULL, 1), _MOST_NULLS))
        for law, own in scores.items():
            meets = np.zeros(self.count, bool)
            marginals, nearest = own.typical_marginals(risk, n_nulls)
            for index, marginal in enumerate(marginals.T):
                share = replace(self, count=self.count // marginals.shape[1])
                null, is_near = share._null(law, test, marginal, time, index), nearest == index
                meets[is_near] = null.p_values(own.roots[is_near]) <= risk
            # The laws have as many parameters, so their AICs differ by twice their likelihoods.
            passed = passed & (meets | (own.log_likelihoods <= highest - PLAUSIBLE_AIC / 2))
        return passed, has_estimate, own.n_failures

    def verdicts(
        self, test: Staged, drawn_by: Callable[[float], CensoringScheme], truth: Model, risk: float
    ) -> Verdicts:
        """`drawn_by` gives the tests to be judged at a time. `test` is how a report sees them."""
        first = float(test.times[0])
        for law in self.laws:  # each kernel is compiled while those before it run
            own = self.truth(np.asarray(truth.params), law)
            null = test.censoring(self.problem, own, first, self.budget)
            for censoring, under in ((drawn_by(first), truth), (null, own)):
                self.run.precompile(self.experiment(law, censoring, under), self.count)
        each = [self._at(test, time, drawn_by(time), truth, risk) for time in test.times.tolist()]
        return Verdicts(*map(np.array, zip(*each, strict=True)))


def _share_error(share: float, count: int, risk: float | None) -> float:
    """Of a share that passed. With a `risk`, it includes that of the simulated critical value."""
    variance = share * (1 - share)
    if risk and variance:
        stretch = math.exp((special.ndtri(risk) ** 2 - special.ndtri(share) ** 2) / 2)
        variance += 1.5 * risk * (1 - risk) * stretch**2  # the nulls do not count quite equally
    return math.sqrt(max(variance, 1 / count) / count)
