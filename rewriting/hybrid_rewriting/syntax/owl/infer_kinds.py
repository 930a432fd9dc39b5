"""Tell datatypes from classes, and object, data and annotation properties from each other.

A declaration decides. An undeclared property takes the kind that its use shows, together with all the undeclared
properties that the hierarchy ties to it. Where the signs disagree it is an object property, whose stated values
still match when they are literals.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.syntax.owl.model import BUILTIN_PROPERTIES, Kind, Trait, is_builtin_datatype
from hybrid_rewriting.syntax.owl.triple_index import TripleIndex, is_anonymous
from hybrid_rewriting.syntax.terms import Term, is_iri, is_literal
from hybrid_rewriting.syntax.vocabulary import BUILTIN_ANNOTATIONS, OWL, RDF, RDFS, is_builtin

OBJECT, DATA, ANNOTATION = Kind.OBJECT_PROPERTY, Kind.DATA_PROPERTY, Kind.ANNOTATION_PROPERTY
DECLARED_KINDS = {
    OWL.Class: Kind.CLASS,
    RDFS.Class: Kind.CLASS,
    RDFS.Datatype: Kind.DATATYPE,
    OWL.DataRange: Kind.DATATYPE,
    OWL.ObjectProperty: OBJECT,
    OWL.DatatypeProperty: DATA,
    OWL.AnnotationProperty: ANNOTATION,
    OWL.NamedIndividual: Kind.INDIVIDUAL,
}
TRAITS = {OWL[f"{trait}Property"]: trait for trait in Trait}
# Reserved properties that spell neither axioms nor annotations.
_ORDINARY = frozenset({RDFS.member, RDF.value, RDF.subject, RDF.predicate, RDF.object})
_FILLERS = (OWL.someValuesFrom, OWL.allValuesFrom)


@dataclass
class Kinds:
    classes: set[Term] = field(default_factory=set)
    datatypes: set[Term] = field(default_factory=set)
    properties: dict[Term, Kind] = field(default_factory=dict)
    # Groups of properties that share one kind, of which the triples give no sign.
    undecided: list[set[Term]] = field(default_factory=list)
    # Declared as data properties, but taken as object properties.
    reclassified: set[Term] = field(default_factory=set)
    # Reserved properties whose triples are no facts, with the kind that they have in the axioms that restrict them.
    punned: dict[Term, Kind] = field(default_factory=dict)

    def is_datatype(self, term: Term) -> bool:
        return term in self.datatypes or is_builtin_datatype(term)

    def of_property(self, term: Term) -> Kind | None:
        return self.properties.get(term) or BUILTIN_PROPERTIES.get(term) or (ANNOTATION if is_builtin(term) else None)


def infer_kinds(index: TripleIndex, kinds: Kinds, *, reserved: bool = False) -> None:
    """Add to `kinds` what the triples show. Its datatypes take in the blank nodes that are data ranges.

    With `reserved`, the reserved properties that axioms use as ordinary ones get a kind too.
    """
    declared: dict[Kind, set[Term]] = defaultdict(set)
    for node, type_ in index.pairs(RDF.type):
        if type_ in DECLARED_KINDS and not is_builtin(node):
            declared[DECLARED_KINDS[type_]].add(node)
    kinds.datatypes |= _data_ranges(index, declared[Kind.DATATYPE] | kinds.datatypes, declared[Kind.CLASS])
    kinds.classes |= {node for node in _classes(index, declared[Kind.CLASS]) if not kinds.is_datatype(node)}
    properties = _PropertyKinds(index, kinds)
    if reserved:
        properties.adopt_reserved(declared)
    properties.decide(declared)


def _data_ranges(index: TripleIndex, declared: set[Term], classes: set[Term]) -> set[Term]:
    found = declared | {node for node, _ in index.pairs(OWL.onDatatype, OWL.datatypeComplementOf)}
    found |= {node for node, head in index.pairs(OWL.oneOf) if any(map(is_literal, index.items_if_any(head)[:1]))}
    wholes: dict[Term, list[Term]] = defaultdict(list)
    for node, head in index.pairs(OWL.intersectionOf, OWL.unionOf):
        for member in index.items_if_any(head):
            wholes[member].append(node)
    for left, right in index.pairs(OWL.equivalentClass, RDFS.subClassOf):
        if left not in classes and not is_builtin(left):
            wholes[right].append(left)
    found |= set(filter(is_builtin_datatype, wholes))
    return reachable(found, wholes)


def _classes(index: TripleIndex, declared: set[Term]) -> set[Term]:
    found = declared | {node for pair in index.pairs(RDFS.subClassOf, OWL.disjointWith) for node in pair}
    found |= {node for _, node in index.pairs(RDFS.domain, OWL.onClass, OWL.complementOf)}
    return {node for node in found if not is_builtin(node)}


class _PropertyKinds:
    def __init__(self, index: TripleIndex, kinds: Kinds) -> None:
        self._index, self._kinds = index, kinds
        # Properties in constructs that an annotation property cannot be part of, with the kinds that those show.
        self._logical: dict[Term, set[Kind | None]] = defaultdict(set)
        self._ranges: dict[Term, set[Kind | None]] = defaultdict(set)
        self._peers: dict[Term, set[Term]] = defaultdict(set)
        self._subs: dict[Term, set[Term]] = defaultdict(set)
        for name, kind in self._uses():
            self._logical[name].add(kind)
        self._constrained = set(self._logical)
        for name, filler in index.pairs(RDFS.range):
            self._ranges[name].add(self._shown_by(filler))
        for name, _ in index.pairs(RDFS.domain):
            self._ranges[name].add(None)
        for sub, sup in index.pairs(RDFS.subPropertyOf):
            self._subs[sup].add(sub)
            self._tie((sub, sup))
        for group in self._groups():
            self._tie(group)
            for name in group:
                self._logical[name].add(None)

    def adopt_reserved(self, declared: dict[Kind, set[Term]]) -> None:
        for name in filter(is_builtin, sorted({*self._constrained, *self._peers})):
            peers = {peer for peer in self._peers.get(name, ()) if not is_builtin(peer)} - declared[ANNOTATION]
            signs = self._signs({name}) | {kind for kind in (OBJECT, DATA) if peers & declared[kind]}
            is_text = signs == {DATA} or (not signs and name in (RDFS.label, RDFS.comment))
            if name in _ORDINARY and (peers or name in self._constrained):
                self._kinds.properties[name] = DATA if is_text else OBJECT
            elif name in BUILTIN_ANNOTATIONS | {RDF.first, RDF.rest} and name in self._constrained:
                self._kinds.punned[name] = DATA if is_text else OBJECT

    def decide(self, declared: dict[Kind, set[Term]]) -> None:
        properties = self._kinds.properties
        given = set(properties)
        punned = declared[OBJECT] & declared[DATA]
        for kind in (OBJECT, DATA):
            properties.update(dict.fromkeys(declared[kind] - punned - properties.keys(), kind))
        for name in punned - properties.keys():
            properties[name] = DATA if self._signs({name}) == {DATA} else OBJECT
        properties.update(dict.fromkeys(self._annotations(declared[ANNOTATION]), ANNOTATION))
        plain = {name for name, type_ in self._index.pairs(RDF.type) if type_ == RDF.Property}
        mentioned = plain.union(self._logical, self._ranges, self._peers)
        waiting = {name for name in mentioned if self._kinds.of_property(name) is None and not is_literal(name)}
        links = {name: self._peers[name] & waiting for name in waiting}
        while waiting:
            group = reachable([waiting.pop()], links)
            waiting -= group
            if signs := self._signs(group):
                properties.update(dict.fromkeys(group, OBJECT if OBJECT in signs else DATA))
            else:
                self._kinds.undecided.append(group)
        self._reclassify(declared[DATA] - given)

    def _reclassify(self, declared: set[Term]) -> None:
        """EDM puts data properties under object properties. That can hold if nothing else needs them to be data."""
        properties = self._kinds.properties
        data = {name for name, kind in properties.items() if kind is DATA}
        links = {name: self._peers[name] & data for name in data}
        subs = {sub for sup, subs in self._subs.items() if properties.get(sup) is OBJECT for sub in subs}
        for name in subs & declared & data:
            group = reachable([name], links)
            if group.isdisjoint(self._constrained):
                properties.update(dict.fromkeys(group, OBJECT))
                self._kinds.reclassified |= group & declared

    def _annotations(self, declared: set[Term]) -> set[Term]:
        """Those declared, and bare names under them, unless an axiom uses them as object or data properties."""
        properties = self._kinds.properties
        logical = {name for name, kind in properties.items() if kind is not ANNOTATION}
        logical |= {name for name in self._logical if not is_builtin(name)}
        logical = reachable(logical, self._subs)
        roots = declared | BUILTIN_ANNOTATIONS | {name for name, kind in properties.items() if kind is ANNOTATION}
        bare = {name: {sub for sub in subs if sub not in self._ranges} for name, subs in self._subs.items()}
        found = reachable(roots - logical, bare) - logical - BUILTIN_ANNOTATIONS
        return {name for name in found if is_iri(name) or name in declared}

    def _signs(self, group: set[Term]) -> set[Kind | None]:
        signs: set[Kind | None] = set()
        for name in group:
            signs.update(self._logical.get(name, ()), self._ranges.get(name, ()))
            signs.update(map(self._kinds.of_property, self._peers.get(name, ())))
        return signs & {OBJECT, DATA}

    def _tie(self, names: Iterable[Term]) -> None:
        first, *others = names
        for other in others:
            self._peers[first].add(other)
            self._peers[other].add(first)

    def _groups(self) -> Iterator[list[Term]]:
        index = self._index
        yield from map(list, index.pairs(OWL.equivalentProperty, OWL.propertyDisjointWith))
        for node, head in index.pairs(OWL.members):
            if OWL.AllDisjointProperties in index.values(node, RDF.type) and (members := index.items_if_any(head)):
                yield members

    def _uses(self) -> Iterator[tuple[Term, Kind | None]]:
        index = self._index
        for node, name in index.pairs(OWL.onProperty, OWL.assertionProperty):
            yield name, self._shown_in(node)
        for name, type_ in index.pairs(RDF.type):
            if type_ in TRAITS:
                # Outside OWL 2, data properties are said to be inverse functional too.
                either = type_ == OWL.FunctionalProperty or (type_ == OWL.InverseFunctionalProperty and is_iri(name))
                yield name, None if either else OBJECT
        for pair in index.pairs(OWL.inverseOf):
            yield from ((name, OBJECT) for name in pair)
        for name, head in index.pairs(OWL.propertyChainAxiom):
            yield from ((link, OBJECT) for link in (name, *index.items_if_any(head)))
        for _, head in index.pairs(OWL.hasKey):
            yield from ((key, None) for key in index.items_if_any(head))

    def _shown_in(self, node: Term) -> Kind | None:
        """The kind of property that a restriction or negative assertion needs."""
        said = self._index.about(node)
        if OWL.onDataRange in said or OWL.targetValue in said:
            return DATA
        if OWL.onClass in said or OWL.hasSelf in said or OWL.targetIndividual in said:
            return OBJECT
        signs = {self._shown_by(filler) for predicate in _FILLERS for filler in said.get(predicate, ())}
        signs |= {DATA if is_literal(value) else OBJECT for value in said.get(OWL.hasValue, ()) if value[0] != "?"}
        return OBJECT if OBJECT in signs else DATA if DATA in signs else None

    def _shown_by(self, filler: Term) -> Kind | None:
        if self._kinds.is_datatype(filler):
            return DATA
        spelled = is_anonymous(filler) and self._index.about(filler)
        return OBJECT if spelled or filler in self._kinds.classes or filler == OWL.Thing else None
