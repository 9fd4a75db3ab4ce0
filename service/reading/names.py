"""What a column's header says about it."""

import re
from functools import lru_cache
from typing import NamedTuple

from service.reading.vocabulary import key, plain_form

_TIME_UNITS = {
    "hours": "h|hrs?|hours?|stunden|std|heures|horas|ore|godziny|saat|часы|시간|小时|小時",
    "minutes": "min|mins|minutes?",
    "seconds": "s|secs?|seconds?",
    "days": "days?|tage|jours|días|dias|giorni",
    "weeks": "weeks?",
    "months": "months?",
    "years": "years?|yrs?",
    "cycles": "cycles|zyklen|ciclos|사이클|サイクル",
    "km": "km",
    "miles": "miles|mileage",
    # These keep their own spelling.
    "": "k(?:ilo)?hours|ms|(?:kilo|mega|k|m)cycles|revs?|revolutions",
}
_TIME_UNIT = re.compile(rf"\d*(?:{'|'.join(_TIME_UNITS.values())})")
_STRESS_UNITS = "v|kv|mv|volts?|ma|amps?|rh|kpa|mpa|psi|ksi|bar|kn|rpm|hz|khz"
_SYMBOLS = {
    **{each.casefold(): each for each in ("V", "kV", "mV", "mA", "kPa", "MPa", "kN", "Hz", "kHz")},
    "volt": "V",
    "volts": "V",
    "amp": "A",
    "amps": "A",
    "rh": "%RH",
}
# Their first letter is milli or mega by its case alone.
_OTHER_CASE = {"mV": "MV", "mA": "MA", "MPa": "mPa"}
_SCALES = {
    "celsius": "c|degc|celsius|centigrade",
    "kelvin": "k|degk|kelvins?",
    "fahrenheit": "f|degf|fahrenheit",
}
_OTHER_UNITS = "g|kg|mg|grams?|lbs?|oz|mm|deg|degrees?|%"
_UNIT = re.compile(
    rf"{_TIME_UNIT.pattern}|\d*(?:{_STRESS_UNITS}|{'|'.join(_SCALES.values())}|{_OTHER_UNITS}|in)|\d+"
)
_MULTIPLE = re.compile(
    r"\b(?:in )?(hundred|thousand|million)s?(?:[ ._]of)?\b"
    r"|(?:\b[x×] ?1,?000\b|\b1,?000'?s(?: of)?\b|'000s?)",
    re.IGNORECASE,
)
_LETTER_MULTIPLE = re.compile(r"\b((?i:cycles|hours|km|miles|revs)) ?[(\[]([kKM])[)\]]")
_NUMBER_OF = r"((n|no|num|number|qty|quantity|count)( of)? )"
_CUMULATIVE = r"cum|cumul|cumulative|cumulated|accumulated|total|kumuliert|누적|累積|累计"

# The first match wins. A header is matched by its words, without units or brackets.
_MEANINGS = {
    name: re.compile(pattern)
    for name, pattern in {
        "entry": r"(.* )?(entry|entered|truncation|truncated)( .*)?"
        r"|(age|time) at (start|install\w*)|(initial|starting|prior) age",
        "profile": r"(stress |load |test )?profile( no| number| id)?",
        "label": r"id|index|row|obs|no|nr|(.* )?(id|serial|date|stamp)( .*)?|timestamp|sn|s n|dut"
        r"|(unit|item|sample|specimen|part|device)( no| number)?|번호|시료|試料|teil",
        "group": r"(lot|batch|set|group|supplier|vendor|design)( no| number)?",
        "remark": r"notes?|comments?|remarks?|description|operator|technician|tester|tested by"
        r"|bemerkung(en)?|kommentar|commentaires?|opérateur|비고|備考|备注",
        "mode": r"(.* )?(mode|cause|mechanism)( .*)?",
        "start": r"(time )?(start|lower|left|from|begin)( time| bound| limit| endpoint)?"
        r"|interval start|(passed|good|ok) (at|until)"
        r"|last (seen |known )?(inspected|inspection|good|pass(ed)?|ok|working|alive)"
        r"( (time|at|read ?out|inspection|test))?|시작( ?시간)?|von",
        "end": r"(time )?(end|upper|right|to|stop)( time| bound| limit| endpoint)?|interval end"
        r"|first (seen |found )?(fail(ed|ure|ing)?|bad|ng)( (at|read ?out|inspection|test))?"
        r"|found failed( at)?|time to state|state end time|종료( ?시간)?|bis",
        "inspection": r"inspection( times?)?|inspected at|read ?(out|point)s?( times?)?",
        "failed": r"(is |has )?(failed|event|dead)|fail|failure|event observed|고장( ?여부)?",
        "censored": r"(is |right )?(censored|suspended)|survived",
        "failures": rf"(({_CUMULATIVE}|new) )?{_NUMBER_OF}?(failures|fails|failed|rejects)"
        rf"( (ss|sample size|n|tested|{_CUMULATIVE}))?|failure count",
        "removed": rf"({_NUMBER_OF}|units )?(removed|removals?|withdrawn|withdrawals?|survivors)"
        rf"|{_NUMBER_OF}(suspended|suspensions|censored)",
        "remaining": rf"({_NUMBER_OF}|units )?(remaining|surviving|still running)",
        "size": rf"sample size|ss|({_NUMBER_OF}|units )?(at risk|on test|tested|inspected)",
        "count": r"counts?|freq|frequency|weights?|qty|quantity|number (group|state)"
        rf"|{_NUMBER_OF}(units|devices|items)|anzahl|개수|수량|빈도|数量|個数",
        "status": r"(.* )?(status|state|censor|censoring|cens|outcome)( (code|indicator|flag|type"
        r"|or|column))*|f or|suspensions?|상태|중도 ?절단|관측 ?중단|状態|状态|狀態",
        "maybe_count": r"n|number|units|num",
        "temperature": r"(.* )?(temp|temperature|temperatur|température|temperatura|teplota"
        r"|sıcaklık|температура|온도|温度|溫度)( .*)?",
        "stress": r"(.* )?(stress|voltage|humidity|load|pressure|current|spannung|tensão|napięcie"
        r"|전압|습도|電圧|电压|電壓|湿度)( .*)?",
        "time": r"(.* )?(times?|life|lives|lifetimes?|ttf|age|duration|zeit|lebensdauer|temps|durée"
        r"|tiempo|tempo|duração|duración|czas|čas|süre|время)( .*)?|t|(to|at|until) fail(ure)?"
        r"|.*(시간|수명|時間|时间|寿命|壽命)",
    }.items()
}


class Name(NamedTuple):
    meaning: str | None
    unit: str | None  # of a stress
    only_units: bool
    time_unit: str | None
    is_measured: bool  # it has a unit, so it is no count
    is_cumulative: bool
    of_failures: bool | None  # whose times it holds, if it says

    @property
    def is_temperature(self) -> bool:
        return self.meaning == "temperature" or self.unit in _SCALES


def time_unit_of(word: str) -> str | None:
    found = (name or word for name, each in _TIME_UNITS.items() if re.fullmatch(each, word))
    return next(found, None)


def multiple_in(text: str) -> str | None:
    """Such as "thousands", if the text says that numbers are counted so."""
    if not (found := _MULTIPLE.search(text)):
        return None
    return f"{found[1].lower()}s" if found[1] else "thousands"


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", key(text))


def _of_failures(text: str) -> bool | None:
    alive = r"\b(susp\w*|survivors?|survived|censor\w*|unfailed|run ?outs?|no[nt]? ?fail\w*"
    alive += r"|(without|no|zero) (a |any )?(fail|fault|break)\w*|(fail\w*|fault|trouble) ?free"
    alive += r"|still (running|working|alive)|ohne ausfall|sans défaillance)"
    survived, failed = re.search(alive, text), re.search(r"\b(fail|ttf)", re.sub(alive, "", text))
    return None if bool(survived) == bool(failed) else bool(failed)


def _read(words: list[str], bracketed: list[str]) -> Name:
    units = [word for word in words + bracketed if _UNIT.fullmatch(word)]
    rest = " ".join(word for word in words if not _UNIT.fullmatch(word))
    scales = [s for s, names in _SCALES.items() if any(re.fullmatch(names, u) for u in units)]
    stress_units = [unit for unit in units if re.fullmatch(_STRESS_UNITS, unit)]
    time_units = [unit for unit in units if _TIME_UNIT.fullmatch(unit)]
    meaning = next((name for name, each in _MEANINGS.items() if each.fullmatch(rest)), None)
    if meaning in (None, "time") and rest in ("", "t"):
        if words in (["f", "s"], ["f", "c"]):
            meaning = "status"
        elif scales and (rest or len(units) > 1 or len(units[0]) > 1):
            meaning = "temperature"
        elif stress_units:
            meaning = "stress"
    # "Hours at temperature", "Hours on test" and "Load cycles" are times.
    timed = any(unit != "s" and unit != "min" for unit in time_units) and not scales + stress_units
    if (meaning is None and time_units) or (
        (meaning in ("stress", "temperature", "size") or rest == "survived") and timed
    ):
        meaning = "time"
    if meaning == "stress" and scales and not stress_units:
        meaning = "temperature"
    # "Oven (°C)" may be no stress, but if it is one, that is its unit.
    is_in_degrees = meaning is None and "deg" in units and not stress_units
    found = scales if meaning == "temperature" or is_in_degrees else stress_units
    unit = found[0] if len(found) == 1 else None
    counted = {"pcs", "ea", "n", "units", "count", "pieces", "개", "個", "个"}
    return Name(
        meaning,
        _SYMBOLS.get(unit or "", unit),
        not rest,
        time_unit_of(time_units[0]) if len(time_units) == 1 and "10" not in units else None,
        any(u != "in" and not u.isdigit() for u in units) or bool(set(bracketed) - counted),
        any(re.fullmatch(_CUMULATIVE, word) for word in words + bracketed),
        _of_failures(" ".join(words + bracketed)),
    )


@lru_cache(maxsize=1024)
def _read_name(header: str) -> Name:
    text = plain_form(header).replace("°", " deg ").replace("#", " number ")
    text = _LETTER_MULTIPLE.sub(
        lambda e: f"{e[1]} {'millions' if e[2] == 'M' else 'thousands'}", text
    )
    if (multiple := multiple_in(text)) and (bare := _read_name(_MULTIPLE.sub(" ", text))).meaning:
        unit = bare.time_unit and f"{multiple} of {bare.time_unit}"
        return bare._replace(time_unit=unit, is_measured=True)
    bracketed = _words(" ".join(re.findall(r"[(\[](.*?)[)\]]", text)))
    outside = re.sub(r"[(\[].*?[)\]]", " ", text)
    found = _read(_words(outside), bracketed)
    if found.meaning is None:  # as in StartTime or DegreesC
        found = _read(_words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", outside)), bracketed)
    other = _OTHER_CASE.get(found.unit or "")
    if other and other in re.findall(r"[A-Za-z]+", text) and not text.isupper():
        return found._replace(unit=other)
    return found


def read_name(header: str) -> Name:
    return _read_name(header[:200])
