"""For the service: what exists, by name."""

from typing import TYPE_CHECKING

from jaxcore import lazy as _lazy

if TYPE_CHECKING:
    from jaxcore.distributions import LAWS, RANKED_BY_DEFAULT, Law
    from jaxcore.distributions.alternatives import FAMILIES
    from jaxcore.inference.statistics.registry import STATISTICS
    from jaxcore.planning.constant_stress.request import PLAN_OPTION_OWNERS, PLAN_TYPES
    from jaxcore.planning.inspections import SCHEMES
    from jaxcore.planning.setting import CRITERIA, VALUE_NAMES
    from jaxcore.stress import RELATIONSHIPS, TEMPERATURE_SYMBOLS, THERMAL_RELATIONSHIPS
else:
    __getattr__ = _lazy.importer(__name__)

__all__ = [
    "CRITERIA",
    "FAMILIES",
    "LAWS",
    "PLAN_OPTION_OWNERS",
    "PLAN_TYPES",
    "RANKED_BY_DEFAULT",
    "RELATIONSHIPS",
    "SCHEMES",
    "STATISTICS",
    "TEMPERATURE_SYMBOLS",
    "THERMAL_RELATIONSHIPS",
    "VALUE_NAMES",
    "Law",
]
