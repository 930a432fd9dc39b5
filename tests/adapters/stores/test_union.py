from random import Random

import pytest

from hybrid_adapters.stores import joins
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_rewriting.patterns import Selection, Vocabulary
from hybrid_rewriting.syntax.vocabulary import RDF, RDFS
from tests.support.stores import (
    UnionStore,
    assert_matches,
    contents,
    exported,
    names,
    ntriples,
    pattern_of,
    random_pattern,
    random_triples,
    rows,
    trig,
    viewing,
)


def holding(document):
    store = EmbeddedStore()
    store.load([document])
    return store


@pytest.mark.parametrize("seed", range(4))
def test_random_patterns_join_across_both_parts(seed, monkeypatch):
    monkeypatch.setattr(joins, "_MOST_OPERANDS", 3)
    random = Random(seed)
    primary, local = (holding(ntriples(random_triples(random, count))) for count in (30, 3 + 6 * seed))
    triples = sorted({*contents(primary), *contents(local)})
    with viewing(UnionStore(primary, local)) as snapshot:
        sizes = [assert_matches(snapshot, random_pattern(random, triples), triples) for _ in range(100)]
    assert sum(size > 1 for size in sizes) > 10


def test_blank_nodes_of_the_two_parts_never_meet():
    p, q = names("p q")
    with viewing(UnionStore(holding(trig(":a :p _:x .")), holding(trig("_:x :q :b .")))) as snapshot:
        assert len(rows(snapshot)) == 2
        assert rows(snapshot, pattern_of(("?a", p, "?x"), ("?x", q, "?b"))) == []


def test_local_axioms_apply_in_a_named_graph_but_local_facts_do_not():
    a, b, g, kind, broader = names("a b g A B")
    primary = holding(trig(":g { :a a :A } :A rdfs:subClassOf :B ."))
    local = holding(trig(":A rdfs:subClassOf :B . :b a :B ."))
    selection, candidates = Selection(frozenset([kind, broader])), Vocabulary(frozenset([kind, broader]), frozenset())
    with viewing(UnionStore(primary, local)) as snapshot:
        named = snapshot.within((g,))
        assert snapshot.schema_triples() == named.schema_triples() == [(kind, RDFS.subClassOf, broader)]
        assert exported(snapshot, selection) == {(b, RDF.type, broader)}
        assert exported(named, selection) == set(rows(named)) == {(a, RDF.type, kind)}
        assert (snapshot.held(candidates).classes, named.held(candidates).classes) == ({broader}, {kind})
