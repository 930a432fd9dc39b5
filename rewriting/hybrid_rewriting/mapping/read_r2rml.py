"""Read a W3C R2RML mapping graph."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.mapping.model import (
    RR,
    ColumnName,
    LogicalTable,
    Mapping,
    MappingFault,
    Parent,
    QuadRule,
    TermMap,
    TermType,
    TriplesMap,
    template_parts,
)
from hybrid_rewriting.syntax.terms import Term, Triple, is_blank, is_iri, is_literal, literal_parts, local_name
from hybrid_rewriting.syntax.vocabulary import RDF

_KINDS = {RR.IRI: TermType.IRI, RR.BlankNode: TermType.BLANK, RR.Literal: TermType.LITERAL}
_ALLOWED_KINDS = {
    "subject": {TermType.IRI, TermType.BLANK},
    "predicate": {TermType.IRI},
    "object": set(TermType),
    "graph": {TermType.IRI},
}
_PROPERTIES = """child class column constant datatype graph graphMap inverseExpression joinCondition language
    logicalTable object objectMap parent parentTriplesMap predicate predicateMap predicateObjectMap sqlQuery sqlVersion
    subject subjectMap tableName template termType"""
_KNOWN_PROPERTIES = frozenset(RR[name] for name in _PROPERTIES.split())
_TRIPLES_MAP_PROPERTIES = {RR.logicalTable, RR.subjectMap, RR.subject, RR.predicateObjectMap}


def read_r2rml(triples: Iterable[Triple], source: str, base: str = "") -> Mapping:
    graph = _MappingGraph(triples)
    triples_maps = []
    for position, node in enumerate(graph.triples_map_nodes(), 1):
        name = node if is_iri(node) else f"number {position}"
        try:
            triples_maps.append(graph.triples_map(node, name))
        except MappingFault as fault:
            raise InputError(f"triples map {name}: {fault}", source) from None
    if not triples_maps:
        raise InputError("no R2RML triples map found: nothing has an rr:logicalTable", source)
    return Mapping(source, tuple(triples_maps), base)


class _MappingGraph:
    def __init__(self, triples: Iterable[Triple]) -> None:
        self._nodes: dict[Term, dict[Term, list[Term]]] = defaultdict(dict)
        for subject, predicate, value in dict.fromkeys(triples):
            self._nodes[subject].setdefault(predicate, []).append(value)

    def triples_map_nodes(self) -> list[Term]:
        return [
            node
            for node, said in self._nodes.items()
            if said.keys() & _TRIPLES_MAP_PROPERTIES or RR.TriplesMap in said.get(RDF.type, ())
        ]

    def triples_map(self, node: Term, name: str) -> TriplesMap:
        table, subject = self._table(node), self._subject(node)
        subject_nodes = self._all(node, "subjectMap")
        graphs = [graph for owner in subject_nodes for graph in self._term_maps(owner, "graph")]
        rules = [
            QuadRule(subject, RDF.type, self._constant(name, "class"), graph)
            for owner in subject_nodes
            for name in self._all(owner, "class")
            for graph in graphs or [RR.defaultGraph]
        ]
        for owner in self._all(node, "predicateObjectMap"):
            predicates, objects = self._term_maps(owner, "predicate"), list(self._objects(owner, table))
            if not predicates or not objects:
                raise MappingFault("a predicate-object map needs a predicate and an object")
            targets = graphs + self._term_maps(owner, "graph") or [RR.defaultGraph]
            for predicate, (value, parent), graph in product(predicates, objects, targets):
                rules.append(QuadRule(subject, predicate, value, graph, parent))
        return TriplesMap(name, table, tuple(rules), (subject, *graphs))

    def _table(self, triples_map: Term) -> LogicalTable:
        node = self._optional(triples_map, "logicalTable")
        if node is None:
            raise MappingFault("it has no rr:logicalTable")
        name, query = self._text(node, "tableName"), self._text(node, "sqlQuery")
        if (name is None) == (query is None):
            raise MappingFault("a logical table needs either rr:tableName or rr:sqlQuery")
        for version in self._all(node, "sqlVersion"):
            if not is_iri(version) or (version in RR and version != RR.SQL2008):
                raise MappingFault(f"{version} is not an SQL version identifier")
        return LogicalTable((name or query or "").strip(), is_query=name is None)

    def _subject(self, triples_map: Term) -> TermMap | Term:
        subjects = self._term_maps(triples_map, "subject")
        if len(subjects) != 1:
            raise MappingFault(f"it needs exactly one subject map, and has {len(subjects)}")
        return subjects[0]

    def _objects(self, owner: Term, table: LogicalTable) -> Iterator[tuple[TermMap | Term, Parent | None]]:
        for value in self._all(owner, "object"):
            yield self._constant(value, "object"), None
        for node in self._all(owner, "objectMap"):
            parent = self._optional(node, "parentTriplesMap")
            yield (self._term_map(node, "object"), None) if parent is None else self._reference(node, parent, table)

    def _reference(self, node: Term, parent: Term, table: LogicalTable) -> tuple[TermMap | Term, Parent | None]:
        if any(self._all(node, name) for name in ("constant", "column", "template")):
            raise MappingFault("an object map with rr:parentTriplesMap cannot also make a term of its own")
        try:
            subject, parent_table = self._subject(parent), self._table(parent)
        except MappingFault as fault:
            raise MappingFault(f"its parent {parent} is not a valid triples map: {fault}") from None
        joins = tuple(self._join(condition) for condition in self._all(node, "joinCondition"))
        if not joins and parent_table != table:
            raise MappingFault(f"its parent {parent} has another logical table, so rr:joinCondition is needed")
        return subject, Parent(parent_table, joins) if joins else None

    def _join(self, condition: Term) -> tuple[ColumnName, ColumnName]:
        child, parent = self._text(condition, "child"), self._text(condition, "parent")
        if child is None or parent is None:
            raise MappingFault("a join condition needs rr:child and rr:parent")
        return ColumnName(child), ColumnName(parent)

    def _term_maps(self, owner: Term, role: str) -> list[TermMap | Term]:
        constants = [self._constant(value, role) for value in self._all(owner, role)]
        return [*constants, *(self._term_map(node, role) for node in self._all(owner, f"{role}Map"))]

    def _term_map(self, node: Term, role: str) -> TermMap | Term:
        constant = self._optional(node, "constant")
        column, template = self._text(node, "column"), self._text(node, "template")
        if [constant, column, template].count(None) != 2:
            raise MappingFault(f"each {role} map needs exactly one of rr:constant, rr:column and rr:template")
        datatype, language = self._optional(node, "datatype"), self._text(node, "language")
        qualifiers = 2 - [datatype, language].count(None)
        if qualifiers == 2 or (datatype is not None and not is_iri(datatype)) or language == "":
            raise MappingFault("a term map takes one datatype IRI or one language tag")
        if constant is not None and not qualifiers:
            return self._constant(constant, role)
        is_value = role == "object" and (column is not None or qualifiers > 0)
        kind = self._kind(node, role, TermType.LITERAL if is_value else TermType.IRI)
        if qualifiers and (kind is not TermType.LITERAL or (constant is not None and not is_literal(constant))):
            raise MappingFault("rr:datatype and rr:language are only for literals")
        if constant is not None:
            return TermMap(kind, (literal_parts(constant).text,), True, datatype, language or "")
        parts = template_parts(template or "") if column is None else (ColumnName(column),)
        return TermMap(kind, parts, column is None, datatype, language or "")

    def _kind(self, node: Term, role: str, default: TermType) -> TermType:
        stated = self._optional(node, "termType")
        kind = default if stated is None else _KINDS.get(stated)
        if kind is None or kind not in _ALLOWED_KINDS[role]:
            raise MappingFault(f"the term type of a {role} map cannot be {local_name(stated or '<>')}")
        return kind

    @staticmethod
    def _constant(term: Term, role: str) -> Term:
        if is_blank(term) or (is_literal(term) and role != "object"):
            raise MappingFault(f"a constant {role} cannot be {'a blank node' if is_blank(term) else term}")
        return term

    def _all(self, node: Term, name: str) -> list[Term]:
        said = self._nodes.get(node, {})
        # A misspelt property would silently lose triples.
        for unknown in said.keys() - _KNOWN_PROPERTIES:
            if unknown in RR:
                raise MappingFault(f"rr:{local_name(unknown)} is not a property of R2RML")
        return said.get(RR[name], [])

    def _optional(self, node: Term, name: str) -> Term | None:
        values = self._all(node, name)
        if len(values) > 1:
            raise MappingFault(f"rr:{name} is given {len(values)} times where one is allowed")
        return values[0] if values else None

    def _text(self, node: Term, name: str) -> str | None:
        value = self._optional(node, name)
        if value is not None and not is_literal(value):
            raise MappingFault(f"rr:{name} must be a string")
        return None if value is None else literal_parts(value).text
