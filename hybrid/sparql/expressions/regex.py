"""REGEX and REPLACE.

Python's engine can backtrack for ever, and nothing interrupts it. So it gets only patterns that are cheap and mean
the same in XPath. The rest go to Oxigraph's, which runs in linear time but costs more for each call.
"""

import re
from functools import cache, lru_cache

import pyoxigraph

_ESCAPE = r"\\(?:[^A-Za-z0-9]|[dDsSwWnrt])"
# Without groups that repeat, class subtraction, back-references or Unicode properties.
_PLAIN = re.compile(
    rf"""(?:{_ESCAPE} | \\b | \[(?:{_ESCAPE}|[^][\\&~|])+\] | \((?!\?) | \)(?![*+{{])
        | (?:[*+?]|\{{[0-9]{{1,2}}(?:,[0-9]*)?\}})(?!\+) | [^][\\(){{}}*+?])*+""",
    re.VERBOSE,
)
_MOST_STEPS = 10**7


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
