"""How a test of degradation is run again, for the one driver of simulations."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import bucket, kernel_input, static
from jaxcore.data.rows import Rows, Size
from jaxcore.data.time_transforms import PLAIN
from jaxcore.degradation.problem import PathProblem
from jaxcore.distributions.lognormal import Gaussian
from jaxcore.goodness.tested_model import CensoringSchemes, TestedModel
from jaxcore.inference.estimators import Fit
from jaxcore.models.path import Path
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.base import CensoringScheme
from jaxcore.simulation.censoring.draws import Draws
from jaxcore.simulation.censoring.truths import Model, Truth


@kernel_input
class ReadAgain:
    """The same units, stresses and times. No reading is missed because of its value."""

    design: Any
    size: Size = static()

    @property
    def cost(self) -> float:
        return self.size.failures * (60 + self.size.effort)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        assert isinstance(truth, Model)
        assert isinstance(truth.model, Path)

        def normals(count: int, stream: int) -> Array:
            return Gaussian().ppf(replace(draws, stream=stream).uniforms(count))

        params = truth.model.named(truth.params)
        return Rows(PLAIN, readings=truth.model.drawn(params, self.design, normals))


@kernel_input
class Misfits:
    """Their sum, and then each."""

    def cost(self, size: Size) -> float:
        return 5.0 * size.failures * size.effort

    def __call__(self, fit: Fit) -> Array:
        assert isinstance(fit.model, Path)
        each = fit.model.misfits(fit.model.named(fit.solution.params), fit.rows.readings)
        return jnp.append(each.sum(), each)


class TestedPath(TestedModel):
    @property
    def path_problem(self) -> PathProblem:
        assert isinstance(self.problem, PathProblem)
        return self.problem

    @property
    def least_cost(self) -> float:
        return 81.0 * self.path_problem.n_rows * self.problem.model.effort

    def censoring(
        self, truth: Model, budget: Budget, x: Any = None, roomy: bool = False
    ) -> CensoringScheme:
        problem = self.path_problem
        size = bucket(problem.n_rows)
        widest = size * problem.free.size**2  # each row has a term for every pair of parameters
        return ReadAgain(
            problem.in_kernel_form(size),
            Size(size, effort=problem.model.effort, least_footprint=widest),
        )


class ReadingSchemes(CensoringSchemes):
    @classmethod
    def of(cls, problem: PathProblem, budget: Budget) -> "ReadingSchemes":
        return cls(problem, problem.data, (), budget)

    def tested(self) -> TestedModel:
        return TestedPath(self.problem, (), "readings")
