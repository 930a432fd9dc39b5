"""The functions on strings.

Python's regex engine can backtrack for ever, and nothing interrupts it. So it gets only patterns that are cheap and
mean the same in XPath. The rest go to Oxigraph's, which runs in linear time but costs more for each call.
"""

import hashlib
import math
import re
from collections.abc import Callable
from functools import cache, lru_cache, partial
from urllib.parse import quote

import pyoxigraph

from hybrid.sparql.expressions.numerals import DOUBLE, convert, integer_term
from hybrid.sparql.expressions.values import TermValue, ValueKind, boolean, expect, plain
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import Term, literal

MAX_STRING_LENGTH = 50_000_000
_ESCAPE = r"\\(?:[^A-Za-z0-9]|[dDsSwWnrt])"
# Without groups that repeat, class subtraction, back-references or Unicode properties.
_PLAIN = re.compile(
    rf"""(?:{_ESCAPE} | \\b | \[(?:{_ESCAPE}|[^][\\&~|])+\] | \((?!\?) | \)(?![*+{{])
        | (?:[*+?]|\{{[0-9]{{1,2}}(?:,[0-9]*)?\}})(?!\+) | [^][\\(){{}}*+?])*+""",
    re.VERBOSE,
)
_MOST_STEPS = 10**7


def _string(term: Term) -> TermValue:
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
    return _like(term, replace(_string(term).text, plain(pattern), plain(replacement), plain(flags)))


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
    "REGEX": lambda term, pattern, flags='""': boolean(matches(_string(term).text, plain(pattern), plain(flags))),
    "REPLACE": _replace,
    **{name.upper(): partial(_hash, name) for name in ("md5", "sha1", "sha256", "sha384", "sha512")},
}


def matches(text: str, pattern: str, flags: str) -> bool:
    if compiled := _cheap(text, pattern, flags):
        return compiled.search(text) is not None
    return _ask_oxigraph("REGEX(?text, ?pattern, ?flags)", text, pattern, flags, "") == "true"


def replace(text: str, pattern: str, replacement: str, flags: str) -> str:
    if matches("", pattern, flags):
        raise ValueError("the pattern matches the empty string")
    pieces = [replacement] if "q" in flags else _pieces(replacement)
    if compiled := _cheap(text, pattern, flags):
        groups = range(compiled.groups + 1)
        return compiled.sub(
            lambda match: "".join(p if isinstance(p, str) else (p in groups and match[p]) or "" for p in pieces), text
        )
    template = "".join(piece.replace("$", "$$") if isinstance(piece, str) else f"${{{piece}}}" for piece in pieces)
    return _ask_oxigraph("REPLACE(?text, ?pattern, ?replacement, ?flags)", text, pattern, flags, template)


def _pieces(replacement: str) -> list[str | int]:
    """Texts, and the numbers of groups."""
    pieces: list[str | int] = []
    for escaped, group, text, stray in re.findall(r"\\([\\$])|\$([0-9]+)|([^\\$]+)|(.)", replacement):
        if stray:
            raise ValueError(replacement)
        pieces.append(int(group) if group else escaped or text)
    return pieces


def _cheap(text: str, pattern: str, flags: str) -> re.Pattern[str] | None:
    compiled, loops, forks = _compile(pattern, flags)
    # Python's $ also matches before a last line end.
    if text.endswith("\n") or (len(text) + 1) ** (loops + 1) * forks > _MOST_STEPS:
        return None
    return compiled


@lru_cache(maxsize=256)
def _compile(pattern: str, flags: str) -> tuple[re.Pattern[str] | None, int, int]:
    if len(pattern) > 200 or flags.strip("i") or "--" in pattern or not _PLAIN.fullmatch(pattern):
        return None, 0, 0
    try:
        compiled = re.compile(pattern, re.IGNORECASE if flags else 0)
    except re.error:
        return None, 0, 0
    return compiled, len(re.findall(r"[*+]|,[0-9]*\}", pattern)), 2 ** (pattern.count("?") + pattern.count("|"))


@cache
def _empty_store() -> pyoxigraph.Store:
    return pyoxigraph.Store()


def _ask_oxigraph(call: str, *texts: str) -> str:
    values = " ".join(str(pyoxigraph.Literal(text)) for text in texts)
    solutions = _empty_store().query(
        f"SELECT ({call} AS ?result) {{ VALUES (?text ?pattern ?flags ?replacement) {{ ({values}) }} }}"
    )
    assert isinstance(solutions, pyoxigraph.QuerySolutions)
    result = next(solutions)[0]
    if not isinstance(result, pyoxigraph.Literal):
        raise ValueError("invalid pattern or flags")
    return result.value
