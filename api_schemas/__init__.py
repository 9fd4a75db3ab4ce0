"""Requests and answers of the Lifecarlo API. They need pydantic alone.

The names in `__all__` are public. Submodules are private.
"""

from api_schemas.base import Notice, Problem, Provenance, Result
from api_schemas.fits import Estimate, FitRequest, FitResult, FittedLevel, LevelRule, ModelCheck, ModelCheckResult, Observation, Quantile, RatioTest, Reliability
from api_schemas.goodness import Alternative, CriticalValue, CriticalValuesRequest, CriticalValuesResult, GoodnessOfFitRequest, GoodnessOfFitResult, PValueRequest, PValueResult, Power, PowerRequest, PowerResult, RankedLaw, RankingRequest, RankingResult, SampleFit, SampleSizeRequest, SampleSizeResult, Statistic, Verdict
from api_schemas.jobs import Job, JobList, JobRequest
from api_schemas.plans import ByQuantity, CompareRequest, CompareResult, ComparedPlan, EvaluateRequest, ImpliedModel, Inspections, Level, Loss, OptimizeRequest, Percentile, PlanResult, PlannedLevel, PlanningValues, RobustReport, Robustness, SensitivityRequest, SensitivityResult, SensitivityRow, SimulateRequest, SimulateResult, Stress, StressRange, ValueGrid, Values
from api_schemas.samples import CompleteDesign, CompleteSample, Design, InspectedSample, ProgressiveDesign, ProgressiveSample, RightCensoredSample, Sample, StepStressDesign, StepStressSample, Type1Design, Type1Sample, Type2Design, Type2Sample, UnsizedDesign
from api_schemas.status import AlternativeInfo, Described, Health, MethodsResult, Readiness, StatisticInfo
from api_schemas.tables import Column, SkippedRows, StressColumn, TableOptions, TableResult

__all__ = ['Alternative', 'AlternativeInfo', 'ByQuantity', 'Column', 'CompareRequest', 'CompareResult', 'ComparedPlan', 'CompleteDesign', 'CompleteSample', 'CriticalValue', 'CriticalValuesRequest', 'CriticalValuesResult', 'Described', 'Design', 'Estimate', 'EvaluateRequest', 'FitRequest', 'FitResult', 'FittedLevel', 'GoodnessOfFitRequest', 'GoodnessOfFitResult', 'Health', 'ImpliedModel', 'InspectedSample', 'Inspections', 'Job', 'JobList', 'JobRequest', 'Level', 'LevelRule', 'Loss', 'MethodsResult', 'ModelCheck', 'ModelCheckResult', 'Notice', 'Observation', 'OptimizeRequest', 'PValueRequest', 'PValueResult', 'Percentile', 'PlanResult', 'PlannedLevel', 'PlanningValues', 'Power', 'PowerRequest', 'PowerResult', 'Problem', 'ProgressiveDesign', 'ProgressiveSample', 'Provenance', 'Quantile', 'RankedLaw', 'RankingRequest', 'RankingResult', 'RatioTest', 'Readiness', 'Reliability', 'Result', 'RightCensoredSample', 'RobustReport', 'Robustness', 'Sample', 'SampleFit', 'SampleSizeRequest', 'SampleSizeResult', 'SensitivityRequest', 'SensitivityResult', 'SensitivityRow', 'SimulateRequest', 'SimulateResult', 'SkippedRows', 'Statistic', 'StatisticInfo', 'StepStressDesign', 'StepStressSample', 'Stress', 'StressColumn', 'StressRange', 'TableOptions', 'TableResult', 'Type1Design', 'Type1Sample', 'Type2Design', 'Type2Sample', 'UnsizedDesign', 'ValueGrid', 'Values', 'Verdict']
