"""What users of other tools report, each on a small input."""

import os
import socket
import subprocess
from contextlib import suppress

import pytest

from hybrid import Engine, InputError
from tests.support.command import EASY_THEN_HARD, HYBRID, PREFIXES, Finished, hybrid, local, pigeonholes, query, turtle


def names(engine, pattern, **options):
    result = engine.query(f"{PREFIXES} SELECT ?x {{ {pattern} }}", **options)
    return sorted(local(answer["x"]) for answer in result), result.complete, " ".join(result.reasons)


def test_a_class_defined_by_and_some_has_its_members(engine_on):
    engine = engine_on("""
        :WineCup owl:equivalentClass [
            owl:intersectionOf (:Cup [ owl:onProperty :holds ; owl:someValuesFrom :Wine ]) ] .
        :a a :Cup ; :holds :red . :red a :Wine . :b a :Cup .""")
    assert names(engine, "?x a :WineCup") == (["a"], True, "")
    rows, complete, reasons = names(engine, "?x a :WineCup", until="rewrite")
    assert (rows, complete) == ([], False)
    assert "WineCup EquivalentTo Cup and (holds some Wine)" in reasons


def test_an_unusual_query_is_answered_or_refused_by_name(engine_on):
    engine = engine_on(":a :holds :red . :red a :Wine .")
    assert names(engine, "?x a [ owl:onProperty :holds ; owl:someValuesFrom :Wine ]") == (["a"], True, "")
    with pytest.raises(InputError, match="SERVICE"):
        names(engine, "SERVICE <urn:example:elsewhere> { ?x a :Wine }")
    with pytest.raises(InputError, match="not part of a whole axiom"):
        names(engine, "?x a :Wine . [] owl:onProperty :holds")


def test_an_inconsistency_names_its_records(tmp_path):
    text = """:madeAt rdfs:range :Place . :Place owl:disjointWith :Person . :Cup rdfs:subClassOf :Vase .
        :cup7 a :Cup ; :madeAt :exekias . :exekias a :Person . :cup8 :madeAt :athens ."""
    check = hybrid("check", "-d", turtle(tmp_path / "data.ttl", text))
    assert check.status == 4
    for line in ("<http://example.org/cup7>", "cup7 madeAt exekias", "exekias Type Person", "madeAt Range Place"):
        assert line in check.out
    assert "cup8" not in check.out
    assert "Vase" not in check.out


def test_an_irregular_property_hierarchy_is_listed(tmp_path):
    text = ":r owl:propertyChainAxiom (:s :t) . :s owl:propertyChainAxiom (:r :t) . :a :s :b . :b :t :c ."
    check = hybrid("check", "-d", turtle(tmp_path / "data.ttl", text))
    assert check.status == 3
    assert "o t SubPropertyOf" in check.out.partition("Outside OWL 2 DL")[2].partition("Outside OWL 2 QL")[0]
    assert "java" not in (check.out + check.err).lower()


def test_dates_and_years_do_not_stop_reasoning(engine_on):
    engine = engine_on("""
        :Dated owl:equivalentClass [ owl:onProperty :made ; owl:minCardinality 1 ] . :made a owl:DatatypeProperty .
        :a :made "1901-02-03"^^xsd:date . :b :made "-0450"^^xsd:gYear .""")
    assert names(engine, "?x a :Dated") == (["a", "b"], True, "")
    assert engine.check().consistent
    assert len(engine.why(PREFIXES + "ASK { :b a :Dated }").facts) == 1


def test_a_plain_rdf_property_gets_its_kind_from_its_use(engine_on):
    engine = engine_on("""
        :holds a <http://www.w3.org/1999/02/22-rdf-syntax-ns#Property> ; rdfs:range :Liquid . :a :holds :wine .
        :height a <http://www.w3.org/1999/02/22-rdf-syntax-ns#Property> ; rdfs:domain :Measured . :a :height 3 .""")
    assert names(engine, "?x a :Liquid") == (["wine"], True, "")
    assert names(engine, "?x a :Measured") == (["a"], True, "")


def catalog(folder, **files):
    entries = "".join(f'<uri name="http://example.org/{name}" uri="{file}"/>' for name, file in files.items())
    text = f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>'
    (folder / "catalog-v001.xml").write_text(text, encoding="utf-8")


def test_cyclic_imports_share_their_declarations(tmp_path):
    one = ":one a owl:Ontology ; owl:imports :two . :r a owl:ObjectProperty . :s rdfs:subPropertyOf :r . :a :s :b ."
    two = ":two a owl:Ontology ; owl:imports :one . :s a owl:ObjectProperty . :r rdfs:range :Target ."
    turtle(tmp_path / "second.ttl", two)
    catalog(tmp_path, one="first.ttl", two="second.ttl")
    with Engine(ontology=turtle(tmp_path / "first.ttl", one)) as engine:
        assert names(engine, "?x a :Target") == (["b"], True, "")


def test_a_dead_import_is_not_fetched_and_does_not_stop_the_run(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/gone"
        data = turtle(tmp_path / "data.ttl", f":o a owl:Ontology ; owl:imports <{address}> . :a a :Cup .")
        finished = query("SELECT ?x { ?x a :Cup }", "-d", data)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert (finished.status, finished.names()) == (3, ["a"])
    assert address in finished.done["reasons"][0]


def test_a_join_of_wide_unions_stays_factored(engine_on):
    """Expanded, the rewriting would have 21 to the power of 8 branches."""
    pairs = [(atom, sub) for atom in range(8) for sub in range(20)]
    engine = engine_on(" ".join(f":C{a}_{s} rdfs:subClassOf :C{a} . :x{s} a :C{a}_{s} ." for a, s in pairs))
    pattern = "?x a " + ", ".join(f":C{atom}" for atom in range(8))
    assert len(names(engine, pattern)[0]) == 20
    (stage,) = engine.explain(f"{PREFIXES} SELECT ?x {{ {pattern} }}").patterns[0].stages
    assert dict(stage.steps)["sent to the store"].count("<http://example.org/C") == len(pairs)


def test_a_long_run_shows_progress_and_ends_with_the_answers_so_far(tmp_path):
    data = turtle(tmp_path / "hard.ttl", pigeonholes())
    ours, terminal = os.openpty()
    words = [*HYBRID, "query", EASY_THEN_HARD, "-d", data, "--format", "jsonl", "--timeout", "8"]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        shown = b""
        # Linux ends the reading of a terminal with an error.
        with os.fdopen(ours, "rb", buffering=0) as screen, suppress(OSError):
            while more := screen.read(4096):
                shown += more
        out = process.stdout.read()
    finished = Finished(process.returncode, out.decode(), shown.decode())
    assert (finished.status, finished.names()) == (3, ["easy"])
    assert finished.done["reasons"] == ["timeout after 8 s"]
    assert "the ontology" in finished.err


def test_same_as_counts_and_does_not_square_the_work(engine_on):
    chain = " ".join(f":v{n} owl:sameAs :v{n + 1} ." for n in range(400))
    engine = engine_on(chain + ":v0 a :Cup . :v400 :foundAt :athens . :Cup rdfs:subClassOf :Vase .")
    result = engine.query(PREFIXES + "SELECT ?x { ?x a :Vase ; :foundAt :athens }")
    assert (len(list(result)), result.complete, result.checks) == (401, True, 0)
