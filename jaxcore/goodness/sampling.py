"""How one result is simulated, and what the caller is told of the replicates that were lost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from jaxcore._backend.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Keep

T = TypeVar("T")


@dataclass(frozen=True)
class Sampling:
    run: Run
    count: int
    seed: int
    field: str
    cautions: list[Caution]

    def values(self, experiment: Experiment) -> Floats:
        """Of every replicate that has an estimate."""
        values = self.run.simulate(Simulation(experiment, self.count, self.seed, Keep()))
        self.note_discards(values.shape[1])
        return values

    def remembered(self, compute: Callable[["Sampling"], T]) -> T:
        """As `Run.remembered`, with the cautions that `compute` adds."""
        own = replace(self, cautions=[])
        found, cautions = self.run.remembered(lambda: (compute(own), own.cautions))
        self.cautions.extend([each for each in cautions if each not in self.cautions])
        return found

    def note_discards(self, kept: int) -> None:
        if kept == 0:
            cause = f"none of {self.count:,} simulated tests had enough failures to be fitted"
            remedy = "Use more units or a longer test, or raise n_resamples"
            raise InputError("no_estimable_replicates", self.field, cause, remedy)
        message = (
            f"{1 - kept / self.count:.0%} of the simulated tests ({self.field}) had too few "
            "failures to be fitted. The result describes the others."
        )
        if kept < 0.95 * self.count and Caution("many_discarded", message) not in self.cautions:
            self.cautions.append(Caution("many_discarded", message))
