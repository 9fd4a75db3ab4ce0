"""The laws that a report compares, and which of them the data leave plausible."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from jaxcore.distributions import LAWS
from jaxcore.errors import Caution, InputError, LimitError
from jaxcore.fitting.results import LifeFit
from jaxcore.words import listed

# The exponential law is compared but not chosen: it is a Weibull whose shape has no error.
CHOSEN_AMONG = ("weibull", "lognormal", "loglogistic")
# A verdict must hold under each law within this of the lowest AIC (`make coverage`).
PLAUSIBLE_AIC = 6.0
_CLEARLY_WORSE = 4.0  # the same, for what is said of a law that was named


def parts_of(fit: LifeFit) -> list[LifeFit]:
    """The fits of one law each, which together explain all the rows once."""
    if fit.by_group:
        return [part for group in fit.by_group.groups.values() for part in parts_of(group)]
    return list(fit.by_mode.modes.values()) if fit.by_mode else [fit]


def _lacking(fit: LifeFit) -> list[InputError]:
    return [each._source.refusal for each in parts_of(fit) if each._source.refusal]


@dataclass(frozen=True)
class Rivals:
    named: str | None
    fits: dict[str, LifeFit]
    failed: dict[str, InputError]

    @classmethod
    def among(cls, names: list[str], named: str | None, fit: Callable[[str], LifeFit]) -> "Rivals":
        fits, failed = {}, {}
        for name in names:
            try:
                fits[name] = fit(name)
            except InputError as error:
                if isinstance(error, LimitError) or name == named:
                    raise
                failed[name] = error
        if not (usual := [fits[name] for name in fits if name in CHOSEN_AMONG or name == named]):
            raise failed[names[0]]
        fewest = min(len(_lacking(each)) for each in usual)
        for name in [name for name in fits if name != named and _lacking(fits[name])[fewest:]]:
            failed[name] = _lacking(fits.pop(name))[0]
        return cls(named, fits, failed)

    @cached_property
    def aic(self) -> dict[str, float]:
        """From the lowest. It is of the parts that every law could fit."""
        own = [[part.aic for part in parts_of(fit)] for fit in self.fits.values()]
        shared = [each for each in zip(*own, strict=True) if None not in each]
        totals = {name: sum(each[i] for each in shared) for i, name in enumerate(self.fits)}
        return dict(sorted(totals.items(), key=lambda each: each[1]))

    @property
    def usual(self) -> list[str]:
        """Those that a conclusion may rest on, from the lowest AIC."""
        return [name for name in self.aic if name in CHOSEN_AMONG or name == self.named]

    @property
    def chosen(self) -> str:
        return self.named or self.usual[0]

    def excess(self, name: str) -> float:
        return self.aic[name] - self.aic[self.usual[0]]

    def is_plausible(self, name: str) -> bool:
        return self.excess(name) < (_CLEARLY_WORSE if self.named else PLAUSIBLE_AIC)

    @property
    def judged(self) -> list[str]:
        """The chosen law, and then the other plausible ones."""
        return list(dict.fromkeys([self.chosen, *filter(self.is_plausible, self.usual)]))

    def cautions(self) -> list[Caution]:
        if not self.is_plausible(self.chosen):
            best = LAWS[self.usual[0]].title
            return [Caution("better_law", f"The {best} law fits these data clearly better.")]
        missing = [LAWS[name].title for name in CHOSEN_AMONG if name in self.failed]
        if self.named or not missing:
            return []
        message = f"The bound does not allow for {listed(missing)} life, which has no estimate."
        return [Caution("law_not_fitted", message)]
