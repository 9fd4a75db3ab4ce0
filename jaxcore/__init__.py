"""Life-test statistics in JAX.

The names in `__all__` are the public API, with the fields of the results that they return.
Submodules, names that begin with an underscore, and the `run` argument are private.
"""

import os as _os
from typing import TYPE_CHECKING

from jaxcore import lazy as _lazy

# Otherwise JAX would claim three quarters of a GPU's memory at its first use.
_os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")

if TYPE_CHECKING:
    from jaxcore.analyses.assessment import assess_life
    from jaxcore.analyses.batch import goodness_of_fit_batch
    from jaxcore.analyses.designs import critical_values, p_value
    from jaxcore.analyses.fit import fit_life
    from jaxcore.analyses.model_check import ModelCheck
    from jaxcore.analyses.power import power
    from jaxcore.analyses.progressive import plan_progressive
    from jaxcore.analyses.ranking import rank_distributions
    from jaxcore.analyses.rehearsal import simulate_plan
    from jaxcore.analyses.sample_size import sample_size
    from jaxcore.analyses.testing import goodness_of_fit
    from jaxcore.data.designs import Design
    from jaxcore.data.observations import Observations
    from jaxcore.data.profiles import StressProfile
    from jaxcore.data.samples import InspectedSample, Sample
    from jaxcore.errors import Caution, InputError
    from jaxcore.estimation.known import Fixed
    from jaxcore.laws.alternatives import Alternative
    from jaxcore.planning.compare import compare_plans, plan_sensitivity
    from jaxcore.planning.costs import Cost
    from jaxcore.planning.demonstration import Requirement, plan_demonstration
    from jaxcore.planning.evaluate import evaluate_plan
    from jaxcore.planning.inspections import Inspections
    from jaxcore.planning.optimize import optimize_plan, optimize_plans
    from jaxcore.planning.region import StressRange, TwoStressSetting, TwoStressValues
    from jaxcore.planning.report import Level
    from jaxcore.planning.request import PlanRequest, Robustness
    from jaxcore.planning.setting import PlanningValues, Setting
    from jaxcore.planning.step_stress import plan_step_stress
    from jaxcore.planning.two_stress import TwoStressLevel, plan_two_stress
    from jaxcore.protocols.inferred import LevelRule
    from jaxcore.statistics.registry import Statistic
    from jaxcore.stress import Stress
else:
    __getattr__ = _lazy.importer(__name__)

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
