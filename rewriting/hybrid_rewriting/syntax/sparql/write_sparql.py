"""Write the pieces of SPARQL queries. Every term goes through `write_term`, so that text stays text."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.patterns import OBJECT, PREDICATE, Choice, Condition, Pattern, Scan
from hybrid_rewriting.syntax.terms import Term, is_iri, is_literal, literal
from hybrid_rewriting.syntax.vocabulary import XSD

_IRI = r'<[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\]*>'
_WRITABLE = re.compile(rf'{_IRI}|"(?:[^"\\\n\r]|\\["\\nrt]|\\u0000)*"(?:@[a-zA-Z]+(?:-+[a-zA-Z0-9]+)*|\^\^{_IRI})?')
_PLAIN_VARIABLE = re.compile(r"\?[A-Za-z][A-Za-z0-9_]*")
_EXACT_NUMBER = re.compile(rf'"[+-]?[0-9]{{1,15}}"\^\^{re.escape(XSD.integer)}')
# An IRI up to the first `.` or `..` among the segments of its path, and the rest.
_DOTTED = re.compile(r"<([^:]*:(?://[^/?#]*+|(?!//))(?:[^?#]*?/)??)(\.\.?(?:[/?#].*)?)>")
# What the local part of a prefixed name can hold.
_LOCAL = re.compile(
    r"[-\w~.!$&'()*+,;=/?#@%:\u00B7\u00C0-\u00D6\u00D8-\u00F6\u00F8-\u037D\u037F-\u1FFF\u200C\u200D\u203F\u2040"
    r"\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\U00010000-\U000EFFFF]*",
    re.ASCII,
)
_STRING_OR_IRI = re.compile(rf'"(?:[^"\\]++|\\.)*+"|{_IRI}')
_NOTHING = "FILTER(1 = 0)"
# Servers recurse once for each branch of a flat union.
_FLAT_UNION = 100


def is_writable(term: Term) -> bool:
    """Whether SPARQL can name the term. It cannot name a blank node, or an IRI that is relative or has a space.

    Nor can it safely name an IRI with dot segments that `keep_dot_segments` cannot spell.
    """
    dotted = _DOTTED.fullmatch(term) if "/." in term or ":." in term else None
    return _WRITABLE.fullmatch(term) is not None and (not dotted or _LOCAL.fullmatch(dotted[2]) is not None)


def keep_dot_segments(request: str) -> str:
    """Spell IRIs such as <http://e/a/../b> as prefixed names. Jena resolves every IRI in brackets, but not those."""
    prefixes: dict[str, str] = {}

    def respell(token: re.Match[str]) -> str:
        if not (dotted := _DOTTED.fullmatch(token[0])):
            return token[0]
        if not _LOCAL.fullmatch(dotted[2]):
            raise InputError(f"{token[0]} is not an IRI that SPARQL can write")
        prefix = prefixes.setdefault(dotted[1], f"dots{len(prefixes)}")
        return f"{prefix}:" + re.sub(r"[-~.!$&'()*+,;=/?#@%]", r"\\\g<0>", dotted[2]) + " "

    if "/." in request or ":." in request:
        request = _STRING_OR_IRI.sub(respell, request)
    return "".join(f"PREFIX {prefix}: <{start}>\n" for start, prefix in prefixes.items()) + request


def write_term(term: Term) -> str:
    if not is_writable(term):
        raise ValueError(f"SPARQL cannot name {term}")
    # Some parsers expand \u before they look for strings, even after an escaped backslash.
    return re.sub(r"\\\\([uU]?)", _guard_backslash, term) if "\\\\" in term else term


def _guard_backslash(match: re.Match[str]) -> str:
    return f"\\\\\\u{ord(match[1]):04X}" if match[1] else match[0]


def write_values(variable: str, terms: Iterable[Term]) -> str:
    return f"VALUES {variable} {{ {' '.join(map(write_term, terms))} }}"


def write_union(groups: Sequence[str], separator: str = " ") -> str:
    if len(groups) > _FLAT_UNION:
        half = len(groups) // 2
        groups = [write_union(groups[:half], separator), write_union(groups[half:], separator)]
    return f"{separator}UNION ".join(f"{{ {group} }}" for group in groups) or f"{{ {_NOTHING} }}"


def write_from(graphs: Sequence[Term] | None) -> str:
    """The dataset clause for the union of `graphs`, or none for the default graph."""
    if graphs is None:
        return ""
    return "".join(f"FROM {write_term(graph)} " for graph in graphs or ["<urn:x-hybrid:no-graph>"])


def name_variables(pattern: Pattern) -> dict[Term, str]:
    """Names that every server accepts. Ours start with an underscore, and those that are kept never do."""
    variables = dict.fromkeys([*pattern.variables, *(v for choice in pattern.choices for v in choice.variables)])
    return {v: v if _PLAIN_VARIABLE.fullmatch(v) else f"?_v{number}" for number, v in enumerate(variables)}


def write_comparisons(conditions: Iterable[Condition], names: Mapping[Term, str]) -> list[str]:
    """Filters for the conditions on which all servers agree: comparisons with an integer."""
    return [
        f"FILTER({names[variable]} {operator} {operands[0]})"
        for variable, operator, operands in conditions
        if operator != "in" and _EXACT_NUMBER.fullmatch(operands[0])
    ]


class ChoiceWriter:
    """Gives each position that no variable reads a name of its own."""

    def __init__(
        self,
        names: Mapping[Term, str],
        value_test: Callable[[str, Term], str | None],
        is_function: Callable[[Term], bool],
    ) -> None:
        """`value_test` may give a test on a variable to use in place of a literal.

        A predicate that the server would run as a function is looked up through a variable.
        """
        self._is_function = is_function
        self._names = names
        self._value_test = value_test
        self._fresh = (f"?_{number}" for number in count())

    def choice(self, choice: Choice) -> str:
        """No scan may give one position to two columns."""
        return write_union([self._scan(scan, choice.variables) for scan in choice.scans if can_match(scan)], "\n  ")

    def _scan(self, scan: Scan, variables: Sequence[Term]) -> str:
        slots = {position: self._names[variable] for variable, position in zip(variables, scan.columns, strict=True)}
        given, tests = [], []
        for position, term in enumerate((scan.subject, scan.predicate, scan.object)):
            if term is None:
                slots.setdefault(position, next(self._fresh))
            elif is_literal(term) and (test := self._value_test(name := next(self._fresh), term)):
                slots[position] = name
                tests.append(f"FILTER({test})")
            elif position == PREDICATE and self._is_function(term) and is_writable(term):
                slots[position] = next(self._fresh)
                given.append(write_values(slots[position], [term]))
            elif is_writable(term):
                slots[position] = write_term(term)
            else:
                slots[position] = next(self._fresh)
                # Lenient stores do hold ill-formed IRIs, which only their text can find.
                tests.append(f"FILTER(isIRI({slots[position]}) && STR({slots[position]}) = {_text_of(term)})")
        if scan.skip_literals and scan.object is None:
            tests.append(f"FILTER(!isLiteral({slots[OBJECT]}))")
        return " ".join([*given, slots[0], slots[1], slots[2], *tests])


def can_match(scan: Scan) -> bool:
    """Whether the constants are such that a query can find a triple by them."""
    if not all(is_iri(term) for term in (scan.subject, scan.predicate) if term):
        return False
    return scan.object is None or is_iri(scan.object) or (is_writable(scan.object) and not scan.skip_literals)


def _text_of(name: Term) -> str:
    return write_term(literal(name[1:-1]))
