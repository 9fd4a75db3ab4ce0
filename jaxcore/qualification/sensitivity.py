"""How a report's conclusion would move if a slope that is taken as known were otherwise."""

from dataclasses import replace

from jaxcore.data.assumed_slopes import Variation
from jaxcore.errors import Caution, InputError, LimitError
from jaxcore.fitting.simulated_bounds import fewest_resamples
from jaxcore.qualification.report import Report
from jaxcore.qualification.results import Assessment, BoundAtSlope
from jaxcore.simulation.run import Run

_RESAMPLES = 2000  # a slope's range moves a bound by far more than their error


def _row(each: Variation, found: Assessment | None) -> BoundAtSlope:
    shown = found and (found.requirement or found.life)
    is_met = found.requirement.demonstrated if found and found.requirement else None
    return BoundAtSlope(each.stress_index, each.slope, shown.lower_bound if shown else None, is_met)


def _under(report: Report, each: Variation) -> Report:
    options = report.question.options
    count = max(_RESAMPLES, 10 * fewest_resamples(options.risk))
    count = min(options.n_resamples or count, count)
    fixed = replace(report.fixed, slopes=each.slopes, slope_ranges=None)
    return report.bare(fixed=fixed).asking(n_resamples=None, usual_resamples=count)


def with_sensitivity(report: Report, found: Assessment, run: Run) -> Assessment:
    """A row has no bound where, under its slope, the test would show none."""
    varied, rows = report.fixed.varied_slopes(len(found.fit.slopes)), []
    for each in varied:
        try:
            with report.question.budget.shared_by(len(varied)), run.stage(0.2):
                rows.append(
                    _row(each, found if each.is_assumed else _under(report, each).assessed(run))
                )
        except LimitError:
            message = "To stay within the work limit, the known slopes were not varied. Use a job."
            return replace(found, cautions=[*found.cautions, Caution("slopes_not_varied", message)])
        except InputError:
            rows.append(
                replace(_row(each, None), demonstrated=False if found.requirement else None)
            )
    return replace(found, sensitivity=rows or None)
