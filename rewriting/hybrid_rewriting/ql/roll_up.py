"""Fold the tree-shaped parts of a query into class expressions, so that their variables need no names.

?x :madeBy ?y . ?y a :Artist ; :bornIn :athens        ⟶        ?x a (madeBy some (Artist and bornIn value athens))
"""

from collections.abc import Sequence

from hybrid_rewriting.clauses.conjunctions import Atom, arguments
from hybrid_rewriting.clauses.model import ANYONE, THING
from hybrid_rewriting.clauses.roles import TOP_ROLE, Roles
from hybrid_rewriting.syntax.owl.model import (
    And,
    ClassAssertion,
    Expression,
    HasSelf,
    OneOf,
    PropertyAssertion,
    Role,
    Some,
)
from hybrid_rewriting.syntax.terms import Term, is_literal, is_variable
from hybrid_rewriting.syntax.vocabulary import RDFS


def roll_up(atoms: Sequence[Atom], existential: frozenset[Term], literals: set[Term], roles: Roles) -> list[Atom]:
    """An equivalent query. The existential variables that it still has lie on cycles or between selected ones.

    The variables in `literals` may match a literal, of which no class expression can speak.
    """
    remaining = list(dict.fromkeys(atoms))
    waiting = sorted(existential)
    while folded := next(((v, atom) for v in waiting if (atom := _fold(v, remaining, literals, roles))), None):
        variable, atom = folded
        waiting.remove(variable)
        remaining = [*(other for other in remaining if variable not in arguments(other)), atom]
    return remaining


def _fold(variable: Term, atoms: Sequence[Atom], literals: set[Term], roles: Roles) -> Atom | None:
    classes: list[Expression] = []
    links: list[tuple[Role, Term]] = []
    for atom in (atom for atom in atoms if variable in arguments(atom)):
        if isinstance(atom, ClassAssertion):
            classes.append(atom.expression)
        elif not isinstance(atom, PropertyAssertion):
            return None
        elif atom.subject != atom.value:
            links.append((atom.role, atom.value) if atom.subject == variable else (atom.role.inverted(), atom.subject))
        elif roles.is_simple(atom.role) and not atom.role.data:
            classes.append(HasSelf(atom.role))
        else:
            return None
    if (variable in literals and len(links) > 1) or any(term in literals for _, term in links):
        return None
    if any(role.data and role.inverse for role, _ in links):
        (role, subject), *others = links
        return None if others or classes else ClassAssertion(Some(role.inverted(), RDFS.Literal), subject)
    # The parent is a variable if there is one, and otherwise an individual, so that no nominal is needed.
    links.sort(key=lambda link: (not is_variable(link[1]), is_literal(link[1])))
    has_parent = bool(links) and not links[0][0].data and not is_literal(links[0][1])
    role, parent = links.pop(0) if has_parent else (TOP_ROLE.inverted(), ANYONE)
    if any(is_variable(term) for _, term in links):
        return None
    classes += (Some(link, OneOf((term,))) for link, term in links)
    filler = And(tuple(classes)) if len(classes) > 1 else classes[0] if classes else THING
    return ClassAssertion(Some(role.inverted(), filler), parent)
