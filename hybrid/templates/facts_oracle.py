"""Answers about classes and properties where the facts can change them: with nominals, or the top property."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import compress

from hybrid.reasoning.knowledge import Knowledge
from hybrid.templates.probes import Pair, Undecided, entailed_pairs
from hybrid.templates.schema_oracle import SchemaOracle, Theory
from rewriting.owl.model import (
    Axiom,
    Expression,
    Kind,
    Role,
    Some,
    SubClassOf,
    SubPropertyOf,
    walk,
)
from rewriting.patterns import Pattern, stated
from rewriting.templates.basic_axioms import basic_axioms
from rewriting.templates.hierarchy import ENDS, Hierarchy
from rewriting.templates.locality import Schema
from rewriting.templates.oracle import Oracle
from rewriting.terms import Row, Term, is_variable
from rewriting.vocabulary import OWL, RDFS

# Up to about this many facts, HermiT takes them all. Beyond, the instance stages answer what they can.
FEW_FACTS = 500
_TRIPLES_PER_AXIOM = 4
_TARGET = "<urn:x-hybrid:probe:target>"


class FactsOracle(Oracle):
    def __init__(self, knowledge: Knowledge, schema: Schema, without_facts: SchemaOracle) -> None:
        self._knowledge, self._schema, self._without_facts = knowledge, schema, without_facts
        self._answers: dict[Axiom, bool] = {}

    def hierarchy(self, kind: Kind) -> Hierarchy:
        known = self._without_facts.hierarchy(kind)
        if not self._schema.is_global:
            return known
        return self._knowledge.memo(("classification with facts", kind), lambda: self._classify(kind, known))

    def entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        known = self._without_facts.entails(axioms)
        doubtful = {
            axiom: self._essence(axiom)
            for axiom, holds in zip(axioms, known, strict=True)
            if not holds and self._schema.facts_can_bear_on(axiom)
        }
        if new := [axiom for axiom in dict.fromkeys(doubtful.values()) if axiom not in self._answers]:
            self._answers.update(zip(new, self._decide(new), strict=True))
        return [self._answers[doubtful[a]] if a in doubtful else holds for a, holds in zip(axioms, known, strict=True)]

    def distinguished(self, template: Axiom) -> frozenset[Term] | None:
        # A property variable may yet become the top property.
        open_role = any(isinstance(part, Role) and is_variable(part.name) for part in walk(template))
        return None if open_role or self._schema.facts_can_bear_on(template) else frozenset()

    def _essence(self, axiom: Axiom) -> Axiom:
        """If only facts can show that every C sees a D through the top property, they show that there is a D."""
        match axiom:
            case SubClassOf(str(), Some(Role(OWL.topObjectProperty), str()) as sup) if not self._schema.is_global:
                return SubClassOf(OWL.Thing, sup)
        return axiom

    def _decide(self, axioms: Sequence[Axiom]) -> list[bool]:
        parts = [list(basic_axioms(axiom)) for axiom in axioms]
        pairs = [[(part.sub, part.sup) for part in group if isinstance(part, SubClassOf)] for group in parts]
        if not self._has_few_facts and list(map(len, pairs)) == list(map(len, parts)):
            wanted = dict.fromkeys(pair for group in pairs for pair in group)
            found = self._probe([sub for sub, _ in wanted], [sup for _, sup in wanted], wanted.__contains__)
            if found is not None:
                return [found.issuperset(group) for group in pairs]
        return self._theory.entails(axioms)

    def _classify(self, kind: Kind, known: Hierarchy) -> Hierarchy:
        # The facts may put a name that only they use above others.
        names = self._without_facts.names(kind, with_data=True)
        pairs = None if self._has_few_facts else self._further_inclusions(kind, names, known)
        if pairs is None:
            return self._theory.hierarchy(kind, names)
        edges = {name: list(supers) for name, supers in known.edges.items()}
        for sub, sup in pairs:
            edges.setdefault(sub, []).append(sup)
        return Hierarchy(kind, edges)

    def _further_inclusions(self, kind: Kind, names: frozenset[Term], known: Hierarchy) -> list[Row] | None:
        top, bottom = ENDS[kind]
        names |= {top} if kind is Kind.CLASS else set()
        stand_ins = {_stand_in(kind, name): name for name in sorted(names)} | {OWL.Nothing: bottom}
        subs = [expression for expression, name in stand_ins.items() if not known.holds(name, bottom)]
        found = self._probe(subs, list(stand_ins), lambda pair: not known.holds(stand_ins[pair[0]], stand_ins[pair[1]]))
        if found is None:
            return None
        pairs: list[Row] = [(stand_ins[sub], stand_ins[sup]) for sub, sup in found]
        if kind is not Kind.DATA_PROPERTY or not pairs:
            return pairs
        # That whatever has a value for p has one for q does not make them the same value.
        tests = [SubPropertyOf(Role(sub, data=True), Role(sup, data=True)) for sub, sup in pairs]
        return list(compress(pairs, self._theory.entails(tests)))

    def _probe(
        self, subs: Sequence[Expression], sups: Sequence[Expression], wanted: Callable[[Pair], bool]
    ) -> set[Pair] | None:
        if not subs:
            return set()
        try:
            return entailed_pairs(self._knowledge, list(dict.fromkeys(subs)), list(dict.fromkeys(sups)), wanted)
        except Undecided:
            return None

    @cached_property
    def _has_few_facts(self) -> bool:
        limit = max(1, FEW_FACTS + _TRIPLES_PER_AXIOM * len(self._schema.axioms))
        triple = ("?s", "?p", "?o")
        count = 0
        for rows in self._knowledge.snapshot.match(Pattern(triple, (stated(triple),), limit=limit)):
            count += len(rows)
            if count >= limit:
                return False
        return True

    @cached_property
    def _theory(self) -> Theory:
        knowledge = self._knowledge
        return Theory(knowledge, [*knowledge.ontology.axioms, *knowledge.facts()], "the ontology with the data")


def _stand_in(kind: Kind, name: Term) -> Expression:
    if kind is Kind.CLASS:
        return name
    return Some(Role(name, data=True), RDFS.Literal) if kind is Kind.DATA_PROPERTY else Some(Role(name), _TARGET)
