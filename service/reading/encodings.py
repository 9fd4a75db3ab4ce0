"""Which encoding a text file is in. Old code pages carry no label, so the words must tell."""

import codecs
import re
from typing import NamedTuple

import charset_normalizer

from service.problems import invalid, shortened
from service.reading.names import read_name
from service.reading.vocabulary import SUMMARY, key, plain_form, state_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters beyond ASCII of each language that a code page serves. A file is in one language.
_ALPHABETS = {
    "cp1252": ("äöüß", "àâæçéèêëîïôœùûü", "áéíñóúü", "ãõáàâçéêíóôú", "àèéìòù", "åäöé", "åæøé"),
    "cp1250": ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıîöşüi̇",),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",),
}
# The byte pairs of each script's everyday characters.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x82\x83\x88-\x98][\x40-\xfc]|\x81[\x58\x5b]",
    "gbk": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
}
_SIGNS = "°º±µμ×·–—‘’“”•≥≤≧≦²³¹†‡€£℃℉\xa0\u3000（）＋＞＜＊、。"
_MOST_PIECES = 200


class Decoded(NamedTuple):
    text: str
    encoding: str
    rivals: dict[str, str]  # where it is in doubt: a piece of the file in each likely encoding


def _is_written_in(text: str, encoding: str) -> bool:
    letters = re.sub(rf"[\x00-\x7f{_SIGNS}]", "", text)
    foreign = rf"[^\x00-\x7f{_SIGNS}]"
    inside_words = re.search(rf"[a-z]{foreign}|{foreign}[a-z]|[A-Z]{{3}}{foreign}", text)
    if encoding in _EVERYDAY:
        pairs = (each.encode(encoding, "replace") for each in letters)
        return not inside_words and all(re.fullmatch(_EVERYDAY[encoding], p) for p in pairs)
    if re.search(rf"[^\W\d][³¹±×£µº][^\W\d]|[a-zа-я][À-ÞА-Я]|[{_SIGNS}]{foreign}", text):
        return False
    if encoding == "cp1251":
        if inside_words:
            return False
    elif re.search(rf"{foreign}{{4}}|(?<!\w){foreign}{{2,}}(?!\w)", text):
        return False
    return any(set(letters.lower()) <= set(each) for each in _ALPHABETS[encoding])


def _known_words(text: str) -> int:
    def is_known(word: str) -> bool:
        named = read_name(word).meaning and not re.search(r"[ -~]", word.strip()[:1])
        whole = read_name(word).meaning and not read_name(re.sub(r"[^ -~]", "x", word)).meaning
        return bool(named or whole or state_of(key(word)) or SUMMARY.fullmatch(key(word)))

    return sum(map(is_known, {w for w in re.findall(r"[^\W\d_]+", text) if not w.isascii()}))


def _code_pages(data: bytes) -> dict[str, str]:
    """The likeliest, in order, each with its reading of the pieces that are not plain ASCII."""
    pieces = (each for each in re.split(rb'[\r\n\t,;"]+', data[:1_000_000]) if not each.isascii())
    sample = b"\n".join(list(dict.fromkeys(pieces))[:_MOST_PIECES])
    scores: dict[str, tuple[int, bool, str]] = {}
    for encoding in (*_ALPHABETS, *_EVERYDAY):
        try:
            data.decode(encoding)
        except UnicodeError:
            continue
        text = sample.decode(encoding, "ignore")[:20_000]
        if text not in (each[2] for each in scores.values()):
            scores[encoding] = _known_words(text), _is_written_in(text, encoding), text
    best = max((each[:2] for each in scores.values()), default=(0, False))
    found = {name: each[2] for name, each in scores.items() if each[:2] == best}
    if not any(best) and (guess := charset_normalizer.from_bytes(data[:65_536]).best()):
        found.setdefault(guess.encoding, sample.decode(guess.encoding, "ignore"))
    return found or {"cp1252": ""}


def _likely(data: bytes) -> dict[str, str]:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return {name: ""}
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return {"utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be": ""}
    try:
        data.decode()
    except UnicodeError:
        return _code_pages(data)
    return {"utf-8": ""}


def decoded(data: bytes, asked: str | None) -> Decoded:
    likely = {asked: ""} if asked else _likely(data)
    encoding = next(iter(likely))
    try:
        # Punycode takes quadratic time, and none of these is a file's encoding.
        if re.search("punycode|idna|escape", codecs.lookup(encoding).name):
            raise LookupError(encoding)
        text = data.decode(encoding).rstrip("\0").replace("\x1a", "")
    except (LookupError, ValueError):
        cause = f"the file is not text in {shortened(encoding)}"
        remedy = "Save it as CSV in UTF-8 or as xlsx, or name its code page, such as encoding=cp949"
        raise invalid("unreadable_file", "encoding", cause, remedy) from None
    if re.search(r"[\x00-\x08\ud800-\udfff]", text):
        raise invalid("unreadable_file", "file", "it is not text", "Save it as CSV or xlsx")
    rivals = {name: shortened(piece.replace("\n", ", "), 24) for name, piece in likely.items()}
    text = re.sub("\r\n?", "\n", plain_form(text))
    return Decoded(text, encoding, rivals if len(rivals) > 1 else {})
