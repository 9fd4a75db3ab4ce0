"""What is known before a test is planned: guesses at the model, the stress range, the deadline."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from jaxcore._backend.arrays import Floats, Operand
from jaxcore.checks import checked_probabilities, checked_times
from jaxcore.data.missions import Phases, Usage
from jaxcore.distributions import LocationScaleLaw, location_scale_law
from jaxcore.errors import Caution, InputError, within
from jaxcore.planning.missions import Anchor, slope_for
from jaxcore.stress import Stress
from jaxcore.views import Document

CRITERIA = ("quantile", "reliability", "determinant")
VALUE_NAMES = ("sigma", "shape", "p_use", "p_high", "slope")
_SMALLEST_SIGMA, _LARGEST_SIGMA = 1e-3, 20.0
_SMALLEST_P_HIGH = 1e-15
_STEEPEST_RISE = 1000.0


@dataclass(frozen=True)
class PlanningValues:
    """Give the law's `sigma` or `shape`, and two of `p_use`, `p_high` and `slope`.

    The probabilities are of failing by the end of the test. `slope` is that of log life on the
    transformed stress, as a fit reports it: for Arrhenius, the activation energy in eV.
    """

    distribution: str
    sigma: float | None = None
    shape: float | None = None
    p_use: float | None = None
    p_high: float | None = None
    slope: float | None = None


@dataclass(frozen=True)
class Standardised:
    """At standardised stress s, the test ends where the error is `use_end + s * rise`."""

    law: LocationScaleLaw
    sigma: float
    use_end: float
    rise: float
    lead: float = 0.0  # how much further through life a unit is under the mission than at s = 0

    def end(self, stress: Operand) -> Operand:
        return self.use_end + stress * self.rise

    def ends(self, stress: Floats | float) -> Floats:
        return np.asarray(self.end(stress))

    def failure_probabilities(self, stress: Floats | float) -> Floats:
        return np.asarray(self.law.error.cdf(self.end(stress)))

    @cached_property
    def at_use(self) -> float:
        """The probability of failure."""
        return float(self.failure_probabilities(0.0))

    @cached_property
    def at_high(self) -> float:
        return float(self.failure_probabilities(1.0))


def planned_sigma(values: PlanningValues, law: LocationScaleLaw, duration: float) -> float:
    named = [name for name in ("sigma", "shape") if getattr(values, name) is not None]
    for name in named:
        if name not in law.spreads:
            remedy = f"Give {law.spreads[0]} in its place" if law.spreads else "Leave it out"
            raise InputError("conflicting_fields", name, f"{law.title} life has no {name}", remedy)
    if not law.has_sigma:
        return 1.0
    if not named:
        cause = f"{law.title} life needs a guess at its {law.spreads[0]}"
        raise InputError("missing_field", law.spreads[0], cause, "Take one from a similar product")
    if len(named) > 1:
        raise InputError(
            "conflicting_fields", "sigma", "shape is 1 / sigma", "Give only one of them"
        )
    wanted, given = named[0], float(getattr(values, named[0]))
    low, high = (
        each * law.time_transform.stretch(duration) for each in (_SMALLEST_SIGMA, _LARGEST_SIGMA)
    )
    low, high = (low, high) if wanted == "sigma" else (1 / high, 1 / low)
    if not low <= given <= high:
        remedy = f"Give a value from {low:g} to {high:g}"
        raise InputError("invalid_value", wanted, f"{given:g} is out of range", remedy)
    return given if wanted == "sigma" else 1 / given


def _ends(values: PlanningValues, law: LocationScaleLaw) -> dict[str, float]:
    """The error at the end of the test, for each probability that is given."""
    given = [name for name in ("p_use", "p_high", "slope") if getattr(values, name) is not None]
    if len(given) != 2:
        raise InputError(
            "conflicting_fields" if len(given) == 3 else "missing_field",
            "slope" if len(given) == 3 else "p_high" if "p_use" in given else "p_use",
            f"any two of p_use, p_high and slope fix the third, and {len(given)} were given",
            "Give exactly two",
        )
    return {
        name: float(law.error.ppf(checked_probabilities(getattr(values, name), name)))
        for name in given
        if name != "slope"
    }


def _standardised(values: PlanningValues, span: float, duration: float) -> Standardised:
    law = location_scale_law(values.distribution)
    sigma, ends = planned_sigma(values, law, duration), _ends(values, law)
    if values.slope is None:
        rise = ends["p_high"] - ends["p_use"]
        if rise < 1e-9:
            raise InputError(
                "no_acceleration",
                "p_high",
                f"{values.p_high:g} is not above p_use ({values.p_use:g})",
                "Give the larger probability of failure for the high stress",
            )
    else:
        rise = -values.slope * span / sigma
        if not rise > 1e-9:
            raise InputError(
                "no_acceleration",
                "slope",
                f"a slope of {values.slope:g} does not make life shorter at the high stress",
                f"Give a {'positive' if span < 0 else 'negative'} slope of log life on the "
                "transformed stress, or check stress.high",
            )
        if rise > _STEEPEST_RISE:
            cause = f"it shortens life by {rise:.3g} times sigma"
            raise InputError("out_of_range", "slope", cause, "Check it and the stress's unit")
    model = Standardised(law, sigma, ends.get("p_use", ends.get("p_high", 0) - rise), rise)
    if model.at_high < _SMALLEST_P_HIGH:
        cause = f"a unit fails with probability below {_SMALLEST_P_HIGH:g} even at the high stress"
        name = "p_high" if values.slope is None else "slope"
        raise InputError("out_of_range", name, cause, "Plan a longer or a harsher test")
    return model


def _with_slope(
    values: PlanningValues, usage: Usage, x: Floats, high: float, duration: float
) -> PlanningValues:
    """The same guesses, with the slope among them. `x` and `high` are transformed."""
    law = location_scale_law(values.distribution)
    sigma, ends = planned_sigma(values, law, duration), _ends(values, law)
    if not law.time_transform.logged:
        cause = f"a mission cannot go with {law.title} life"
        remedy = "Use a law of log life, such as lognormal"
        raise InputError("conflicting_fields", "distribution", cause, remedy)
    if values.slope is not None:
        return values
    gain = sigma * (ends["p_high"] - ends["p_use"])
    return replace(values, p_use=None, slope=slope_for(usage, x, high, gain))


@dataclass(frozen=True)
class Setting:
    """A test that may run for `duration`, at stresses up to `high`, to estimate a quantile.

    The criterion may instead be "reliability" at `time`, or the "determinant" of the information.
    A `mission` stands in place of the stress's value in use, and `p_use` then speaks of it.
    """

    model: PlanningValues
    stress: Stress
    high: float
    duration: float
    quantile: float = 0.1
    confidence: float = 0.95
    criterion: str = "quantile"
    time: float | None = None
    time_unit: str | None = None
    mission: Phases = ()
    _guessed_for: float | None = field(default=None, repr=False, kw_only=True)  # a longer duration
    _usage: Usage = field(init=False, repr=False, compare=False)
    _use: float = field(init=False, repr=False)  # the stress at s = 0
    _origin: float = field(init=False, repr=False)
    _span: float = field(init=False, repr=False)
    _standard: Standardised = field(init=False, repr=False)
    _quantile_error: float = field(init=False, repr=False)

    def __post_init__(self) -> None:
        checked_times(self.duration, "duration")
        if self.stress.relationship == "eyring":
            cause = "a plan needs log life to be a straight line, and Eyring's bends slightly"
            remedy = "Plan with arrhenius, which is all but the same, and fit with eyring"
            raise InputError("conflicting_fields", "stress.relationship", cause, remedy)
        checked_probabilities(self.quantile, "quantile")
        checked_probabilities(self.confidence, "confidence")
        self._check_criterion()
        usage, values = Usage.of([self.stress], self.mission, "stress"), self.model
        use, x = float(usage.stress[0, 0]), self.stress.transform(usage.stress[:, 0])
        high, guessed_for = float(self.stress.transform(self.high, "stress.high")), self.duration
        origin, lead, guessed_for = float(x[0]), 0.0, self._guessed_for or guessed_for
        if usage.phases:
            with within("model"):
                values = _with_slope(values, usage, x, high, guessed_for)
            usage.check_rests([self.stress], [values.slope])
            origin, lead, _ = Anchor.of(usage, x, values.slope or 0.0)
            use = float(self.stress.restore(origin)) if np.ptp(x) else use
        span = high - origin
        if not abs(origin) * 1e-9 < abs(span) < 1e100:
            raise InputError(
                "no_stress_range",
                "stress.high",
                f"there is no usable range from use ({use:g}) to high ({self.high:g})",
                "Give the harshest stress at which units still fail in the same way",
            )
        vars(self).update(_usage=usage, _use=use, _origin=origin, _span=span)
        with within("model"):
            model = _standardised(values, span, guessed_for)
        if lead := lead / model.sigma:
            use_end = model.use_end - lead * (values.p_use is not None)
            model = replace(model, use_end=use_end, lead=lead)
        if self._guessed_for:
            lost = model.law.time_transform.read(self._guessed_for) - model.law.time_transform.read(
                self.duration
            )
            model = replace(model, use_end=float(model.use_end - lost / model.sigma))
        object.__setattr__(self, "_standard", model)
        object.__setattr__(self, "_quantile_error", float(model.law.error.ppf(self.quantile)))
        if not abs(target(self)[2]) < _STEEPEST_RISE:
            cause = "under these planning values, reliability then is all but 0 or 1"
            raise InputError("out_of_range", "time", cause, "Check it and its unit")
        if not log_sigma(self) > 0:
            cause = "under these planning values that life at use is not positive"
            raise InputError("out_of_range", "quantile", cause, "Raise it, or check the model")

    def _check_criterion(self) -> None:
        if self.criterion not in CRITERIA:
            cause, remedy = f"{self.criterion!r} is unknown", f"Use {', '.join(CRITERIA)}"
            raise InputError("invalid_value", "criterion", cause, remedy)
        if self.time is not None:
            checked_times(self.time, "time")
        elif self.criterion == "reliability":
            cause, remedy = "reliability is at some time", "Give the time at use that matters"
            raise InputError("missing_field", "time", cause, remedy)


def shortened(setting: Setting, duration: float) -> Setting:
    """The same product on a shorter test. The planning values still speak of the longer one."""
    if duration == setting.duration:
        return setting
    return replace(
        setting, duration=duration, _guessed_for=setting._guessed_for or setting.duration
    )


def as_asked(setting: Setting) -> Document:
    """What its answers are told with."""
    names = "stress", "quantile", "confidence", "criterion", "time", "time_unit"
    return {name: getattr(setting, name) for name in names} | {"mission": setting._usage.phases}


def phase_positions(setting: Setting) -> Floats:
    """The standardised stress of each phase that ages a unit."""
    x = setting.stress.transform(setting._usage.stress[:, 0])
    return np.asarray((x - setting._origin) / setting._span)


def mission_answer(setting: Setting) -> Document:
    """What a plan says of its mission, under the planning values."""
    if not setting._usage.phases:
        return {}
    log_lives = -setting._standard.rise * setting._standard.sigma * phase_positions(setting)
    phases = setting._usage.damage(log_lives) or ()
    return {"phases": list(map(vars, phases)), "effective_stress": [setting._use]}


def origin_within(planned: Setting, other: Setting) -> float:
    """Where another slope puts s = 0, as a standardised stress of the plan."""
    return (other._origin - planned._origin) / planned._span


def under(setting: Setting, changes: dict[str, float], name: str) -> Setting:
    """The same test if some planning values were otherwise."""
    for key in changes:
        if key not in VALUE_NAMES or getattr(setting.model, key) is None:
            used = [each for each in VALUE_NAMES if getattr(setting.model, each) is not None]
            cause = f"the model does not give {key}"
            raise InputError("conflicting_fields", name, cause, f"Vary {', '.join(used)}")
    try:
        return replace(setting, model=replace(setting.model, **changes))  # type: ignore[arg-type]
    except InputError as error:
        error.field = name + error.field.removeprefix("model")
        raise


def quantile_target(setting: Setting) -> tuple[float, float, float]:
    """The log quantile at use, as weights on the intercept, the slope and sigma."""
    return 1.0, 0.0, setting._quantile_error


def error_at(setting: Setting, time: float) -> float:
    """Where a time at use stands in the law."""
    model = setting._standard
    later = model.law.time_transform.read(time) - model.law.time_transform.read(setting.duration)
    return float(model.use_end + model.lead + later / model.sigma)


def target(setting: Setting) -> tuple[float, float, float]:
    """The same for the criterion. Reliability at a time is known as well as that quantile is."""
    if setting.criterion == "reliability":
        return 1.0, 0.0, error_at(setting, setting.time or 0)
    return quantile_target(setting)


def _reading_at_use(setting: Setting, error: float) -> float:
    model = setting._standard
    return float(
        model.law.time_transform.read(setting.duration) + model.sigma * (error - model.use_end)
    )


def log_sigma(setting: Setting) -> float:
    """How far the log of the quantile moves when its reading moves by sigma."""
    model = setting._standard
    if model.law.time_transform.logged:
        return model.sigma
    life = _reading_at_use(setting, quantile_target(setting)[2])
    return model.sigma / life if life > 0 else 0.0


def life_ratio(setting: Setting, error: float) -> float | None:
    """An estimate of the quantile over the truth, if it errs by this many sigmas."""
    shift = log_sigma(setting) * error
    return float(setting._standard.law.time_transform.moved(1.0, shift)) if shift < 700 else None


def setting_cautions(setting: Setting) -> list[Caution]:
    """The high stress has the shortest life, so it strains the law most."""
    model = setting._standard
    return model.law.cautions_at(_reading_at_use(setting, -model.rise), model.sigma)


def standardised_stress(setting: Setting, stress: float, name: str) -> float:
    position = (float(setting.stress.transform(stress, name)) - setting._origin) / setting._span
    if not abs(position) < 100:
        cause = f"{stress:g} is far outside the range from use to high"
        raise InputError("stress_out_of_range", name, cause, "Check it and its unit")
    return position + 0.0


def real_stress(setting: Setting, position: float) -> float:
    if position in (0, 1):
        return float(setting.high if position else setting._use)
    return float(setting.stress.restore(setting._origin + position * setting._span))


def implied_values(setting: Setting) -> dict[str, float]:
    """Every planning value, with the line of log life on the transformed stress."""
    model = setting._standard
    slope = -model.rise * model.sigma / setting._span
    p_use, p_high = float(model.law.error.cdf(model.use_end + model.lead)), model.at_high
    return {
        "sigma": model.sigma,
        "p_use": p_use,
        "p_high": p_high,
        "slope": slope,
        "intercept": _reading_at_use(setting, 0.0) - slope * setting._origin,
    }
