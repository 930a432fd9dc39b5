"""Read a mapping in Ontop's native `.obda` syntax."""

import re
from collections import deque
from collections.abc import Iterator

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.mapping.model import (
    RR,
    ColumnName,
    LogicalTable,
    Mapping,
    MappingFault,
    QuadRule,
    TermMap,
    TermType,
    TriplesMap,
    template_parts,
)
from hybrid_rewriting.mapping.recipes import VALID_IRI
from hybrid_rewriting.syntax.terms import Term, iri, literal, unescape
from hybrid_rewriting.syntax.vocabulary import RDF, XSD

_SECTION = re.compile(r"\[(\w+Declaration)\]")
_FIELD = re.compile(r"(mappingId|target|source)(?:\s+(.*))?")
_PREFIX = re.compile(r"([^\s:]*):\s*<?([^\s<>]+)>?")
_BUILTIN_PREFIXES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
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


def is_obda(text: str) -> bool:
    return re.search(r"^\s*\[(Prefix|Mapping)Declaration\]", text, re.MULTILINE) is not None


def read_obda(text: str, source: str) -> Mapping:
    sections = _sections(text)
    prefixes = dict(_BUILTIN_PREFIXES)
    for number, line in sections.get("PrefixDeclaration", []):
        declaration = _PREFIX.fullmatch(line.strip())
        if declaration:
            prefixes[declaration[1]] = declaration[2]
        elif line.strip():
            raise InputError("expected a prefix, a colon and an IRI", source, number)
    triples_maps = []
    for number, fields in _entries(sections.get("MappingDeclaration", []), source):
        name = fields.get("mappingId", "").strip() or "without mappingId"
        try:
            triples_maps.append(_triples_map(name, fields, prefixes))
        except MappingFault as fault:
            raise InputError(f"triples map {name}: {fault}", source, number) from None
    if not triples_maps:
        raise InputError("no mapping found under [MappingDeclaration]", source)
    return Mapping(source, tuple(triples_maps))


def _sections(text: str) -> dict[str, list[tuple[int, str]]]:
    """The numbered lines under each heading. Old files have a [SourceDeclaration] with a password; it is never read."""
    sections: dict[str, list[tuple[int, str]]] = {}
    lines: list[tuple[int, str]] = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if heading := _SECTION.match(line.strip()):
            lines = sections.setdefault(heading[1], [])
        elif not line.lstrip().startswith(";") or _continues_target(lines, line):
            lines.append((number, line))
    return sections


def _continues_target(lines: list[tuple[int, str]], line: str) -> bool:
    """A semicolon starts a comment, except on an indented line of a target that has not ended."""
    for _, earlier in reversed(lines):
        if field := _FIELD.fullmatch(earlier.strip()):
            return field[1] == "target" and line[0].isspace() and not lines[-1][1].rstrip().endswith((".", ";", ","))
    return False


def _entries(lines: list[tuple[int, str]], source: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each mapping's fields, with the line that it starts on."""
    fields: dict[str, str] = {}
    start, label, after_blank = 0, "", True
    for number, line in lines:
        if line.strip() == "]]":
            label = ""
        elif (field := _FIELD.fullmatch(line.strip())) and _starts_field(field[1], fields, after_blank, line):
            label = field[1]
            if label in fields:
                yield start, fields
                fields = {}
            start = start if fields else number
            fields[label] = field[2] or ""
        elif label:
            fields[label] += f"\n{line}"
        elif line.strip() not in ("", "[[", "@collection [["):
            raise InputError("expected mappingId, target or source", source, number)
        after_blank = not line.strip()
    if label:
        raise InputError("the file ends before the ]] that closes the mappings", source, lines[-1][0])
    if fields:
        yield start, fields


def _starts_field(label: str, fields: dict[str, str], after_blank: bool, line: str) -> bool:
    """Tell a field from a line of SQL that begins with a column named `source` or `target`."""
    return label not in fields or after_blank or (label == "mappingId" and not line[0].isspace())


def _triples_map(name: str, fields: dict[str, str], prefixes: dict[str, str]) -> TriplesMap:
    for label in ("target", "source"):
        if not fields.get(label, "").strip():
            raise MappingFault(f"it has no {label}")
    table = LogicalTable(fields["source"].strip(), is_query=True)
    return TriplesMap(name, table, read_target(fields["target"], prefixes))


def read_target(text: str, prefixes: dict[str, str]) -> tuple[QuadRule, ...]:
    """A target is Turtle with `{column}` placeholders, and `GRAPH name { ... }`."""
    return tuple(_Target(text, prefixes).statements(RR.defaultGraph, end=""))


class _Target:
    def __init__(self, text: str, prefixes: dict[str, str]) -> None:
        self._tokens = deque(_TOKEN.findall(text))
        self._prefixes = prefixes

    def statements(self, graph: TermMap | Term, end: str) -> Iterator[QuadRule]:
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

    def _statement(self, graph: TermMap | Term) -> Iterator[QuadRule]:
        subject = self._resource(self._take())
        while True:
            predicate = RDF.type if self._accept("a") else self._iri(self._take())
            yield QuadRule(subject, predicate, self._object(), graph)
            while self._accept(","):
                yield QuadRule(subject, predicate, self._object(), graph)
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
