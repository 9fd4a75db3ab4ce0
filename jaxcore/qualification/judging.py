"""A report's verdict on many simulated tests, with no bound found for any of them.

A simulated bound meets the requirement if the likelihood-ratio test rejects a life that only just
meets it. So each replicate needs its signed root at the requirement, and a null law. With
few failures that law moves a little with the fit, so each takes the nearest of a few.
"""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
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
_TESTS, _NULL, _STREAMS = 1, 2, 16  # streams of draws, and how many a batch may use
# Replicates are judged in batches of up to this many, so that memory does not grow with them.
_BATCH, _FEWEST_BEYOND = 50_000, 500


@kernel_input
class _Scoring:
    """The numbers of `Scores`. It fits the rows itself, so that no replicate is discarded."""

    refit: Refit
    root: SignedRoot

    @property
    def may_wander(self) -> bool:
        return self.refit.may_wander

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

    def critical_root(self, risk: float) -> float:
        """The roots above this are those whose `p_values` are at most `risk`."""
        null = self.roots[np.isfinite(self.roots)]
        n_below = math.ceil(null.size + 0.5 - risk * (null.size + 1))
        if not 0 < n_below <= null.size:
            return math.inf if n_below > 0 else -math.inf
        return float(np.partition(null, n_below - 1)[n_below - 1]) + TIE


class _Borderline:
    """The marginal fits of the replicates that only just pass or fail, in up to `count` clusters.

    Only those verdicts turn on the null. `typical` holds a fit for each cluster, as a column.
    """

    def __init__(self, scores: Scores, risk: float, count: int) -> None:
        judged = np.flatnonzero(np.isfinite(scores.roots))
        order = judged[np.argsort(np.abs(scores.roots[judged] + special.ndtri(risk)))]
        self.typical = near = scores.marginal[:, order[: math.ceil(_NEAREST * order.size)]]
        self._ordered = np.sort(near.round(9))
        if not judged.size:
            return
        places, vq = self._places(near), scipy.cluster.vq.vq  # which is slow to import
        centres = places[:count]
        for _ in range(_CLUSTER_STEPS):
            owners = vq(places, centres, check_finite=False)[0]
            sizes, sums = np.bincount(owners), [np.bincount(owners, each) for each in places.T]
            centres = np.transpose(sums)[sizes > 0] / sizes[sizes > 0, None]
        self.typical = near[:, vq(centres, places)[0]]

    def _places(self, marginal: Floats) -> Floats:
        """In ranks, so that a few wild fits do not get clusters of their own."""
        ranks = map(np.searchsorted, self._ordered, marginal.round(9))
        return np.asarray(np.column_stack(list(ranks)) / self._ordered.shape[1])

    def passes(self, scores: Scores, critical_roots: Floats) -> np.ndarray:
        """Each replicate is set against the critical root of the nearest cluster."""
        passed = scores.roots > (critical_roots.max() if critical_roots.size else np.inf)
        unsure = np.flatnonzero(~passed & (scores.roots > critical_roots.min(initial=np.inf)))
        if unsure.size:
            places = self._places(scores.marginal[:, unsure]), self._places(self.typical)
            passed[unsure] = scores.roots[unsure] > critical_roots[scipy.cluster.vq.vq(*places)[0]]
        return passed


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

    def counted(self, may_stop: bool) -> "VerdictCounts":
        passed = np.logical_or.accumulate(self.passed) if may_stop else self.passed
        totals = (each.sum(axis=1) for each in (passed, self.has_estimate, self.n_failures))
        return VerdictCounts(passed.shape[1], *totals)


class VerdictCounts(NamedTuple):
    """The totals of `Verdicts` at each time. A test that has stopped still counts as passed."""

    n_replicates: int
    passed: np.ndarray
    has_estimate: np.ndarray
    n_failures: Floats

    def plus(self, other: "VerdictCounts") -> "VerdictCounts":
        return VerdictCounts(*map(operator.add, self, other))

    def chances(self, times: Floats, risk: float | None) -> list[Chance]:
        """Give the `risk` if the replicates share simulated critical values."""
        count = self.n_replicates
        shares, failures = (self.passed / count).tolist(), (self.n_failures / count).tolist()
        return [
            Chance(time, share, _share_error(share, count, risk), expected)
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
    batch: int = 0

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

    def _batches(self, risk: float) -> Iterator["Judge"]:
        """Each has draws of its own, and replicates enough to place a critical value."""
        n_batches = math.ceil(self.count / max(_BATCH, _FEWEST_BEYOND / risk))
        for batch in range(n_batches):
            yield replace(self, count=(self.count + batch) // n_batches, batch=batch)

    def _simulation(
        self, law: str, censoring: CensoringScheme, truth: Model, stream: int
    ) -> Simulation[Floats]:
        experiment, stream = self.experiment(law, censoring, truth), stream + _STREAMS * self.batch
        self.budget.check_kept(self.count * (3 + len(truth.params)) * len(self.laws))
        return Simulation(experiment, self.count, self.seed, Keep(), stream)

    def _null(
        self, law: str, test: Staged, params: Floats, time: float, number: int = 0
    ) -> Simulation[Floats]:
        truth = self.truth(params, law)
        return self._simulation(
            law, test.censoring(self.problem, truth, time, self.budget), truth, _NULL + number
        )

    def _scores(self, simulations: Sequence[Simulation[Floats]]) -> list[Scores]:
        return [Scores(e[0], e[1], e[2], e[3:]) for e in self.run.simulate_all(simulations)]

    def risk_at_each_look(self, test: Staged, marginal: Floats, risk: float) -> float:
        """The one at which a `marginal` life passes some look with a chance of `risk`."""
        levels = [
            self.run.remembered(partial(each._level, test, marginal, risk))
            for each in self._batches(risk / test.times.size)
        ]
        return min(max(float(np.median(levels)), risk / test.times.size), risk)

    def _level(self, test: Staged, marginal: Floats, risk: float) -> float:
        law, times = self.problem.law.name, test.times.tolist()
        nulls = (self._scores([self._null(law, test, marginal, each)])[0] for each in times)
        least = np.sort(reduce(np.minimum, (each.p_values(each.roots) for each in nulls)))
        # Halfway to the next p-value that occurs, so that tied replicates fall on one side.
        beyond = least[int(risk * least.size)]
        return float(beyond + least[least < beyond].max(initial=0)) / 2

    def typical_marginal(
        self, censoring: CensoringScheme, truth: Model, risk: float
    ) -> Floats | None:
        first = next(self._batches(risk))
        (scores,) = self._scores(
            [first._simulation(self.problem.law.name, censoring, truth, _TESTS)]
        )
        found = _Borderline(scores, risk, 1).typical
        return found[:, 0] if found.size else None

    def _at(
        self, test: Staged, time: float, censoring: CensoringScheme, truth: Model, risk: float
    ) -> tuple[np.ndarray, np.ndarray, Floats]:
        scores = self._scores([self._simulation(e, censoring, truth, _TESTS) for e in self.laws])
        highest = np.max([each.log_likelihoods for each in scores], axis=0)
        passed = has_estimate = np.isfinite(highest)
        n_nulls = int(min(max(self.count * risk // _BEYOND_EACH_NULL, 1), _MOST_NULLS))
        for law, own in zip(self.laws, scores, strict=True):
            marginals = (borderline := _Borderline(own, risk, n_nulls)).typical.T
            share = replace(self, count=self.count // max(len(marginals), 1))
            nulls = [share._null(law, test, each, time, i) for i, each in enumerate(marginals)]
            critical = np.array([each.critical_root(risk) for each in self._scores(nulls)])
            # The laws have as many parameters, so their AICs differ by twice their likelihoods.
            is_implausible = own.log_likelihoods <= highest - PLAUSIBLE_AIC / 2
            passed = passed & (borderline.passes(own, critical) | is_implausible)
        return passed, has_estimate, own.n_failures

    def verdicts(
        self,
        test: Staged,
        drawn_by: Callable[[float], CensoringScheme],
        truth: Model,
        risk: float,
        passes_unfailed: Callable[[float], bool] | None = None,
    ) -> VerdictCounts:
        """`drawn_by` gives the tests to be judged at a time. `test` is how a report sees them."""
        times = test.times.tolist()
        for law in self.laws:  # each kernel is compiled while those before it run
            own = self.truth(np.asarray(truth.params), law)
            null = test.censoring(self.problem, own, times[0], self.budget)
            for censoring, under in ((drawn_by(times[0]), truth), (null, own)):
                self.run.precompile(self.experiment(law, censoring, under), self.count)

        def counted(batch: Judge) -> VerdictCounts:
            each = [batch._at(test, time, drawn_by(time), truth, risk) for time in times]
            found = Verdicts(*map(np.array, zip(*each, strict=True)))
            for time, passed, unfailed in zip(
                times, found.passed, found.n_failures == 0, strict=True
            ):
                if passes_unfailed and unfailed.any():
                    passed[unfailed] = passes_unfailed(time)
            return found.counted(test.may_stop)

        counts = (self.run.remembered(partial(counted, each)) for each in self._batches(risk))
        return reduce(VerdictCounts.plus, counts)


def _share_error(share: float, count: int, risk: float | None) -> float:
    """Of a share that passed. With a `risk`, it includes that of the simulated critical value."""
    variance = share * (1 - share)
    if risk and variance:
        stretch = math.exp((special.ndtri(risk) ** 2 - special.ndtri(share) ** 2) / 2)
        variance += 1.5 * risk * (1 - risk) * stretch**2  # the nulls do not count quite equally
    return math.sqrt(max(variance, 1 / count) / count)
