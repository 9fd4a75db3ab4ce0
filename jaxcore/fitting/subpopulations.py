"""What a fit says of its subpopulations: each component, each unit's place, and a burn-in."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution
from jaxcore.fitting.parameters import Parameters
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.results import BurnIn, Component
from jaxcore.inference.extensions.memberships import memberships
from jaxcore.inference.intervals import Inference
from jaxcore.inference.regression import Regression
from jaxcore.words import percent

_USUAL_REMAINING = 0.01
_MUCH_WEAR = 0.05


@dataclass(frozen=True)
class Subpopulations:
    inference: Inference
    problem: Regression

    @property
    def _params(self) -> Floats:
        return self.inference.best.params

    def components(self, first: Parameters) -> list[Component] | None:
        """By rising median."""
        found = []
        for extension in self.problem.extensions:
            for index in range(extension.n_components):
                if share := extension.share_of(self.problem, index):
                    own = replace(first, component=index) if index else first
                    found.append(Component(self.inference.of_parameter(share), own.of_law()))
        return found or None

    def memberships(self, rows: Observations) -> Floats | None:
        if not self.problem.has_subpopulations:
            return None
        return memberships(self.problem, self._params, self.problem.shares(self._params), rows)

    def burn_in(self, remaining: Floats | None, cautions: list[Caution]) -> list[BurnIn] | None:
        """Unless it is asked for, there is none where the weak units are the majority."""
        problem, params = self.problem, self._params
        if not problem.has_subpopulations or (
            remaining is None and problem.shares(params)[0] > 0.5
        ):
            return None
        weak, found = Predictions(self.inference, problem.life.subpopulation(0)), []
        for share in [_USUAL_REMAINING] if remaining is None else remaining.tolist():
            time = weak.quantile(1 - share)
            hazard = problem.life.cumulative_hazards(params, np.array([time.estimate]))[0]
            found.append(BurnIn(share, time, -math.expm1(-hazard)))
        weak_share = problem.shares(params)[0]
        for each in found:
            sound = (each.lost - weak_share * (1 - each.remaining)) / max(1 - weak_share, 1e-9)
            if sound > _MUCH_WEAR:
                message = (
                    f"A burn-in that leaves {percent(each.remaining)} of the weak units would also "
                    f"end the lives of {sound:.0%} of the others, and age the rest. The "
                    "subpopulations overlap too much for it to part them."
                )
                cautions.append(Caution("burn_in_wears_out", message))
        return found
