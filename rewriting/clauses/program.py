"""A whole ontology as clauses, and the part of it that given data and goals can use."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from rewriting.clauses import model as c
from rewriting.clauses.model import THING, Clause, Implication, conclusions, fresh_name, is_data_class, premises
from rewriting.clauses.normalise import normalise
from rewriting.clauses.roles import Roles
from rewriting.owl import model as owl
from rewriting.owl.model import Axiom, Role
from rewriting.owl.ontology import Ontology
from rewriting.patterns import Vocabulary
from rewriting.terms import Term, is_literal
from rewriting.vocabulary import is_builtin


class Program:
    def __init__(self, ontology: Ontology) -> None:
        self.roles = Roles(ontology.axioms)
        self._datatypes = {a.name: a.data_range for a in ontology.axioms if isinstance(a, owl.DatatypeDefinition)}
        self.origins: dict[Clause, Axiom] = {}
        self._always: dict[Clause, None] = {}
        # For each A ≡ C, the clauses of C ⊑ A.
        self._sufficient: dict[Term, tuple[Clause, ...]] = {}
        # All premises, but for the A of each A ⊑ C that is half of a definition.
        self._depended_on: dict[c.Symbol, None] = {}
        for axiom in ontology.axioms:
            self._add(axiom)
        named = (term for clause in self.origins for term in c.named_terms(clause))
        self.individuals = frozenset(term for term in named if not is_literal(term) and not c.is_fresh(term))

    def normalise(self, axiom: Axiom) -> tuple[Clause, ...]:
        return normalise(axiom, self.roles, self._datatypes)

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
        return _drop_blocked(_drop_idle(clauses, held, self.roles), goals)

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


def _drop_idle(clauses: Sequence[Clause], held: Vocabulary, roles: Roles) -> list[Clause]:
    """Drop the clauses that have a premise which neither the data nor any other clause can supply."""
    waiting: dict[c.Symbol, list[int]] = defaultdict(list)
    missing = []
    supplied: list[c.Symbol] = [*held.classes]
    supplied += (Role(name, data=data) for name in held.properties for data in (False, True))
    for index, clause in enumerate(clauses):
        needs = {
            Role(symbol.name, data=symbol.data) if isinstance(symbol, Role) else symbol
            for symbol in premises(clause)
            if isinstance(symbol, Role) or not (symbol == THING or is_data_class(symbol))
        }
        # A key may be over a chain, whose edges are stated under other names.
        needs = {need for need in needs if not isinstance(need, Role) or not isinstance(clause, c.Key)}
        missing.append(len(needs))
        for need in needs:
            waiting[need].append(index)
        if not needs:
            supplied += conclusions(clause)
    while supplied:
        symbol = supplied.pop()
        met = (
            [Role(role.name, data=role.data) for role in roles.supers(symbol)] if isinstance(symbol, Role) else [symbol]
        )
        for index in (index for need in met for index in waiting.pop(need, ())):
            missing[index] -= 1
            if not missing[index]:
                supplied += conclusions(clauses[index])
    return [clause for clause, count in zip(clauses, missing, strict=True) if not count]


def _drop_blocked(clauses: Sequence[Clause], goals: Collection[Term]) -> list[Clause]:
    """Drop a disjunction if one of its cases can always be made true without breaking another clause.

    `Person ⊑ Man ⊔ Woman` goes when Woman is no goal, and only `Woman ⊑ Person` and `Man ⊓ Woman ⊑ ⊥` use it.
    """
    users: dict[c.Symbol, list[Clause]] = defaultdict(list)
    for clause in clauses:
        for symbol in premises(clause):
            users[symbol].append(clause)

    def is_free(case: Term, disjunction: Implication) -> bool:
        others = set(disjunction.head) - {case}
        return case not in goals and all(
            isinstance(user, Implication) and (others.intersection(user.body) or set(user.head) & set(disjunction.body))
            for user in users.get(case, ())
        )

    return [
        clause
        for clause in clauses
        if not (
            isinstance(clause, Implication) and len(clause.head) > 1 and any(is_free(h, clause) for h in clause.head)
        )
    ]
