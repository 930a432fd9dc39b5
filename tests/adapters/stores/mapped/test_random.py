"""The optimised SQL must give what the embedded store gives for the same graph. HYBRID_SEEDS=N tries more seeds."""

import operator
import os
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from random import Random

import psycopg
import pytest
from pyoxigraph import RdfFormat

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.base import Document
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_rewriting.mapping import unfold_pattern, write_query
from hybrid_rewriting.patterns import (
    OBJECT,
    PREDICATE,
    SUBJECT,
    Choice,
    Condition,
    Pattern,
    Scan,
    Selection,
    Vocabulary,
)
from hybrid_rewriting.syntax.terms import is_blank, is_iri, is_literal, literal, literal_parts
from hybrid_rewriting.syntax.vocabulary import RDF, XSD
from tests.support.mapped import all_triples, ex, exported, rows
from tests.support.random_mapping import CLASSES, PROPERTIES, fill, random_mapping

SEEDS = range(int(os.environ.get("HYBRID_SEEDS", "16")))
COMPARISONS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def as_iri(term):
    """The embedded store relabels blank nodes, so it is given IRIs in their place."""
    return f"<urn:{term}>" if term and is_blank(term) else term


def random_scan(random, width, terms):
    if width == 2:
        predicate = random.choice([*PROPERTIES, *PROPERTIES, RDF.type, None])
        columns = random.choice([(SUBJECT, OBJECT)] * 4 + [(OBJECT, SUBJECT), (SUBJECT, SUBJECT)])
        return Scan(None, predicate, None, columns, random.random() < 0.2)
    if width == 3:
        return Scan(None, None, None, (SUBJECT, PREDICATE, OBJECT))
    scans = [
        *[Scan(None, RDF.type, random.choice(CLASSES), (SUBJECT,))] * 3,
        Scan(None, random.choice(PROPERTIES), None, (SUBJECT,)),
        Scan(None, random.choice(PROPERTIES), None, (OBJECT,), True),
        Scan(None, random.choice([*PROPERTIES, None]), random.choice(terms), (SUBJECT,)),
        Scan(random.choice(terms), random.choice([*PROPERTIES, None]), None, (OBJECT,)),
    ]
    scan = random.choice(scans)
    return scan._replace(columns=scan.columns[:width])


def random_pattern(random, terms):
    choices = []
    for _ in range(random.randint(1, 4)):
        width = random.choices([0, 1, 2, 3], [1, 10, 10, 1])[0]
        names = ["?a", "?b", "?c"]
        variables = random.choices(names, k=width) if random.random() < 0.1 else random.sample(names, width)
        scans = tuple(random_scan(random, width, terms) for _ in range(random.choice([1, 1, 2, 3])))
        choices.append(Choice(tuple(variables), scans))
    used = sorted({variable for choice in choices for variable in choice.variables})
    return Pattern(tuple(variable for variable in used if random.random() < 0.8), tuple(choices))


def random_condition(random, variable, terms):
    if random.random() < 0.5:
        return Condition(variable, "in", tuple(random.sample(terms, min(len(terms), random.choice([1, 3, 30])))))
    numbers = [literal("2", XSD.integer), literal("01", XSD.int), literal("2.5", XSD.decimal)]
    return Condition(variable, random.choice(list(COMPARISONS)), (random.choice([*numbers, random.choice(terms)]),))


def passes(term, condition):
    """Comparisons whose outcome this does not work out count as failed, so those rows may come or not."""
    if condition.operator == "in":
        return term in condition.operands
    pair = term, condition.operands[0]
    if all(is_literal(each) and literal_parts(each).datatype in (XSD.integer, XSD.int, XSD.decimal) for each in pair):
        return COMPARISONS[condition.operator](*(Decimal(literal_parts(each).text) for each in pair))
    return condition.operator == "=" and term == pair[1]


def check_pattern(random, mapped, oracle, terms):
    pattern = random_pattern(random, terms)
    renamed = tuple(
        choice._replace(
            scans=tuple(s._replace(subject=as_iri(s.subject), object=as_iri(s.object)) for s in choice.scans)
        )
        for choice in pattern.choices
    )
    found = rows(oracle, replace(pattern, choices=renamed))
    expected = sorted(tuple(term[5:-1] if term.startswith("<urn:_:") else term for term in row) for row in found)
    assert rows(mapped, pattern) == expected, f"{pattern}\n{mapped.describe(pattern)}"
    if pattern.variables and random.random() < 0.5:
        condition = random_condition(random, pattern.variables[0], terms)
        narrowed = rows(mapped, replace(pattern, conditions=(condition,)))
        assert {row for row in expected if passes(row[0], condition)} <= set(narrowed) <= set(expected), condition
        assert len(set(narrowed)) == len(narrowed)
    else:
        first = rows(mapped, replace(pattern, limit=2))
        assert len(set(first)) == len(first) == min(2, len(expected))
        assert set(first) <= set(expected)
    return bool(expected)


def check_export(random, mapped, triples, terms):
    classes, properties, subjects_of, objects_of = (
        frozenset(random.sample(names, random.randint(0, 2))) for names in (CLASSES, *[PROPERTIES] * 3)
    )
    subjects, objects = (frozenset(random.choices(terms, k=20)) if random.random() < 0.4 else None for _ in "so")
    wanted = {t for t in triples if (subjects is None or t[0] in subjects) and (objects is None or t[2] in objects)}
    assert exported(mapped, Selection(classes, properties, subjects_of, objects_of, subjects, objects)) == (
        {(s, p, o) for s, p, o in wanted if p in properties or (p == RDF.type and o in classes)}
        | {(s, p, "") for s, p, _ in wanted if p in subjects_of}
        | {("", p, o) for _, p, o in wanted if p in objects_of and not is_literal(o)}
    )


def check_vocabulary(mapped, triples):
    classes = frozenset(o for _, p, o in triples if p == RDF.type and is_iri(o))
    expected = Vocabulary(classes, frozenset(p for _, p, _ in triples))
    assert mapped.vocabulary() == expected
    assert mapped.held(Vocabulary(frozenset([*CLASSES, ex("C")]), frozenset([*PROPERTIES, RDF.type]))) == expected
    assert mapped.literal_valued(PROPERTIES) == {p for _, p, o in triples if is_literal(o)}


@pytest.mark.parametrize("seed", SEEDS)
def test_same_answers_as_the_materialised_graph(seed, database, monkeypatch):
    random = Random(seed)
    if seed % 4 == 0:
        # Small mappings are mostly multiplied out, which would leave the SQL for factored joins little tried.
        monkeypatch.setattr(unfold_pattern, "_MOST_GROWTH", 0)
    if seed % 3 == 0:
        monkeypatch.setattr(write_query, "_WIDEST_UNION", 3)
    with psycopg.connect(database.url, autocommit=True) as connection:
        fill(connection, random)
        mapping, triples = random_mapping(connection, random)
    terms = sorted({ex("n/1"), ex("n/01"), ex("n/%41"), *(term for s, _, o in triples for term in (s, o))})
    graph = "".join(f"{as_iri(s)} {p} {as_iri(o)} .\n" for s, p, o in triples)
    with closing(EmbeddedStore()) as embedded, database.snapshot(mapping) as mapped:
        embedded.load([Document("graph", graph.encode(), RdfFormat.N_TRIPLES)])
        assert all_triples(mapped) == sorted(triples)
        with embedded.snapshot(Deadline()) as oracle:
            assert sum(check_pattern(random, mapped, oracle, terms) for _ in range(30)) > 0
        for _ in range(4):
            check_export(random, mapped, triples, terms)
        check_vocabulary(mapped, triples)
