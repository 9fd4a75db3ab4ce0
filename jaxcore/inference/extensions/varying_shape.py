"""The log of sigma is a straight line in the stresses."""

from collections.abc import Sequence

from jaxcore._backend.arrays import Floats
from jaxcore.inference.extensions.base import Extension
from jaxcore.inference.quantities import Coordinate, Parameter
from jaxcore.inference.stress_design import StressDesign
from jaxcore.models.base import LifeModel
from jaxcore.models.varying_shape import VaryingShape, sigma_slope_names


class VaryingShapeExtension(Extension):
    field, title = "shape_varies", "a shape that varies with stress"
    scales_time, has_one_sigma, is_regular = False, False, True

    def names(self, problem: StressDesign) -> tuple[str, ...]:
        return sigma_slope_names(len(problem.stresses))

    def wrapped(self, model: LifeModel, problem: StressDesign) -> LifeModel:
        return VaryingShape(model, problem.held_slopes.size, len(problem.stresses))

    def columns(self, problem: StressDesign, stress: Floats) -> Floats:
        return problem.scaled(stress)[: len(problem.stresses)]

    def carry_over(
        self, other: StressDesign, params: Floats, problem: StressDesign, found: Floats
    ) -> None:
        own = [problem.position(name) for name in self.names(problem)]
        found[own] *= (problem.stress_scaling[1] / other.stress_scaling[1])[: len(own)]

    def parameters(self, problem: StressDesign) -> Sequence[tuple[str, Parameter]]:
        pairs = zip(self.names(problem), problem.stress_scaling[1].tolist(), strict=False)
        return [
            (name, Parameter(Coordinate(problem.position(name), 0.0, 1 / spread)))
            for name, spread in pairs
        ]

    def why_no_estimate(self, problem: StressDesign) -> tuple[str, str]:
        return (
            "the likelihood rises for ever, or stays level, as the spread changes with stress",
            "Get two or more timed failures at both a low and a high level of each stress",
        )
