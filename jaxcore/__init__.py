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
    from jaxcore.data.designs import Design
    from jaxcore.data.observations import Observations
    from jaxcore.data.profiles import StressProfile
    from jaxcore.data.samples import InspectedSample, Sample
    from jaxcore.distributions.alternatives import Alternative
    from jaxcore.errors import Caution, InputError
    from jaxcore.fitting.fit import fit_life
    from jaxcore.goodness.batch import goodness_of_fit_batch
    from jaxcore.goodness.designs import critical_values, p_value
    from jaxcore.goodness.model_check import ModelCheck
    from jaxcore.goodness.power import power
    from jaxcore.goodness.ranking import rank_distributions
    from jaxcore.goodness.sample_size import sample_size
    from jaxcore.goodness.testing import goodness_of_fit
    from jaxcore.inference.known import Fixed
    from jaxcore.inference.statistics.registry import Statistic
    from jaxcore.planning.constant_stress.compare import compare_plans, plan_sensitivity
    from jaxcore.planning.constant_stress.optimize import optimize_plan, optimize_plans
    from jaxcore.planning.constant_stress.request import PlanRequest, Robustness
    from jaxcore.planning.costs import Cost
    from jaxcore.planning.demonstration import Requirement, plan_demonstration
    from jaxcore.planning.evaluate import evaluate_plan
    from jaxcore.planning.inspections import Inspections
    from jaxcore.planning.progressive.plan import plan_progressive
    from jaxcore.planning.rehearsal import simulate_plan
    from jaxcore.planning.report import Level
    from jaxcore.planning.setting import PlanningValues, Setting
    from jaxcore.planning.step_stress.plan import plan_step_stress
    from jaxcore.planning.two_stress.plan import TwoStressLevel, plan_two_stress
    from jaxcore.planning.two_stress.region import StressRange, TwoStressSetting, TwoStressValues
    from jaxcore.qualification.assessment import assess_life
    from jaxcore.simulation.censoring.inferred import LevelRule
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
