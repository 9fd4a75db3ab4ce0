"""What life is. A new law is a file here and a line in `_ALL`."""

from jaxcore.distributions.base import StandardDistribution
from jaxcore.distributions.birnbaum_saunders import BirnbaumSaunders
from jaxcore.distributions.exponential import Exponential
from jaxcore.distributions.gamma import Gamma
from jaxcore.distributions.generalized_gamma import GeneralizedGamma
from jaxcore.distributions.law import Law, LocationScaleLaw
from jaxcore.distributions.loglogistic import Loglogistic
from jaxcore.distributions.lognormal import Lognormal
from jaxcore.distributions.normal import Normal
from jaxcore.distributions.weibull import Weibull
from jaxcore.errors import InputError

__all__ = [
    "LAWS",
    "RANKED_BY_DEFAULT",
    "Law",
    "LocationScaleLaw",
    "StandardDistribution",
    "law_named",
    "location_scale_law",
]

_ALL: tuple[Law, ...] = (
    Exponential(),
    Weibull(),
    Lognormal(),
    Loglogistic(),
    Normal(),
    Gamma(),
    GeneralizedGamma(),
    BirnbaumSaunders(),
)
LAWS = {law.name: law for law in _ALL}
RANKED_BY_DEFAULT = tuple(LAWS)[:3]


def law_named(name: str) -> Law:
    if name not in LAWS:
        raise InputError(
            "unknown_distribution", "distribution", f"{name!r} is unknown", f"Use {', '.join(LAWS)}"
        )
    return LAWS[name]


def location_scale_law(name: str, purpose: str = "a plan") -> LocationScaleLaw:
    """For work that has no data from which to fit the shape of any other law."""
    if not isinstance(law := law_named(name), LocationScaleLaw):
        usable = [each.name for each in _ALL if isinstance(each, LocationScaleLaw)]
        cause = f"{purpose} cannot take the {law.title} law, which is not of location and scale"
        remedy = f"Use {', '.join(usable)}. Fits and tests of fit take {name}"
        raise InputError("unsupported_distribution", "distribution", cause, remedy)
    return law
