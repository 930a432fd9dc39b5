"""Read a mapping in Ontop's native `.obda` syntax."""

import re
from collections.abc import Iterator

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.mapping.model import LogicalTable, Mapping, MappingFault, TriplesMap
from hybrid_rewriting.mapping.read_target import read_target

_SECTION = re.compile(r"\[(\w+Declaration)\]")
_FIELD = re.compile(r"(mappingId|target|source)(?:\s+(.*))?")
_PREFIX = re.compile(r"([^\s:]*):\s*<?([^\s<>]+)>?")
_BUILTIN_PREFIXES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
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
