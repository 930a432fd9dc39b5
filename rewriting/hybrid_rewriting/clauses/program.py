"""A whole ontology as clauses, and the part of it that given data and goals can use."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import TypeAlias

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import THING, Clause, Implication, conclusions, fresh_name, is_data_class, premises
from hybrid_rewriting.clauses.normalise import StatedRanges, normalise
from hybrid_rewriting.clauses.roles import Roles
from hybrid_rewriting.patterns import Vocabulary
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.model import Axiom, Part, Role
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.terms import Term, is_literal
from hybrid_rewriting.syntax.vocabulary import is_builtin

Rule: TypeAlias = tuple[frozenset[Term], frozenset[Term]]


class Program:
    def __init__(self, ontology: Ontology) -> None:
        self.roles = Roles(ontology.axioms)
        self._datatypes = {a.name: a.data_range for a in ontology.axioms if isinstance(a, owl.DatatypeDefinition)}
        self._ranges = StatedRanges(ontology.axioms, self.roles)
        self.origins: dict[Clause, Axiom] = {}
        self._always: dict[Clause, None] = {}
        # For each A ≡ C, the clauses of C ⊑ A.
        self._sufficient: dict[Term, tuple[Clause, ...]] = {}
        # All premises, but for the A of each A ⊑ C that is half of a definition.
        self._depended_on: dict[c.Symbol, None] = {}
        for axiom in ontology.axioms:
            self._add(axiom)
        self.terms = c.terms_in(self.origins)
        self.individuals = frozenset(term for term in self.terms if not is_literal(term) and not c.is_fresh(term))

    def normalise(self, axiom: Axiom) -> tuple[Clause, ...]:
        return normalise(axiom, self.roles, self._datatypes, self._ranges)

    def _add(self, axiom: Axiom) -> None:
        sufficient: tuple[Clause, ...] = ()
        match axiom:
            case owl.EquivalentClasses((str(name), owl.Construct() as meaning)) | owl.EquivalentClasses(
                (owl.Construct() as meaning, str(name))
            ) if name not in self._sufficient and not is_builtin(name):
                clauses = self.normalise(owl.SubClassOf(name, meaning))
                using = self.normalise(owl.SubClassOf(fresh_name("defined", name), meaning))
                sufficient = self._sufficient[name] = self.normalise(owl.SubClassOf(meaning, name))
            case _:
                clauses = using = self.normalise(axiom)
        self._depended_on.update((symbol, None) for clause in using for symbol in premises(clause))
        self._always.update(dict.fromkeys(clauses))
        for clause in (*clauses, *sufficient):
            self.origins.setdefault(clause, axiom)

    def usable(self, goal_clauses: Sequence[Clause], goals: Collection[Term], held: Vocabulary) -> list[Clause]:
        """The clauses, less those whose absence changes neither consistency nor the instances of any goal."""
        clauses = self._with_used_definitions(goal_clauses, goals)
        rules = [as_rule(clause) for clause in clauses]
        # A clause is idle if it has a premise that neither the data nor any other clause can supply.
        supplied = supplied_names(rules, (*held.classes, *held.properties), self.roles)
        return _drop_blocked([x for x, (needs, _) in zip(clauses, rules, strict=True) if needs <= supplied], goals)

    def without_defined_datatypes(self, part: Part) -> Part:
        for _ in self._datatypes:
            part = owl.substitute(part, self._datatypes)
        return part

    def _with_used_definitions(self, goal_clauses: Sequence[Clause], goals: Collection[Term]) -> list[Clause]:
        """Add C ⊑ A only if something depends on A. Otherwise any model can be repaired by making A equal to C."""
        clauses = self._always | dict.fromkeys(goal_clauses)
        pending = [
            *sorted(goals),
            *self._depended_on,
            *(symbol for clause in goal_clauses for symbol in premises(clause)),
        ]
        used = set()
        while pending:
            name = pending.pop()
            if isinstance(name, str) and name in self._sufficient and name not in used:
                used.add(name)
                for clause in self._sufficient[name]:
                    clauses[clause] = None
                    pending += premises(clause)
        return list(clauses)


def as_rule(clause: Clause) -> Rule:
    """The names that must have members for the clause to apply, and those that it can give members."""
    # A key may be over a chain, whose edges are stated under other names.
    needs = (clause.source,) if isinstance(clause, c.Key) else premises(clause)
    names = (frozenset(s.name if isinstance(s, Role) else s for s in side) for side in (needs, conclusions(clause)))
    return frozenset(name for name in next(names) if name != THING and not is_data_class(name)), next(names)


def supplied_names(rules: Sequence[Rule], given: Iterable[Term], roles: Roles) -> set[Term]:
    """The classes and properties that can have members, if only the given ones have any to begin with."""
    waiting: dict[Term, list[int]] = defaultdict(list)
    missing, pending, supplied = [len(needs) for needs, _ in rules], list(given), set()
    for number, (needs, gives) in enumerate(rules):
        pending += () if needs else gives
        for need in needs:
            waiting[need].append(number)
    while pending:
        if (name := pending.pop()) not in supplied:
            supplied.add(name)
            pending += roles.names_above.get(name, ())
            for number in waiting.get(name, ()):
                missing[number] -= 1
                pending += () if missing[number] else rules[number][1]
    return supplied


def _drop_blocked(clauses: Sequence[Clause], goals: Collection[Term]) -> list[Clause]:
    """Drop a disjunction if one of its cases can always be made true without breaking another clause.

    `Person ⊑ Man ⊔ Woman` goes when Woman is no goal, and only `Woman ⊑ Person` and `Man ⊓ Woman ⊑ ⊥` use it.
    """
    users: dict[c.Symbol, list[Clause]] = defaultdict(list)
    for clause in clauses:
        for symbol in premises(clause):
            users[symbol].append(clause)

    @shortcut
    def is_blocked(disjunction: Implication) -> bool:
        """Putting an individual in a free case, where it is in no other, leaves true every clause that uses it."""
        cases, body = set(disjunction.head), set(disjunction.body)

        def stays_true(user: Clause, case: Term) -> bool:
            return isinstance(user, Implication) and bool(cases.intersection(user.body) - {case} or body & {*user.head})

        return any(case not in goals and all(stays_true(x, case) for x in users.get(case, ())) for case in cases)

    return [x for x in clauses if not (isinstance(x, Implication) and len(x.head) > 1 and is_blocked(x))]
