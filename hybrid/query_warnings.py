"""Warn of what is legal in a query but is hardly what its author meant."""

from collections.abc import Iterator
from itertools import chain

from hybrid_rewriting.syntax.misspellings import misspelling
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.sparql.algebra import Query
from hybrid_rewriting.syntax.sparql.inspect import basic_patterns, in_scope, unselected_joins
from hybrid_rewriting.syntax.terms import is_hidden, is_variable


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
