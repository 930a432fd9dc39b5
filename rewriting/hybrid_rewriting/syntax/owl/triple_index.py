"""Triples indexed for the mapping from RDF to OWL. The blank nodes of a query are read as those of a document are."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from hybrid_rewriting.syntax.terms import Term, Triple, is_iri, local_name
from hybrid_rewriting.syntax.vocabulary import OWL, RDF

_NOTHING_SAID: Mapping[Term, Sequence[Term]] = {}
# Blank nodes may be shared, so walks from each of them could take quadratic time. Each kind of walk gets this many
# steps in all, which only nodes that are shared many times over can use up.
_FREE_STEPS = 100_000
_STEPS_PER_TRIPLE = 4
# A walk may always take this many, so that ordinary axioms beside such nodes are read as usual.
_ALWAYS_READ = 32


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
        # By its head, the cells and members of each list read so far, or what is wrong with it.
        self._lists: dict[Term, dict[Term, Term] | str] = {}
        self._list_steps = self._search_steps = _FREE_STEPS + _STEPS_PER_TRIPLE * len(self.triples)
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
        if head not in self._lists:
            try:
                self._lists[head] = self._read_list(head)
            except Malformed as fault:
                self._lists[head] = str(fault)
        if isinstance(found := self._lists[head], str):
            raise Malformed(found)
        self.spent.update(found)
        return list(found.values())

    def _read_list(self, head: Term) -> dict[Term, Term]:
        cells: dict[Term, Term] = {}
        while head != RDF.nil:
            self._list_steps -= 1
            if self._list_steps < 0 and len(cells) >= _ALWAYS_READ:
                raise Malformed("too many long lists share their cells")
            if head in cells:
                raise Malformed("a list is cyclic")
            first, rest = self.values(head, RDF.first), self.values(head, RDF.rest)
            if not cells and not first and not rest:
                raise Malformed(f"{mention(head)} stands where a list is needed")
            if len(first) != 1 or len(rest) != 1:
                raise Malformed("a list is broken: each cell needs one rdf:first and one rdf:rest")
            cells[head], head = first[0], rest[0]
        return cells

    def items_if_any(self, head: Term) -> list[Term]:
        try:
            return self.items(head)
        except Malformed:
            return []

    def iris_under(self, *nodes: Term) -> set[Term]:
        """All IRIs, predicates too, that these nodes lead to through blank nodes and lists.

        Once the steps are used up, it gives the words for equality instead, by which a statement may affect any name.
        """
        seen, waiting = set(nodes), list(nodes)
        while waiting:
            self._search_steps -= 1
            if self._search_steps < 0 and len(seen) > _ALWAYS_READ:
                return {OWL.sameAs, OWL.oneOf, *filter(is_iri, nodes)}
            node = waiting.pop()
            if is_anonymous(node) or RDF.first in self.about(node):
                found = {term for predicate, values in self.about(node).items() for term in (predicate, *values)}
                waiting.extend(found - seen)
                seen |= found
        return {term for term in seen if is_iri(term)}
