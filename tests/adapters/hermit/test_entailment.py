"""HermiT, behind our reductions, against the Direct Semantics evaluated in Python."""

import random
from itertools import combinations, product

import pytest

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.jobs import Job, Membership, Question, Verdict
from hybrid_adapters.hermit.pool import classify
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.datatypes.ranges import contains
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.model import Kind, Role, Trait
from hybrid_rewriting.syntax.owl.occurrences import ASSERTIONS
from hybrid_rewriting.syntax.owl.taxonomy import ENDS, Taxonomy
from hybrid_rewriting.syntax.vocabulary import OWL, XSD
from tests.support.random_kb import CLASSES, DATA_ROLES, INDIVIDUALS, LITERALS, ROLES, Generator, integer, name

TOP = Role(OWL.topObjectProperty)


class World:
    """A random interpretation whose domain is the individuals."""

    def __init__(self, rng):
        def some(items, share):
            return {item for item in items if rng.random() < share}

        self.classes = {term: some(INDIVIDUALS, rng.random()) for term in CLASSES}
        self.roles = {role: some(product(INDIVIDUALS, INDIVIDUALS), rng.random() / 4) for role in ROLES}
        self.roles |= {role: some(product(INDIVIDUALS, LITERALS), rng.random() / 3) for role in DATA_ROLES}

    def description(self):
        """Axioms that have this world as their only model."""
        yield owl.SubClassOf(OWL.Thing, owl.OneOf(tuple(INDIVIDUALS)))
        yield owl.DifferentIndividuals(tuple(INDIVIDUALS))
        for (term, members), x in product(self.classes.items(), INDIVIDUALS):
            yield owl.ClassAssertion(term if x in members else owl.Not(term), x)
        for role, x in product(self.roles, INDIVIDUALS):
            yield from (owl.PropertyAssertion(role, x, value) for value in self.values(role, x))
            yield owl.ClassAssertion(owl.Only(role, owl.OneOf(tuple(self.values(role, x)))), x)

    def pairs(self, role):
        if role.inverse:
            return {(y, x) for x, y in self.pairs(role.inverted())}
        return set(product(INDIVIDUALS, INDIVIDUALS)) if role == TOP else self.roles[role]

    def values(self, role, x):
        return sorted(y for subject, y in self.pairs(role) if subject == x)

    def count(self, role, filler, x):
        return sum(contains(filler, y) if role.data else self.has(filler, y) for y in self.values(role, x))

    def has(self, expression, x):
        match expression:
            case str():
                return expression == OWL.Thing or x in self.classes.get(expression, ())
            case owl.Not(operand):
                return not self.has(operand, x)
            case owl.And(operands) | owl.Or(operands):
                return (all if isinstance(expression, owl.And) else any)(self.has(part, x) for part in operands)
            case owl.OneOf(members):
                return x in members
            case owl.HasSelf(role):
                return (x, x) in self.pairs(role)
        count = self.count(expression.role, expression.filler, x)
        if isinstance(expression, owl.Some | owl.Only):
            return count > 0 if isinstance(expression, owl.Some) else count == len(self.values(expression.role, x))
        return {owl.AtLeast: int.__ge__, owl.AtMost: int.__le__, owl.Exactly: int.__eq__}[type(expression)](
            count, expression.count
        )

    def members(self, expression):
        return {x for x in INDIVIDUALS if self.has(expression, x)}

    def satisfies(self, axiom):
        match axiom:
            case owl.SubClassOf(sub, sup):
                return self.members(sub) <= self.members(sup)
            case owl.EquivalentClasses((first, second)):
                return self.members(first) == self.members(second)
            case owl.DisjointClasses(classes):
                return not any(self.members(a) & self.members(b) for a, b in combinations(classes, 2))
            case owl.DisjointUnion(whole, parts):
                return self.members(whole) == self.members(owl.Or(parts)) and self.satisfies(owl.DisjointClasses(parts))
            case owl.SubPropertyOf(sub, sup):
                return self.pairs(sub) <= self.pairs(sup)
            case owl.EquivalentProperties((first, second)):
                return self.pairs(first) == self.pairs(second)
            case owl.InverseProperties(first, second):
                return self.pairs(first) == self.pairs(second.inverted())
            case owl.DisjointProperties((first, second)):
                return not self.pairs(first) & self.pairs(second)
            case owl.PropertyChain(chain, sup):
                return compose(map(self.pairs, chain)) <= self.pairs(sup)
            case owl.Domain(role, expression):
                return all(self.has(expression, x) for x, _ in self.pairs(role))
            case owl.Range(role, filler):
                return self.members(owl.Only(role, filler)) == set(INDIVIDUALS)
            case owl.Characteristic(trait, role):
                return self.has_trait(trait, self.pairs(role))
            case owl.HasKey(expression, roles):
                pairs = combinations(self.members(expression), 2)
                return not any(all({*self.values(r, x)} & {*self.values(r, y)} for r in roles) for x, y in pairs)
            case owl.ClassAssertion(expression, x):
                return self.has(expression, x)
            case owl.PropertyAssertion(role, x, y) | owl.NegativeAssertion(role, x, y):
                return ((x, y) in self.pairs(role)) == isinstance(axiom, owl.PropertyAssertion)
        return isinstance(axiom, owl.DifferentIndividuals)

    def has_trait(self, trait, pairs):
        inverse, loops = {(y, x) for x, y in pairs}, {x for x, y in pairs if x == y}
        return {
            Trait.FUNCTIONAL: len(dict(pairs)) == len(pairs),
            Trait.INVERSE_FUNCTIONAL: len(dict(inverse)) == len(pairs),
            Trait.REFLEXIVE: loops == set(INDIVIDUALS),
            Trait.IRREFLEXIVE: not loops,
            Trait.SYMMETRIC: pairs == inverse,
            Trait.ASYMMETRIC: not pairs & inverse,
            Trait.TRANSITIVE: compose([pairs, pairs]) <= pairs,
        }[trait]


def compose(relations):
    pairs, *others = relations
    for other in others:
        pairs = {(x, z) for x, y in pairs for middle, z in other if y == middle}
    return pairs


def generator_of(seed):
    generator = Generator(random.Random(seed))
    generator.features = {"counting", "nominals", "data", "chains", "self", "keys"}
    return generator


@pytest.fixture
def pool(hermit):
    return hermit


@pytest.mark.parametrize("seed", range(25))
def test_a_full_description_entails_what_is_true_in_its_world(pool, seed):
    generator = generator_of(seed)
    world = World(generator.rng)
    axioms = [generator.axiom() for _ in range(50)] + generator.facts()
    axioms += [owl.SubClassOf(generator.named(), kind(TOP, generator.expression(1))) for kind in (owl.Some, owl.Only)]
    with pool.session(world.description(), Deadline()) as session:
        found = session.entails(axioms)
    assert [axiom for axiom, holds in zip(axioms, found, strict=True) if holds != world.satisfies(axiom)] == []


@pytest.mark.parametrize("seed", range(25))
def test_a_false_axiom_contradicts_a_full_description(pool, seed):
    generator = generator_of(seed)
    world = World(generator.rng)
    for axiom in [generator.axiom() for _ in range(6)]:
        with pool.session([*world.description(), axiom], Deadline()) as session:
            assert session.consistent() == world.satisfies(axiom), axiom


@pytest.mark.parametrize("seed", range(40))
def test_chains_give_the_links_that_closing_the_facts_gives(pool, seed):
    rng = random.Random(seed)
    roles = [Role(name(f"r{number}")) for number in range(4)]
    rules = []
    for _ in range(rng.randint(4, 8)):
        level = rng.randrange(1, 4)
        sup, (a, b) = roles[level], (rng.choice([r, r.inverted()]) for r in rng.choices(roles[:level], k=2))
        rules.append(
            (
                rng.choice(
                    [(a,), (a,), (sup.inverted(),), (sup, sup), (sup, sup), (a, b), (sup, a), (a, sup), (a, b, a)]
                ),
                sup,
            )
        )
    world = World(rng)
    world.roles = {role: {tuple(rng.choices(INDIVIDUALS, k=2)) for _ in range(2)} for role in roles}
    axioms = [owl.PropertyAssertion(role, *pair) for role in roles for pair in sorted(world.roles[role])]
    axioms += [owl.PropertyChain(*rule) for rule in rules]
    while not all(map(world.satisfies, axioms)):
        for chain, sup in rules:
            world.roles[sup] |= compose(map(world.pairs, chain))
    tests = [owl.PropertyAssertion(role, x, y) for role in roles[2:] for x, y in product(INDIVIDUALS, repeat=2)]
    with pool.session(axioms, Deadline()) as session:
        assert session.entails(tests) == list(map(world.satisfies, tests))


@pytest.mark.parametrize("seed", range(40))
def test_jobs_and_hierarchies_agree_with_single_tests(pool, seed):
    generator = Generator(random.Random(seed))
    axioms = generator.knowledge_base()
    goals = [Membership(*pair) for pair in product(CLASSES, INDIVIDUALS)]
    assumed = tuple(generator.rng.sample(goals, 2))
    with pool.session(axioms, Deadline()) as session:
        consistent, plain = session.consistent(), session.entails([owl.ClassAssertion(*goal) for goal in goals])
    with pool.session([*axioms, *(owl.ClassAssertion(*fact) for fact in assumed)], Deadline()) as session:
        assuming = session.entails([owl.ClassAssertion(*goal) for goal in goals])
    questions = (*map(Question, goals), *(Question(goal, assumed) for goal in goals))
    facts = tuple(axiom for axiom in axioms if isinstance(axiom, ASSERTIONS))
    schema = tuple(axiom for axiom in axioms if axiom not in facts)
    jobs = [Job(schema, facts, questions), Job(schema, facts, questions, False), Job((), tuple(axioms), questions)]
    verdicts = dict(pool.decide(jobs, Deadline()))
    assert {v[:2] for v in verdicts.values()} == {(consistent, (*plain, *assuming) if consistent else ())}
    assert verdicts[0].checks < verdicts[1].checks == len(questions) or not consistent
    for kind, parts in ((Kind.CLASS, CLASSES), (Kind.OBJECT_PROPERTY, ROLES), (Kind.DATA_PROPERTY, DATA_ROLES)):
        names = parts if kind is Kind.CLASS else [role.name for role in parts]
        hierarchy = Taxonomy(kind, classify(pool, axioms, kind, names, Deadline()))
        pairs = list(product(names, [*names, ENDS[kind][1]]))
        data = kind is Kind.DATA_PROPERTY
        tests = [
            owl.SubClassOf(a, b) if kind is Kind.CLASS else owl.SubPropertyOf(Role(a, data=data), Role(b, data=data))
            for a, b in pairs
        ]
        assert [hierarchy.holds(*pair) for pair in pairs] == pool.session(axioms, Deadline()).entails(tests)


def test_a_key_sees_links_that_transitivity_implies(pool):
    (a, b, c, d, _), role = INDIVIDUALS, ROLES[0]
    schema = (owl.Characteristic(Trait.TRANSITIVE, role), owl.HasKey(CLASSES[0], (role,)))
    facts = [owl.PropertyAssertion(role, *pair) for pair in ((a, c), (c, d), (b, d))]
    facts += [owl.ClassAssertion(CLASSES[0], a), owl.ClassAssertion(CLASSES[0], b), owl.ClassAssertion(CLASSES[1], a)]
    job = Job(schema, tuple(facts), (Question(Membership(CLASSES[1], b)),))
    assert list(pool.decide([job], Deadline())) == [(0, Verdict(True, (True,), 0))]


def test_a_test_with_cases_may_follow_one_without(pool):
    a, b, c, d, _ = CLASSES
    cases = [owl.SubClassOf(owl.And((owl.Or(pair), d)), owl.Not(d)) for pair in ((a, b), (b, a), (c, a), (a, c))]
    tests = [owl.SubClassOf(b, owl.Only(ROLES[0], c)), *cases]
    ontology = [owl.DisjointClasses((a, d))]
    assert pool.session(ontology, Deadline()).entails(tests) == [False] * 5


def test_a_question_shares_no_made_up_name_with_the_ontology(pool):
    (a, b, c, *_), (first, second, *_), role, data = INDIVIDUALS, CLASSES, ROLES[0], DATA_ROLES[0]
    from_one, from_three = (owl.Facets(XSD.integer, ((XSD.minInclusive, integer(n)),)) for n in (1, 3))
    axioms = [
        owl.SubClassOf(owl.Some(role, owl.Only(data, from_one)), first),
        owl.SubClassOf(second, owl.Only(role, owl.Not(owl.OneOf((a,))))),
        owl.PropertyAssertion(data, a, integer(2)),
        owl.PropertyAssertion(role, b, a),
    ]
    asked = [
        owl.ClassAssertion(owl.Some(data, from_three), a),
        owl.ClassAssertion(owl.Some(role, owl.OneOf((b, c))), b),
        owl.ClassAssertion(owl.Some(data, from_one), a),
    ]
    with pool.session(axioms, Deadline()) as session:
        assert session.entails(asked) == [False, False, True]


def test_blank_nodes_and_literals_may_stand_for_individuals(pool):
    role = ROLES[0]
    axioms = [owl.Range(role, CLASSES[0]), owl.PropertyAssertion(role, "_:b", '"text"')]
    tests = [owl.ClassAssertion(owl.Some(role, CLASSES[0]), term) for term in ("_:b", "_:c")]
    assert pool.session(axioms, Deadline()).entails(tests) == [True, False]


def test_axioms_outside_dl_are_refused_and_the_worker_lives_on(pool):
    r, s, _ = ROLES
    irregular = [owl.PropertyChain((s, r, s), r), owl.Range(r, CLASSES[0])]
    counted = [owl.Characteristic(Trait.TRANSITIVE, r), owl.Characteristic(Trait.FUNCTIONAL, r)]
    for axioms, reason in ((irregular, "not regular"), (counted, "cannot count")):
        with pytest.raises(CutShort, match=reason):
            pool.session(axioms, Deadline()).consistent()
    assert pool.session([], Deadline()).consistent()
