"""Compare templates with trying every binding on HermiT: `python -m tests.support.template_differential SEED COUNT`."""

import random
import sys
import traceback
from collections import Counter
from itertools import product
from unittest.mock import patch

from hybrid.matching import Hints
from hybrid.reasoning.reasoner import Reasoner
from hybrid.reasoning.schema.solver import EntailmentSolver
from hybrid.run import Order, Technique
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_rewriting import thresholds
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.builtins import BUILTIN_PROPERTIES
from hybrid_rewriting.syntax.owl.model import Kind, Role, Trait
from hybrid_rewriting.syntax.owl.restrictions import Restrictions
from hybrid_rewriting.syntax.owl.taxonomy import ENDS
from hybrid_rewriting.syntax.terms import is_blank, is_literal
from hybrid_rewriting.syntax.vocabulary import OWL, RDF
from tests.support.differential import ORACLE_SECONDS, describe, knowledge_of, load
from tests.support.owl import triples_of
from tests.support.random_kb import CLASSES, DATA_ROLES, INDIVIDUALS, ROLES, Generator

PATTERNS_PER_KNOWLEDGE_BASE = 4
SWITCHES = [
    {"without": frozenset([Technique.HIERARCHY])},
    {"without": frozenset([Technique.TEMPLATE_REWRITING])},
    {"without": frozenset([Technique.HIERARCHY, Technique.TEMPLATE_REWRITING]), "order": Order.WRITTEN},
]
# The second character of a variable gives its kind.
NAMES = {
    "c": [*CLASSES, *ENDS[Kind.CLASS]],
    "r": [*(role.name for role in ROLES), *ENDS[Kind.OBJECT_PROPERTY]],
    "d": [*(role.name for role in DATA_ROLES), *ENDS[Kind.DATA_PROPERTY]],
    "i": INDIVIDUALS,
}


def random_knowledge_base(generator):
    """Some are simple enough for told subsumptions to be complete."""
    rng = generator.rng
    if rng.random() < 0.65:
        return generator.knowledge_base()
    axioms = generator.ql_knowledge_base()
    if rng.random() < 0.5:
        return axioms
    axioms = [axiom for axiom in axioms if not any(isinstance(part, owl.Some) for part in owl.walk(axiom))]
    constraints = [owl.DisjointClasses(tuple(rng.sample(CLASSES, 2))), owl.Characteristic(Trait.FUNCTIONAL, ROLES[0])]
    return [*axioms, *rng.sample(constraints, rng.randint(0, 2))]


def random_pattern(generator):
    """Random axioms in which up to three names have become variables."""
    rng, role, named, individual = generator.rng, generator.role, generator.named, generator.individual
    makers = [
        *[generator.axiom] * 4,
        *[lambda: owl.SubClassOf(named(), named())] * 2,
        lambda: owl.SubClassOf(named(), owl.Some(role(), named())),
        lambda: owl.SubClassOf(named(), owl.And((named(), owl.Only(role(), named())))),
        lambda: rng.choice([owl.Domain, owl.Range])(role(), named()),
        lambda: owl.SubPropertyOf(*rng.sample(rng.choice([ROLES, DATA_ROLES]), 2)),
        lambda: owl.ClassAssertion(named(), individual()),
        lambda: rng.choice(generator.facts()),
        lambda: owl.DifferentIndividuals(tuple(rng.sample(INDIVIDUALS, 2))),
    ]
    axioms = tuple(rng.choice(makers)() for _ in range(rng.choice([1, 1, 2])))
    kinds = {name: letter for letter, names in NAMES.items() for name in names[: -2 if letter != "i" else None]}
    listed = {term for part in owl.walk(axioms) if isinstance(part, owl.OneOf) for term in part.members[:1]}
    kinds |= {term: "v" for term in sorted(listed) if is_literal(term) and rng.random() < 0.5}
    terms = [term for term in dict.fromkeys(owl.terms_of(axioms)) if term in kinds]
    chosen = rng.sample(terms, min(len(terms), rng.choice([1, 2, 2, 2, 3])))
    return axioms, {term: f"?{kinds[term]}{number}" for number, term in enumerate(chosen)}


def pattern_triples(axioms, variables):
    def spelled(term):
        return f"?{term}" if is_blank(term) else variables.get(term, term)

    return [tuple(map(spelled, triple)) for triple in triples_of(axioms) if triple[1:] != (RDF.type, OWL.Ontology)]


def every_binding(session, knowledge_base, templates, variables):
    restrictions = Restrictions(knowledge_base)
    names = NAMES | {"v": sorted(set(filter(is_literal, owl.terms_of(tuple(knowledge_base)))))}

    def is_allowed(axiom):
        asserted = isinstance(axiom, owl.PropertyAssertion | owl.NegativeAssertion)
        roles = [part.name for part in owl.walk(axiom) if isinstance(part, Role)]
        has_top_data = roles[:1] == [ENDS[Kind.DATA_PROPERTY][0]]
        return not (restrictions.violation(axiom) or has_top_data or (asserted and roles[0] in BUILTIN_PROPERTIES))

    rows = product(*(names[variable[1]] for variable in variables))
    ground = {row: owl.substitute(templates, dict(zip(variables, row, strict=True))) for row in rows}
    asked = list(filter(is_allowed, dict.fromkeys(axiom for axioms in ground.values() for axiom in axioms)))
    entailed = {axiom for axiom, holds in zip(asked, session.entails(asked), strict=True) if holds}
    return sorted(row for row, axioms in ground.items() if entailed.issuperset(axioms))


def check_pattern(reasoner, store, triples, variables, expected, **options):
    """Return the stage that completed the rows."""
    rows = []
    with knowledge_of(reasoner, store, **options) as knowledge:
        solver = EntailmentSolver(knowledge)
        matches = solver.match(triples, None, Hints())
        columns = [matches.variables.index(variable) for variable in variables]
        for stage in solver.stages:
            rows += (tuple(row[column] for column in columns) for batch in matches.advance(stage) for row in batch)
            if matches.complete:
                break
    assert matches.complete, matches.reasons
    assert sorted(rows) == expected, f"wrong {set(rows) - set(expected)}, missing {set(expected) - set(rows)}"
    return stage


def check_seed(reasoner, seed):
    generator = Generator(random.Random(seed))
    axioms, tally, store = random_knowledge_base(generator), Counter(), EmbeddedStore()
    load(store, axioms)
    for number in range(PATTERNS_PER_KNOWLEDGE_BASE):
        pattern, renaming = random_pattern(generator)
        templates, variables = owl.substitute(pattern, renaming), list(renaming.values())
        if any(map(Restrictions(axioms).violation, templates)):
            continue
        deadline = Deadline(ORACLE_SECONDS + 10 * (number == 0))
        try:
            session = reasoner.pool.session(axioms, deadline)
            if not session.consistent():
                break
            expected = every_binding(session, axioms, templates, variables)
        except CutShort as error:
            tally[f"no oracle: {str(error)[:60]}"] += 1
            break
        finally:
            deadline.close()
        triples = pattern_triples(pattern, renaming)
        for options in [{}, SWITCHES[(seed + number) % len(SWITCHES)]]:
            reasoner.forget()
            # Now and then the facts count as many, so that the instance stages stand in for HermiT.
            few = 0 if not options and seed % 2 else thresholds.FEW_FACTS
            try:
                with patch.object(thresholds, "FEW_FACTS", few):
                    stage = check_pattern(reasoner, store, triples, variables, expected, **options)
            except Exception as error:
                error.add_note(f"seed {seed}, {options}\n{describe(axioms, templates)}")
                raise
        tally.update(["cases", stage.value, "with rows" if expected else "empty"])
    store.close()
    return tally


def main(first_seed, count):
    reasoner, tally = Reasoner(workers=1), Counter()
    for seed in range(first_seed, first_seed + count):
        try:
            tally += check_seed(reasoner, seed)
        except Exception:
            tally["failed"] += 1
            print(traceback.format_exc(limit=-2), flush=True)
    reasoner.close()
    print(dict(tally))
    return bool(tally["failed"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
