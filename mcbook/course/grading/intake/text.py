"""Bytes to text, and names in a form that can be compared."""

import codecs
import re
import unicodedata
from collections.abc import Sequence

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
GUESSED = "cp1252"
# Trailing bytes in these can look like a backslash, so reading them as GUESSED breaks JSON.
MULTIBYTE = ("cp932", "gb18030", "cp950")
CODE_PAGES = (
    GUESSED,
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac-roman",
    "cp850",
    "cp949",
    *MULTIBYTE,
)


def encoding_of(data: bytes) -> str:
    """The Unicode encoding that `data` is in, or else `GUESSED`."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    # A stray byte among well-formed accents does not make the whole file something else.
    lenient = data.decode(errors="ignore")
    stray = len(data) - len(lenient.encode())
    accents = len(lenient) - len(lenient.encode("ascii", "ignore"))
    return "utf-8" if stray == 0 or 2 * stray < accents else GUESSED


def looks_western(text: str) -> bool:
    """Whether text that was read as `GUESSED` has only what a writer in that code page would type.

    Other alphabets come out as runs of accented letters, and other accents as stray symbols.
    """
    foreign = r"[¡-ÿ]{3}|(?<![A-Za-z])[À-ÖØ-öø-ÿ]{2}(?![A-Za-z])|[a-z][À-ÖØ-ÞŠŽŒŸ]"
    stray = r"[\ufffdƒ†‡ˆ‰‹˜›¤¦¨¬¯¸]|[A-Za-z][¡£¥§©¹³¿¾][a-z]"
    return not re.search(f"{foreign}|{stray}", text)


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text without a byte-order mark and with Unix line ends."""
    return unix_lines(data.decode(encoding or encoding_of(data), "replace").lstrip("\ufeff"))


def unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def printable(name: str) -> str:
    """A file's name as one line of well-formed text, composed the same way on every system."""
    if re.search("[\udc80-\udcff]", name):
        name = decode(name.encode(errors="surrogateescape"))
    return re.sub("[\x00-\x1f\x7f\ud800-\udfff]", "\ufffd", unicodedata.normalize("NFC", name))


def words(text: str, *, accents: bool = False) -> list[str]:
    """The words of `text` without case. The vowel signs of other scripts are not accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    letters = letters if accents else re.sub("[\u0300-\u036f]", "", letters)
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters).split()


def accents_differ(*texts: str) -> bool:
    """Whether these have different accents. A text with none may only have lost them."""
    letters = ("".join(words(text, accents=True)) for text in texts)
    accented = {tuple(sorted(re.findall(".[\u0300-\u036f]+", each))) for each in letters}
    return len(accented - {()}) > 1


def squash(text: str) -> str:
    """`text` without case, accents, spaces or punctuation."""
    return "".join(words(text))


def some_of(names: Sequence[str], most: int = 30) -> str:
    """A list for a message."""
    more = len(names) - most
    return "; ".join(names[:most]) + (f"; and {more} more" if more > 0 else "")


def tidy(text: str) -> str:
    """`text` with plain single spaces and no invisible characters."""
    return " ".join(
        re.sub("[\0\u200b\u200e\u200f\ufeff]", "", unicodedata.normalize("NFC", text)).split()
    )
