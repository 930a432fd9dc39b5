"""Read the target of an `.obda` mapping: Turtle with `{column}` placeholders, and `GRAPH name { ... }`."""

import re
from collections import deque
from collections.abc import Iterator

from hybrid_rewriting.mapping.data_errors import VALID_IRI
from hybrid_rewriting.mapping.model import RR, ColumnName, MappingFault, Rule, TermMap, TermType, template_parts
from hybrid_rewriting.syntax.terms import Term, iri, literal, unescape
from hybrid_rewriting.syntax.vocabulary import RDF, XSD

_PLACEHOLDER = r'\{(?:"[^"]*"|[^\s{}"])+\}'
_NAME_PART = rf'(?:{_PLACEHOLDER}|\\.|[^\s{{}}<>"^;,.])'
_TOKEN = re.compile(
    rf"""<[^<>]*> | "(?:{_PLACEHOLDER}|[^"\\]|\\.)*" | \^\^ | @[\w-]+
    | {_PLACEHOLDER}(?=\^\^|@)
    | {_NAME_PART}(?:\.*{_NAME_PART})* | \S""",
    re.VERBOSE,
)
_BARE_LITERALS = {
    XSD.boolean: "true|false",
    XSD.integer: r"[+-]?\d+",
    XSD.decimal: r"[+-]?\d*\.\d+",
    XSD.double: r"[+-]?[\d.]+[eE][+-]?\d+",
}


def read_target(text: str, prefixes: dict[str, str]) -> tuple[Rule, ...]:
    return tuple(_Target(text, prefixes).statements(RR.defaultGraph, end=""))


class _Target:
    def __init__(self, text: str, prefixes: dict[str, str]) -> None:
        self._tokens = deque(_TOKEN.findall(text))
        self._prefixes = prefixes

    def statements(self, graph: TermMap | Term, end: str) -> Iterator[Rule]:
        while self._peek() != end:
            if not end and self._peek().upper() == "GRAPH":
                self._take()
                name = self._iri(self._take())
                self._expect("{")
                yield from self.statements(name, end="}")
                self._expect("}")
                self._accept(".")
            else:
                yield from self._statement(graph)
                if self._peek() != end:
                    self._expect(".")

    def _statement(self, graph: TermMap | Term) -> Iterator[Rule]:
        subject = self._resource(self._take())
        while True:
            predicate = RDF.type if self._accept("a") else self._iri(self._take())
            yield Rule(subject, predicate, self._object(), graph)
            while self._accept(","):
                yield Rule(subject, predicate, self._object(), graph)
            if not self._accept(";") or self._peek() in (".", "}", ""):
                return

    def _object(self) -> TermMap | Term:
        token = self._take()
        for datatype, pattern in _BARE_LITERALS.items():
            if re.fullmatch(pattern, token):
                return literal(token, datatype)
        if re.fullmatch(_PLACEHOLDER, token):
            return self._literal(template_parts(token), is_template=False)
        if len(token) > 1 and token[0] == '"':
            text = re.sub(r"\\(?:u\w{4}|U\w{8}|.)", _unescape_but_braces, token[1:-1])
            return self._literal(template_parts(text), is_template=True)
        return self._resource(token)

    def _literal(self, parts: tuple[str | ColumnName, ...], is_template: bool) -> TermMap:
        if self._peek().startswith("@"):
            return TermMap(TermType.LITERAL, parts, is_template, language=self._take()[1:])
        datatype = self._iri(self._take()) if self._accept("^^") else None
        if isinstance(datatype, TermMap):
            raise MappingFault("a datatype must be a valid IRI, and cannot come from a column")
        return TermMap(TermType.LITERAL, parts, is_template, datatype)

    def _resource(self, token: str) -> TermMap | Term:
        return TermMap(TermType.BLANK, template_parts(token[2:])) if token.startswith("_:") else self._iri(token)

    def _iri(self, token: str) -> TermMap | Term:
        prefix, colon, local = token.partition(":")
        if len(token) > 1 and token[0] == "<":
            parts = template_parts(token[1:-1])
        elif not colon:
            raise MappingFault(f"expected an IRI in the target, found {token}")
        elif prefix not in self._prefixes:
            raise MappingFault(f"the prefix {prefix}: is not declared")
        else:
            parts = template_parts(self._prefixes[prefix] + re.sub(r"\\([^{}])", r"\1", local))
        if len(parts) == 1 and isinstance(parts[0], str) and re.fullmatch(VALID_IRI, parts[0]):
            return iri(parts[0])
        # `<{column}>` holds a whole IRI, so it is not percent-encoded.
        return TermMap(TermType.IRI, parts, is_template=len(parts) != 1 or isinstance(parts[0], str))

    def _peek(self) -> str:
        return str(self._tokens[0]) if self._tokens else ""

    def _take(self) -> str:
        if not self._tokens:
            raise MappingFault("the target ends in the middle of a triple")
        return str(self._tokens.popleft())

    def _accept(self, token: str) -> bool:
        return self._peek() == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise MappingFault(f"expected {token} in the target, found {self._peek() or 'its end'}")


def _unescape_but_braces(escape: re.Match[str]) -> str:
    try:
        character = unescape(escape[0])
        character.encode()  # Half of a surrogate pair fails here.
    except ValueError:
        raise MappingFault(f"{escape[0]} is not a character") from None
    return f"\\{character}" if character in ("{", "}", "\\") else character
