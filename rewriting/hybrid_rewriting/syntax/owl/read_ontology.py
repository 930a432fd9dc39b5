"""Read an ontology from the triples that spell it. Nothing raises: what cannot be used is excluded, with a reason."""

from collections.abc import Callable, Collection, Iterable, Iterator

from hybrid_rewriting.syntax.owl.infer_kinds import ANNOTATION, DATA, OBJECT, Kinds, infer_kinds
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.model import (
    BUILTIN_CLASSES,
    Annotation,
    Axiom,
    Domain,
    Kind,
    Range,
    substitute,
    variables_of,
)
from hybrid_rewriting.syntax.owl.ontology import Departure, Excluded, Ontology
from hybrid_rewriting.syntax.owl.read_axioms import LOGICAL_PREDICATES, AxiomReader, read_rule
from hybrid_rewriting.syntax.owl.read_expressions import OtherKind
from hybrid_rewriting.syntax.owl.restrictions import Restrictions
from hybrid_rewriting.syntax.owl.salvage_axioms import exclusion, names_among, salvage, without_needless_counting
from hybrid_rewriting.syntax.owl.triple_index import Malformed, TripleIndex, mention
from hybrid_rewriting.syntax.terms import Term, Triple, is_blank, is_iri
from hybrid_rewriting.syntax.vocabulary import (
    EXPRESSION_PREDICATES,
    OWL,
    RDF,
    RDFS,
    SCHEMA_PREDICATES,
    SCHEMA_TYPES,
    SWRL,
    is_builtin,
)

_MAX_QUOTED = 300
# What can merge individuals can bear on any query.
_ANYTHING = frozenset({OWL.sameAs})


def read_ontology(triples: Iterable[Triple], literal_valued: Callable[[Collection[Term]], frozenset[Term]]) -> Ontology:
    """`literal_valued` is asked at most once, about the properties of whose kind the triples give no sign."""
    index, kinds = TripleIndex(_schema_triples(triples)), Kinds()
    infer_kinds(index, kinds, reserved=True)
    _decide_by_values(kinds, literal_valued)
    reader = AxiomReader(index, kinds)
    excluded, departures = set[Excluded](), set(map(_reclassified, kinds.reclassified))
    axioms = _within_dl(_in_order(_read_all(index, reader, excluded, departures)), excluded)
    classes = frozenset(filter(is_iri, kinds.classes | reader.parts.used[Kind.CLASS])) - BUILTIN_CLASSES
    departures.update(map(_reserved, filter(is_builtin, (*classes, *kinds.properties, *kinds.punned))))
    ontologies = {node for node, type_ in index.pairs(RDF.type) if type_ == OWL.Ontology}
    return Ontology(
        axioms=axioms,
        classes=classes,
        object_properties=_properties(kinds, OBJECT),
        data_properties=_properties(kinds, DATA),
        annotation_properties=_properties(kinds, ANNOTATION),
        declared_properties=frozenset(
            name
            for name, kind in index.pairs(RDF.type)
            if kind in (OWL.ObjectProperty, OWL.DatatypeProperty) and is_iri(name)
        ),
        datatypes=_own_names(kinds.datatypes) | reader.parts.used[Kind.DATATYPE],
        excluded=tuple(sorted(excluded, key=lambda item: (item.reason, _text(item.axiom or ()), sorted(item.names)))),
        departures=tuple(sorted(departures)),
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


def _decide_by_values(kinds: Kinds, literal_valued: Callable[[Collection[Term]], frozenset[Term]]) -> None:
    asked = sorted(name for group in kinds.undecided for name in group if is_iri(name))
    with_literals = literal_valued(asked) if asked else frozenset()
    for group in kinds.undecided:
        kinds.properties.update(dict.fromkeys(group, OBJECT if with_literals.isdisjoint(group) else DATA))


def _read_all(
    index: TripleIndex, reader: AxiomReader, excluded: set[Excluded], departures: set[Departure]
) -> Iterator[Axiom]:
    for triple in index.triples:
        try:
            if triple[1:] == (RDF.type, SWRL.Imp):
                excluded.add(_rule(triple[0], index, reader))
            else:
                yield from (axiom for axiom in reader.read(triple) if not isinstance(axiom, Annotation))
        except OtherKind as fault:
            departures.add(_passed_over(index, triple, fault))
        except Malformed as fault:
            excluded.add(_malformed(index, triple, fault))


def _rule(node: Term, index: TripleIndex, reader: AxiomReader) -> Excluded:
    try:
        rule = read_rule(node, index, reader.parts)
    except Malformed as fault:
        named = f" {mention(node)}" if is_iri(node) else ""
        return Excluded(f"the SWRL rule{named} is outside OWL 2 DL, and cannot be read: {fault}", _ANYTHING)
    sides = (", ".join(map(render, substitute(atoms, _short_variables(rule)))) for atoms in (rule.body, rule.head))
    return exclusion(_outside(" -> ".join(sides), "SWRL rules are not applied"), rule)


def _short_variables(rule: Axiom) -> dict[Term, Term]:
    return {variable: f"?{mention(variable[1:])}" for variable in variables_of(rule)}


def _reclassified(name: Term) -> Departure:
    cause = "it is under an object property, so it is read as an object property whose values may be literals"
    return Departure(_outside(f"DataProperty: {mention(name)}", cause))


def _reserved(name: Term) -> Departure:
    return Departure(_outside(mention(name), "it is reserved vocabulary, and is read as an ordinary name"))


def _passed_over(index: TripleIndex, triple: Triple, fault: OtherKind) -> Departure:
    subject, predicate, value = triple
    both_ways = ((subject, value), (value, subject))
    inclusions = {RDFS.subPropertyOf: both_ways[:1], OWL.equivalentProperty: both_ways}.get(predicate, ())
    return Departure(_outside(_quoted(index, triple), f"{fault}, so it is given no meaning"), inclusions)


def _malformed(index: TripleIndex, triple: Triple, fault: Malformed) -> Excluded:
    subject, predicate, _ = triple
    reason, names = _outside(_quoted(index, triple), str(fault)), names_among(index.iris_under(*triple))
    if predicate in (RDFS.subPropertyOf, OWL.equivalentProperty) and not LOGICAL_PREDICATES.isdisjoint(triple[::2]):
        # Its triples would be axioms or facts of any kind.
        is_premise = predicate == RDFS.subPropertyOf and not is_builtin(subject)
        return Excluded(reason, _ANYTHING, frozenset([subject] if is_premise else []))
    is_premise = is_iri(subject) and predicate in (RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range)
    return Excluded(reason, names, names_among([subject] if is_premise else []), names - _ANYTHING)


def _quoted(index: TripleIndex, triple: Triple) -> str:
    under = index.iris_under(triple[0], triple[2]) - set(triple)
    inside = sorted(mention(name) for name in under if not is_builtin(name))
    return " ".join(map(mention, triple)) + (f" (with {', '.join(inside)})" if inside else "")


def _outside(statement: str, cause: str) -> str:
    quoted = statement if len(statement) <= _MAX_QUOTED else f"{statement[:_MAX_QUOTED]}..."
    return f"`{quoted}` is outside OWL 2 DL: {cause}"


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
                consequences, lost = salvage(reworded, restrictions)
                saved += consequences
                excluded.update(exclusion(_outside(render(axiom), cause), part) for part in lost)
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
    return frozenset(name for name, its_kind in kinds.properties.items() if its_kind is kind and is_iri(name))
