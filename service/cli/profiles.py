"""Stress profiles, as they are typed: [LABEL=]TIME:STRESS,TIME:STRESS."""

from argparse import ArgumentTypeError
from functools import partial

from jaxcore.views import Document
from jaxcore.words import listed
from service.problems import invalid

Labelled = tuple[str | None, Document]


def _profile(between: str, text: str) -> Labelled:
    label, equals, points = text.rpartition("=")
    try:
        pairs = [point.split(":") for point in points.split(",")]
        times = [float(time) for time, _ in pairs]
        stress = [[float(each) for each in values.split("/")] for _, values in pairs]
    except ValueError:
        raise ArgumentTypeError("write it as 0:85,250:105, or 0:85/20 for two stresses") from None
    return label if equals else None, {"times": times, "stress": stress, "between": between}


steps, ramp = partial(_profile, "step"), partial(_profile, "linear")


def in_order(typed: list[Labelled], labels: list[str]) -> list[Document]:
    """One for each of the labels in the file's column of profiles."""
    if not labels:
        if len(typed) > 1:
            cause = "there are several, and the file does not say which each unit followed"
            raise invalid("column_needed", "--stress-profile", cause, "Add profile=COLUMN")
        return [profile for _, profile in typed]
    named = dict(typed)
    if len(named) < len(typed) or set(named) != set(labels):
        cause = f"the file names the profiles {listed([f'{each!r}' for each in labels])}"
        remedy = f"Give each once, as in --stress-profile {labels[0]}=0:85,250:105"
        raise invalid("missing_field", "--stress-profile", cause, remedy)
    return [named[each] for each in labels]
