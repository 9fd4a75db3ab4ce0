"""The one shape of error."""

from http import HTTPStatus

from api_schemas import Problem
from jaxcore.words import printable

RETRY_AFTER_SECONDS = 5


class ProblemError(Exception):
    def __init__(self, status: int, code: str, field: str | None, cause: str, remedy: str) -> None:
        detail = f"{field}: {cause}. {remedy}." if field else f"{cause}. {remedy}."
        super().__init__(printable(detail))
        self.problem = Problem(
            title=HTTPStatus(status).phrase,
            status=status,
            code=code,
            detail=str(self),
            field=field and printable(field),
        )

    @classmethod
    def of(cls, problem: Problem) -> "ProblemError":
        error = cls(problem.status, problem.code, None, "", "")
        error.args, error.problem = (printable(problem.detail),), problem
        return error

    def under(self, parent: str) -> "ProblemError":
        """The same error, for a request that is the field `parent` of a larger one."""
        if field := self.problem.field:
            self.problem.field = parent if field == "body" else f"{parent}.{field}"
            self.problem.detail = self.problem.field + self.problem.detail.removeprefix(field)
        return ProblemError.of(self.problem)


def invalid(code: str, field: str, cause: str, remedy: str) -> ProblemError:
    return ProblemError(422, code, field, cause, remedy)


def too_much(code: str, field: str, cause: str, remedy: str) -> ProblemError:
    return ProblemError(413, code, field, cause, remedy)


def internal_error() -> ProblemError:
    cause = "Lifecarlo met a fault of its own"
    return ProblemError(500, "internal_error", None, cause, "Report it, with the request")


class StartError(Exception):
    """The process cannot start as it is configured."""


def shortened(text: str, length: int = 40) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
