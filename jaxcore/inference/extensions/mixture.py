"""Two or three subpopulations, with no labels."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import expit, softmax

from jaxcore._backend.arrays import Floats, Leaf, kernel_input, static
from jaxcore._backend.elementary import exp, log, log1p, log_sum
from jaxcore.errors import Caution
from jaxcore.inference.extensions.base import Extension, Starts, reading_at
from jaxcore.inference.extensions.memberships import memberships
from jaxcore.inference.quantities import Coordinate, Negated, Parameter, Quantity, Smooth
from jaxcore.inference.stress_design import StressDesign
from jaxcore.models.base import LifeModel, Params
from jaxcore.models.mixture import Mixture, component_names
from jaxcore.words import listed, rounded

# Each start adds a component: where it lies among the failures, how many of them it takes, and
# its tau and the others' over the simpler fit's. Equal components would be a saddle.
_SETTINGS = np.array([
    [0.15, 0.25, 1.5, 1.5],
    [0.80, 0.35, 2.5, 1.0],
    [0.30, 0.55, 2.5, 1.5],
    [0.40, 0.30, 0.5, 1.8],
    [0.55, 0.25, 4.0, 0.9],
    [0.04, 0.08, 3.0, 1.2],
])  # fmt: skip
_PLACES = (np.arange(24) + 0.5) / 24
_MOST_SEARCHED = 2000  # rows. With more, chance clusters of failures are no longer peaks
_FEW_FAILURES = 5


@kernel_input
class _Starts(Starts):
    simpler: LifeModel
    has_sigma: Leaf
    index: int = static()  # of the new component

    def changes(self, params: Params, failing: Array, settings: Array) -> Params:
        place, size, narrower, others = settings
        others = jnp.where(self.has_sigma, others if self.index == 1 else jnp.sqrt(others), 1.0)
        middle = reading_at(self.simpler, params, -log1p(-place * failing))
        tau = params["tau"] * jnp.where(self.has_sigma, narrower, 1.0)
        # The others narrow about their own locations.
        lines = ("intercept", "slopes", "1.offset", "1.tau", "tau")
        found = {name: each * others for name, each in params.items() if name.startswith(lines)}
        total = log1p(exp(params["1.log_odds"])) if self.index > 1 else 0.0
        return found | {
            f"{self.index}.log_odds": total + log(size * failing / (1 - size * failing)),
            f"{self.index}.offset": tau * middle - found["intercept"],
            f"{self.index}.tau": tau,
        }


@kernel_input
class _LogOdds:
    """Of one component against the two others. Each row picks a component's own log odds."""

    rows: Leaf

    def __call__(self, params: Array) -> Array:
        own, *others = (self.rows * params[None]).sum(axis=1)
        return jnp.subtract(own, log_sum(others))


@dataclass(frozen=True)
class MixtureExtension(Extension):
    count: int
    field, title = "mixture", "a mixture"
    has_one_sigma, has_subpopulations = False, True
    may_vanish, has_spikes = True, True

    @property
    def setting(self) -> int:
        return self.count

    @property
    def n_components(self) -> int:
        return self.count

    @property
    def simpler(self) -> Extension | None:
        return MixtureExtension(self.count - 1) if self.count > 2 else None

    def names(self, problem: StressDesign) -> tuple[str, ...]:
        return component_names(self.count)

    def wrapped(self, model: LifeModel, problem: StressDesign) -> LifeModel:
        return Mixture(model, self.count, np.ones(self.count), problem.highest_tau)

    def starts(self, problem: StressDesign, simpler: LifeModel) -> Starts:
        return _Starts(_SETTINGS, simpler, np.array(problem.free[-1]), self.count - 1)

    def further_settings(self, problem: StressDesign) -> Floats | None:
        if problem.data.count.size > _MOST_SEARCHED:
            return None
        wide = itertools.product(_PLACES[1::3], (0.15, 0.5, 0.8), (0.6, 2.0), (1.2, 2.5))
        narrow = itertools.product([0.005, *_PLACES, 0.995], (0.1,), (5.0, 10.0), (1.0,))
        return np.array([*wide, *narrow])

    def _table(self, problem: StressDesign, params: Floats) -> Floats:
        """Each component's log odds, intercept and tau."""
        first = problem.position("1.log_odds")
        others = params[first : first + 3 * (self.count - 1)].reshape(-1, 3)
        return np.vstack([[0, params[0], params[-1]], others + np.array([0, params[0], 0])])

    def shares(self, problem: StressDesign, params: Floats) -> Floats:
        return np.asarray(softmax(self._table(problem, params)[:, 0]))

    def _put(self, problem: StressDesign, table: Floats, found: Floats) -> None:
        first = problem.position("1.log_odds")
        found[problem.slopes] *= table[0, 2] / found[-1]
        found[[0, -1]] = table[0, 1:]
        found[first : first + table[1:].size] = (table[1:] - table[0] * [1, 1, 0]).ravel()

    def in_order(self, problem: StressDesign, params: Floats) -> Floats:
        lives = (problem.life.subpopulation(index) for index in range(self.count))
        medians = [each.quantiles(params, np.array([0.5]))[0] for each in lives]
        found = params.copy()
        self._put(problem, self._table(problem, params)[np.argsort(medians)], found)
        return found

    def carry_over(
        self, other: StressDesign, params: Floats, problem: StressDesign, found: Floats
    ) -> None:
        table = self._table(other, params)
        locations = other.scale * table[:, 1] / table[:, 2]
        table[:, 2] *= problem.scale / other.scale
        readings = found[0] / found[-1] + (locations - locations[0]) / problem.scale
        table[:, 1] = readings * table[:, 2]
        self._put(problem, table, found)

    def share_of(self, problem: StressDesign, component: int) -> Parameter:
        odds: Quantity = Coordinate(problem.position("1.log_odds"))
        if self.count > 2:
            rows = np.array([0 * problem.free, *(problem.along(f"{i}.log_odds") for i in (1, 2))])
            direction = rows[component] if component else -rows.sum(axis=0)
            odds = Smooth(_LogOdds(np.roll(rows, -component, axis=0)), direction, is_linear=True)
        elif not component:
            odds = Negated(odds)
        return Parameter(
            odds, lambda at: float(expit(at)), lambda at: float(expit(at) * expit(-at))
        )

    def parameters(self, problem: StressDesign) -> Sequence[tuple[str, Parameter]]:
        found = []
        for index in range(1, self.count):
            life, name = problem.life.subpopulation(index), f"components[{index}]"
            log_sigma = life.log_sigma(problem.scale, problem.position(f"{index}.tau"))
            found += [
                (f"{name}.share", self.share_of(problem, index)),
                (f"{name}.mu", Parameter(life.log_scale(problem.centre, problem.scale, 0))),
                (f"{name}.sigma", Parameter.exponentiated(log_sigma)),
            ]
        return found

    def cautions(self, problem: StressDesign, gain: float, risk: float) -> Iterator[Caution]:
        params, data = problem.maximum_or_refusal("mixture").params, problem.data
        shares = self.shares(problem, params)
        failures = data.count[data.failed] @ memberships(problem, params, shares, data[data.failed])
        if few := [str(i) for i, each in enumerate(failures, 1) if each < _FEW_FAILURES]:
            message = (
                f"Component {listed(few)} of the mixture accounts for under {_FEW_FAILURES} "
                "failures. So few can cluster by chance, and cannot tell its share from its life "
                "and spread. Look at how those units failed."
            )
            yield Caution("small_component", message)

    def why_no_estimate(self, problem: StressDesign) -> tuple[str, str]:
        sigma, law = problem.least_sigma, problem.law
        bound = f"a sigma above {rounded(sigma)}"
        if "shape" in law.spreads and law.shape_power < 0:
            bound = f"a shape below {rounded(sigma**law.shape_power)}"
        return (
            f"the likelihood has no peak with {self.count} components, each of two or more units"
            + f" and with {bound}" * bool(problem.free[-1]),
            "If failures stop while units run on, try limited_failure",
        )
