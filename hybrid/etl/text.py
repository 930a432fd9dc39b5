"""Make spellings that differ only in case, accents or punctuation equal."""

import re
import unicodedata

# Accents of the Latin, Greek and Cyrillic scripts, and invisible formatting. The marks of other scripts are letters.
_MARKS = re.compile("[\u0300-\u036f\u00ad\u200b-\u200f\ufeff]")
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~\u00a1-\u00bf\u2010-\u205e\u3001\u3002]")


def fold(text: str) -> str:
    """`Οινοχόη` becomes `οινοχοη`, and `Oinochoë` becomes `oinochoe`."""
    if text.isascii():
        return text.lower()
    return _MARKS.sub("", unicodedata.normalize("NFKD", text)).casefold().translate(_LETTERS)


def words(text: str) -> list[str]:
    return _PUNCTUATION.sub(" ", unicodedata.normalize("NFC", text)).lower().split()
