"""Triples indexed for the mapping from RDF to OWL. The blank nodes of a query are read as those of a document are."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from rewriting.terms import Term, Triple, is_iri, local_name
from rewriting.vocabulary import RDF

_NOTHING_SAID: Mapping[Term, Sequence[Term]] = {}


class Malformed(Exception):
    """Triples that spell no construct. The message says why."""


def is_anonymous(term: Term) -> bool:
    return term.startswith(("_", "?_:"))


def mention(term: Term) -> str:
    """A term as messages give it: blank labels mean nothing to the reader, and change from run to run."""
    return "[]" if is_anonymous(term) else local_name(term)


class TripleIndex:
    def __init__(self, triples: Iterable[Triple]) -> None:
        self.triples = list(dict.fromkeys(triples))
        self._about: dict[Term, dict[Term, list[Term]]] = {}
        self._pairs: dict[Term, list[tuple[Term, Term]]] = {}
        # The nodes read so far as lists, expressions or axioms.
        self.spent: set[Term] = set()
        for subject, predicate, value in self.triples:
            self._about.setdefault(subject, {}).setdefault(predicate, []).append(value)
            self._pairs.setdefault(predicate, []).append((subject, value))

    def about(self, node: Term) -> Mapping[Term, Sequence[Term]]:
        return self._about.get(node, _NOTHING_SAID)

    def values(self, node: Term, predicate: Term) -> Sequence[Term]:
        return self.about(node).get(predicate, ())

    def pairs(self, *predicates: Term) -> Iterator[tuple[Term, Term]]:
        for predicate in predicates:
            yield from self._pairs.get(predicate, ())

    def value(self, node: Term, predicate: Term) -> Term:
        values = self.values(node, predicate)
        if len(values) != 1:
            raise Malformed(f"{local_name(predicate)} is {'given more than once' if values else 'missing'}")
        return values[0]

    def items(self, head: Term) -> list[Term]:
        """The members of an RDF list."""
        cells: dict[Term, Term] = {}
        while head != RDF.nil:
            if head in cells:
                raise Malformed("a list is cyclic")
            first, rest = self.values(head, RDF.first), self.values(head, RDF.rest)
            if not cells and not first and not rest:
                raise Malformed(f"{mention(head)} stands where a list is needed")
            if len(first) != 1 or len(rest) != 1:
                raise Malformed("a list is broken: each cell needs one rdf:first and one rdf:rest")
            cells[head], head = first[0], rest[0]
        self.spent.update(cells)
        return list(cells.values())

    def items_if_any(self, head: Term) -> list[Term]:
        try:
            return self.items(head)
        except Malformed:
            return []

    def iris_under(self, *nodes: Term) -> set[Term]:
        """All IRIs, predicates too, that these nodes lead to through blank nodes and lists."""
        seen, waiting = set(nodes), list(nodes)
        while waiting:
            node = waiting.pop()
            if is_anonymous(node) or RDF.first in self.about(node):
                found = {term for predicate, values in self.about(node).items() for term in (predicate, *values)}
                waiting.extend(found - seen)
                seen |= found
        return {term for term in seen if is_iri(term)}
