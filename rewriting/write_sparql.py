"""Write SPARQL for what a store is asked. Every term goes through `write_term`, so that text stays text."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count

from rewriting.order_choices import order_choices
from rewriting.patterns import OBJECT, Choice, Condition, Pattern, Scan
from rewriting.terms import Term, is_iri, is_literal, literal
from rewriting.vocabulary import EXPRESSION_PREDICATES, RDF, SCHEMA_PREDICATES, SCHEMA_TYPES, XSD

_IRI = r'<[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\]*>'
_WRITABLE = re.compile(rf'{_IRI}|"(?:[^"\\\n\r]|\\["\\nrt]|\\u0000)*"(?:@[a-zA-Z]+(?:-+[a-zA-Z0-9]+)*|\^\^{_IRI})?')
_PLAIN_VARIABLE = re.compile(r"\?[A-Za-z][A-Za-z0-9_]*")
_EXACT_NUMBER = re.compile(rf'"[+-]?[0-9]{{1,15}}"\^\^{re.escape(XSD.integer)}')
_NOTHING = "FILTER(1 = 0)"


def is_writable(term: Term) -> bool:
    """Whether SPARQL can name the term. It cannot name a blank node, or an IRI that is relative or has a space."""
    return _WRITABLE.fullmatch(term) is not None


def write_term(term: Term) -> str:
    if not is_writable(term):
        raise ValueError(f"SPARQL cannot name {term}")
    # Some parsers expand \u before they look for strings, even after an escaped backslash.
    return re.sub(r"\\\\([uU]?)", _guard_backslash, term) if "\\\\" in term else term


def _guard_backslash(match: re.Match[str]) -> str:
    return f"\\\\\\u{ord(match[1]):04X}" if match[1] else match[0]


def write_values(variable: str, terms: Iterable[Term]) -> str:
    """A VALUES block of those terms that SPARQL can name."""
    return f"VALUES {variable} {{ {' '.join(write_term(term) for term in sorted(terms) if is_writable(term))} }}"


def write_union(groups: Sequence[str], separator: str = " ") -> str:
    return f"{separator}UNION ".join(f"{{ {group} }}" for group in groups) or f"{{ {_NOTHING} }}"


def write_select(head: str, body: str, graphs: Sequence[Term] | None = None) -> str:
    """A query on the default graph, or on the union of `graphs`."""
    if graphs is None:
        return f"SELECT {head} WHERE {{\n{body}\n}}"
    sources = "".join(f"FROM {write_term(graph)} " for graph in graphs if is_writable(graph))
    return f"SELECT {head} {sources or 'FROM <urn:x-hybrid:no-graph> '}WHERE {{\n{body}\n}}"


def write_pattern(pattern: Pattern, graphs: Sequence[Term] | None = None) -> str:
    """A SELECT with a column for each variable of the pattern, in order; without any, one column to ignore.

    The pattern must have no blank node as a constant, and no variable twice among its columns.
    """
    names = name_variables(pattern)
    body = write_join(pattern, names)
    if not pattern.variables:
        return f"{write_select('(1 AS ?_matched)', body, graphs)} LIMIT 1"
    query = write_select(f"DISTINCT {' '.join(names[variable] for variable in pattern.variables)}", body, graphs)
    return query if pattern.limit is None else f"{query} LIMIT {pattern.limit:d}"


def name_variables(pattern: Pattern) -> dict[Term, str]:
    """Names that every server accepts. Ours start with an underscore, and those that are kept never do."""
    variables = dict.fromkeys([*pattern.variables, *(v for choice in pattern.choices for v in choice.variables)])
    return {v: v if _PLAIN_VARIABLE.fullmatch(v) else f"?_v{number}" for number, v in enumerate(variables)}


def write_join(pattern: Pattern, names: Mapping[Term, str]) -> str:
    """The choices in a good order for index lookups. One that binds nothing new is only a test."""
    writer = ChoiceWriter(names)
    conditions = [c for c in pattern.conditions if any(c.variable in choice.variables for choice in pattern.choices)]
    listed = next((c for c in conditions if c.operator == "in" and all(map(_is_lookup_key, c.operands))), None)
    body = "" if listed is None else write_values(names[listed.variable], set(listed.operands)) + "\n"
    bound = set() if listed is None else {listed.variable}
    for choice in order_choices(pattern.choices, bound):
        if bound and bound.issuperset(choice.variables) and len(choice.scans) > 1 and not _copies_a_column(choice):
            body = f"{{ {body}FILTER EXISTS {{ {writer.choice(choice)} }} }}\n"
        else:
            body += writer.choice(choice) + "\n"
        bound.update(choice.variables)
    return body + "\n".join(write_comparisons(conditions, names))


def write_comparisons(conditions: Iterable[Condition], names: Mapping[Term, str]) -> list[str]:
    """Filters for the conditions on which all servers agree: comparisons with an integer."""
    return [
        f"FILTER({names[variable]} {operator} {operands[0]})"
        for variable, operator, operands in conditions
        if operator != "in" and _EXACT_NUMBER.fullmatch(operands[0])
    ]


def _is_lookup_key(term: Term) -> bool:
    # A store may match a typed literal by its value, and would then echo a spelling that it does not hold.
    return is_writable(term) and (is_iri(term) or term.endswith('"'))


def _copies_a_column(choice: Choice) -> bool:
    return any(len(set(scan.columns)) < len(scan.columns) for scan in choice.scans)


class ChoiceWriter:
    """Gives each position that no variable reads a name of its own."""

    def __init__(self, names: Mapping[Term, str]) -> None:
        self._names = names
        self._fresh = (f"?_{number}" for number in count())

    def choice(self, choice: Choice) -> str:
        return write_union([self.scan(scan, choice.variables) for scan in choice.scans], "\n  ")

    def scan(self, scan: Scan, variables: Sequence[Term]) -> str:
        slots: dict[int, str] = {}
        tests, copies = [], {}
        for variable, position in zip(variables, scan.columns, strict=True):
            name = copies.get(self._names[variable], self._names[variable])
            held = slots.setdefault(position, name)
            if held != name and name in slots.values():
                tests.append(f"FILTER(sameTerm({held}, {name}))")
            elif held != name:
                copies[name] = held
        for position, term in enumerate((scan.subject, scan.predicate, scan.object)):
            if term is None:
                slots.setdefault(position, next(self._fresh))
            elif is_literal(term) and position != OBJECT:
                return f"{self.scan(Scan(None, None, None, scan.columns), variables)} {_NOTHING}"
            elif is_writable(term):
                slots[position] = write_term(term)
            else:
                slots[position] = next(self._fresh)
                tests.append(_test_spelling(slots[position], term))
        if scan.skip_literals:
            tests.append(f"FILTER(!isLiteral({slots[OBJECT]}))")
        binds = [f"BIND({source} AS {name})" for name, source in copies.items()]
        return " ".join([slots[0], slots[1], slots[2], *binds, *tests])


def _test_spelling(variable: str, term: Term) -> str:
    """Find an ill-formed IRI, which lenient stores do hold, by its text."""
    if not is_iri(term):
        return _NOTHING
    return f"FILTER(isIRI({variable}) && STR({variable}) = {write_term(literal(term[1:-1]))})"


def schema_groups() -> list[str]:
    """Groups over ?s ?p ?o whose union is `Snapshot.schema_triples`. Each is answered from an index."""
    typed = f"?s {RDF.type} ?o BIND({RDF.type} AS ?p)"
    expressions = write_union([f"?o {predicate} ?part" for predicate in sorted(EXPRESSION_PREDICATES)])
    return [
        *(f"?s {predicate} ?o BIND({predicate} AS ?p)" for predicate in sorted(SCHEMA_PREDICATES)),
        *(f"?s {RDF.type} {kind} BIND({RDF.type} AS ?p) BIND({kind} AS ?o)" for kind in sorted(SCHEMA_TYPES)),
        f"{{ SELECT DISTINCT ?o WHERE {{ {expressions} FILTER(isBlank(?o)) }} }} {typed}",
    ]


def write_schema_triples(graphs: Sequence[Term] | None = None) -> str:
    """Rows of subject, predicate and object, which may repeat."""
    return write_select("?s ?p ?o", write_union(schema_groups(), "\n"), graphs)


def write_held_classes(classes: Collection[Term], graphs: Sequence[Term] | None = None) -> str:
    """One row for each of the classes that has a stated member."""
    return write_select("?term", f"{write_values('?term', classes)} FILTER EXISTS {{ ?s {RDF.type} ?term }}", graphs)


def write_held_properties(properties: Collection[Term], graphs: Sequence[Term] | None = None) -> str:
    """One row for each of the properties that is the predicate of a triple."""
    return write_select("?term", f"{write_values('?term', properties)} FILTER EXISTS {{ ?s ?term ?o }}", graphs)


def write_all_classes(graphs: Sequence[Term] | None = None) -> str:
    return write_select("DISTINCT ?term", f"?s {RDF.type} ?term FILTER(isIRI(?term))", graphs)


def write_all_properties(graphs: Sequence[Term] | None = None) -> str:
    return write_select("DISTINCT ?term", "?s ?term ?o", graphs)


def write_literal_valued(properties: Collection[Term], graphs: Sequence[Term] | None = None) -> str:
    """One row for each of the properties whose first value is a literal."""
    samples = [
        f"{{ SELECT ?o WHERE {{ ?s {write_term(term)} ?o }} LIMIT 1 }} FILTER(isLiteral(?o)) BIND({term} AS ?term)"
        for term in sorted(properties)
        if is_writable(term)
    ]
    return write_select("?term", write_union(samples, "\n"), graphs)
