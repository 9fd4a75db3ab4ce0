"""The text around a table, checked against its rows. It may tell of units that have none."""

import re
from collections import Counter
from collections.abc import Iterator

import api_schemas as api
from service.problems import shortened
from service.reading.names import multiple_in, read_name
from service.reading.numbers import either
from service.reading.questions import choice
from service.reading.values import MOST_UNITS, Record, Values
from service.reading.vocabulary import key, says_excluded, says_unfailed

TITLE, AT_THE_END = "title", "at the end"
# A whole number, but not one that names the lot or the test, or that is a speed.
_NAMED = "".join(
    rf"(?<!\b{each} )" for each in ("lot", "batch", "run", "type", "model", "no", r"no\.")
)
_N = rf"(?<![\w.,#-]){_NAMED}(\d{{1,3}}(?:,\d{{3}})+|\d{{1,9}})(?![.,]?\d| ?(?:rpm|hz|min|1/|/))"
_THINGS = r"(?:units|samples|specimens|devices|parts|items|pieces|pcs|duts|prüflinge|proben)"
_ON_TEST = re.compile(
    rf"{_N} (?:{_THINGS}\b|[a-z]{{3,}}s (?:were |are )?(?:put |placed )?(?:on test|tested|started))"
    rf"|\b(?:n|ss|qty|quantity|sample size|(?:number of |no\. of |total )?{_THINGS}"
    rf"(?: on test| tested)?) ?[=:] ?{_N}"
    rf"|(?:sample size|{_THINGS} on test|{_THINGS} tested|out of"
    rf"|failures? (?:of|in|among))"
    rf" {_N}(?! ?(?:h|cycles|days))"
    r"|(?:test|sample|lot|batch) of (\d{1,3}) (?!hours|cycles|days|weeks|volts|amps)[a-z]{3,}s\b"
)
_ALIVE = r"(?:surviv|susp|cens|unfailed|run.?outs?|still|(?:had |have |did )?not fail|passed)"
_SURVIVORS = re.compile(
    rf"\b(?:other|remaining) {_N}|{_N} (?:more |other |further )?(?:{_THINGS} )?"
    rf"(?:were |are )?{_ALIVE}"
    rf"|\b(?:survivors|suspensions|suspended|censored|run.?outs) ?[=:] ?{_N}(?! ?(?:h|cycles|days))"
)
_STOPPED = re.compile(
    r"\b(?:(?:stopped|ended|terminated|suspended|censored|truncated|halted|running|unfailed"
    r"|run.?outs?|survivors|not failed?)(?: at| after)|survived(?: to)?|tested (?:for|to|until)"
    r"|(?:end of test|test (?:duration|length|end|time)"
    r"|run.?out)(?: \(\w+\))? ?[:=]?) ?(\d[\d,.]*\d|\d)(?![\d:/-])"
)
_NONE_FAILED = re.compile(
    r"\b((no|zero|without) fail|none failed|all (\w+ ){0,2}(surv|susp|still))"
)
_NONE_SURVIVED = re.compile(r"\b(no|without|zero) (susp|cens|surv|run)|[=:] ?(0|none)\b|un-?cens")
_ONLY_FAILURES = re.compile(r"\bonly (the )?fail|\bfail\w+ (units )?only")
_LONGEST = 2000


def _counts(pattern: re.Pattern[str], text: str) -> list[int]:
    found = (next(filter(None, each.groups())) for each in pattern.finditer(text))
    return [count for each in found if (count := int(each.replace(",", ""))) <= MOST_UNITS]


def counts_survivors(text: str) -> bool:
    return says_unfailed(text) and bool(_SURVIVORS.search(key(text[:_LONGEST])))


def _sizes(records: list[Record]) -> set[int]:
    """Every number of units that the rows bear out: in all, and at each stress or in each group."""
    found = Counter[tuple[object, ...]]()
    for each in records:
        for level in (
            (),
            ("stress", each.stress),
            ("group", each.group),
            (each.stress, each.group),
        ):
            found[level] += each.units
    return set(found.values())


def _unlisted(text: str, records: list[Record]) -> int | None:
    """The units that started, if the text gives more than the rows do."""
    alive = [each for each in records if each.upper is None]
    listed, sizes, survivors = sum(e.units for e in records), _sizes(records), _sizes(alive)
    said = _counts(_ON_TEST, text)
    if sizes & set(said):
        return None
    failed = listed - sum(each.units for each in alive)
    said = (
        said
        if max(said, default=0) > listed
        else [failed + n for n in _counts(_SURVIVORS, text) if n not in survivors]
    )
    return max(said) if max(said, default=0) > listed else None


def _choices(values: Values, text: str, records: list[Record]) -> Iterator[api.Choice]:
    options, last = values.options, max(each.upper or each.lower for each in records)
    stops = [time for each in _STOPPED.findall(text) if (time := either(each) or 0) >= last]
    stop = {"end_time": f"{stops[0]:.15g}"} if stops and options.end_time is None else {}
    when = f"at {stops[0]:g}" if stops else "at the last time in the table"
    if options.n_units is None and (started := _unlisted(text, records)):
        reading = f"{started:,} units started, and those with no row were still working {when}"
        yield choice(reading, n_units=started, **stop)
    elif stop and stops[0] > last and (options.n_units or 0) > sum(each.units for each in records):
        yield choice(f"the units with no row were still working {when}", **stop)
    if all(each.upper for each in records) and options.n_units is None:
        if last in stops and any(each.lower == last for each in records):
            yield choice(f"the units at {last:g} survived", mark=f"{AT_THE_END}=survivor")
        elif _NONE_FAILED.search(text):
            yield choice("every unit survived", mark=f"{TITLE}=survivor")


def _remedy(values: Values, text: str, records: list[Record]) -> str:
    """For what the text says of units that it does not count."""
    options, roles = values.options, values.roles
    if any(each.code == "unread_mark" for each in roles.questions.asked):
        return ""  # the text may be the legend of those marks
    if says_excluded(text) and not (options.skip_rows or "excluded" in values.meanings.values()):
        return "If it excludes a unit, leave that row out with skip_rows=ROW"
    all_failed = all(each.upper for each in records) and not (options.n_units or roles.has("value"))
    speaks = says_unfailed(text) and not (_NONE_SURVIVED.search(text) or roles.has("status"))
    if all_failed and (speaks or _ONLY_FAILURES.search(text)):
        return "Otherwise mark the survivors in a status column, or count them with n_units=N"
    return ""


def _note_the_multiple(values: Values, text: str) -> None:
    """As in "Times are in thousands of hours"."""
    unit = values.time_unit or read_name(text).time_unit
    speaks_of_times = re.search(r"\b(times?|li[fv]es?|values|hours|cycles|km|miles)\b", text)
    if (
        (multiple := multiple_in(text))
        and speaks_of_times
        and " of " not in (values.time_unit or "")
    ):
        if re.search(r"\d ?(hundred|thousand|million)", text):
            return
        values.time_unit = f"{multiple} of {(unit or 'units').rpartition(' ')[2]}"
        message = f"The text above the table says that times are in {values.time_unit}."
        values.notices.append(("unit_from_title", message))


def with_titles(values: Values, records: list[Record]) -> list[Record]:
    headers = (values.table.names[each] for each in values.roles.all_of("time"))
    titles = [*filter(None, values.table.titles), *(e for e in headers if re.search(r"\d", e))]
    told = values.meanings
    if records and "survivor" in (told.get(TITLE), told.get(AT_THE_END)):
        first = 0 if told.get(TITLE) == "survivor" else max(each.lower for each in records)
        records = [e._replace(upper=None, mode=None) if e.lower >= first else e for e in records]
    if not (titles and records) or told.get(TITLE) == "nothing":
        return records
    text = key("; ".join(titles)[:_LONGEST])
    _note_the_multiple(values, text)
    choices = [] if values.roles.has("value") else list(_choices(values, text, records))
    remedy = _remedy(values, text, records)
    if choices or remedy:
        telling = (
            e for e in titles if says_unfailed(e) or says_excluded(e) or _ON_TEST.search(key(e))
        )
        cause = f'the title "{shortened(next(telling, titles[0]), 160)}" says more than the rows do'
        choices.append(choice("it changes nothing", mark=f"{TITLE}=nothing"))
        name = choices[0].options[0][0]
        values.roles.questions.ask("unread_title", name, cause, choices, None, remedy)
    return records
