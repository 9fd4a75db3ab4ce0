"""The one bound on which a conclusion rests."""

from dataclasses import dataclass, field
from typing import Any

from jaxcore.errors import Caution
from jaxcore.fitting import fit_notes
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.no_law import NoLawBounds
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.results import FitSource
from jaxcore.inference.intervals import Interval
from jaxcore.planning.demonstration import Requirement
from jaxcore.qualification.results import Shown
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated

_MUCH_LOWER = 2 / 3  # with no requirement, another law's bound matters below this share of ours


def height(shown: Shown) -> float:
    """For finding the least bound. One that was not found is lower than any."""
    return float("-inf") if shown.lower_bound is None else shown.lower_bound


def units_of(source: FitSource) -> dict[str | None, FitSource]:
    """Each group's, or under None that of all the rows."""
    units: dict[Any, FitSource] = source.groups or {None: source}
    return units


@dataclass
class Bounds:
    """Each group's under one law, and what came with them."""

    by_group: dict[str | None, Shown] = field(default_factory=dict)
    simulated: Simulated | None = None
    assumptions: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    is_free_of_law: bool = False  # the weakest's

    @property
    def weakest(self) -> Shown:
        return min(self.by_group.values(), key=height)


@dataclass(frozen=True)
class Question:
    """On the reliability that a requirement names, or else on the life at a `probability`."""

    requirement: Requirement | None
    probability: float
    options: IntervalOptions
    budget: Budget

    def asked_of(self, said: Predictions | NoLawBounds) -> Interval:
        if self.requirement:
            return said.reliability(self.requirement.time)
        return said.quantile(self.probability)

    def with_no_law(self, source: FitSource) -> Interval:
        return self.asked_of(NoLawBounds(source.problem, self.options))

    def precompile(self, source: FitSource, run: Run) -> None:
        for each in units_of(source).values():
            if each.has_own_law:
                self.options.precompile(each.schemes(self.budget), run)

    def fitted(self, source: FitSource, found: Bounds, run: Run) -> Interval:
        schemes = source.schemes(self.budget)
        inference, simulating = self.options.prepare(schemes, 1, 0, found.cautions).perform(run)
        bound = self.asked_of(Predictions(inference, inference.problem.life, needs_bound=True))
        found.simulated = simulating.finished() if simulating else found.simulated
        found.assumptions += schemes.assumptions
        found.cautions += fit_notes.on_open_limits(inference) if inference.search_failed else ()
        if self.requirement:
            for problem in (each.problem for each in source.modes.values() or [source]):
                best = (
                    problem.maximum_or_refusal("observations") if source.modes else inference.best
                )
                found.cautions += fit_notes.on_reach(problem, best.params, [self.requirement.time])
        return bound

    def bounds(self, source: FitSource, run: Run) -> Bounds:
        found, units = Bounds(), units_of(source)
        for group, each in units.items():
            with self.budget.shared_by(len(units)):
                bound = self.with_no_law(each) if each.refusal else self.fitted(each, found, run)
            found.by_group[group] = Shown(bound.estimate, bound.lower, bound.lower_se, group)
        found.assumptions *= None in units  # the groups' own fits state theirs
        found.is_free_of_law = units[found.weakest.group].refusal is not None
        return found

    def meets(self, shown: Shown) -> bool | None:
        if self.requirement is None:
            return None
        return height(shown) >= self.requirement.reliability * (1 - 1e-12)

    def differ(self, ours: Shown, other: Shown) -> bool:
        """Whether the conclusion would be another under the `other` law."""
        if self.requirement:
            return self.meets(ours) != self.meets(other)
        return (other.lower_bound or 0) < _MUCH_LOWER * (ours.lower_bound or 0)

    def on_borderline(self, shown: Shown) -> list[Caution]:
        needed = self.requirement
        if not (
            needed and abs(height(shown) - needed.reliability) < 2 * (shown.lower_bound_se or 0)
        ):
            return []
        message = (
            "The bound is within simulation error of the requirement, so another seed could "
            "change the verdict. Raise n_resamples."
        )
        return [Caution("borderline", message)]
