"""What a file leaves in doubt. Questions are gathered, so that they can all be asked at once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import api_schemas as api
from jaxcore.words import printable
from service.problems import ProblemError, invalid

Value = str | int | float
MOST_QUESTIONS = 20
_LONGEST_OPTION = 200


def choice(reading: str, **options: Value | Sequence[Value]) -> api.Choice:
    """`reading` finishes the sentence "If …"."""
    pairs = [
        (name, str(each))
        for name, value in options.items()
        for each in ([value] if isinstance(value, Value) else value)
    ]
    return api.Choice(reading=printable(reading), options=pairs)


def _advice(each: api.Choice) -> str:
    shown = [
        f"{name}={value}" if re.fullmatch(r"[\w.=:-]+", value) else f'{name}="{value}"'
        for name, value in each.options
    ]
    return f"If {each.reading}, set {' and '.join(shown)}"


@dataclass
class Questions:
    asked: list[api.Question] = field(default_factory=list)

    def ask(
        self,
        code: str,
        name: str,
        cause: str,
        choices: Sequence[api.Choice],
        column: int | None = None,
        remedy: str = "",
    ) -> None:
        """`name` is the option or the cell in doubt, and `column` counts from 0.

        Where the answer is a value that only the caller has, `remedy` says so.
        """
        choices = [e for e in choices if all(len(text) <= _LONGEST_OPTION for _, text in e.options)]
        question = api.Question(
            code=code,
            field=printable(name),
            column=None if column is None else column + 1,
            text=printable(cause),
            choices=list(choices),
            remedy=printable(". ".join(filter(None, [*map(_advice, choices), remedy]))),
        )
        if len(self.asked) < MOST_QUESTIONS and question not in self.asked:
            self.asked.append(question)

    def problem(self) -> ProblemError:
        first, *others = self.asked
        remedy = ". ".join(
            [first.remedy, *(f"Also, {q.field}: {q.text}. {q.remedy}" for q in others)]
        )
        error = invalid(first.code, first.field, first.text, remedy)
        error.problem.questions = self.asked
        return error
