"""Warn of what is legal in a query, the ontology or the data, but is hardly what its author meant."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain

from hybrid_adapters.stores.base import Snapshot
from hybrid_rewriting.patterns import OBJECT, SUBJECT, Choice, Condition, Pattern, Scan, Vocabulary, stated
from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.syntax.misspellings import likely_misspellings, misspelling
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.sparql.abbreviate import abbreviate
from hybrid_rewriting.syntax.sparql.algebra import Query
from hybrid_rewriting.syntax.sparql.inspect import basic_patterns, in_scope, unselected_joins
from hybrid_rewriting.syntax.terms import Row, Term, Triple, is_hidden, is_iri, is_variable
from hybrid_rewriting.syntax.vocabulary import BUILTIN_ANNOTATIONS, OWL, RDF, RDFS, SCHEMA_PREDICATES


def slips(query: Query) -> Iterator[str]:
    bound = set(in_scope(query.select.pattern))
    for variable in query.select.variables:
        if variable not in bound and not is_hidden(variable):
            yield f"no pattern binds {variable}"
    names = dict.fromkeys(chain.from_iterable(chain.from_iterable(basic_patterns(query))))
    yield from filter(None, map(misspelling, names))


def named_joins(query: Query) -> Iterator[str]:
    for variable in unselected_joins(query):
        name = "a blank node" if is_hidden(variable) else variable
        yield f"{name} joins separate patterns or ends a path, so it matches no unnamed individual"


def hidden_axioms(query: Query, ontology: Ontology) -> Iterator[str]:
    triples = chain.from_iterable(basic_patterns(query))
    subjects = [*query.described, *(subject for subject, predicate, _ in triples if is_variable(predicate))]
    schema = (ontology.classes, ontology.object_properties, ontology.data_properties)
    for name in dict.fromkeys(subjects):
        if any(name in names for names in schema):
            yield (
                f"the axioms about {name} are not among its properties; ask for each kind, such as rdfs:subClassOf "
                "or rdfs:domain, or query without reasoning (--until asserted)"
            )


_MOST_MISSPELLINGS = 10
# With more values than this to be had, some are taken to be new.
_SAMPLE = 200
_LONGEST_ALIAS_CHAIN = 8
_REFERRING = sorted(SCHEMA_PREDICATES - {OWL.imports, OWL.versionIRI, RDF.rest})
_BOTH_WAYS = ((SUBJECT, OBJECT), (OBJECT, SUBJECT))
_SAME = Choice(("?s", "?alias"), tuple(Scan(None, OWL.sameAs, None, ends, True) for ends in _BOTH_WAYS))
_BELOW = Choice(
    ("?sub", "?super"),
    (
        Scan(None, RDFS.subPropertyOf, None, (SUBJECT, OBJECT)),
        *(Scan(None, OWL.equivalentProperty, None, ends) for ends in _BOTH_WAYS),
    ),
)


def scanned_words(snapshot: Snapshot) -> set[Term]:
    """All classes and predicates, and what the axioms refer to. For files, since it reads every triple."""
    scans = tuple(Scan(None, predicate, None, (OBJECT,), True) for predicate in _REFERRING)
    return set[Term]().union(*snapshot.vocabulary(), *_rows(snapshot, Pattern(("?o",), (Choice(("?o",), scans),))))


def probed_words(snapshot: Snapshot) -> set[Term]:
    """The likely misspellings that a store holds, which its indexes tell."""
    return set[Term]().union(*snapshot.held(likely_misspellings()))


def misspelt_words(ontology: Ontology, words: Iterable[Term]) -> list[str]:
    """Among the names that the axioms use, and these words."""
    in_axioms = (ontology.classes, ontology.datatypes, ontology.object_properties, ontology.data_properties)
    names = sorted(set[Term]().union(*in_axioms, words))
    warnings = [f"in the ontology or the data: {fault}" for fault in map(misspelling, names) if fault]
    if (more := len(warnings) - _MOST_MISSPELLINGS) > 1:
        warnings[_MOST_MISSPELLINGS:] = [f"the ontology or the data has {more:,} more such words"]
    return warnings


def missed_annotations(query: Query, ontology: Ontology, snapshot: Snapshot) -> Iterator[str]:
    """Annotations match as stated, though users expect them to pass along sub-properties and owl:sameAs."""
    triples = list(dict.fromkeys(chain.from_iterable(basic_patterns(query))))
    annotations = BUILTIN_ANNOTATIONS | ontology.annotation_properties
    if not (asked := [triple for triple in triples if triple[1] in annotations]):
        return
    hierarchy: dict[Term, list[Term]] = {}
    for sub, above in _rows(snapshot, Pattern(_BELOW.variables, (_BELOW,))):
        hierarchy.setdefault(above, []).append(sub)
    below = {name: set(filter(is_iri, reachable([name], hierarchy))) - {name} for _, name, _ in asked}
    held = snapshot.held(Vocabulary(frozenset(), frozenset({OWL.sameAs}.union(*below.values())))).properties
    equated = {end for subject, name, value in triples if name == OWL.sameAs for end in (subject, value)}
    for triple in asked:
        subject, name, _ = triple
        spelled = abbreviate(name, query.prefixes)
        subs = sorted((below[name] & held) - {other for about, other, _ in triples if about == subject})
        if giving := [sub for sub in subs if _adds_values(snapshot, triple, sub)]:
            names = [abbreviate(sub, query.prefixes) for sub in giving]
            yield (
                f"{spelled} matches only as stated, without the values of its sub-properties; "
                f"to get them too, write {'|'.join([spelled, *names])}"
            )
        if OWL.sameAs in held and subject not in equated:
            aliases = None if is_variable(subject) else _aliases(snapshot, subject)
            if giving := [each for each in (name, *subs) if _adds_values_of_aliases(snapshot, triple, each, aliases)]:
                path = "|".join(abbreviate(each, query.prefixes) for each in dict.fromkeys([name, *giving]))
                path = f"{abbreviate(OWL.sameAs, query.prefixes)}/{path if giving == [name] else f'({path})'}"
                yield (
                    f"{spelled} matches only as stated, without the values of an individual's other names; "
                    f"to get them too, write {path}"
                )


def _aliases(snapshot: Snapshot, name: Term) -> set[Term]:
    found, latest = {name}, {name}
    for _ in range(_LONGEST_ALIAS_CHAIN):
        if 0 < len(latest) <= _SAMPLE:
            pairs = _rows(snapshot, Pattern(_SAME.variables, (_SAME,), (Condition("?s", "in", tuple(latest)),)))
            latest = {alias for known, alias in pairs if known in latest} - found
            found |= latest
    return found - {name}


def _adds_values(snapshot: Snapshot, asked: Triple, sub: Term) -> bool:
    subject, _, value = _renamed(asked)
    return _has_new(snapshot, asked, stated((subject, sub, value)))


def _adds_values_of_aliases(snapshot: Snapshot, asked: Triple, name: Term, aliases: Collection[Term] | None) -> bool:
    """`aliases` are those of the subject, or None if it is a variable."""
    value = _renamed(asked)[OBJECT]
    if aliases is None:
        return _has_new(snapshot, asked, _SAME, stated(("?alias", name, value)))
    choices = [stated((alias, name, value)) for alias in sorted(aliases)[:_SAMPLE]]
    return bool(choices) and _has_new(snapshot, asked, choices[0]._replace(scans=tuple(c.scans[0] for c in choices)))


def _has_new(snapshot: Snapshot, asked: Triple, *choices: Choice) -> bool:
    """Whether the join of the choices has a row that the triple pattern lacks."""
    own = stated(_renamed(asked))
    rows = set(_rows(snapshot, Pattern(own.variables, choices, limit=_SAMPLE)))
    if not 0 < len(rows) < _SAMPLE:
        return bool(rows)
    near = (Condition("?s", "in", tuple({row[0] for row in rows})),) if "?s" in own.variables else ()
    return not rows.issubset(_rows(snapshot, Pattern(own.variables, (own,), near)))


def _renamed(triple: Triple) -> Triple:
    subject, name, value = triple
    return "?s" if is_variable(subject) else subject, name, "?value" if is_variable(value) else value


def _rows(snapshot: Snapshot, pattern: Pattern) -> list[Row]:
    return list(chain.from_iterable(snapshot.match(pattern)))
