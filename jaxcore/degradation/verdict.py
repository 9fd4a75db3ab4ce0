"""The one bound on which a conclusion rests: the least among the plausible paths."""

import math
from dataclasses import dataclass, replace

from jaxcore.degradation.choice import Candidates
from jaxcore.degradation.estimates import PathPredictions
from jaxcore.degradation.form import Form
from jaxcore.degradation.problem import PathProblem
from jaxcore.degradation.results import Concluded, PathTried
from jaxcore.degradation.simulated import ReadingSchemes
from jaxcore.errors import Caution
from jaxcore.fitting import fit_notes
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.inference.intervals import Interval
from jaxcore.planning.demonstration import Requirement
from jaxcore.qualification.question import Question, height
from jaxcore.qualification.results import Shown
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated


@dataclass(frozen=True)
class Verdict:
    """On the reliability that a requirement names, or else on the life at a `probability`."""

    requirement: Requirement | None
    probability: float | None
    options: IntervalOptions
    is_relative: bool
    budget: Budget

    @property
    def _question(self) -> Question:
        method = "simulated" if self.requirement else self.options.method
        options = replace(self.options, method=method, sides="lower")
        return Question(self.requirement, self.probability or math.nan, options, self.budget)

    def _bound(
        self, problem: PathProblem, run: Run, cautions: list[Caution]
    ) -> tuple[Interval, Simulated | None]:
        question, schemes = self._question, ReadingSchemes.of(problem, self.budget)
        inference, simulating = question.options.prepare(schemes, 1, 0, cautions).perform(run)
        found = question.asked_of(PathPredictions(inference, problem.life, needs_bound=True))
        cautions += fit_notes.on_open_limits(inference) if inference.search_failed else ()
        return found, simulating.finished() if simulating else None

    def reached(
        self, candidates: Candidates, run: Run, cautions: list[Caution]
    ) -> tuple[Concluded | None, list[PathTried], Simulated | None]:
        question, needed, plausible = self._question, self.requirement, candidates.plausible
        bounds, simulated = dict[Form, Shown](), None
        for form in plausible if needed or self.probability else ():
            with self.budget.shared_by(len(plausible)):
                found, simulated = self._bound(candidates.problems[form], run, cautions)
            bounds[form] = Shown(found.estimate, found.lower, found.lower_se, None)
        tried = []
        for form, excess in candidates.excess.items():
            path = PathTried(*form[1:], excess, form in plausible)
            if own := bounds.get(form):
                met = question.meets(own)
                path = replace(
                    path, estimate=own.estimate, lower_bound=own.lower_bound, demonstrated=met
                )
            tried.append(path)
        tried += [
            PathTried(*form[1:], reason=str(each.cause)) for form, each in candidates.failed.items()
        ]
        if not bounds:
            return None, tried, None
        limiting = min(bounds, key=lambda form: height(bounds[form]))
        least, best = bounds[limiting], bounds[plausible[0]]
        cautions += question.on_borderline(least)
        if any(question.differ(max(bounds.values(), key=height), each) for each in bounds.values()):
            message = (
                "The conclusion depends on which of the plausible paths is used. It takes the "
                "least of their bounds. If physics or history justifies one, give its "
                "value_scale and time_scale."
            )
            cautions.append(Caution("depends_on_path", message))
        numbers = best.estimate, least.lower_bound, least.lower_bound_se
        concluded = Concluded(self.options.confidence, *numbers, *limiting[1:], self.probability)
        if needed:
            concluded = replace(
                concluded,
                probability=None,
                demonstrated=question.meets(least),
                reliability=needed.reliability,
                time=needed.time,
            )
        return concluded, tried, simulated
