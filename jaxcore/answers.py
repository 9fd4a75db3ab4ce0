"""For the service: the types of results, and the numbers behind plots."""

from typing import TYPE_CHECKING

from jaxcore import lazy as _lazy

_HOMES = {
    "AgainstStress": "fitting.plots",
    "Assessment": "qualification.results",
    "BAND_COVERAGE": "goodness.plots",
    "BARE_FIT": "qualification.report",
    "ComparedPlan": "planning.constant_stress.compare",
    "Contour": "fitting.contours",
    "CriticalValues": "goodness.designs",
    "Curve": "fitting.time_curves",
    "DegradationFit": "degradation.results",
    "FitCurves": "fitting.plots",
    "FitSource": "fitting.results",
    "Floats": "_backend.arrays",
    "Forecast": "forecasting.forecast",
    "GoodnessOfFit": "goodness.testing",
    "Hypothesis": "goodness.options",
    "Interval": "inference.intervals",
    "LevelPaths": "degradation.plots",
    "LifeFit": "fitting.results",
    "Marginal": "planning.demonstration",
    "PValue": "goodness.designs",
    "PathCurves": "degradation.plots",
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
    "assumed": "formatting.reports",
    "assumed_slopes": "formatting.stresses",
    "at_use": "formatting.estimates",
    "batch_sentence": "formatting.tests",
    "bound_sensitivity_table": "formatting.reports",
    "chance_of_passing": "planning.demonstration",
    "check_tables": "formatting.fits",
    "columns_table": "formatting.rows",
    "comparison_sentence": "formatting.plans",
    "conclusion": "formatting.reports",
    "damage_tables": "formatting.fits",
    "degradation_report": "formatting.degradation",
    "equation": "formatting.stresses",
    "equation_legend": "formatting.stresses",
    "estimate_tables": "formatting.fits",
    "further_table": "formatting.reports",
    "has_own_law": "formatting.fits",
    "inferred_schedule": "data.schedules",
    "known_slopes": "formatting.stresses",
    "label_of": "formatting.designs",
    "law_table": "formatting.reports",
    "least_time": "formatting.schemes",
    "level_name": "formatting.estimates",
    "limit_name": "formatting.degradation",
    "model_name": "formatting.stresses",
    "most_expected_failures": "qualification.rates",
    "null_values": "goodness.plots",
    "parts_of": "formatting.fits",
    "path_name": "formatting.degradation",
    "prior_ranges": "formatting.priors",
    "probability_plot": "goodness.plots",
    "real_stress": "planning.setting",
    "rows_table": "formatting.rows",
    "shortened": "planning.setting",
    "size_of": "formatting.designs",
    "slope_names": "formatting.stresses",
    "stress_of": "formatting.estimates",
    "sureness": "formatting.estimates",
    "takes_least_bound": "formatting.reports",
    "totals_table": "formatting.rows",
    "variance_by_low_stress": "planning.constant_stress.profile",
    "variant_of": "formatting.designs",
    "view_of": "formatting.registry",
    "what_would_settle": "formatting.reports",
    "with_term": "data.acceleration_models",
}

if TYPE_CHECKING:
    from jaxcore._backend.arrays import Floats as Floats
    from jaxcore.data.acceleration_models import with_term as with_term
    from jaxcore.data.schedules import inferred_schedule as inferred_schedule
    from jaxcore.degradation.plots import LevelPaths as LevelPaths, PathCurves as PathCurves
    from jaxcore.degradation.results import DegradationFit as DegradationFit
    from jaxcore.fitting.contours import Contour as Contour
    from jaxcore.fitting.plots import (
        AgainstStress as AgainstStress,
        FitCurves as FitCurves,
        Series as Series,
    )
    from jaxcore.fitting.results import FitSource as FitSource, LifeFit as LifeFit
    from jaxcore.fitting.time_curves import Curve as Curve
    from jaxcore.forecasting.forecast import Forecast as Forecast
    from jaxcore.formatting.degradation import (
        degradation_report as degradation_report,
        limit_name as limit_name,
        path_name as path_name,
    )
    from jaxcore.formatting.designs import (
        label_of as label_of,
        size_of as size_of,
        variant_of as variant_of,
    )
    from jaxcore.formatting.estimates import (
        at_use as at_use,
        level_name as level_name,
        stress_of as stress_of,
        sureness as sureness,
    )
    from jaxcore.formatting.fits import (
        check_tables as check_tables,
        damage_tables as damage_tables,
        estimate_tables as estimate_tables,
        has_own_law as has_own_law,
        parts_of as parts_of,
    )
    from jaxcore.formatting.plans import comparison_sentence as comparison_sentence
    from jaxcore.formatting.priors import prior_ranges as prior_ranges
    from jaxcore.formatting.registry import view_of as view_of
    from jaxcore.formatting.reports import (
        alerts as alerts,
        assumed as assumed,
        bound_sensitivity_table as bound_sensitivity_table,
        conclusion as conclusion,
        further_table as further_table,
        law_table as law_table,
        takes_least_bound as takes_least_bound,
        what_would_settle as what_would_settle,
    )
    from jaxcore.formatting.result import Result as Result, answer_of as answer_of
    from jaxcore.formatting.rows import (
        columns_table as columns_table,
        rows_table as rows_table,
        totals_table as totals_table,
    )
    from jaxcore.formatting.schemes import least_time as least_time
    from jaxcore.formatting.stresses import (
        assumed_slopes as assumed_slopes,
        equation as equation,
        equation_legend as equation_legend,
        known_slopes as known_slopes,
        model_name as model_name,
        slope_names as slope_names,
    )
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
    from jaxcore.qualification.rates import most_expected_failures as most_expected_failures
    from jaxcore.qualification.report import BARE_FIT as BARE_FIT
    from jaxcore.qualification.results import Assessment as Assessment
    from jaxcore.simulation.summaries import Simulated as Simulated
else:
    __all__ = list(_HOMES)
    __getattr__ = _lazy.importer(__name__, _HOMES)
