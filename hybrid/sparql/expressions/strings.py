"""The functions on strings."""

import hashlib
import math
from collections.abc import Callable
from functools import partial
from urllib.parse import quote

from hybrid.sparql.expressions import regex
from hybrid.sparql.expressions.numerals import DOUBLE, convert, integer_term
from hybrid.sparql.expressions.values import Value, ValueKind, boolean, expect, plain
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import Term, literal

MAX_STRING_LENGTH = 50_000_000


def _string(term: Term) -> Value:
    return expect(term, ValueKind.STRING, ValueKind.TAGGED)


def _compatible(left: Term, right: Term) -> tuple[str, str]:
    first, second = _string(left), _string(right)
    if second.language not in ("", first.language):
        raise ValueError("the languages differ")
    return first.text, second.text


def _like(model: Term, text: str) -> Term:
    return literal(text, language=_string(model).language)


def _substring(term: Term, start: Term, length: Term | None = None) -> Term:
    def rounded(number: Term) -> float:
        amount: float = convert(expect(number, ValueKind.NUMBER).meaning.amount, DOUBLE)
        return math.floor(amount + 0.5) if math.isfinite(amount) else amount

    text, first = _string(term).text, rounded(start)
    end = math.inf if length is None else first + rounded(length)
    if not first < end:
        return _like(term, "")
    first, end = (min(max(position - 1, 0), len(text)) for position in (first, end))
    return _like(term, text[int(first) : int(end)])


def _part(after: bool, left: Term, right: Term) -> Term:
    text, sought = _compatible(left, right)
    if (start := text.find(sought)) < 0:
        return literal("")
    return _like(left, text[start + len(sought) :] if after else text[:start])


def _check_length(function: str, length: int) -> None:
    if length > MAX_STRING_LENGTH:
        raise InputError(f"{function} may make a string longer than the limit of {MAX_STRING_LENGTH:,} characters")


def _concat(*terms: Term) -> Term:
    values = list(map(_string, terms))
    _check_length("CONCAT", sum(map(len, terms)))
    languages = {value.language for value in values}
    return literal("".join(value.text for value in values), language=languages.pop() if len(languages) == 1 else "")


def _replace(term: Term, pattern: Term, replacement: Term, flags: Term = '""') -> Term:
    _check_length("REPLACE", len(term) * len(replacement))
    return _like(term, regex.replace(_string(term).text, plain(pattern), plain(replacement), plain(flags)))


def _language_matches(tag: Term, wanted: Term) -> Term:
    language, prefix = plain(tag).lower(), plain(wanted).lower()
    return boolean(language if prefix == "*" else f"{language}-".startswith(f"{prefix}-"))


def _hash(algorithm: str, term: Term) -> Term:
    return literal(hashlib.new(algorithm, plain(term).encode(), usedforsecurity=False).hexdigest())


STRING_FUNCTIONS: dict[str, Callable[..., Term]] = {
    "STRLEN": lambda term: integer_term(len(_string(term).text)),
    "SUBSTR": _substring,
    "UCASE": lambda term: _like(term, _string(term).text.upper()),
    "LCASE": lambda term: _like(term, _string(term).text.lower()),
    "STRSTARTS": lambda left, right: boolean(str.startswith(*_compatible(left, right))),
    "STRENDS": lambda left, right: boolean(str.endswith(*_compatible(left, right))),
    "CONTAINS": lambda left, right: boolean(str.__contains__(*_compatible(left, right))),
    "STRBEFORE": partial(_part, False),
    "STRAFTER": partial(_part, True),
    "ENCODE_FOR_URI": lambda term: literal(quote(_string(term).text, safe="")),
    "CONCAT": _concat,
    "LANGMATCHES": _language_matches,
    "REGEX": lambda term, pattern, flags='""': boolean(regex.matches(_string(term).text, plain(pattern), plain(flags))),
    "REPLACE": _replace,
    **{name.upper(): partial(_hash, name) for name in ("md5", "sha1", "sha256", "sha384", "sha512")},
}
