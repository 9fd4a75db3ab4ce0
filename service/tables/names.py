"""What a column's header says about it."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_TIME_UNITS = (
    "h|hrs?|hours?|khours|min|mins|minutes?|s|secs?|seconds?|ms|days?|weeks?|months?|years?|yrs?|"
    "(?:kilo|mega|k|m)?cycles|revs?|revolutions|km|miles|mileage|stunden|tage|heures|jours|horas|"
    "시간|사이클"
)
_STRESS_UNITS = "v|kv|mv|volts?|ma|amps?|rh|kpa|mpa|psi|ksi|bar|kn|rpm|hz"
_SCALES = {
    "celsius": "c|degc|celsius|centigrade",
    "kelvin": "k|degk|kelvins?",
    "fahrenheit": "f|degf|fahrenheit",
}
_UNIT = re.compile(
    rf"\d*(?:{_TIME_UNITS}|{_STRESS_UNITS}|{'|'.join(_SCALES.values())}|deg|degrees?|in|%)|\d+"
)

# The first match wins. A header is matched by its words, without units or brackets.
_MEANINGS = {
    name: re.compile(pattern)
    for name, pattern in {
        "label": r"id|index|row|obs|no|nr|unit|item|(.* )?(id|serial|date|stamp)( .*)?|timestamp"
        r"|(unit|item|sample|specimen|part|lot|batch)( no| number)?|번호",
        "start": r"(time )?(start|lower|left|from|begin)( time| bound| limit)?|interval start"
        r"|last (inspected|inspection|good)( time)?|시작( ?시간)?",
        "end": r"(time )?(end|upper|right|to|stop)( time| bound| limit)?|interval end"
        r"|time to state|state end time|종료( ?시간)?",
        "inspection": r"inspection( times?)?|inspected at|readout( time)?",
        "failed": r"(is |has )?(failed|event|dead)|fail|failure|event observed|고장( ?여부)?",
        "censored": r"(is |right )?(censored|suspended)|survived",
        "failures": r"failures|(n|no|num|number)( of)? (failed|failures)|new failures",
        "status": r"(.* )?(status|state|censor|censoring|cens|outcome)( (code|indicator|flag|type"
        r"|or|column))*|f or|suspensions?|상태|중도 ?절단|관측 ?중단",
        "removed": r"(n |units |number )?(removed|removals?|withdrawn|withdrawals?|survivors)",
        "count": r"counts?|freq|frequency|weights?|qty|quantity|number (group|state)"
        r"|(n|no|num|number)( of)? (units|devices|items)|anzahl|개수|수량|빈도",
        "maybe_count": r"n|number|units|num",
        "temperature": r"(.* )?(temp|temperature|temperatur|température|temperatura|온도)( .*)?",
        "stress": r"(.* )?(stress|voltage|humidity|load|pressure|current|spannung|전압|습도)( .*)?",
        "time": r"(.* )?(times?|life|lives|lifetimes?|ttf|age|duration|zeit|lebensdauer|temps|durée"
        r"|tiempo)( .*)?|t|(to|at|until) fail(ure)?|.*(시간|수명)",
    }.items()
}
_FAILURE_WORDS = {"f", "fail", "failed", "failure", "dead", "died", "broken", "exact", "고장"}
_SURVIVOR_WORDS = {
    *("c", "s", "rc", "censor", "censored", "right censored", "suspended", "suspension"),
    *("survived", "survivor", "alive", "running", "unfailed", "not failed", "중도절단", "관측중단"),
}
STATUS_WORDS = dict.fromkeys(_FAILURE_WORDS, True) | dict.fromkeys(_SURVIVOR_WORDS, False)


class Name(NamedTuple):
    meaning: str | None
    unit: str | None
    only_units: bool


def key(text: str) -> str:
    """What two spellings of one header or status have in common."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", key(text))


def _read(words: list[str], bracketed: list[str]) -> Name:
    units = [word for word in words + bracketed if _UNIT.fullmatch(word)]
    rest = " ".join(word for word in words if not _UNIT.fullmatch(word))
    scales = [s for s, names in _SCALES.items() if any(re.fullmatch(names, u) for u in units)]
    stress_units = [unit for unit in units if re.fullmatch(_STRESS_UNITS, unit)]
    meaning = next((name for name, each in _MEANINGS.items() if each.fullmatch(rest)), None)
    if meaning in (None, "time") and rest in ("", "t"):
        if words == ["f", "s"] or words == ["f", "c"]:
            meaning = "status"
        elif scales and (rest or len(units) > 1 or len(units[0]) > 1):
            meaning = "temperature"
        elif stress_units:
            meaning = "stress"
        elif "시간" in words:
            meaning = "time"
    if meaning is None and any(re.fullmatch(rf"\d*(?:{_TIME_UNITS})", unit) for unit in units):
        meaning = "time"
    if meaning == "stress" and scales and not stress_units:
        meaning = "temperature"
    found = scales if meaning == "temperature" else stress_units
    unit = found[0] if len(found) == 1 else None
    return Name(meaning, {"v": "V", "kv": "kV", "volts": "V"}.get(unit or "", unit), not rest)


@lru_cache(maxsize=1024)
def _read_name(header: str) -> Name:
    text = unicodedata.normalize("NFKC", header).replace("°", " deg ").replace("º", " deg ")
    bracketed = _words(" ".join(re.findall(r"[(\[](.*?)[)\]]", text)))
    outside = re.sub(r"[(\[].*?[)\]]", " ", text)
    found = _read(_words(outside), bracketed)
    if found.meaning is None:  # as in StartTime or DegreesC
        return _read(_words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", outside)), bracketed)
    return found


def read_name(header: str) -> Name:
    return _read_name(header[:200])
