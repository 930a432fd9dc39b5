"""Existential variables: trees against HermiT, and any shape against a chase of OWL 2 QL."""

import random
from collections import Counter
from itertools import count, product

import pytest

from hybrid.matching import Stage
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.model import And, ClassAssertion, OneOf, PropertyAssertion, Role, Some
from hybrid_rewriting.syntax.vocabulary import OWL
from tests.support.oracle import true_answers
from tests.support.random_kb import INDIVIDUALS, Generator
from tests.support.stages import describe, knowledge_base_of, load, staged_rows


def edge(role, near, far):
    return PropertyAssertion(Role(role.name, data=role.data), *((far, near) if role.inverse else (near, far)))


def random_tree(generator, variable, fresh, depth):
    """Atoms on a variable and below it, and the class expression that says the same."""
    rng, atoms, parts = generator.rng, [], [OWL.Thing]
    if rng.random() < 0.6:
        parts.append(rng.choice(generator.favourites))
        atoms.append(ClassAssertion(parts[-1], variable))
    for _ in range(rng.choice([1, 1, 2]) if depth == 2 else rng.randint(0, depth)):
        role = generator.role()
        if rng.random() < 0.15:
            child = generator.individual()
            below, filler = [], OneOf((child,))
        else:
            child = f"?y{next(fresh)}"
            below, filler = random_tree(generator, child, fresh, depth - 1)
        atoms += [edge(role, variable, child), *below]
        parts.append(Some(role, filler))
    return atoms, And(tuple(parts)) if len(parts) > 1 else OWL.Thing


def existential_rows(hermit, axioms, atoms, used):
    store = EmbeddedStore()
    load(store, axioms)
    with knowledge_base_of(store, existential=True) as (kb, context):
        found, matches = staged_rows(kb, context, hermit, tuple(atoms), frozenset(used))
    order = [matches.variables.index(variable) for variable in used]
    return found, sorted(tuple(row[n] for n in order) for rows in found.values() for row in rows), matches.complete


@pytest.mark.parametrize("profile", ["ql_knowledge_base", "knowledge_base"])
def test_tree_shaped_queries_agree_with_hermit(hermit, profile):
    stages = Counter()
    for seed in range(50):
        generator = Generator(random.Random(seed))
        axioms = getattr(generator, profile)()
        atoms, expression = random_tree(generator, "?x", count(), 2)
        try:
            with hermit.session(axioms, Deadline(15)) as session:
                if not session.consistent():
                    continue
                expected = true_answers(session, axioms, (ClassAssertion(expression, "?x"),))
        except CutShort:
            continue
        found, rows, complete = existential_rows(hermit, axioms, atoms, ["?x"])
        assert (rows, complete) == (sorted(expected), True), f"seed {seed}\n{describe(axioms, atoms)}"
        stages[list(found)[-1]] += 1
    assert stages[Stage.REWRITE if profile.startswith("ql") else Stage.DERIVE] >= 15


class Chase:
    """The canonical model of a QL knowledge base, cut at a depth."""

    def __init__(self, axioms, depth):
        self.classes = {(OWL.Thing, individual) for individual in INDIVIDUALS}
        self.edges, self._depth, size = set(), depth, None
        while size != (size := len(self.classes) + len(self.edges)):
            for axiom in axioms:
                self._apply(axiom)

    def pairs(self, role):
        return {(y, x) if role.inverse else (x, y) for name, x, y in self.edges if name == role.name}

    def members(self, concept):
        if isinstance(concept, Some):
            return {x for x, _ in self.pairs(concept.role)}
        return {x for name, x in self.classes if name == concept}

    def _relate(self, role, pairs):
        self.edges |= {(role.name, y, x) if role.inverse else (role.name, x, y) for x, y in pairs}

    def _add(self, concept, nodes):
        if isinstance(concept, And):
            for operand in concept.operands:
                self._add(operand, nodes)
        elif isinstance(concept, Some):
            shallow = [x for x in nodes if x.count("|") < self._depth]
            children = {(x, f"{x}|{concept}") for x in shallow}
            self._relate(concept.role, children)
            self.classes |= {(name, y) for _, y in children for name in (concept.filler, OWL.Thing)}
        elif isinstance(concept, str):
            self.classes |= {(concept, x) for x in nodes}

    def _apply(self, axiom):
        match axiom:
            case ClassAssertion(concept, individual):
                self._add(concept, [individual])
            case PropertyAssertion(role, subject, value):
                self._relate(role, [(subject, value)])
            case owl.SubClassOf(sub, sup):
                self._add(sup, self.members(sub))
            case owl.EquivalentClasses(classes):
                for sub, sup in (classes, classes[::-1]):
                    self._add(sup, self.members(sub))
            case owl.Domain(role, concept):
                self._add(concept, self.members(Some(role, OWL.Thing)))
            case owl.Range(role, concept):
                self._add(concept, self.members(Some(role.inverted(), OWL.Thing)))
            case owl.SubPropertyOf(sub, sup):
                self._relate(sup, self.pairs(sub))
            case owl.EquivalentProperties((first, second)):
                self._relate(first, self.pairs(second))
                self._relate(second, self.pairs(first))
            case owl.InverseProperties(first, second):
                self._apply(owl.EquivalentProperties((first, second.inverted())))
            case owl.Characteristic(owl.Trait.SYMMETRIC, role):
                self._relate(role, self.pairs(role.inverted()))
            case owl.Characteristic(owl.Trait.REFLEXIVE, role):
                self._relate(role, [(x, x) for x in self.members(OWL.Thing)])

    def answers(self, atoms, used):
        bindings = [{}]
        for atom in atoms:
            if isinstance(atom, ClassAssertion):
                terms, tuples = (atom.individual,), [(x,) for x in self.members(atom.expression)]
            else:
                terms, tuples = (atom.subject, atom.value), self.pairs(atom.role)
            extended = (_unify(binding, terms, values, used) for binding, values in product(bindings, tuples))
            bindings = [binding for binding in extended if binding is not None]
        return sorted({tuple(binding[variable] for variable in used) for binding in bindings})


def _unify(binding, terms, values, named):
    binding = dict(binding)
    for term, value in zip(terms, values, strict=True):
        bound = binding.setdefault(term, value) if term.startswith("?") else term
        if bound != value or (term in named and value not in INDIVIDUALS):
            return None
    return binding


def test_any_shape_agrees_with_the_chase(hermit):
    outcomes = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        generator = Generator(rng)
        axioms = generator.ql_knowledge_base()
        # Without negative axioms every knowledge base is consistent.
        axioms = [a for a in axioms if not any(isinstance(part, owl.Not) for part in owl.walk(a))]
        axioms = [a for a in axioms if getattr(a, "trait", None) is not owl.Trait.ASYMMETRIC]
        role = generator.role()
        axioms.append(owl.SubClassOf(generator.named(), Some(role, generator.named())))
        other = rng.choice([role, role, generator.role()])
        atoms = [edge(role, "?x", "?y"), edge(other, rng.choice(["?z", "?x", generator.individual()]), "?y")]
        atoms += [ClassAssertion(generator.named(), "?y")] * rng.randint(0, 1)
        used = [variable for variable in ("?x", "?z") if variable in owl.variables_of(tuple(atoms))]
        chase = Chase(axioms, depth=2)
        expected = chase.answers(atoms, used)
        _, rows, complete = existential_rows(hermit, axioms, atoms, used)
        assert rows == expected if complete else set(rows) <= set(expected), f"seed {seed}\n{describe(axioms, atoms)}"
        named = {row[:-1] for row in chase.answers(atoms, [*used, "?y"])}
        outcomes.update(complete=int(complete), unnamed=int(set(expected) != named))
    assert outcomes["complete"] > 120
    assert outcomes["unnamed"] > 20
