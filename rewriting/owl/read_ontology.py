"""Read an ontology from the triples that spell it. Nothing raises: what cannot be used is excluded, with a reason."""

from collections.abc import Callable, Collection, Iterable, Iterator

from rewriting.owl.builtins import SWRL_RULE
from rewriting.owl.infer_kinds import ANNOTATION, DATA, OBJECT, Kinds, infer_kinds
from rewriting.owl.manchester import render
from rewriting.owl.model import Annotation, Axiom, Domain, Kind, Range
from rewriting.owl.ontology import Excluded, Ontology
from rewriting.owl.read_axioms import LOGICAL_PREDICATES, AxiomReader
from rewriting.owl.restrictions import Restrictions
from rewriting.owl.salvage_axioms import names_among, salvage, without_needless_counting
from rewriting.owl.triple_index import Malformed, TripleIndex, mention
from rewriting.terms import Term, Triple, is_blank, is_iri
from rewriting.vocabulary import EXPRESSION_PREDICATES, OWL, RDF, RDFS, SCHEMA_PREDICATES, SCHEMA_TYPES, is_builtin

_MAX_QUOTED = 300


def read_ontology(triples: Iterable[Triple], literal_valued: Callable[[Collection[Term]], frozenset[Term]]) -> Ontology:
    """`literal_valued` is asked at most once, about the properties of whose kind the triples give no sign."""
    index, kinds = TripleIndex(_schema_triples(triples)), Kinds()
    infer_kinds(index, kinds)
    _settle_by_values(kinds, literal_valued)
    reader = AxiomReader(index, kinds)
    excluded = set(map(_reclassified, kinds.reclassified))
    axioms = _within_dl(_in_order(_read_all(index, kinds, reader, excluded)), excluded)
    ontologies = {node for node, type_ in index.pairs(RDF.type) if type_ == OWL.Ontology}
    return Ontology(
        axioms=axioms,
        classes=_own_names(kinds.classes | reader.parts.used[Kind.CLASS]),
        object_properties=_properties(kinds, OBJECT),
        data_properties=_properties(kinds, DATA),
        annotation_properties=_properties(kinds, ANNOTATION),
        datatypes=_own_names(kinds.datatypes) | reader.parts.used[Kind.DATATYPE],
        excluded=tuple(sorted(excluded, key=lambda item: (item.reason, item.names is None, sorted(item.names or ())))),
        names=frozenset(filter(is_iri, ontologies.union(name for _, name in index.pairs(OWL.versionIRI)))),
        imports=frozenset(name for _, name in index.pairs(OWL.imports) if is_iri(name)),
    )


def _schema_triples(triples: Iterable[Triple]) -> list[Triple]:
    rdf_type = RDF.type
    candidates = [triple for triple in triples if triple[1] in SCHEMA_PREDICATES or triple[1] == rdf_type]
    types = SCHEMA_TYPES | {
        node for node, predicate, _ in candidates if predicate in EXPRESSION_PREDICATES and is_blank(node)
    }
    return [triple for triple in candidates if triple[1] != rdf_type or triple[2] in types]


def _settle_by_values(kinds: Kinds, literal_valued: Callable[[Collection[Term]], frozenset[Term]]) -> None:
    asked = sorted(name for group in kinds.unsettled for name in group if is_iri(name))
    with_literals = literal_valued(asked) if asked else frozenset()
    for group in kinds.unsettled:
        kinds.properties.update(dict.fromkeys(group, OBJECT if with_literals.isdisjoint(group) else DATA))


def _read_all(index: TripleIndex, kinds: Kinds, reader: AxiomReader, excluded: set[Excluded]) -> Iterator[Axiom]:
    for triple in index.triples:
        if triple[2] == SWRL_RULE:
            named = f" {mention(triple[0])}" if is_iri(triple[0]) else ""
            excluded.add(Excluded(f"the SWRL rule{named} is outside OWL 2 DL", None))
            continue
        try:
            yield from (axiom for axiom in reader.read(triple) if not isinstance(axiom, Annotation))
        except Malformed as fault:
            excluded.add(_malformed(index, kinds, triple, fault))


def _reclassified(name: Term) -> Excluded:
    cause = "it is under an object property, so it is read as an object property whose values may be literals"
    return _exclusion(f"DataProperty: {mention(name)}", cause, frozenset({OWL.DatatypeProperty}))


def _malformed(index: TripleIndex, kinds: Kinds, triple: Triple, fault: Malformed) -> Excluded:
    subject, predicate, value = triple
    if predicate == RDFS.subPropertyOf:
        iris = {OWL.sameAs} if value in LOGICAL_PREDICATES else index.iris_under(value)
    elif predicate == OWL.equivalentProperty and not LOGICAL_PREDICATES.isdisjoint((subject, value)):
        iris = {OWL.sameAs}
    elif predicate == RDFS.range and kinds.is_datatype(value):
        # No other axiom treats the values of this property as literals, so nothing follows from their datatype.
        iris = set()
    else:
        iris = index.iris_under(*triple)
    inside = sorted(mention(name) for name in index.iris_under(subject, value) - set(triple) if not is_builtin(name))
    quoted = " ".join(map(mention, triple)) + (f" (with {', '.join(inside)})" if inside else "")
    return _exclusion(quoted, str(fault), names_among(iris))


def _exclusion(statement: str, cause: str, names: frozenset[Term] | None) -> Excluded:
    quoted = statement if len(statement) <= _MAX_QUOTED else f"{statement[:_MAX_QUOTED]}..."
    return Excluded(f"`{quoted}` is outside OWL 2 DL: {cause}", names)


def _within_dl(axioms: tuple[Axiom, ...], excluded: set[Excluded]) -> tuple[Axiom, ...]:
    restrictions = Restrictions(axioms)
    kept: list[Axiom] = []
    saved: list[Axiom] = []
    for axiom in axioms:
        if not restrictions.violation(axiom):
            kept.append(axiom)
        elif not _describes_top_data_property(axiom):
            reworded = without_needless_counting(axiom, restrictions.non_simple)
            if cause := restrictions.violation(reworded):
                consequences, names = salvage(reworded, restrictions)
                saved += consequences
                excluded.add(_exclusion(render(axiom), cause, names))
            else:
                saved.append(reworded)
    return _in_order(kept + saved) if saved else tuple(kept)


def _describes_top_data_property(axiom: Axiom) -> bool:
    """As the OWL vocabulary's own document does."""
    return isinstance(axiom, Domain | Range) and axiom.expression in (OWL.Thing, RDFS.Literal)


def _in_order(axioms: Iterable[Axiom]) -> tuple[Axiom, ...]:
    by_text = {_text(axiom): axiom for axiom in axioms}
    return tuple(by_text[text] for text in sorted(by_text))


def _text(part: object) -> str:
    """As telling as `repr`, and several times faster."""
    if isinstance(part, str):
        return part
    if isinstance(part, int):
        return str(part)
    children = part if isinstance(part, tuple) else vars(part).values()
    return f"{type(part).__name__}({' '.join([_text(child) for child in children])})"


def _own_names(terms: Iterable[Term]) -> frozenset[Term]:
    return frozenset(term for term in terms if is_iri(term) and not is_builtin(term))


def _properties(kinds: Kinds, kind: Kind) -> frozenset[Term]:
    return _own_names(name for name, its_kind in kinds.properties.items() if its_kind is kind)
