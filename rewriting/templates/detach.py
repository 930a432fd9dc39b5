"""Cut a pattern apart where its class and property variables would multiply.

    :v ?p ?o . ?o a ?type   →   { :v ?p ?o } { ?o a ?type }

Whole, it is one instance query for each pair of a property and a class. Apart, it is one for each name.
"""

from collections.abc import Sequence
from itertools import chain

from rewriting.terms import Term, Triple, is_hidden, is_variable
from rewriting.vocabulary import RDF, SCHEMA_PREDICATES


def detach(triples: Sequence[Triple]) -> list[Sequence[Triple]]:
    """Parts whose join has the same matches, if variables match only terms."""
    names = [p if is_variable(p) else o for _, p, o in triples if is_variable(p) or (p == RDF.type and is_variable(o))]
    if len(set(names)) < 2 or any(map(is_hidden, chain.from_iterable(triples))):
        return [triples]
    parts: list[list[Triple]] = []
    for name in dict.fromkeys(names):
        about = [triple for triple in triples if name in triple]
        joined = [part for part in parts if any(triple in part for triple in about)]
        parts = [part for part in parts if part not in joined]
        parts.append(list(dict.fromkeys(chain(*joined, about))))
    for triple in [triple for triple in triples if not any(triple in part for part in parts)]:
        next((part for part in parts if _variables(part) & _variables([triple])), parts[0]).append(triple)
    shared = {v for n, part in enumerate(parts) for v in _variables(part) & _variables(list(chain(*parts[:n])))}
    # A literal would be joined by its spelling, and a part might lose the triple that tells a variable's kind.
    subjects = {subject for subject, _, _ in triples}
    in_axioms = _variables([triple for triple in triples if triple[1] in SCHEMA_PREDICATES])
    return list(parts) if shared <= subjects - in_axioms else [triples]


def _variables(triples: Sequence[Triple]) -> set[Term]:
    return set(filter(is_variable, chain.from_iterable(triples)))
