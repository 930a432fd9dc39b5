"""On random knowledge bases, each set does what it claims according to HermiT, and no longer if a member goes."""

import os
import random
from collections import Counter
from contextlib import closing

import pytest

from hybrid.explaining.contradictions import Contradictions
from hybrid.explaining.support import minimise
from hybrid.explaining.why import justify
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from hybrid_rewriting.syntax.terms import is_literal
from tests.support.differential import ORACLE_SECONDS
from tests.support.oracle import true_answers
from tests.support.owl import triples_of
from tests.support.random_kb import INDIVIDUALS, LITERALS, ROLES, Generator
from tests.support.stages import describe, knowledge_base_of, load

SEEDS = range(*map(int, os.environ.get("HYBRID_WHY_SEEDS", "0 30").split()))


def query_of(atoms, selected):
    """Variables pass through the RDF writer as IRIs, and ?v as a literal."""
    names = {v: '"variable"' if v == "?v" else f"<urn:variable:{v[1:]}>" for v in owl.variables_of(atoms)}
    triples = [t for t in triples_of(owl.substitute(atoms, names)) if not t[2].endswith(("Property>", "#Ontology>"))]
    text = " . ".join(" ".join(triple) for triple in triples)
    for variable, name in names.items():
        text = text.replace(name, variable)
    return parse_query(f"SELECT {' '.join(selected)} {{ {text} }}")


class Case:
    def __init__(self, hermit, seed):
        self.hermit, self.rng = hermit, random.Random(seed)
        self.generator = Generator(self.rng)
        self.axioms = self.generator.knowledge_base()

    def ask(self, axioms, question):
        with closing(Deadline(ORACLE_SECONDS)) as deadline:
            return question(self.hermit.session(axioms, deadline))

    def is_consistent(self, axioms):
        return self.ask(axioms, lambda session: session.consistent())

    def answers(self, axioms, atoms):
        return self.ask(axioms, lambda session: true_answers(session, self.axioms, atoms))

    def assert_minimal(self, kb, support, suffices):
        members, shown = support.members, describe(support.members)
        assert set(support.facts) <= set(kb.facts()), shown
        assert set(support.axioms) <= set(kb.ontology.axioms), shown
        assert suffices(members), shown
        for member in members:
            assert not suffices([other for other in members if other != member]), shown

    def check_clashes(self, kb, context):
        found = Contradictions(kb, context, self.hermit, 3)
        list(found.search())
        assert found.sets
        assert len({frozenset(support.members) for support in found.sets}) == len(found.sets)
        for support in found.sets:
            self.assert_minimal(kb, support, lambda members: not self.is_consistent(members))

    def check_row(self, kb, context, atoms, answers):
        variables = owl.variables_of(atoms)
        selected = [v for v in variables if v == variables[0] or self.rng.random() < 0.5]
        query = query_of(atoms, selected)
        rows = {tuple(row[variables.index(variable)] for variable in selected) for row in answers}
        other = tuple(self.rng.choice(LITERALS if variable == "?v" else INDIVIDUALS) for variable in selected)
        if other not in rows:
            assert justify(kb, context, self.hermit, query, dict(zip(selected, other, strict=True))) is None
        if not rows:
            return "no rows"
        row = dict(zip(selected, self.rng.choice(sorted(rows)), strict=True))
        found = justify(kb, context, self.hermit, query, row)
        if found is None and any(map(is_literal, row.values())):
            # The oracle also tries the literals that only a negative assertion or a data range has.
            return "no rows"
        assert found.row == row
        self.assert_minimal(kb, found.support, lambda members: self.answers(members, owl.substitute(atoms, row)))
        return "entailed" if found.support.axioms else "stated"

    def check_unnamed(self, kb, context):
        """A neighbour that is not selected may be unnamed, which is what a class expression says."""
        role, name = self.rng.choice(ROLES), self.rng.choice(self.generator.favourites)
        query = query_of((owl.PropertyAssertion(role, "?x", "?y"), owl.ClassAssertion(name, "?y")), ["?x"])
        rolled = (owl.ClassAssertion(owl.Some(role, name), "?x"),)
        for (term,) in sorted(self.answers(self.axioms, rolled))[:1]:
            support = justify(kb, context, self.hermit, query, {"?x": term}).support
            self.assert_minimal(kb, support, lambda some, row=(term,): row in self.answers(some, rolled))
            yield "existential"


def check_seed(hermit, seed):
    case = Case(hermit, seed)
    queries = [case.generator.query() for _ in range(3)]
    try:
        consistent = case.is_consistent(case.axioms)
        answers = [case.answers(case.axioms, atoms) for atoms in queries] if consistent else []
    except CutShort:
        return ["no oracle"]
    with closing(EmbeddedStore()) as store:
        load(store, case.axioms)
        with knowledge_base_of(store) as (kb, context):
            if not consistent:
                case.check_clashes(kb, context)
                return ["inconsistent"]
            outcomes = [case.check_row(kb, context, *pair) for pair in zip(queries, answers, strict=True)]
        with knowledge_base_of(store, existential=True) as (kb, context):
            return [*outcomes, *case.check_unnamed(kb, context)]


def test_sets_suffice_and_are_minimal(hermit):
    tally = Counter()
    for seed in SEEDS:
        try:
            tally.update(check_seed(hermit, seed))
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    print(dict(tally))
    assert tally["entailed"] >= 10
    assert min(tally["inconsistent"], tally["existential"]) >= 2


@pytest.mark.parametrize("seed", range(20))
def test_minimising_keeps_exactly_one_sufficient_set(seed):
    rng = random.Random(seed)
    items = range(rng.randint(5, 200))
    enough = [set(rng.sample(items, rng.randint(0, 5))) for _ in range(3)]
    kept = set(minimise(items, lambda some: any(each <= set(some) for each in enough)))
    assert kept in enough
    assert not any(each < kept for each in enough)
