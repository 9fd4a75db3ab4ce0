"""Life-test statistics in JAX.

The names in `__all__` are the public API, with the fields of the results that they return.
Submodules, names that begin with an underscore, and the `run` argument are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jaxcore.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """JAX takes a second to import, which reading a file or wording a number need not wait."""
        if name not in __all__:
            raise AttributeError(f"module 'jaxcore' has no attribute {name!r}")
        return getattr(import_module("jaxcore.public"), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Alternative",
    "Caution",
    "Cost",
    "Design",
    "Fixed",
    "InputError",
    "InspectedSample",
    "Inspections",
    "Level",
    "LevelRule",
    "ModelCheck",
    "Observations",
    "PlanRequest",
    "PlanningValues",
    "Requirement",
    "Robustness",
    "Sample",
    "Setting",
    "Statistic",
    "Stress",
    "StressProfile",
    "StressRange",
    "TwoStressLevel",
    "TwoStressSetting",
    "TwoStressValues",
    "assess_life",
    "compare_plans",
    "critical_values",
    "evaluate_plan",
    "fit_life",
    "goodness_of_fit",
    "goodness_of_fit_batch",
    "optimize_plan",
    "optimize_plans",
    "p_value",
    "plan_demonstration",
    "plan_progressive",
    "plan_sensitivity",
    "plan_step_stress",
    "plan_two_stress",
    "power",
    "rank_distributions",
    "sample_size",
    "simulate_plan",
]
