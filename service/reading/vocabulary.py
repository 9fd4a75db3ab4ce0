"""Words whose meaning is certain. Any other word is asked about, so these need not be complete."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

State = Literal["failure", "survivor", "left", "interval"]
Meaning = Literal[State, "excluded", "nothing"]

_STATES: dict[State, str] = {
    "failure": "f|fail|fails|failed|failure|dead|died|broken|exact|ng|nok|not ok|uncensored|"
    "defekt|ausfall|ausgefallen|défaillant|défaillance|panne|fallo|falla|falha|falhou|guasto|"
    "awaria|uszkodzony|porucha|arıza|arızalı|отказ|고장|불량|故障|失效|不合格",
    "survivor": "c|s|rc|censor|censored|right censored|right|suspended|suspension|susp|survived|"
    "survivor|surviving|alive|running|still running|working|unfailed|not failed|no failure|"
    "no fail|did not fail|pass|passed|ok|runout|run out|intact|läuft|intakt|zensiert|durchläufer|"
    "censuré|censurado|suspenso|suspensão|sprawny|sağlam|исправен|중도절단|관측중단|정상|합격|"
    "打切り|打ち切り|正常|未故障|未失效|删失|截尾|設限|合格",
    "left": "left|left censored|lc|좌측중도절단",
    "interval": "interval|interval censored|ic",
}
STATUS_WORDS = {word: state for state, words in _STATES.items() for word in words.split("|")}
# These letters mean something only beside an F, or under a header that says it is a status.
STATUS_LETTERS: dict[str, State] = {
    "p": "survivor",
    "r": "survivor",
    "l": "left",
    "i": "interval",
}
YES = {"1", "true", "t", "yes", "y", "wahr", "vrai", "ja", "oui", "예"}
NO = {"0", "false", "f", "no", "n", "falsch", "faux", "nein", "non", "아니오"}
NOTHING = {"", "*", ".", "•", "-", "–", "—", "na", "n/a", "nan", "null", "none"}
TIME_MARKS: dict[str, State] = {
    **dict.fromkeys(("+", "*", ">", ">=", "≥", "≧", "⩾"), "survivor"),
    **dict.fromkeys(("<", "<=", "≤", "≦", "⩽"), "left"),
}
SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|sum|summe|gesamt)|(mean|average|avg|median)( life| time)?|mt[tb]f|"
    r"(st|std|standard)\.? ?(dev|deviation|error)\.?|std|sd|variance|min(imum)?|max(imum)?|count|"
    r"b\d\d? life|mittelwert|moyenne|promedio|média|합계|평균|표준편차|合計|合计|平均値?|平均值"
)


def plain_form(text: str) -> str:
    """Full-width and other variant characters as ordinary ones. Raised digits stay raised."""
    if text.isascii():
        return text
    table = {ord(char): _plain_character(char) for char in set(text)}
    return unicodedata.normalize("NFC", text.translate(table))


def _plain_character(char: str) -> str:
    if char in "\ufeff\u200b\u200e\u200f\u2060":
        return ""
    if char in "º−":
        return "°" if char == "º" else "-"
    raised = unicodedata.decomposition(char).startswith(("<super>", "<sub>"))
    keep = raised or unicodedata.category(char) == "No"
    return char if keep else unicodedata.normalize("NFKC", char)


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    return " ".join(plain_form(text).casefold().replace("_", " ").split())


def key(text: str) -> str:
    """What two spellings of one header or status have in common."""
    return _key(text) if len(text) < 100 else _key.__wrapped__(text)


def state_of(mark: str) -> State | None:
    return STATUS_WORDS.get(mark.replace("-", " "))


def speaks_of_survival(text: str) -> bool:
    """Whether a remark holds a word for a unit that did not simply fail."""
    stems = (
        r"\b(surviv|susp|cens|remov|withdr|runn|run.?out|stopp|terminat|unfail|no[nt]? ?fail|ok\b)"
    )
    words = re.findall(r"\w{2,}", key(text))
    return bool(re.search(stems, key(text))) or any(state_of(w) == "survivor" for w in words)


_UNFAILED = re.compile(
    r"\b(survivors?|survived|surviving|susp(ended|ensions?)?\b|censored|unfailed|run.?outs?\b"
    r"|withdrawn|still (run|work|go|ok|alive|on test|in service)"
    r"|(not|never|no|without|n't) (yet |a |any )?fail"
    r"|nicht ausgefallen|läuft noch|durchläufer|censuré|중도절단|打ち?切り|未失效|未故障)|n't fail"
)
_EXCLUDED = re.compile(
    r"\b(exclu(de|s|é)|invalid(?! (output|signal|state|response|code))"
    r"|ignored?\b|discard|disregard|omit|void(ed)?$|not valid|outlier"
    r"|duplicate|(not|n't|never) (be |to be )?(use|count|includ|test|start)|leave out|left out"
    r"|ungültig|ausschlie)"
    r"|n't (use|count|includ)|제외|무효|除外|無効|无效|排除"
)
_NOT_ITS_FAULT = re.compile(
    r"\b((fixture|chamber|oven|rig|equipment|tester|operator|setup|test|socket|supply|power) "
    r"(fault|error|fail|problem|issue|malfunction|cut|loss|outage|trip)"
    r"|mishandl|handling|(was|got) dropped|^dropped$|dropped (on|by|during)|by mistake|accident"
    r"|(wrong|incorrect) (volt|load|temp|stress|part|sample|unit|set|oven|profile|polar)"
    r"|damaged (during|in|by)"
    r"|not an? (real|true|valid|relevant)|non.?relevant)"
)


def says_unfailed(text: str) -> bool:
    """Stricter than `speaks_of_survival`, for text in which "survival" or "OK" is commonplace."""
    return bool(_UNFAILED.search(key(text)))


def says_excluded(text: str) -> bool:
    return bool(_EXCLUDED.search(key(text)))


def blames_the_test(text: str) -> bool:
    return bool(_NOT_ITS_FAULT.search(key(text)))
