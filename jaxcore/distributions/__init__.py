"""What life is. A new law is a file here and a line in `_ALL`."""

from jaxcore.distributions.base import Law, StandardDistribution
from jaxcore.distributions.exponential import Exponential
from jaxcore.distributions.loglogistic import Loglogistic
from jaxcore.distributions.lognormal import Lognormal
from jaxcore.distributions.normal import Normal
from jaxcore.distributions.weibull import Weibull
from jaxcore.errors import InputError

__all__ = ["LAWS", "RANKED_BY_DEFAULT", "Law", "StandardDistribution", "law_named"]

_ALL = (
    Exponential(),
    Weibull(),
    Lognormal(),
    Loglogistic(),
    Normal(),
)
LAWS = {law.name: law for law in _ALL}
RANKED_BY_DEFAULT = tuple(LAWS)[:3]


def law_named(name: str) -> Law:
    if name not in LAWS:
        raise InputError(
            "unknown_distribution", "distribution", f"{name!r} is unknown", f"Use {', '.join(LAWS)}"
        )
    return LAWS[name]
