"""Turn the matches that a row rests on into axioms to be entailed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from hybrid.explaining.support import Judge, individuals_and_values, typed
from hybrid.explaining.witness import Binding, Witness, WitnessFinder
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid_rewriting.clauses.conjunctions import Atom
from hybrid_rewriting.clauses.model import ANYONE
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.ql.roll_up import roll_up
from hybrid_rewriting.syntax.owl.model import (
    Annotation,
    Axiom,
    ClassAssertion,
    PropertyAssertion,
    SameIndividuals,
    substitute,
    terms_of,
    variables_of,
)
from hybrid_rewriting.syntax.owl.occurrences import INSTANCE_ATOMS, variable_kinds
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.owl.read_templates import read_templates
from hybrid_rewriting.syntax.terms import Term, is_blank, is_literal

_ON_INDIVIDUALS = (ClassAssertion, PropertyAssertion, SameIndividuals)
# The search for another match within a set gives up past this many ground atoms at one step.
_MOST_TRIED = 20_000


@dataclass
class Claim:
    """Templates that hold for some named values of their variables, such as those of `match`."""

    templates: tuple[Axiom, ...]
    match: Binding
    ontology: Ontology
    # Individuals near which to look, if the templates name none.
    hints: list[Term] = field(default_factory=list)

    @property
    def goals(self) -> list[Axiom]:
        return [self._ground(template, self.match) for template in self.templates]

    def rematched(self, members: Sequence[Axiom], judge: Judge) -> "Claim | None":
        """The claim with a match that these members entail, if there is one."""
        terms = sorted({*self.match.values(), *individuals_and_values([*members, *self.goals])})
        matches: list[Binding] = [{}]
        waiting = [template for template in self.templates if not isinstance(template, Annotation)]
        while waiting and matches:
            template = min(waiting, key=lambda each: len(set(variables_of(each)).difference(matches[0])))
            waiting.remove(template)
            unbound = [variable for variable in variables_of(template) if variable not in matches[0]]
            if len(matches) * len(terms) ** len(unbound) > _MOST_TRIED:
                return None
            choices = [[t for t in terms if is_literal(t) == is_literal(self.match[v])] for v in unbound]
            matches = [{**m, **dict(zip(unbound, row, strict=True))} for m in matches for row in product(*choices)]
            goals = [self._ground(template, match) for match in matches]
            entailed = judge.entailed(members, goals)
            matches = [match for match, goal in zip(matches, goals, strict=True) if goal in entailed]
        return replace(self, match=matches[0]) if matches else None

    def _ground(self, template: Axiom, match: Binding) -> Axiom:
        return typed(substitute(template, match), self.ontology)


def claim_of(witness: Witness, finder: WitnessFinder, kb: KnowledgeBase, existential: bool) -> Claim:
    used = frozenset(witness.binding)
    everything = frozenset(variables_of(witness.triples))
    while (values := finder.match(witness, used if existential else everything)) is not None:
        templates = _read(witness, values, kb)
        unnamed = frozenset(variables_of(templates)).difference(values)
        if not unnamed:
            return _loosened(templates, values, witness, kb.ontology)
        atoms: list[Atom] = [atom for atom in substitute(templates, values) if isinstance(atom, INSTANCE_ATOMS)]
        others = [template for template in substitute(templates, values) if template not in atoms]
        rolled = (*others, *roll_up(atoms, unnamed, set(), kb.program.roles))
        if not variables_of(rolled):
            named = finder.match(witness, everything) if ANYONE in terms_of(rolled) else None
            return Claim(rolled, {}, kb.ontology, list((named or {}).values()))
        if used.issuperset(variables_of(rolled)):
            break
        used = used.union(variables_of(rolled))
    raise CutShort("the row is an answer only through unnamed individuals that form no tree, which cannot be explained")


def _read(witness: Witness, values: Binding, kb: KnowledgeBase) -> tuple[Axiom, ...]:
    """The value of a variable that stands for a class or property settles how the pattern is read."""
    templates = read_templates(witness.triples, kb.ontology).axioms
    names = {v: values[v] for v in variable_kinds(templates) if v in values and not is_blank(values[v])}
    return read_templates(substitute(witness.triples, names), kb.ontology).axioms if names else templates


def _loosened(templates: tuple[Axiom, ...], values: Binding, witness: Witness, ontology: Ontology) -> Claim:
    """Only the individuals and literals that nothing else depends on stay variables."""
    others = tuple(template for template in templates if not isinstance(template, _ON_INDIVIDUALS))
    pinned = {*witness.binding, *variables_of(others), *variable_kinds(templates)}
    templates = substitute(templates, {variable: term for variable, term in values.items() if variable in pinned})
    return Claim(templates, {variable: values[variable] for variable in variables_of(templates)}, ontology)
