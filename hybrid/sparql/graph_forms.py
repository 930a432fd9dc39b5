"""CONSTRUCT and DESCRIBE, whose rows are triples."""

from collections.abc import Callable, Iterable, Sequence

from hybrid.matching import Stage
from hybrid.sparql.operator import Batches, Mapped, Operator, Solution, picker
from hybrid_rewriting.syntax.sparql.algebra import TRIPLE_VARIABLES
from hybrid_rewriting.syntax.terms import Term, Triple, is_blank, is_iri, is_literal, is_variable


class Construct(Mapped):
    def __init__(self, source: Operator, template: Sequence[Triple], fresh_blank: Callable[[], Term]) -> None:
        super().__init__(TRIPLE_VARIABLES, source)
        terms = dict.fromkeys(term for triple in template for term in triple if not is_variable(term))
        self._blanks = tuple(filter(is_blank, terms))
        self._constants = tuple(term for term in terms if not is_blank(term))
        self._template = [picker(source.variables + self._constants + self._blanks, triple) for triple in template]
        self._fresh_blank = fresh_blank

    def _map(self, batch: list[Solution]) -> list[Solution]:
        rows = (row + self._constants + tuple([self._fresh_blank() for _ in self._blanks]) for row in batch)
        return list(filter(_is_triple, (pick(row) for row in rows for pick in self._template)))


def _is_triple(row: Solution) -> bool:
    subject, predicate, value = row
    return bool(subject and predicate and value and is_iri(predicate) and not is_literal(subject))


class Describe(Operator):
    """The triples whose subject is a described resource, or a blank node that such a triple leads to."""

    def __init__(self, source: Operator, about: Callable[[Sequence[Term]], Operator]) -> None:
        super().__init__(TRIPLE_VARIABLES, source)
        self._about = about
        self._described: set[Term] = set()

    def _advance(self, stage: Stage) -> Batches:
        source, *lookups = self.inputs
        lookups += self._look_up(term for batch in source.advance(stage) for row in batch for term in row)
        unread = list(lookups)
        while unread:
            blanks: list[Term] = []
            for batch in unread.pop().advance(stage):
                blanks += (value for _, _, value in batch if value and is_blank(value))
                yield batch
            unread += (further := self._look_up(blanks))
            lookups += further
        self.inputs = [source, *(lookup for lookup in lookups if not lookup.complete)]
        self.complete = all(each.complete for each in self.inputs)

    def _look_up(self, terms: Iterable[Term | None]) -> list[Operator]:
        fresh = [term for term in dict.fromkeys(terms) if term and not is_literal(term) and term not in self._described]
        self._described.update(fresh)
        return [self._about(fresh)] if fresh else []
