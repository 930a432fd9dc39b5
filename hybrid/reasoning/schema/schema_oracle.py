"""Answers about classes and properties, each by the cheapest means that decides it.

1. What is told.
2. Small models, with no reasoner.
3. HermiT on the ontology, with the facts if they are few and can bear on the question.
4. Probes among the facts, where those are many.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import cast

from hybrid.context import QueryContext, Technique
from hybrid.matching import Stage
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid.reasoning.pipeline import InstanceMatcher
from hybrid.reasoning.schema.countermodels import decide_by_models
from hybrid.reasoning.schema.domains import KnownNames
from hybrid.reasoning.schema.oracle import Oracle, Verdicts
from hybrid.reasoning.schema.probe_search import Background, Facts
from hybrid.reasoning.schema.probes import Undecided, entailed_by_probes
from hybrid.reasoning.schema.told import Schema, Told
from hybrid_adapters.disk_cache import cached, content_key
from hybrid_adapters.hermit.pool import HermitPool, Session, classify
from hybrid_rewriting import thresholds
from hybrid_rewriting.clauses.exclusions import live
from hybrid_rewriting.clauses.model import Existential
from hybrid_rewriting.clauses.roles import TOP_ROLE
from hybrid_rewriting.errors import InconsistentError
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.basic_axioms import basic_axioms
from hybrid_rewriting.syntax.owl.model import (
    Axiom,
    Expression,
    Kind,
    PropertyChain,
    Role,
    Rule,
    Some,
    SubClassOf,
    SubPropertyOf,
    terms_of,
    walk,
)
from hybrid_rewriting.syntax.owl.taxonomy import ENDS, Questions, Taxonomy, right_sides
from hybrid_rewriting.syntax.terms import Term, is_variable
from hybrid_rewriting.syntax.vocabulary import OWL, RDFS


class Theory:
    def __init__(self, hermit: HermitPool, context: QueryContext, axioms: Sequence[Axiom], subject: str) -> None:
        self._hermit, self._context, self._axioms, self._subject = hermit, context, axioms, subject
        self._hierarchies: dict[tuple[Kind, frozenset[Term]], Taxonomy] = {}

    def hierarchy(self, kind: Kind, names: frozenset[Term]) -> Taxonomy:
        hermit, context = self._hermit, self._context

        def compute() -> dict[Term, list[Term]]:
            context.on_progress(f"classifying {self._subject}")
            return classify(hermit, self._axioms, kind, names, context.deadline)

        if (kind, names) not in self._hierarchies:
            edges = cached("classifications", content_key([self._key, kind.value, *names]), compute)
            self._hierarchies[kind, names] = Taxonomy(kind, edges)
        if self._hierarchies[kind, names].holds(*ENDS[kind]):
            raise self._inconsistent()
        return self._hierarchies[kind, names]

    def subsumptions(self, questions: Questions) -> dict[Expression, set[Expression]]:
        entailed, checks = self._session.subsumptions(questions)
        self._context.count_checks(Stage.VERIFY, checks)
        return entailed

    def entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        self._context.count_checks(Stage.VERIFY, len(axioms))
        return self._session.entails(axioms) if axioms else []

    @cached_property
    def _key(self) -> str:
        return content_key(self._axioms)

    @cached_property
    def _session(self) -> Session:
        self._context.on_progress(f"testing axioms against {self._subject}")
        session = self._hermit.session(self._axioms, self._context.deadline)
        if not session.consistent():
            raise self._inconsistent()
        return session

    def _inconsistent(self) -> InconsistentError:
        return InconsistentError(f"there is a contradiction in {self._subject}; `hybrid check` shows the cause")


# r ⊑ s exactly if ∃r.M ⊑ ∃s.M, for a class M that nothing else speaks of.
_MARK = "<urn:x-hybrid:mark>"


class SchemaOracle(Oracle):
    """Keeps its answers. Until `may_use_hermit` is set, it is inexact once models leave a question open."""

    def __init__(self, kb: KnowledgeBase, context: QueryContext, hermit: HermitPool) -> None:
        self._kb, self._context, self._hermit = kb, context, hermit
        self._told, self._signature = told_of(kb), KnownNames(kb)
        self._schema = self._told.schema
        self.may_use_hermit = False
        self._by_models: dict[
            tuple[Expression, frozenset[Expression]], tuple[set[Expression], frozenset[Expression]]
        ] = {}
        self._by_hermit: dict[Axiom, bool] = {}
        # The names in what HermiT or probes have refuted, unaware of the statements that were left out.
        self._unchecked: set[Term] = set()
        self._needed_facts = False

    def doubts(self) -> Iterator[str]:
        """The statements outside OWL 2 DL that could make true what was refuted."""
        kb, excluded = self._kb, self._kb.ontology.excluded
        held = kb.held_for_exclusions()
        # Only a statement that a model can be tested against is known to leave facts and schema apart.
        yield from (x.reason for x in live(kb.program, excluded, held) if x.axiom is None)
        if self._unchecked:
            found = live(kb.program, excluded, self._unchecked | (held if self._needed_facts else set()))
            yield from (x.reason for x in found if self._needed_facts or not isinstance(x.axiom, Rule))

    def hierarchy(self, kind: Kind) -> Taxonomy:
        if self._told.is_complete or not self.may_use_hermit:
            return self._told.hierarchy(kind)
        return self._ontology_alone.hierarchy(kind, self._names(kind))

    def inclusions(self, kind: Kind, subs: set[Term], sups: set[Term]) -> Iterable[tuple[Term, Term]]:
        top, bottom = ENDS[kind]
        if self._is_worth_classifying_at_once() and not self._schema.is_global and self.may_use_hermit:
            self._unchecked |= subs | sups
            return self._ontology_alone.hierarchy(kind, self._names(kind)).pairs(subs, sups)
        told = set(self._told.hierarchy(kind).pairs(subs, sups))
        if kind is not Kind.CLASS:
            # The top data property includes more than any other can.
            subs, sups = subs - {bottom, OWL.topDataProperty}, sups - {top}
        below, above = ({_stand_in(kind, name): name for name in names} for names in (subs, sups))
        entailed = self._decide(dict.fromkeys(below, frozenset(above)), kind)
        found = [pair for sub in below for sup in entailed[sub] if (pair := (below[sub], above[sup])) not in told]
        if kind is Kind.DATA_PROPERTY:
            # That whatever has a value for p has one for q does not make them the same value.
            tests = [SubPropertyOf(Role(sub, data=True), Role(sup, data=True)) for sub, sup in found]
            found = list(compress(found, self.entails(tests)))
        return [*told, *found]

    def subsumptions(self, questions: Questions) -> Mapping[Expression, set[Expression]]:
        return self._decide(questions, Kind.CLASS)

    def entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        uses_told = self._context.uses(Technique.HIERARCHY)
        parts = {a: [p for p in basic_axioms(a) if not (uses_told and self._told.entails(p))] for a in axioms}
        pairs = {part: _as_subsumption(part) for group in parts.values() for part in group}
        questions = defaultdict(set)
        for sub, sup in filter(None, pairs.values()):
            questions[sub].add(sup)
        entailed = self.subsumptions({sub: frozenset(sups) for sub, sups in questions.items()})
        others = self._entailed_among([part for part, pair in pairs.items() if pair is None])
        holds = {part: pair[1] in entailed[pair[0]] if pair else part in others for part, pair in pairs.items()}
        return [all(holds[part] for part in parts[axiom]) for axiom in axioms]

    def distinguished(self, template: Axiom) -> frozenset[Term] | None:
        # A property variable may yet become the top property.
        open_role = any(isinstance(part, Role) and is_variable(part.name) for part in walk(template))
        return None if open_role or self._schema.facts_can_bear_on(template) else frozenset()

    def _decide(self, questions: Questions, kind: Kind) -> dict[Expression, set[Expression]]:
        """`kind` says what the expressions stand in for."""
        entailed, undecided = self._decide_by_models(questions)
        if undecided and not self.may_use_hermit:
            self.exact = False
        elif undecided:
            for sub, sups in self._decide_by_hermit(undecided, kind).items():
                entailed[sub] = entailed[sub] | sups
                if sups != undecided[sub]:
                    self._unchecked.update(terms_of(sub))
            if self._unchecked:
                self._unchecked.update(terms_of(tuple(right_sides(undecided))))
        return entailed

    def _decide_by_models(self, questions: Questions) -> Verdicts:
        new = {sub: sups for sub, sups in questions.items() if sups and (sub, sups) not in self._by_models}
        verdicts = Verdicts(defaultdict(set), new)
        if new and not self._is_worth_classifying_at_once():
            self._context.on_progress(f"building models of {len(new):,} classes")
            verdicts = decide_by_models(self._background, new)
        for sub, sups in new.items():
            self._by_models[sub, sups] = verdicts.entailed[sub], verdicts.undecided.get(sub, frozenset())
        found = {sub: self._by_models[sub, sups] for sub, sups in questions.items() if sups}
        entailed = defaultdict(set, {sub: sups for sub, (sups, _) in found.items()})
        return Verdicts(entailed, {sub: sups for sub, (_, sups) in found.items() if sups})

    @shortcut
    def _is_worth_classifying_at_once(self) -> bool:
        """No models are sought then, and HermiT decides what they would have."""
        return not self._context.uses(Technique.MODELS) or self._existentials > thresholds.EXISTENTIALS_IN_MODELS

    @cached_property
    def _existentials(self) -> int:
        return sum(isinstance(clause, Existential) for clause in self._kb.program.origins)

    def _decide_by_hermit(self, questions: Questions, kind: Kind) -> dict[Expression, set[Expression]]:
        parts = {*questions, *right_sides(questions)}
        needs_facts = self._schema.is_global or any(
            self._schema.facts_can_bear_on(SubClassOf(sub, sup))
            for sub, sup in (*((sub, OWL.Nothing) for sub in questions), *((OWL.Thing, sup) for sup in parts))
            if not (isinstance(sub, str) and isinstance(sup, str))
        )
        self._needed_facts |= needs_facts
        if needs_facts and self._kb.few_facts() is not None:
            return self._ask(self._with_facts, questions, kind)
        entailed = self._ask(self._ontology_alone, questions, kind)
        rest = {sub: left for sub, sups in questions.items() if needs_facts and (left := sups - entailed[sub])}
        for sub, sups in self._decide_among_many_facts(rest).items() if rest else ():
            entailed[sub] |= sups
        return entailed

    def _ask(self, theory: Theory, questions: Questions, kind: Kind) -> dict[Expression, set[Expression]]:
        if not self._is_worth_classifying(questions, kind):
            return theory.subsumptions(questions)
        pairs = cast(Mapping[Term, frozenset[Term]], questions)
        hierarchy = theory.hierarchy(kind, self._names(kind).union(pairs).difference(ENDS[kind]))
        return {sub: set(hierarchy.among(sups, sub, upwards=True)) for sub, sups in pairs.items()}

    @shortcut
    def _is_worth_classifying(self, questions: Questions, kind: Kind) -> bool:
        """Only for pairs of names, of which those above are the ontology's: a classification holds them all."""
        names = self._signature.in_ontology[Kind.CLASS]
        sets = set(questions.values())
        are_names = all(isinstance(sub, str) for sub in questions) and all(sups <= names for sups in sets)
        many = sum(map(len, questions.values())) > thresholds.PAIRS_WORTH_CLASSIFYING
        return kind is Kind.CLASS and are_names and many

    def _decide_among_many_facts(self, questions: Questions) -> Mapping[Expression, set[Expression]]:
        if not any(map(self._kb.program.roles.has_non_simple_loop, right_sides(questions))):
            try:
                return entailed_by_probes(
                    InstanceMatcher(self._kb, self._context, self._hermit), self._kb.ontology, questions
                )
            except Undecided:
                pass
        return self._with_facts.subsumptions(questions)

    def _entailed_among(self, axioms: Sequence[Axiom]) -> set[Axiom]:
        """Of axioms that are no subsumptions, which only HermiT decides."""
        if not self.may_use_hermit:
            self.exact &= not axioms
            return set()
        for needs_facts in (False, True):
            new = [a for a in axioms if a not in self._by_hermit and self._schema.facts_can_bear_on(a) == needs_facts]
            if new:
                theory = self._with_facts if needs_facts else self._ontology_alone
                self._by_hermit.update(zip(new, theory.entails(new), strict=True))
                self._unchecked.update(terms_of(tuple(axiom for axiom in new if not self._by_hermit[axiom])))
                self._needed_facts |= needs_facts
        return {axiom for axiom in axioms if self._by_hermit[axiom]}

    def _names(self, kind: Kind) -> frozenset[Term]:
        """The names to classify. The top property is costly, and has an equal only in a global schema."""
        universal = kind is Kind.OBJECT_PROPERTY and self._schema.is_global
        return self._signature.in_ontology[kind].difference(ENDS[kind]).union([TOP_ROLE.name] if universal else [])

    @cached_property
    def _background(self) -> Background:
        kb = self._kb
        return Background(kb.program, kb.ontology.excluded, self._facts, self._context.deadline.check)

    def _facts(self) -> Facts:
        kb, few = self._kb, self._kb.few_facts()
        assertions = kb.facts_about(kb.program.individuals) if few is None else few
        return Facts(assertions, kb.fact_vocabulary(), few is not None)

    @cached_property
    def _ontology_alone(self) -> Theory:
        return Theory(self._hermit, self._context, self._schema.axioms, "the ontology")

    @cached_property
    def _with_facts(self) -> Theory:
        kb = self._kb
        return Theory(self._hermit, self._context, [*kb.ontology.axioms, *kb.facts()], "the ontology with the data")


def told_of(kb: KnowledgeBase) -> Told:
    return kb.cache.memo("told", lambda: Told(Schema(kb.ontology.axioms)))


def _stand_in(kind: Kind, name: Term) -> Expression:
    if kind is Kind.CLASS:
        return name
    return Some(Role(name, data=True), RDFS.Literal) if kind is Kind.DATA_PROPERTY else Some(Role(name), _MARK)


def _as_subsumption(axiom: Axiom) -> tuple[Expression, Expression] | None:
    match axiom:
        case SubClassOf(sub, sup):
            return sub, sup
        case SubPropertyOf(sub_role, sup_role) if not sub_role.data:
            return Some(sub_role, _MARK), Some(sup_role, _MARK)
        case PropertyChain(chain, sup_role):
            path: Expression = _MARK
            for link in reversed(chain):
                path = Some(link, path)
            return path, Some(sup_role, _MARK)
    return None
