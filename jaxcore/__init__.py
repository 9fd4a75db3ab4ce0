"""Life-test statistics in JAX.

The names in `__all__` are the public API, with the fields of the results that they return.
Submodules, names that begin with an underscore, and the `run` argument are private.
"""

import os as _os
from typing import TYPE_CHECKING

from jaxcore import lazy as _lazy

# Otherwise JAX would claim three quarters of a GPU's memory at its first use.
_os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")

_HOMES = {
    "Alternative": "distributions.alternatives",
    "Caution": "errors",
    "Cost": "planning.costs",
    "Design": "data.designs",
    "Fixed": "inference.known",
    "InputError": "errors",
    "InspectedSample": "data.samples",
    "Inspections": "planning.inspections",
    "KnownStress": "data.assumed_slopes",
    "Level": "planning.report",
    "LevelRule": "simulation.censoring.inferred",
    "Lot": "qualification.lots",
    "ModelCheck": "goodness.model_check",
    "Observations": "data.observations",
    "Phase": "data.missions",
    "PlanRequest": "planning.constant_stress.request",
    "PlanningValues": "planning.setting",
    "Prior": "inference.prior",
    "RateRequirement": "qualification.rates",
    "RateTarget": "qualification.failure_rates",
    "ReadingLevel": "degradation.rehearsal",
    "Readings": "data.readings",
    "Requirement": "planning.demonstration",
    "Robustness": "planning.constant_stress.request",
    "Sample": "data.samples",
    "Setting": "planning.setting",
    "Shipment": "forecasting.fleet",
    "Statistic": "inference.statistics.registry",
    "Stress": "stress",
    "StressProfile": "data.profiles",
    "StressRange": "planning.two_stress.region",
    "TwoStressLevel": "planning.two_stress.plan",
    "TwoStressSetting": "planning.two_stress.region",
    "TwoStressValues": "planning.two_stress.region",
    "acceleration": "qualification.equivalent_tests",
    "assess_life": "qualification.assessment",
    "compare_plans": "planning.constant_stress.compare",
    "critical_values": "goodness.designs",
    "evaluate_plan": "planning.evaluate",
    "failure_rate": "qualification.failure_rates",
    "fit_degradation": "degradation.fit",
    "fit_life": "fitting.fit",
    "forecast_failures": "forecasting.forecast",
    "goodness_of_fit": "goodness.testing",
    "goodness_of_fit_batch": "goodness.batch",
    "interim_outlook": "qualification.interim",
    "optimize_plan": "planning.constant_stress.optimize",
    "optimize_plans": "planning.constant_stress.optimize",
    "p_value": "goodness.designs",
    "plan_assurance": "qualification.assurance",
    "plan_demonstration": "planning.demonstration",
    "plan_progressive": "planning.progressive.plan",
    "plan_sensitivity": "planning.constant_stress.compare",
    "plan_step_stress": "planning.step_stress.plan",
    "plan_two_stress": "planning.two_stress.plan",
    "power": "goodness.power",
    "rank_distributions": "goodness.ranking",
    "rehearse_degradation": "degradation.rehearsal",
    "sample_size": "goodness.sample_size",
    "simulate_plan": "planning.rehearsal",
}

if TYPE_CHECKING:
    from jaxcore.data.assumed_slopes import KnownStress as KnownStress
    from jaxcore.data.designs import Design as Design
    from jaxcore.data.missions import Phase as Phase
    from jaxcore.data.observations import Observations as Observations
    from jaxcore.data.profiles import StressProfile as StressProfile
    from jaxcore.data.readings import Readings as Readings
    from jaxcore.data.samples import InspectedSample as InspectedSample, Sample as Sample
    from jaxcore.degradation.fit import fit_degradation as fit_degradation
    from jaxcore.degradation.rehearsal import (
        ReadingLevel as ReadingLevel,
        rehearse_degradation as rehearse_degradation,
    )
    from jaxcore.distributions.alternatives import Alternative as Alternative
    from jaxcore.errors import Caution as Caution, InputError as InputError
    from jaxcore.fitting.fit import fit_life as fit_life
    from jaxcore.forecasting.fleet import Shipment as Shipment
    from jaxcore.forecasting.forecast import forecast_failures as forecast_failures
    from jaxcore.goodness.batch import goodness_of_fit_batch as goodness_of_fit_batch
    from jaxcore.goodness.designs import critical_values as critical_values, p_value as p_value
    from jaxcore.goodness.model_check import ModelCheck as ModelCheck
    from jaxcore.goodness.power import power as power
    from jaxcore.goodness.ranking import rank_distributions as rank_distributions
    from jaxcore.goodness.sample_size import sample_size as sample_size
    from jaxcore.goodness.testing import goodness_of_fit as goodness_of_fit
    from jaxcore.inference.known import Fixed as Fixed
    from jaxcore.inference.prior import Prior as Prior
    from jaxcore.inference.statistics.registry import Statistic as Statistic
    from jaxcore.planning.constant_stress.compare import (
        compare_plans as compare_plans,
        plan_sensitivity as plan_sensitivity,
    )
    from jaxcore.planning.constant_stress.optimize import (
        optimize_plan as optimize_plan,
        optimize_plans as optimize_plans,
    )
    from jaxcore.planning.constant_stress.request import (
        PlanRequest as PlanRequest,
        Robustness as Robustness,
    )
    from jaxcore.planning.costs import Cost as Cost
    from jaxcore.planning.demonstration import (
        Requirement as Requirement,
        plan_demonstration as plan_demonstration,
    )
    from jaxcore.planning.evaluate import evaluate_plan as evaluate_plan
    from jaxcore.planning.inspections import Inspections as Inspections
    from jaxcore.planning.progressive.plan import plan_progressive as plan_progressive
    from jaxcore.planning.rehearsal import simulate_plan as simulate_plan
    from jaxcore.planning.report import Level as Level
    from jaxcore.planning.setting import PlanningValues as PlanningValues, Setting as Setting
    from jaxcore.planning.step_stress.plan import plan_step_stress as plan_step_stress
    from jaxcore.planning.two_stress.plan import (
        TwoStressLevel as TwoStressLevel,
        plan_two_stress as plan_two_stress,
    )
    from jaxcore.planning.two_stress.region import (
        StressRange as StressRange,
        TwoStressSetting as TwoStressSetting,
        TwoStressValues as TwoStressValues,
    )
    from jaxcore.qualification.assessment import assess_life as assess_life
    from jaxcore.qualification.assurance import plan_assurance as plan_assurance
    from jaxcore.qualification.equivalent_tests import acceleration as acceleration
    from jaxcore.qualification.failure_rates import (
        RateTarget as RateTarget,
        failure_rate as failure_rate,
    )
    from jaxcore.qualification.interim import interim_outlook as interim_outlook
    from jaxcore.qualification.lots import Lot as Lot
    from jaxcore.qualification.rates import RateRequirement as RateRequirement
    from jaxcore.simulation.censoring.inferred import LevelRule as LevelRule
    from jaxcore.stress import Stress as Stress
else:
    __all__ = list(_HOMES)
    __getattr__ = _lazy.importer(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
