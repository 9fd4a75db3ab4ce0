"""Reading a file, drawing a plot and writing a report, from Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import api_schemas as api
import jaxcore as core
from jaxcore.answers import Assessment, DegradationFit, Forecast, Ranking, Result, answer_of
from jaxcore.runtime import Budget, Run
from service.drafts.rates import lots_in_hours
from service.drafts.samples import OBSTACLES, check_holds_lives
from service.operations.degradation import readings_of
from service.operations.fits import observations_of
from service.operations.results import provenance
from service.operations.samples import sample_of
from service.output import reports
from service.output.pictures import picture_named
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, render
from service.output.reports.degradation import page as degradation_page
from service.output.reports.figures import of_conclusion
from service.output.reports.forecast import page as forecast_page
from service.problems import ProblemError
from service.reading.reader import read_table
from service.reading.view import view_of_file
from service.settings import Settings
from service.validation import validated

File = str | PathLike[str]
_PAGES = {"reports": reports.page, "degradation": degradation_page, "forecasts": forecast_page}


@contextmanager
def _as_input_errors() -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        fault = error.problem
        cause, _, remedy = fault.detail.removeprefix(f"{fault.field}: ").rstrip(".").partition(". ")
        raise core.InputError(fault.code, fault.field or "", cause, remedy) from None


@dataclass(frozen=True)
class DataFile:
    """`account` is what POST /v1/tables would answer."""

    account: api.TableResult

    @property
    def observations(self) -> core.Observations:
        """For `fit_life`."""
        with _as_input_errors():
            check_holds_lives({"holds": self.account.holds})
        return observations_of(self.account.observations, len(self.account.stresses))

    @property
    def readings(self) -> core.Readings:
        """For `fit_degradation`."""
        self._holding("degradation")
        return readings_of(self.account.readings or [], len(self.account.stresses))

    @property
    def sample(self) -> core.Sample | core.InspectedSample:
        """For `goodness_of_fit`."""
        for each in self.account.warnings:
            if each.code in OBSTACLES:
                raise core.InputError(
                    each.code, "file", each.message.rstrip("."), "Use observations"
                )
        assert self.account.sample
        return sample_of(self.account.sample)

    @property
    def lots(self) -> list[dict[str, Any]]:
        """For `failure_rate`, in hours. The file must be read with `holds="lots"`."""
        with _as_input_errors():
            return lots_in_hours(self._holding("lots"))

    @property
    def mission(self) -> list[dict[str, Any]]:
        """Its phases, with the stresses in the file's order. Read it with `holds="mission"`."""
        return list(self._holding("mission")["mission"])

    def _holding(self, kind: str) -> dict[str, Any]:
        if self.account.holds != kind:
            cause = f"the file was read as {self.account.holds}"
            raise core.InputError("missing_field", "holds", cause, f'Read it with holds="{kind}"')
        return self.account.model_dump()

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `assess_life` that the file settles, with its `observations`."""
        account, plan = self.account, self.account.plan
        found = plan.model_dump(exclude_defaults=True) if plan else {}
        if plan:
            found["stresses"] = [core.Stress(**each.model_dump()) for each in plan.stresses]
        found["columns"] = account.headers
        found["levels"] = [core.LevelRule(**dict(each)) for each in account.levels]
        return found | {"observations": self.observations, "time_unit": account.time_unit}

    def __str__(self) -> str:
        return view_of_file(self.account.model_dump()).text()

    def _repr_html_(self) -> str:
        return view_of_file(self.account.model_dump()).html()


def read_file(file: File | bytes, **options: Any) -> DataFile:
    """Reads life data from delimited text or a workbook.

    Args:
        file: A path, or a file's bytes.
        options: Those of POST /v1/tables, such as `time="Hours"`.

    Returns:
        The file's `sample` for tests, its `observations` for fits, and what was understood.

    Example:
        >>> from service import read_file
        >>> read_file(b"Hours,Status\\n10,failed\\n25,failed\\n40,survived").account.n_failures
        2
    """
    data = file if isinstance(file, bytes) else Path(file).read_bytes()
    lists = {name for name, each in api.TableOptions.model_fields.items() if each.default == []}
    options = {
        k: [v] if k in lists and isinstance(v, str | int | float) else v for k, v in options.items()
    }
    with _as_input_errors():
        return DataFile(read_table(data, validated(api.TableOptions, options), Settings()))


@dataclass(frozen=True)
class Plot:
    _drawing: Drawing

    def svg(self) -> str:
        return render(self._drawing, "svg").decode()

    def png(self) -> bytes:
        return render(self._drawing, "png")

    def save(self, path: File) -> None:
        if (suffix := Path(path).suffix.lower()) not in (".png", ".svg"):
            raise core.InputError(
                "invalid_value", "path", "its kind is not known", "Use .png or .svg"
            )
        Path(path).write_bytes(self.png() if suffix == ".png" else self.svg().encode())

    def _repr_png_(self) -> bytes:
        return self.png()


def _subject(result: Result) -> Subject:
    return Subject(result._source, answer_of(result), result._asked, Budget(), Run())


def plot(result: object, name: str | None = None, path: File | None = None) -> Plot:
    """Draws a result.

    Args:
        result: Of a test, a fit, a power study or a plan.
        name: One of those under /v1/plots/. By default, the result's first.
        path: A .png or .svg file to save it in.

    Returns:
        The plot, which shows in a notebook and has `svg()`, `png()` and `save(path)`.

    Example:
        >>> from jaxcore import fit_life
        >>> from service import plot
        >>> "<svg" in plot(fit_life([10, 20, 30, 40]), "reliability").svg()
        True
    """
    if isinstance(result, Ranking):
        result = next(iter(result.ranked.values()))
    if not isinstance(result, Result):
        cause, remedy = f"a {type(result).__name__} has no plot", "Give one result of jaxcore"
        raise core.InputError("invalid_value", "result", cause, remedy)
    with _as_input_errors():
        of, kind = _subject(result), result._kind
        if isinstance(result, Assessment):
            of = of_conclusion(of) if name in (None, "levels") else _subject(result.fit)
            kind = "fits"
        found = Plot(picture_named(name, kind).prepare(of))
    if path is not None:
        found.save(path)
    return found


def write_report(
    assessment: Assessment | DegradationFit | Forecast, path: File | None = None
) -> str:
    """Writes a report, as one HTML page that needs nothing else.

    Args:
        assessment: What `jaxcore.assess_life`, `fit_degradation` or `forecast_failures` found.
        path: A file to save it in.

    Returns:
        The page.

    Example:
        >>> from jaxcore import assess_life
        >>> from service import write_report
        >>> found = assess_life([31, 58, 157, 185, 300], "exponential", title="Lot 7")
        >>> "<h1>Lot 7</h1>" in write_report(found)
        True
    """
    if not isinstance(assessment, Assessment | DegradationFit | Forecast):
        cause = "a report judges more than a fit does"
        remedy = "Give the result of jaxcore.assess_life"
        raise core.InputError("invalid_value", "assessment", cause, remedy)
    of = _subject(assessment)
    of.answer["provenance"] = provenance(None, assessment.simulated).model_dump()
    page = _PAGES[assessment._kind](of)
    if path is not None:
        Path(path).write_text(page, "utf-8")
    return page
