"""For the service: the types of results, and the numbers behind plots."""

from jaxcore.analyses.designs import CriticalValues, PValue
from jaxcore.analyses.fit import LifeFit
from jaxcore.analyses.options import Hypothesis
from jaxcore.analyses.pictures import BAND_COVERAGE, ProbabilityPlot, null_values, probability_plot
from jaxcore.analyses.power import PowerStudy
from jaxcore.analyses.ranking import Ranking
from jaxcore.analyses.rehearsal import Rehearsal
from jaxcore.analyses.sample_size import SampleSize
from jaxcore.analyses.tails import Verdict
from jaxcore.analyses.testing import GoodnessOfFit
from jaxcore.arrays import Floats
from jaxcore.data.positions import plotting_positions
from jaxcore.data.schedules import inferred_schedule
from jaxcore.estimation.intervals import Interval
from jaxcore.planning.compare import ComparedPlan, Sensitivity
from jaxcore.planning.profile import variance_by_low_stress
from jaxcore.planning.report import Plan
from jaxcore.planning.setting import implied_values, real_stress
from jaxcore.simulation.summaries import Simulated

__all__ = [
    "BAND_COVERAGE",
    "ComparedPlan",
    "CriticalValues",
    "Floats",
    "GoodnessOfFit",
    "Hypothesis",
    "Interval",
    "LifeFit",
    "PValue",
    "Plan",
    "PowerStudy",
    "ProbabilityPlot",
    "Ranking",
    "Rehearsal",
    "SampleSize",
    "Sensitivity",
    "Simulated",
    "Verdict",
    "implied_values",
    "inferred_schedule",
    "null_values",
    "plotting_positions",
    "probability_plot",
    "real_stress",
    "variance_by_low_stress",
]
