"""What life is. A new law is a file here and a line in `_ALL`."""

from jaxcore.errors import InputError
from jaxcore.laws.base import Error, Law
from jaxcore.laws.exponential import Exponential
from jaxcore.laws.loglogistic import Loglogistic
from jaxcore.laws.lognormal import Lognormal
from jaxcore.laws.normal import Normal
from jaxcore.laws.weibull import Weibull

__all__ = ["LAWS", "RANKED_BY_DEFAULT", "Error", "Law", "law_named"]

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
