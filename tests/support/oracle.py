"""The unoptimised answers: ask HermiT, holding the whole knowledge base, about every ground axiom."""

from itertools import product

from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.model import BUILTIN_PROPERTIES
from hybrid_rewriting.syntax.owl.restrictions import Restrictions
from hybrid_rewriting.syntax.terms import is_literal, is_variable
from hybrid_rewriting.syntax.vocabulary import OWL
from tests.support.random_histories import SCHEMA_NAMES
from tests.support.random_kb import INDIVIDUALS

_NAMED = "<urn:test:named>"


class Oracle:
    def __init__(self, session, axioms, individuals=INDIVIDUALS):
        self.session, self._individuals, self._restrictions = session, individuals, Restrictions(axioms)
        self._literals = sorted({term for term in owl.terms_of(tuple(axioms)) if is_literal(term)})
        self._verdicts = {}

    def answers(self, templates):
        """The rows over `variables_of(templates)`. The name of a variable gives its kind, as `Query` says."""
        bindings = [{}]
        for template in templates:
            free = [variable for variable in owl.variables_of(template) if bindings and variable not in bindings[0]]
            bindings = [binding | more for binding in bindings for more in self._choices(template, binding, free)]
            bindings = self._entailed(template, bindings)
        return {tuple(binding[variable] for variable in owl.variables_of(templates)) for binding in bindings}

    def _entailed(self, template, bindings):
        ground = [owl.substitute(template, binding) for binding in bindings]
        self._ask(filter(self._is_allowed, ground))
        return [binding for binding, axiom in zip(bindings, ground, strict=True) if self._verdicts.get(axiom)]

    def _ask(self, axioms):
        new = [axiom for axiom in dict.fromkeys(axioms) if axiom not in self._verdicts]
        self._verdicts.update(zip(new, self.session.entails(new), strict=True))

    def _is_allowed(self, axiom):
        """Variables take no value that would leave OWL 2 DL, nor a built-in property in an assertion."""
        first = next((part.name for part in owl.walk(axiom) if isinstance(part, owl.Role)), None)
        is_assertion = isinstance(axiom, owl.PropertyAssertion | owl.NegativeAssertion)
        is_built_in = first == OWL.topDataProperty or (is_assertion and first in BUILTIN_PROPERTIES)
        return not is_built_in and not self._restrictions.violation(axiom)

    def _choices(self, template, binding, free):
        atom = owl.substitute(template, binding)
        if len(self._individuals) > len(INDIVIDUALS) and (link := _link(atom)):
            firsts = self._individuals if is_variable(link[0]) else [link[0]]
            pairs = ((first, last) for first in firsts for last in self._among(first, link[1], self._individuals))
            return [
                {term: value for term, value in zip(link[::2], pair, strict=True) if term in free} for pair in pairs
            ]
        ranges = (self._literals if v[1] == "v" else SCHEMA_NAMES.get(v[1], self._individuals) for v in free)
        return [dict(zip(free, values, strict=True)) for values in product(*ranges)]

    def _among(self, first, role, others):
        """Halving spares a test for each pair: what is not linked to one of a set is linked to none of them."""
        listed = owl.OneOf(tuple(others))
        self._ask([test := owl.ClassAssertion(listed if role is None else owl.Some(role, listed), first)])
        if not self._verdicts[test] or len(others) == 1:
            return others if self._verdicts[test] else []
        middle = len(others) // 2
        return [*self._among(first, role, others[:middle]), *self._among(first, role, others[middle:])]


def _link(atom):
    """A term, a role or None for equality, and another term that is a variable for an individual."""
    match atom:
        case owl.PropertyAssertion(owl.Role(name, data=False) as role, first, last) if not is_variable(name):
            link = (first, role, last) if is_variable(last) else (last, role.inverted(), first)
        case owl.SameIndividuals((first, last)):
            link = (first, None, last) if is_variable(last) else (last, None, first)
        case _:
            return None
    return link if is_variable(link[2]) and first != last else None


def true_answers(session, axioms, atoms):
    return Oracle(session, axioms).answers(atoms)


def ground_rules(rules, individuals):
    """Axioms that say what these DL-safe rules say. Each has one edge from ?a to ?b, and classes for those two."""
    axioms = [owl.ClassAssertion(_NAMED, individual) for individual in individuals] if rules else []
    for rule, last in product(rules, individuals):
        (edge, *classes), (head,), listed = rule.body, rule.head, owl.OneOf((last,))
        near, far = ([atom.expression for atom in classes if atom.individual == end] for end in ("?a", "?b"))
        body = owl.And((_NAMED, *near, owl.Some(edge.role, owl.And((listed, *far, OWL.Thing)))))
        match head:
            case owl.ClassAssertion(expression):
                axioms.append(owl.SubClassOf(body, expression))
            case owl.PropertyAssertion(role):
                axioms.append(owl.SubClassOf(body, owl.Some(role, listed)))
            case _:
                axioms.append(owl.SubClassOf(body, listed))
    return axioms
