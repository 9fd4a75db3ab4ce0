"""The paths that a request leaves open, and which of them the readings leave plausible."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from jaxcore.data.missions import Phase
from jaxcore.data.readings import Readings
from jaxcore.degradation.form import Form, Limit, scaled_for
from jaxcore.degradation.line import LineProblem
from jaxcore.degradation.plateau import PlateauProblem
from jaxcore.degradation.problem import PathProblem
from jaxcore.errors import InputError
from jaxcore.fitting.options import check_known_slopes
from jaxcore.qualification.laws import PLAUSIBLE_AIC
from jaxcore.stress import Stress

_KINDS: dict[str, type[PathProblem]] = {"line": LineProblem, "plateau": PlateauProblem}


@dataclass(frozen=True)
class Setup:
    """All of a path's problem but its form and its readings."""

    limit: Limit
    stresses: Sequence[Stress]
    slopes: Sequence[float | None]
    mission: Sequence[Phase]

    def problem(self, form: Form, readings: Readings) -> PathProblem:
        scaled = scaled_for(form, readings, self.limit)
        found = _KINDS[form.path].of(form, scaled, self.stresses, self.slopes, self.mission)
        found.usage.check_rests(self.stresses, self.slopes)
        check_known_slopes(found)
        return found


def aic_of(problem: PathProblem) -> float:
    return 2 * (int(problem.free.sum()) - problem.maximum_or_refusal("").value - problem.jacobian())


class Candidates:
    """Likelihoods are compared only on the same readings."""

    def __init__(self, setup: Setup, forms: Sequence[Form], readings: Readings) -> None:
        self._setup, self._readings = setup, readings
        self.problems, self.failed = dict[Form, PathProblem](), dict[Form, InputError]()
        # The log of time has no start, and its shares of the first readings are other values.
        is_apart = setup.limit.is_relative and any(each.power for each in forms)
        for form in (each for each in forms if each.power or not is_apart):
            try:
                self.problems[form] = setup.problem(form, readings)
            except InputError as error:
                self.failed[form] = error
        if not self.problems:
            raise self.failed[forms[0]]

    @property
    def work(self) -> float:
        return 2 * sum(each.search_work for each in self.problems.values())

    def fit(self, pause: Callable[[], None]) -> None:
        first = next(iter(self.problems))
        for form, problem in list(self.problems.items()):
            pause()
            if problem.maximum is None:
                self.failed[form] = self.problems.pop(form).refusal("readings")
        if not self.problems:
            raise self.failed[first]

    def _lead_of_log_time(self, best: Form) -> float:
        """What the `best` of the other paths gains in AIC by leaving out time zero."""
        readings = self._readings
        if (readings.time > 0).all():
            return 0.0
        later = self._setup.problem(best, readings[readings.time > 0])
        return aic_of(self.problems[best]) - aic_of(later)

    @cached_property
    def excess(self) -> dict[Form, float]:
        """Of each fitted path's AIC over the lowest, from the lowest."""
        aic = {form: aic_of(problem) for form, problem in self.problems.items()}
        logs, others = (
            [form for form in aic if bool(form.power) == each] for each in (False, True)
        )
        if logs and others:
            try:
                lead = self._lead_of_log_time(min(others, key=aic.__getitem__))
                aic |= {form: aic[form] + lead for form in logs}
            except InputError as error:
                self.failed |= dict.fromkeys(logs, error)
                aic = {form: aic[form] for form in others}
        return {form: aic[form] - min(aic.values()) for form in sorted(aic, key=aic.__getitem__)}

    @property
    def plausible(self) -> list[Form]:
        return [form for form, excess in self.excess.items() if excess < PLAUSIBLE_AIC]
