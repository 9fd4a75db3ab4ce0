"""A path set against its readings. As a regression, it has slopes, missions and lives in use."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.missions import Phase
from jaxcore.data.observations import Observations
from jaxcore.data.readings import Readings, distinct_rows
from jaxcore.data.rows import Rows, row_bucket
from jaxcore.data.time_transforms import PLAIN
from jaxcore.degradation.form import Form, Limit, Scaled
from jaxcore.distributions.lognormal import Lognormal
from jaxcore.errors import InputError
from jaxcore.inference.newton import Maximum
from jaxcore.inference.problem import solving_work
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Holding
from jaxcore.models.path import CROSS, INTERCEPT_ROOT, N_BANDS, RATE_ROOT, Path
from jaxcore.stress import Stress

MOST_FOR_A_START = 2000  # rows of the rough fit from which the search begins
_CLEARLY_HIGHER = 0.01


@dataclass(frozen=True, eq=False)
class PathProblem(Regression):
    """Its `data` only say that each unit was last read at some time, under some stress.

    The law is there for its normal paper, and a known sigma of 1 holds tau at 1.
    """

    form: Form = field(kw_only=True)
    readings: Readings = field(kw_only=True)
    limit: Limit = field(kw_only=True)
    given_jacobian: float = field(kw_only=True)

    @classmethod
    def of(
        cls,
        form: Form,
        scaled: Scaled,
        stresses: Sequence[Stress],
        slopes: Sequence[float | None],
        mission: Sequence[Phase],
    ) -> Self:
        readings = scaled.readings
        last = readings[readings.lasts]
        counts = np.ones(last.time.size) if readings.is_repeated else readings.sums()
        data = Observations(last.time, last.time + np.inf, counts, last.stress).merged()
        own: dict[str, Any] = {
            "readings": readings,
            "limit": scaled.limit,
            "given_jacobian": scaled.jacobian,
        }
        return cls(
            Lognormal(), stresses, data, None, 1.0, slopes, mission=mission, form=form, **own
        )

    @property
    @abstractmethod
    def path(self) -> Path: ...

    @abstractmethod
    def in_kernel_form(self, size: int) -> Any:
        """The readings, in so many rows."""

    @property
    @abstractmethod
    def n_rows(self) -> int: ...

    @abstractmethod
    def starts(self) -> Iterable[Floats]: ...

    @property
    @abstractmethod
    def value_centre(self) -> float: ...

    @abstractmethod
    def described(self, params: Floats) -> dict[str, float]:
        """The path's parameters in use, on the readings' own scales."""

    @abstractmethod
    def params_from(self, described: dict[str, float], slopes: Floats) -> Floats:
        """The inverse, with the coordinates of the fitted `slopes` given."""

    @abstractmethod
    def mean_path(self, params: Floats, ages: Floats) -> Floats:
        """A typical unit's scaled values, at times that are scaled and have stress allowed for."""

    @abstractmethod
    def own_paths(self, params: Floats) -> tuple[Floats, Floats]:
        """Each reading's scaled value on its own unit's path, and when each such path crosses."""

    def law_model(self, n_slopes: int) -> Path:
        return self.path

    @cached_property
    def extras(self) -> tuple[str, ...]:
        return self.path.names[self.slopes.stop : -1]

    @property
    def n_informative(self) -> int:
        return self.readings.n_units

    @cached_property
    def centre(self) -> float:
        """The log of the greatest age, with any known acceleration allowed for."""
        return float((np.log(self.data.lower) - self.offset(self.data.stress)).max())

    @cached_property
    def value_unit(self) -> float:
        """Of a transformed value, in 1 of a scaled one. It is negative for readings that fall."""
        return self.limit.direction * float(self.form.of_value(self.readings.value).std())

    def scaled_values(self, values: Floats) -> Floats:
        return np.asarray((self.form.of_value(values) - self.value_centre) / self.value_unit)

    def values_of(self, scaled: Floats) -> Floats:
        return self.form.value_of(self.value_centre + self.value_unit * scaled)

    def scaled_times(self, times: Floats, stress: Floats) -> Floats:
        return np.asarray(times * np.exp(-self.offset(stress) - self.centre))

    def ages_of(self, params: Floats, times: Floats, stress: Floats) -> Floats:
        """With the fitted acceleration allowed for as well."""
        log_lives = params[self.slopes] @ self.columns(stress)
        return np.asarray(self.scaled_times(times, stress) * np.exp(-log_lives))

    def age_in_use(self, params: Floats) -> float:
        """That of a time of 1."""
        return math.exp(-self.centre - self.shift_to_use(params))

    def bands(self, stress: Floats) -> np.ndarray:
        """For each row of stress, which of a few bands of neighbouring levels it lies in."""
        levels, level = distinct_rows(stress)
        return np.asarray(level * min(N_BANDS, len(levels)) // len(levels))

    @cached_property
    def rows(self) -> Rows:
        return Rows(PLAIN, readings=self.in_kernel_form(row_bucket(self.n_rows)))

    @property
    def work(self) -> float:
        return solving_work(self.n_rows) * self.model.effort / 10

    @property
    def search_work(self) -> float:
        return 4 * self.work + 300.0 * self.readings.time.size

    def jacobian(self) -> float:
        values = self.readings.value
        logs = float(np.log(values).sum()) if self.form.value_scale == "log" else 0.0
        return self.given_jacobian - logs - values.size * math.log(abs(self.value_unit))

    def vector(self, slopes: Floats, **named: float) -> Floats:
        """Spreads that a destructive test does not have are passed over."""
        found = np.array([(named | {"tau": 1.0}).get(name, 0.0) for name in self.model.names])
        found[self.slopes] = slopes
        return found

    def with_spreads(self, start: Floats, rate: float, intercept: float) -> Iterable[Floats]:
        """At several correlations, since the likelihood may peak near both -1 and 1."""
        if not self.readings.is_repeated:
            yield start
            return
        places = [self.position(name) for name in (RATE_ROOT, CROSS, INTERCEPT_ROOT)]
        for correlation in (0.0, -0.9, 0.9):
            found = start.copy()
            found[places] = rate, correlation * intercept, math.sqrt(1 - correlation**2) * intercept
            yield found

    @cached_property
    def maximum(self) -> Maximum | None:
        ends = [self.maximize(start) for start in self.starts()]
        best = max((best for best, proper in ends if proper), key=lambda e: e.value, default=None)
        if best is None or any(each.value > best.value + _CLEARLY_HIGHER for each, _ in ends):
            return None
        return self.solve(best.params) if self.admits_estimate(best) else None

    def admits_estimate(self, best: Maximum) -> bool:
        return True

    def cautious_start(self, limit: Holding | None = None) -> Floats:
        return self.maximum_or_refusal("readings").params.copy()

    def maximum_or_refusal(self, field: str) -> Maximum:
        return super().maximum_or_refusal("readings")

    def refusal(self, field: str) -> InputError:
        readings = self.readings
        for index in np.flatnonzero(
            self.free[self.slopes] & (np.ptp(self.transformed(self.stresses_seen), axis=1) == 0)
        ):
            cause = f"every unit aged at one level of stresses[{index}], so its effect is unknown"
            remedy = "Add a second level, give its slope in fixed, or leave it out"
            return InputError("no_estimate", field, cause, remedy)
        if readings.is_repeated and readings.sums().max() < 3:
            cause = "with two readings of each unit, noise cannot be told from how units differ"
            return InputError("no_estimate", field, cause, "Add a third reading")
        return InputError("no_estimate", field, *self.why_no_estimate())

    @abstractmethod
    def why_no_estimate(self) -> tuple[str, str]: ...


def correlated(sd_intercept: float, sd_rate: float, correlation: float) -> dict[str, float]:
    """The coordinates of a `Spread`."""
    own = sd_intercept * math.sqrt(max(1 - correlation**2, 0))
    return {RATE_ROOT: sd_rate, CROSS: correlation * sd_intercept, INTERCEPT_ROOT: own}
