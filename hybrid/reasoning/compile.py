"""From the triples of an ontology to its axioms and clauses, which for a large one are kept on disk."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from hybrid_adapters.disk_cache import cached
from hybrid_rewriting import thresholds
from hybrid_rewriting.clauses.program import Program
from hybrid_rewriting.syntax.owl.fingerprint import fingerprint
from hybrid_rewriting.syntax.owl.model import terms_of
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.owl.read_ontology import read_ontology
from hybrid_rewriting.syntax.terms import Term, Triple, is_blank

LiteralValued = Callable[[Collection[Term]], frozenset[Term]]


class _Compiled(NamedTuple):
    ontology: Ontology
    program: Program
    # The properties whose kind the data had to tell, and those of them that have literals.
    asked: list[Term]
    with_literals: frozenset[Term]
    names_blank_nodes: bool


def compile_ontology(triples: Sequence[Triple], literal_valued: LiteralValued) -> tuple[Ontology, Program]:
    def compile_anew() -> _Compiled:
        asked, with_literals = list[Term](), set[Term]()

        def ask(properties: Collection[Term]) -> frozenset[Term]:
            asked.extend(properties)
            with_literals.update(found := literal_valued(properties))
            return found

        ontology = read_ontology(triples, ask)
        program = Program(ontology)
        terms = (*program.individuals, *terms_of(tuple(x.axiom for x in ontology.excluded if x.axiom)))
        return _Compiled(ontology, program, asked, frozenset(with_literals), any(map(is_blank, terms)))

    def fits(kept: _Compiled) -> bool:
        """The fingerprint covers all input but the labels of blank individuals, and what the data was asked."""
        return not kept.names_blank_nodes and (not kept.asked or literal_valued(kept.asked) == kept.with_literals)

    key = fingerprint(triples) if len(triples) > thresholds.TRIPLES_WORTH_CACHING else None
    return (compile_anew() if key is None else cached("ontologies", key, compile_anew, fits))[:2]
