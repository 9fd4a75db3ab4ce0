"""The server's messages name a request's fields. In the workbench they name what is on screen."""

import re
from typing import Annotated

from pydantic import Field

from api_schemas.base import Input
from jaxcore.views import reworded

_OPTION = re.compile(r'(?<![\w"=-])([a-z]+(?:_[a-z]+)*)=')
_ELSEWHERE = {
    "min_share": "Least share per level",
    "model_check": "the model check",
    "n_resamples": "Replicates",
}
# Names that are also plain words are only fields in these phrases.
_PHRASES = {
    r"(,?) in fixed\b": r'\1 under "Known parameters"',
    r"([Gg]ive) resolution\b": r'\1 "Times were rounded to"',
    r'`cost`|(?<=" or )cost\b': '"Budget"',
    r'(?<=" and )slope\b': '"Slope"',
    r"([Gg]ive) levels\b": r'\1 "Every level was to stop at"',
    r'its slope under "Known parameters"': "its known slope",
    r'slopes as known, under "Known parameters"': 'slopes in "Slope, if known"',
    r" \(set [^)]*\)(?= or a |\.$)": "",  # a button stands for each model to try
    "`": "",
}


class Control(Input):
    name: str
    label: str
    options: dict[str, str] = {}


class Messages(Input):
    messages: Annotated[list[Annotated[str, Field(max_length=20_000)]], Field(max_length=500)]
    controls: Annotated[list[Control], Field(max_length=1000)]
    """Those that are shown come first."""


def on_screen(asked: Messages) -> list[str]:
    # The first control of a name wins, and a whole name wins over the end of a path.
    controls = {each.name.rpartition(".")[2]: each for each in reversed(asked.controls)}
    controls |= {each.name: each for each in reversed(asked.controls)}

    def name_of(field: str, value: str | None) -> str | None:
        if field not in controls:
            return _ELSEWHERE.get(field)
        control = controls[field]
        setting = f' set to "{control.options.get(value, value)}"' if value else ""
        return f'"{control.label}"{setting}'

    def as_option(match: re.Match[str]) -> str:
        return f"{name_of(match[1], None)} set to " if match[1] in controls else match[0]

    found = []
    for message in asked.messages:
        message = _OPTION.sub(as_option, reworded(message, name_of))
        for phrase, words in _PHRASES.items():
            message = re.sub(phrase, words, message)
        found.append(message)
    return found
