"""Query extension: the class atoms that a query's own atoms imply, found by reasoning on the query as if it were data.

    C(?x), ∃r.D(?x)      with  C ⊓ ∃r.⊤ ⊑ B      ⟶      B(?x)

They change no answer, but an individual that cannot be in one of them need not be checked.
"""

from collections.abc import Sequence

from hybrid_rewriting.clauses.conjunctions import Atom, goal_of, individuals_in
from hybrid_rewriting.clauses.model import is_fresh
from hybrid_rewriting.models.labels import BLANK, CLASH, Label, LabelLogic
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.model import ClassAssertion, PropertyAssertion
from hybrid_rewriting.syntax.terms import Term, is_variable


def implied_atoms(atoms: Sequence[Atom], logic: LabelLogic) -> list[Atom]:
    """The implied atoms, the most specific first."""
    labels = dict.fromkeys(sorted(individuals_in(atoms)), BLANK)
    for atom in atoms:
        if isinstance(atom, ClassAssertion) and isinstance(name := goal_of(atom), str):
            labels[atom.individual] = labels[atom.individual].joined(Label(logic.bit(name)))
    edges = [(a.subject, a.role, a.value) for a in atoms if isinstance(a, PropertyAssertion)]
    edges += [(value, role.inverted(), subject) for subject, role, value in edges]
    before = None
    while labels != before:
        before = dict(labels)
        labels = {term: logic.saturate(label) for term, label in labels.items()}
        for source, role, target in edges:
            if target in labels:
                labels[target] = logic.absorb(labels[target], logic.message(labels.get(source, BLANK), role))
    implied = [
        (-logic.saturate(BLANK.joined(Label(logic.bit(name)))).pos.bit_count(), name, term)
        for term, label in labels.items()
        if is_variable(term) and label != CLASH
        for name in logic.names(label.pos)
        if _is_bounded(name, logic) and ClassAssertion(name, term) not in atoms
    ]
    return [ClassAssertion(name, term) for _, name, term in sorted(implied)]


@shortcut
def _is_bounded(name: Term, logic: LabelLogic) -> bool:
    """Only if the module has all the clauses that derive a class do its models hold all members of that class."""
    return not is_fresh(name) and name in logic.module.derived
