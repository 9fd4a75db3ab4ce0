"""For the service: the types of results, and the numbers behind plots."""

from typing import TYPE_CHECKING

from jaxcore import lazy as _lazy

_HOMES = {
    "AgainstStress": "fitting.plots",
    "Assessment": "qualification.results",
    "BAND_COVERAGE": "goodness.plots",
    "BARE_FIT": "qualification.report",
    "ComparedPlan": "planning.constant_stress.compare",
    "CriticalValues": "goodness.designs",
    "Curve": "fitting.plots",
    "FitCurves": "fitting.plots",
    "FitSource": "fitting.results",
    "Floats": "_backend.arrays",
    "GoodnessOfFit": "goodness.testing",
    "Hypothesis": "goodness.options",
    "Interval": "inference.intervals",
    "LifeFit": "fitting.results",
    "Marginal": "planning.demonstration",
    "PValue": "goodness.designs",
    "Plan": "planning.report",
    "PowerStudy": "goodness.power",
    "ProbabilityPlot": "goodness.plots",
    "Ranking": "goodness.ranking",
    "Rehearsal": "planning.rehearsal",
    "Result": "formatting.result",
    "SampleSize": "goodness.sample_size",
    "Sensitivity": "planning.constant_stress.compare",
    "Series": "fitting.plots",
    "Simulated": "simulation.summaries",
    "Verdict": "goodness.tails",
    "alerts": "formatting.reports",
    "answer_of": "formatting.result",
    "at_use": "formatting.estimates",
    "batch_sentence": "formatting.tests",
    "chance_of_passing": "planning.demonstration",
    "check_tables": "formatting.fits",
    "comparison_sentence": "formatting.plans",
    "conclusion": "formatting.reports",
    "data_tables": "formatting.reports",
    "estimate_tables": "formatting.fits",
    "inferred_schedule": "data.schedules",
    "has_own_law": "formatting.fits",
    "label_of": "formatting.designs",
    "law_table": "formatting.reports",
    "least_time": "formatting.schemes",
    "level_name": "formatting.estimates",
    "null_values": "goodness.plots",
    "parts_of": "formatting.fits",
    "probability_plot": "goodness.plots",
    "real_stress": "planning.setting",
    "shortened": "planning.setting",
    "size_of": "formatting.designs",
    "stress_of": "formatting.estimates",
    "variance_by_low_stress": "planning.constant_stress.profile",
    "takes_least_bound": "formatting.reports",
    "variant_of": "formatting.designs",
    "view_of": "formatting.registry",
}

if TYPE_CHECKING:
    from jaxcore._backend.arrays import Floats as Floats
    from jaxcore.data.schedules import inferred_schedule as inferred_schedule
    from jaxcore.fitting.plots import (
        AgainstStress as AgainstStress,
        Curve as Curve,
        FitCurves as FitCurves,
        Series as Series,
    )
    from jaxcore.fitting.results import FitSource as FitSource, LifeFit as LifeFit
    from jaxcore.formatting.designs import (
        label_of as label_of,
        size_of as size_of,
        variant_of as variant_of,
    )
    from jaxcore.formatting.estimates import (
        at_use as at_use,
        level_name as level_name,
        stress_of as stress_of,
    )
    from jaxcore.formatting.fits import (
        check_tables as check_tables,
        estimate_tables as estimate_tables,
        has_own_law as has_own_law,
        parts_of as parts_of,
    )
    from jaxcore.formatting.plans import comparison_sentence as comparison_sentence
    from jaxcore.formatting.registry import view_of as view_of
    from jaxcore.formatting.reports import (
        alerts as alerts,
        conclusion as conclusion,
        data_tables as data_tables,
        law_table as law_table,
        takes_least_bound as takes_least_bound,
    )
    from jaxcore.formatting.result import Result as Result, answer_of as answer_of
    from jaxcore.formatting.schemes import least_time as least_time
    from jaxcore.formatting.tests import batch_sentence as batch_sentence
    from jaxcore.goodness.designs import CriticalValues as CriticalValues, PValue as PValue
    from jaxcore.goodness.options import Hypothesis as Hypothesis
    from jaxcore.goodness.plots import (
        BAND_COVERAGE as BAND_COVERAGE,
        ProbabilityPlot as ProbabilityPlot,
        null_values as null_values,
        probability_plot as probability_plot,
    )
    from jaxcore.goodness.power import PowerStudy as PowerStudy
    from jaxcore.goodness.ranking import Ranking as Ranking
    from jaxcore.goodness.sample_size import SampleSize as SampleSize
    from jaxcore.goodness.tails import Verdict as Verdict
    from jaxcore.goodness.testing import GoodnessOfFit as GoodnessOfFit
    from jaxcore.inference.intervals import Interval as Interval
    from jaxcore.planning.constant_stress.compare import (
        ComparedPlan as ComparedPlan,
        Sensitivity as Sensitivity,
    )
    from jaxcore.planning.constant_stress.profile import (
        variance_by_low_stress as variance_by_low_stress,
    )
    from jaxcore.planning.demonstration import (
        Marginal as Marginal,
        chance_of_passing as chance_of_passing,
    )
    from jaxcore.planning.rehearsal import Rehearsal as Rehearsal
    from jaxcore.planning.report import Plan as Plan
    from jaxcore.planning.setting import real_stress as real_stress, shortened as shortened
    from jaxcore.qualification.report import BARE_FIT as BARE_FIT
    from jaxcore.qualification.results import Assessment as Assessment
    from jaxcore.simulation.summaries import Simulated as Simulated
else:
    __all__ = list(_HOMES)
    __getattr__ = _lazy.importer(__name__, _HOMES)
