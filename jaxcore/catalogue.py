"""For the service: what exists, by name."""

from typing import TYPE_CHECKING

from jaxcore import lazy as _lazy

_HOMES = {
    "ACCELERATION_MODELS": "data.acceleration_models",
    "CRITERIA": "planning.setting",
    "FAMILIES": "distributions.alternatives",
    "LAWS": "distributions",
    "Law": "distributions",
    "PLAN_OPTION_OWNERS": "planning.constant_stress.request",
    "PLAN_TYPES": "planning.constant_stress.request",
    "RANKED_BY_DEFAULT": "distributions",
    "RELATIONSHIPS": "stress",
    "SCHEMES": "planning.inspections",
    "STATISTICS": "inference.statistics.registry",
    "TEMPERATURE_SYMBOLS": "stress",
    "THERMAL_RELATIONSHIPS": "stress",
    "VALUE_NAMES": "planning.setting",
    "terms_of": "data.acceleration_models",
}

if TYPE_CHECKING:
    from jaxcore.data.acceleration_models import (
        ACCELERATION_MODELS as ACCELERATION_MODELS,
        terms_of as terms_of,
    )
    from jaxcore.distributions import (
        LAWS as LAWS,
        RANKED_BY_DEFAULT as RANKED_BY_DEFAULT,
        Law as Law,
    )
    from jaxcore.distributions.alternatives import FAMILIES as FAMILIES
    from jaxcore.inference.statistics.registry import STATISTICS as STATISTICS
    from jaxcore.planning.constant_stress.request import (
        PLAN_OPTION_OWNERS as PLAN_OPTION_OWNERS,
        PLAN_TYPES as PLAN_TYPES,
    )
    from jaxcore.planning.inspections import SCHEMES as SCHEMES
    from jaxcore.planning.setting import CRITERIA as CRITERIA, VALUE_NAMES as VALUE_NAMES
    from jaxcore.stress import (
        RELATIONSHIPS as RELATIONSHIPS,
        TEMPERATURE_SYMBOLS as TEMPERATURE_SYMBOLS,
        THERMAL_RELATIONSHIPS as THERMAL_RELATIONSHIPS,
    )
else:
    __all__ = list(_HOMES)
    __getattr__ = _lazy.importer(__name__, _HOMES)
