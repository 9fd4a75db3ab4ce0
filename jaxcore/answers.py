"""For the service: the types of results, and the numbers behind plots."""

from typing import TYPE_CHECKING

from jaxcore import lazy as _lazy

if TYPE_CHECKING:
    from jaxcore.analyses.assessment import BARE_FIT, Assessment
    from jaxcore.analyses.designs import CriticalValues, PValue
    from jaxcore.analyses.fit_pictures import AgainstStress, Curve, FitCurves, Series
    from jaxcore.analyses.fit_results import FitSource, LifeFit
    from jaxcore.analyses.options import Hypothesis
    from jaxcore.analyses.pictures import (
        BAND_COVERAGE,
        ProbabilityPlot,
        null_values,
        probability_plot,
    )
    from jaxcore.analyses.power import PowerStudy
    from jaxcore.analyses.ranking import Ranking
    from jaxcore.analyses.rehearsal import Rehearsal
    from jaxcore.analyses.sample_size import SampleSize
    from jaxcore.analyses.tails import Verdict
    from jaxcore.analyses.testing import GoodnessOfFit
    from jaxcore.arrays import Floats
    from jaxcore.data.schedules import inferred_schedule
    from jaxcore.estimation.intervals import Interval
    from jaxcore.planning.compare import ComparedPlan, Sensitivity
    from jaxcore.planning.demonstration import Marginal, chance_of_passing
    from jaxcore.planning.profile import variance_by_low_stress
    from jaxcore.planning.report import Plan
    from jaxcore.planning.setting import real_stress, shortened
    from jaxcore.simulation.summaries import Simulated
    from jaxcore.telling.designs import label_of, size_of, variant_of
    from jaxcore.telling.estimates import at_use, level_name, stress_of
    from jaxcore.telling.fits import check_tables, estimate_tables, parts_of
    from jaxcore.telling.plans import comparison_sentence
    from jaxcore.telling.reports import alerts, conclusion, data_tables, law_table
    from jaxcore.telling.schemes import least_time
    from jaxcore.telling.tellers import view_of
    from jaxcore.telling.tests import batch_sentence
    from jaxcore.telling.told import Told, answer_of
else:
    __getattr__ = _lazy.importer(__name__)

__all__ = [
    "BAND_COVERAGE",
    "BARE_FIT",
    "AgainstStress",
    "Assessment",
    "ComparedPlan",
    "CriticalValues",
    "Curve",
    "FitCurves",
    "FitSource",
    "Floats",
    "GoodnessOfFit",
    "Hypothesis",
    "Interval",
    "LifeFit",
    "Marginal",
    "PValue",
    "Plan",
    "PowerStudy",
    "ProbabilityPlot",
    "Ranking",
    "Rehearsal",
    "SampleSize",
    "Sensitivity",
    "Series",
    "Simulated",
    "Told",
    "Verdict",
    "alerts",
    "answer_of",
    "at_use",
    "batch_sentence",
    "chance_of_passing",
    "check_tables",
    "comparison_sentence",
    "conclusion",
    "data_tables",
    "estimate_tables",
    "inferred_schedule",
    "label_of",
    "law_table",
    "least_time",
    "level_name",
    "null_values",
    "parts_of",
    "probability_plot",
    "real_stress",
    "shortened",
    "size_of",
    "stress_of",
    "variance_by_low_stress",
    "variant_of",
    "view_of",
]
