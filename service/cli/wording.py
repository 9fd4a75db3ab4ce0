"""Messages name a request's fields. At a terminal, they name flags."""

import re
from argparse import Namespace

import api_schemas as api
from jaxcore.views import reworded
from service.cli.flags import flag

_OPTION = re.compile(rf"(?<![\w=\"-])({'|'.join(api.TableOptions.model_fields)})=")
_RENAMED = {
    "fixed": "fixed_shape",
    "fixed.shape": "fixed_shape",
    "fixed.sigma": "fixed_sigma",
    "fixed.slopes": "fixed_slope",
    "fixed.slope_ranges": "slope_range",
    "requirement.fit_rate": "require",
    "requirement.mtbf": "require",
    "prior": "prior_shape",
    "prior.shape": "prior_shape",
    "prior.sigma": "prior_sigma",
    "prior.slopes": "prior_slope",
    "prior.mass": "prior_mass",
    "law_named": "no_law",
    "shipments.time": "shipments",
    "shipments.count": "shipments",
    "shipments.group": "shipments",
    "details": "detail",
    "levels.times": "read_at",
    "lots": "lot",
    "target.fit_rate": "target",
    "target.mtbf": "target",
    "target.n_units": "target_units",
    "target.time": "target_time",
    "target.stress": "target_stress",
    "quantiles": "quantile",
    "times": "reliability_at",
    "statistics": "statistic",
    "requirement": "require",
    "requirement.time": "require",
    "requirement.reliability": "require",
    "cost": "budget",
    "inspections.count": "inspections",
    "inspections.times": "inspection_times",
    **{f"robust.{name}": f"{name}_range" for name in api.Values.model_fields},
}
# Names that are also plain words are only fields in these phrases.
_PHRASES = {
    "ive resolution": "ive --resolution",
    "set mixture to": "set --mixture",
    "set its degree to": "set --degree",
    "(set threshold)": "(set --threshold)",
    "Set mixture or": "Set --mixture or",
    "or set relative for": "or add --relative for",
    "or set relative.": "or add --relative.",
    'the path "line"': "--path line",
    "Fit them as degradation, with a limit": "Use lifecarlo degradation",
    "give inspections": "give --inspections",
    "the stress's value in use, and its slope in fixed": "--relationship, --use and --fixed-slope",
    "slope in fixed": "slope with --fixed-slope",
    ", in fixed": ", with --fixed-shape, --fixed-sigma or --fixed-slope",
}
_WHOLE = {
    "profiles": "--stress-profile",
    "observations": "file",
    "sample": "file",
    "readings": "file",
}


def _flag_of(arguments: Namespace, field: str) -> str | None:
    name = _RENAMED.get(field) or field.rpartition(".")[2]
    return flag(name) if name in vars(arguments) else None


def with_flags(arguments: Namespace, message: str, field: str | None = None) -> str:
    """`field` is the one that the message begins with."""
    if arguments.command == "run":
        return message

    def name_of(field: str, value: str | None) -> str | None:
        found = _flag_of(arguments, field)
        return f"{found} {value}" if found and value else found

    for phrase, in_flags in _PHRASES.items():
        message = message.replace(phrase, in_flags)
    start = ""
    if field and message.startswith(f"{field}: "):
        path = re.sub(r"\[\d+\]", "", field.removeprefix("request."))
        start = _WHOLE.get(path.partition(".")[0]) or _flag_of(arguments, path) or field
        if "[" in field and (start == "file" or path.startswith(("mission", "lots"))):
            start = field  # the row is the only clue to which one is meant
        message = message.removeprefix(field)
    return start + reworded(_OPTION.sub(lambda match: f"{flag(match[1])} ", message), name_of)
