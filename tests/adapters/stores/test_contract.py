"""What every store must do."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from random import Random

import pytest
from pyoxigraph import RdfFormat

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores import records
from hybrid_adapters.stores.base import Document
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_adapters.stores.open_store import open_store
from hybrid_rewriting.errors import CutShort, InputError
from hybrid_rewriting.patterns import SUBJECT, Choice, Pattern, Scan, Selection, Vocabulary
from hybrid_rewriting.syntax.terms import is_blank, is_literal, literal
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, XSD
from tests.support.stores import (
    CLASSES,
    EVERYTHING,
    INDIVIDUALS,
    PROPERTIES,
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

A, B, C, D = INDIVIDUALS
P, Q, R = PROPERTIES
G, H = names("g h")
SEEDS = int(os.environ.get("HYBRID_STORE_SEEDS", "1"))

OURS = ["memory", "folder", "postgres", "union"]
# An endpoint may respell values, cannot undo a load, and has no snapshots.
only_ours = pytest.mark.parametrize("store", OURS, indirect=True)


@pytest.fixture(params=[*OURS, "fuseki"])
def store(request, tmp_path):
    if request.param == "memory":
        opened = EmbeddedStore()
    elif request.param == "union":
        opened = UnionStore(EmbeddedStore(), EmbeddedStore())
    else:
        location = tmp_path / "store" if request.param == "folder" else request.getfixturevalue(f"{request.param}_url")
        opened = open_store(location, create=True)
    with closing(opened):
        yield opened


def test_a_new_store_is_empty(store):
    with viewing(store) as snapshot:
        assert rows(snapshot) == snapshot.schema_triples() == list(snapshot.graph_names()) == []
        assert rows(snapshot, Pattern((), ())) == [()]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_patterns_match_as_they_do_naively(store, seed):
    random = Random(seed)
    loaded = set(random_triples(random, 45))
    store.load([ntriples(sorted(loaded))])
    with viewing(store) as snapshot:
        triples = rows(snapshot)
        assert len(triples) == len(loaded)
        assert {triple for triple in loaded if not any(map(is_blank, triple))} <= set(triples)
        sizes = [assert_matches(snapshot, random_pattern(random, triples), triples) for _ in range(120)]
    assert sum(size > 1 for size in sizes) > 15


def test_random_selections_export_what_is_needed(store):
    random = Random(1)
    store.load([ntriples(random_triples(random, 60))])

    def some(terms):
        return frozenset(random.sample(terms, random.randint(0, len(terms))))

    def lines(selection, triples):
        return (
            {
                (s, p, o)
                for s, p, o in triples
                if p in selection.properties or (p == RDF.type and o in selection.classes)
            }
            | {(s, p, "") for s, p, _ in triples if p in selection.subjects_of}
            | {("", p, o) for _, p, o in triples if p in selection.objects_of and not is_literal(o)}
        )

    with viewing(store) as snapshot:
        triples = rows(snapshot)
        nodes = sorted({s for s, _, _ in triples})
        for _ in range(25):
            ends = [random.choice([None, some(nodes)]) for _ in "so"]
            selection = Selection(some(CLASSES), some(PROPERTIES), some(PROPERTIES), some(PROPERTIES), *ends)
            needed = [t for t in triples if ends == [None, None] or t[0] in (ends[0] or ()) or t[2] in (ends[1] or ())]
            assert lines(selection, needed) <= exported(snapshot, selection) <= lines(selection, triples)


NASTY_TEXTS = [
    "",
    'say "hi"',
    "back\\slash \\u0041 \\n \\N \\. \\",
    "tab\tnew\nline\rreturn",
    "nul\0 bell\a backspace\b feed\f delete\x7f \x85 \u2028",
    "'); DROP TABLE quads; -- %s %(x)s $1 {} {a,b}",
    '" } ; DROP ALL # ?x',
    '"^^<verbatim+http://e/t>',
    "λήκυθος 🏺",
    "DEFAULT",
    Random(0).randbytes(20_000).hex(),
]
NASTY = [
    *map(literal, NASTY_TEXTS),
    *(literal(text, language="en-gb") for text in NASTY_TEXTS[1:4]),
    *(literal(text, "<http://e/type>") for text in NASTY_TEXTS[:8]),
    literal("x", "<verbatim+http://e/t>"),
    literal("x", "<http://[::1]/type>"),
    *names(f"it's;--(%25s)$1 λήκυθος?a=b&c#d {NASTY_TEXTS[-1]}#part"),
]


@pytest.mark.parametrize("way_in", ["load", "replace"])
def test_nasty_terms_come_back_unchanged(store, way_in):
    # Enough rows that the terms also pass through whatever a store does after its first few.
    triples = sorted((subject, P, term) for subject in (A, B, C, NASTY[-1]) for term in NASTY)
    store.load([ntriples(triples)]) if way_in == "load" else store.replace([([A], triples)])
    with viewing(store) as snapshot:
        assert rows(snapshot) == triples
        assert exported(snapshot, Selection(properties=frozenset([P]))) == set(triples)
        for term in NASTY:
            assert len(rows(snapshot, pattern_of(("?s", P, term)))) == 4, term


@pytest.mark.parametrize("term", ["<a b>", "<relative>", "<http://e/> ?p ?o } #>", "<http://e/\0>", "_:unknown"])
def test_a_term_that_no_triple_can_hold_matches_nothing(store, term):
    store.load([trig(":a :p :b .")])
    with viewing(store) as snapshot:
        for triple in [(term, "?p", "?o"), ("?s", term, "?o"), ("?s", "?p", term)]:
            assert rows(snapshot, pattern_of(triple)) == []
        assert snapshot.held(Vocabulary(frozenset([term]), frozenset([term]))) == (set(), set())
        assert exported(snapshot, Selection(*[frozenset([term])] * 4)) == set()


@only_ours
def test_typed_literals_keep_their_spelling(store):
    store.load([trig(':a :p 1, 01, +1, 1.50, 1e0, true, "1"^^xsd:boolean, "1"^^xsd:int, "x"^^xsd:int .')])
    xml = f'<r:RDF xmlns:r="{RDF[""][1:-1]}"><r:Description r:about="http://e/a"><p xmlns="http://e/" r:datatype='
    xml += f'"{XSD.dateTime[1:-1]}">2020-01-01T24:00:00.0+00:00</p></r:Description></r:RDF>'
    store.load([Document("a.rdf", xml.encode(), RdfFormat.RDF_XML), ntriples([(A, P, literal("007", XSD.byte))])])
    spellings = "1 integer,01 integer,+1 integer,1.50 decimal,1e0 double,true boolean,1 boolean,1 int,x int,007 byte"
    pairs = map(str.split, f"{spellings},2020-01-01T24:00:00.0+00:00 dateTime".split(","))
    assert contents(store) == sorted((A, P, literal(text, XSD[datatype])) for text, datatype in pairs)


def test_loading_twice_repeats_only_blank_nodes(store):
    document = trig(":a :p :b . _:x :q :c .")
    assert store.load([document, document]) == 4
    assert store.load([document]) == 2
    assert [predicate for _, predicate, _ in contents(store)] == [P, Q, Q, Q]


def test_named_graphs(store):
    store.load([trig(":a :p :a . :g { :a :p :b . :b :q :c }")])
    store.load([trig(":a :p :b . :b :q :d . :g { :c a :A }")], H)
    assert contents(store) == [(A, P, A)]
    assert contents(store, (H,)) == [(A, P, B), (B, Q, D)]
    assert contents(store, ()) == contents(store, tuple(names("absent"))) == []
    with viewing(store) as snapshot:
        assert sorted(snapshot.graph_names()) == [G, H]
        both = snapshot.within((G, H))
        assert rows(both, pattern_of((A, P, "?y"), ("?y", Q, "?z"))) == [(B, C), (B, D)]
        assert snapshot.vocabulary() == (set(), {P})
        assert both.vocabulary() == ({CLASSES[0]}, {P, Q, RDF.type})


def test_schema_and_vocabulary(store):
    axioms = ":A a owl:Class; rdfs:subClassOf :B . :a a [ owl:onProperty :p; owl:someValuesFrom :B ] ."
    store.load([trig(f'{axioms} :a a :A, [ rdfs:label "no class" ]; :p :b; :q "text"; owl:sameAs :b .')])
    with viewing(store) as snapshot:
        schema = snapshot.schema_triples()
        kinds = [RDF.type, RDF.type, RDFS.subClassOf, OWL.onProperty, OWL.someValuesFrom]
        assert sorted(p for _, p, _ in schema) == sorted(kinds)
        (restriction,) = {term for triple in schema for term in triple if is_blank(term)}
        assert rows(snapshot, pattern_of(("?x", RDF.type, restriction))) == [(A,)]
        assert snapshot.held(Vocabulary(frozenset(CLASSES), frozenset(PROPERTIES))) == ({CLASSES[0]}, {P, Q})
        assert snapshot.vocabulary().classes == {CLASSES[0], OWL.Class}
        assert snapshot.literal_valued(PROPERTIES) == {Q}
        assert P in snapshot.describe(pattern_of(("?x", P, "?y")))


def test_a_choice_of_thousands_of_scans(store):
    classes = names(" ".join(f"C{n}" for n in range(1500)))
    store.load([ntriples([(A, P, B), (C, P, D), *((A, RDF.type, name) for name in classes)])])
    members = Choice(("?x",), tuple(Scan(None, RDF.type, name, (SUBJECT,)) for name in classes))
    with viewing(store) as snapshot:
        assert rows(snapshot, Pattern(("?x",), (members, *pattern_of(("?x", P, "?y")).choices))) == [(A,)]


@only_ours
def test_a_join_of_a_hundred_choices(store):
    store.load([trig(":a :p :b . :b :p :a . :c :p :d .")])
    path = pattern_of(*((f"?v{n}", P, f"?v{n + 1}") for n in range(120)))
    with viewing(store) as snapshot:
        assert rows(snapshot, path) == [(A, B) * 60 + (A,), (B, A) * 60 + (B,)]
        assert rows(snapshot, Pattern(("?v0",), path.choices)) == [(A,), (B,)]


MANY = sorted((f"<http://e/s{n}>", P, f"<http://e/o{n % 700}>") for n in range(3000))


def test_long_replies_interleave_and_may_be_abandoned(store):
    store.load([ntriples(MANY)])
    objects = Pattern(("?o",), EVERYTHING.choices)
    with viewing(store) as snapshot:
        first, abandoned = snapshot.match(EVERYTHING), snapshot.match(EVERYTHING)
        begun = next(first)
        next(abandoned)
        assert rows(snapshot, objects) == sorted({(o,) for _, _, o in MANY})
        abandoned.close()
        assert len(set(rows(snapshot, Pattern(("?o",), objects.choices, limit=600)))) >= 600
        assert sorted(begun + [row for batch in first for row in batch]) == MANY


def test_the_deadline_cuts_a_long_reply(store):
    store.load([ntriples(MANY)])
    deadline = Deadline()
    with store.snapshot(deadline) as snapshot, pytest.raises(CutShort, match="enough"):
        for _ in snapshot.match(pattern_of(("?a", P, "?b"), ("?c", P, "<http://e/o1>"), ("?d", P, "<http://e/o2>"))):
            deadline.cancel("enough")
    assert contents(store) == MANY


@only_ours
def test_a_snapshot_keeps_its_moment_and_versions_tell_moments_apart(store):
    store.load([trig(":a :p :b .")])
    with viewing(store) as before, viewing(store) as again:
        store.load([trig(":a :p :c .")])
        with viewing(store) as loaded:
            store.replace([([A], [])])
            with viewing(store) as replaced:
                assert before.version == again.version
                views = [before, loaded, replaced, before.within((G,)), before.within((H,))]
                assert len({view.version for view in views} - {None}) == 5
                assert [len(rows(view)) for view in views] == [1, 2, 0, 0, 0]


@only_ours
@pytest.mark.parametrize(
    ("bad", "message"),
    [(":c :p :d .\n:c :p .", r"bad\.trig:4"), (":c :p <<( :a :p :b )>> .", "RDF 1.2"), (':c :p "x"@en--rtl .', "1.2")],
)
def test_a_failed_load_changes_nothing(store, bad, message):
    for held in ([], [(A, P, B)]):
        store.load([ntriples(held)]) if held else None
        with pytest.raises(InputError, match=message):
            store.load([ntriples(MANY), trig(bad, "bad.trig")])
        assert contents(store) == held


@only_ours
def test_concurrent_loads_all_arrive(store):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda start: store.load([ntriples(MANY[start : start + 200])]), range(0, 400, 100)))
    assert contents(store) == MANY[:500]


def test_replace_drops_a_record_with_its_parts_and_nothing_else(store):
    part, lookalike, underscore, other = names("a#part ab#part _ x#part")
    store.load([trig(f":a :p :b . {part} :p :b . {lookalike} :p :a . {other} :p :a . :g {{ :a :p :d }}")])
    store.replace([([A, underscore], [(A, Q, C)])])
    assert contents(store) == sorted([(A, Q, C), (lookalike, P, A), (other, P, A)])
    assert contents(store, (G,)) == [(A, P, D)]
    store.replace([([A], [(A, R, "_:x")]), ([B], [(B, R, "_:x")])], G)
    assert len({value for _, _, value in contents(store, (G,)) if is_blank(value)}) == 2


@pytest.mark.parametrize("batch_triples", [7, 1000])
def test_replace_acts_as_if_record_by_record(store, monkeypatch, batch_triples):
    monkeypatch.setattr(records, "BATCH_TRIPLES", batch_triples)
    random, expected = Random(batch_triples), set()
    subjects = [*INDIVIDUALS, *names("a#1 a#2 b#1")]
    for _ in range(2):
        changes = [
            (
                random.sample(subjects, 2),
                [(random.choice(subjects), P, literal(str(n))) for n in random.sample(range(5), 3)],
            )
            for _ in range(12)
        ]
        for own, triples in changes:
            expected = {t for t in expected if not any(t[0] == s or t[0].startswith(f"{s[:-1]}#") for s in own)}
            expected.update(triples)
        store.replace(iter(changes))
        assert contents(store) == sorted(expected)


@only_ours
def test_replace_refuses_an_invalid_term_and_leaves_no_half_record(store):
    store.replace([([A], [(A, P, B)])])
    with pytest.raises(InputError, match="<a b>"):
        store.replace([([A], [(A, P, C), (A, P, "<a b>")])])
    assert contents(store) == [(A, P, B)]
