"""For the service: the types of results, and the numbers behind plots."""

from typing import TYPE_CHECKING

from jaxcore import lazy as _lazy

if TYPE_CHECKING:
    from jaxcore._backend.arrays import Floats
    from jaxcore.data.schedules import inferred_schedule
    from jaxcore.fitting.plots import AgainstStress, Curve, FitCurves, Series
    from jaxcore.fitting.results import FitSource, LifeFit
    from jaxcore.formatting.designs import label_of, size_of, variant_of
    from jaxcore.formatting.estimates import at_use, level_name, stress_of
    from jaxcore.formatting.fits import check_tables, estimate_tables, parts_of
    from jaxcore.formatting.plans import comparison_sentence
    from jaxcore.formatting.registry import view_of
    from jaxcore.formatting.reports import alerts, conclusion, data_tables, law_table
    from jaxcore.formatting.result import Result, answer_of
    from jaxcore.formatting.schemes import least_time
    from jaxcore.formatting.tests import batch_sentence
    from jaxcore.goodness.designs import CriticalValues, PValue
    from jaxcore.goodness.options import Hypothesis
    from jaxcore.goodness.plots import (
        BAND_COVERAGE,
        ProbabilityPlot,
        null_values,
        probability_plot,
    )
    from jaxcore.goodness.power import PowerStudy
    from jaxcore.goodness.ranking import Ranking
    from jaxcore.goodness.sample_size import SampleSize
    from jaxcore.goodness.tails import Verdict
    from jaxcore.goodness.testing import GoodnessOfFit
    from jaxcore.inference.intervals import Interval
    from jaxcore.planning.constant_stress.compare import ComparedPlan, Sensitivity
    from jaxcore.planning.constant_stress.profile import variance_by_low_stress
    from jaxcore.planning.demonstration import Marginal, chance_of_passing
    from jaxcore.planning.rehearsal import Rehearsal
    from jaxcore.planning.report import Plan
    from jaxcore.planning.setting import real_stress, shortened
    from jaxcore.qualification.assessment import BARE_FIT, Assessment
    from jaxcore.simulation.summaries import Simulated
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
    "Result",
    "SampleSize",
    "Sensitivity",
    "Series",
    "Simulated",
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
