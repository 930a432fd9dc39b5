"""Finite models of a whole ontology and a few facts, which also satisfy the statements that were left out.

Whatever is false in such a model is not entailed, whatever those statements add.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import Clause
from hybrid_rewriting.clauses.module import select_module
from hybrid_rewriting.clauses.program import Program
from hybrid_rewriting.models.chase import Chase, Clash
from hybrid_rewriting.models.choice import Chooser
from hybrid_rewriting.models.interpretation import Interpretation
from hybrid_rewriting.models.labels import Label, LabelLogic
from hybrid_rewriting.models.model_search import ModelSearch
from hybrid_rewriting.patterns import Vocabulary
from hybrid_rewriting.syntax.datatypes.samples import sample_values
from hybrid_rewriting.syntax.owl.model import Axiom, ClassAssertion, PropertyAssertion, Rule, SameIndividuals
from hybrid_rewriting.syntax.owl.ontology import Excluded
from hybrid_rewriting.syntax.terms import Term, is_literal, is_variable

_RULE_ROUNDS = 50


def whole_logic(
    program: Program, excluded: Sequence[Excluded], more: Sequence[Clause], asked: Collection[Term], held: Vocabulary
) -> LabelLogic:
    """The logic of all clauses that the `held` names, and what the excluded statements conclude, can put to use.

    Its models give the right members to the names that are asked about, and to those of the statements.
    """
    names = frozenset(asked).union(*(statement.names for statement in excluded))
    supplied = held.classes.union(*(statement.conclusions for statement in excluded))
    module = select_module(program.usable(more, names, held._replace(classes=supplied)), program.roles, None)
    return LabelLogic(replace(module, classes=module.classes | names | held.classes), by_cases=True)


class WholeModels:
    def __init__(
        self, logic: LabelLogic, away_from: Iterable[Term], excluded: Sequence[Excluded], check_time: Callable[[], None]
    ) -> None:
        self.chase, self._excluded = Chase(logic, check_time), excluded
        self.interpretation = Interpretation(self.chase)
        ranges = [clause.data_range for clause in logic.module.of_form(c.DataClass)]
        samples = cache(lambda: sample_values(ranges, logic.module.values_needed))
        self.search = ModelSearch(self.chase, Chooser(logic, away_from, 0, logic.look_ahead, frugal=True), samples)

    def load(self, facts: Iterable[Axiom], terms: Iterable[Term]) -> bool:
        """Add the facts, and a node for each of the terms. False if they contradict the ontology."""
        chase = self.chase
        try:
            for term in terms:
                chase.node(term)
            for fact in facts:
                chase.add_fact(fact)
                # A class expression of a query may take a property that only the data knows as a data property.
                if isinstance(fact, PropertyAssertion) and is_literal(fact.value):
                    chase.add_fact(replace(fact, role=replace(fact.role, data=True)))
            chase.close()
        except Clash:
            return False
        return True

    def find(self, may_go_on: Callable[[], bool] = lambda: True) -> bool | None:
        """Extend the chase to a model. False if the axioms alone allow none, and None if none was found."""
        found = self.search.run(may_go_on)
        if not found:
            return found
        for _ in range(_RULE_ROUNDS):
            if not (broken := self._broken()):
                return True
            if not all(self._enforce(statement.axiom) for statement in broken) or not self.search.run(may_go_on):
                break
        return None

    def _broken(self) -> list[Excluded]:
        used = self.interpretation.names_in_use() if self._excluded else set()
        applying = (statement for statement in self._excluded if statement.premises <= used)
        return [x for x in applying if x.axiom is None or not self.interpretation.satisfies(x.axiom)]

    def _enforce(self, rule: Axiom | None) -> bool:
        """Make the head of a rule true wherever its body is, if that can be done."""
        if not isinstance(rule, Rule) or not rule.head:
            return False
        try:
            bindings = list(self.interpretation.violations(rule))
            added = all(self._add(atom, binding) for binding in bindings for atom in rule.head)
            self.chase.saturate()
        except Clash:
            return False
        return added

    def _add(self, atom: Axiom, binding: Mapping[Term, int]) -> bool:
        chase = self.chase

        def node(term: Term) -> int:
            return chase.representative(binding[term]) if is_variable(term) else chase.node(term)

        try:
            match atom:
                case ClassAssertion(str(name), term):
                    chase.tell(node(term), Label(chase.logic.bit(name)))
                case PropertyAssertion(role, subject, value):
                    chase.add_edge(node(subject), role, node(value))
                case SameIndividuals((first, second)):
                    chase.merge(node(first), node(second))
                case _:
                    return False
        except KeyError:
            # Only a built-in binds the variable.
            return False
        return True
