"""The values worth trying for a variable that stands for an individual or a literal, but must be bound first."""

from hybrid.matching import Hints, Stage
from hybrid.reasoning.pipeline import InstanceMatcher
from hybrid.reasoning.plan import InstanceQuery
from hybrid.reasoning.schema.signature import KnownNames
from hybrid.reasoning.schema.split import Split
from hybrid_rewriting.patterns import Condition
from hybrid_rewriting.syntax.owl.model import (
    Annotation,
    Axiom,
    ClassAssertion,
    Kind,
    PropertyAssertion,
    Role,
    variables_of,
)
from hybrid_rewriting.syntax.owl.occurrences import variable_kinds
from hybrid_rewriting.syntax.owl.taxonomy import ENDS
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL


class Candidates:
    """The matches of the plain atoms about a variable, which grow from stage to stage."""

    def __init__(self, instances: InstanceMatcher, variable: Term, atoms: list[Axiom], hints: Hints) -> None:
        self.values: set[Term] = set()
        self.matches = instances.match([InstanceQuery(tuple(atoms))], variables_of(tuple(atoms)), hints)
        self._column = self.matches.variables.index(variable)

    def advance(self, stage: Stage) -> None:
        for rows in self.matches.advance(stage):
            self.values.update(row[self._column] for row in rows)


def candidates_of(instances: InstanceMatcher, split: Split, signature: KnownNames) -> dict[Term, Candidates]:
    found = {}
    for variable, kinds in split.kinds.items():
        about = [atom for atom in split.atoms if variable in variables_of(atom) and not isinstance(atom, Annotation)]
        atoms = [atom for atom in about if not variable_kinds([atom])]
        # Few classes and properties are individuals too, as `?x a ?c . ?c a ?d` demands.
        punned = not kinds.isdisjoint(ENDS) and any(_is_individual_in(variable, atom) for atom in about)
        if Kind.INDIVIDUAL in kinds or punned:
            atoms.append(ClassAssertion(OWL.Thing, variable))
        elif Kind.LITERAL not in kinds or not atoms:
            continue
        names = tuple(sorted(signature.names(min(kinds & ENDS.keys())))) if punned else None
        conditions = () if names is None else (Condition(variable, "in", names),)
        found[variable] = Candidates(instances, variable, atoms, Hints(frozenset({variable}), conditions))
    return found


def _is_individual_in(variable: Term, atom: Axiom) -> bool:
    match atom:
        case ClassAssertion(_, individual):
            return variable == individual
        case PropertyAssertion(Role(data=data), subject, value):
            return variable == subject or (variable == value and not data)
    return True
