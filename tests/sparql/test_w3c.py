"""The W3C SPARQL 1.1 tests, without reasoning."""

import csv
import io
import re
from contextlib import closing, contextmanager
from itertools import groupby

import pytest

from hybrid.formats.catalog import open_writer
from hybrid.matching import AssertedSolver
from hybrid.sparql.evaluate import Evaluation
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.files.documents import read_documents
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_adapters.stores.open_store import open_store
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from hybrid_rewriting.syntax.terms import iri
from tests.support.sparql import NaiveSolver
from tests.support.w3c_sparql import canonical, cases, expected_rows


def parse(case):
    return parse_query(case.query.read_text(encoding="utf-8"), case.query.name, case.query.as_uri())


def is_accepted(case):
    try:
        parse(case)
    except InputError:
        return False
    return True


def test_valid_queries_are_accepted(shared):
    valid = list(cases(shared, "PositiveSyntaxTest11"))
    assert valid and [case.name for case in valid if not is_accepted(case)] == []


def test_valid_queries_can_be_run(shared):
    for case in cases(shared, "PositiveSyntaxTest11"):
        evaluation = Evaluation(parse(case), NaiveSolver([]), Deadline())
        assert all(batch for _, batch in evaluation) and evaluation.complete, case.name


def test_invalid_queries_are_refused(shared):
    invalid = list(cases(shared, "NegativeSyntaxTest11"))
    assert invalid and [case.name for case in invalid if is_accepted(case)] == []


@pytest.fixture(params=["embedded", "postgres"])
def empty_store(request):
    if request.param == "embedded":
        return lambda: closing(EmbeddedStore())
    cluster = request.getfixturevalue("postgres_cluster")

    @contextmanager
    def in_postgres():
        url = cluster.create_database()
        with closing(open_store(url, create=True)) as store:
            yield store
        cluster.drop_database(url)

    return in_postgres


def passes(case, store):
    query = parse(case)
    with store.snapshot(Deadline()) as snapshot:
        evaluation = Evaluation(query, AssertedSolver(snapshot), Deadline())
        rows = [row for _, batch in evaluation for row in batch]
    assert evaluation.complete
    if case.kind == "CSVResultFormatTest":
        writer = open_writer("csv", query.form, query.variables)
        return fields(writer.start() + writer.rows("asserted", rows)) == fields(case.result.read_text(encoding="utf-8"))
    ordered = bool(query.select.order) and query.form == "SELECT"
    return canonical(rows, ordered) == canonical(expected_rows(case.result, query.variables), ordered)


def fields(text):
    return list(csv.reader(io.StringIO(re.sub(r"_:\w+", "_:", text))))


def sources(case):
    """A store never reads the files that FROM names, so they are loaded as graphs."""
    dataset = parse(case).dataset or ()
    named = [case.query.with_name(name[:-1].rpartition("/")[2]) for names in dataset for name in names]
    return [case.data] if case.data else [], [*case.graphs, *named]


def test_queries_give_the_expected_rows(shared, empty_store):
    selected = sorted(cases(shared, "QueryEvaluationTest", "CSVResultFormatTest"), key=sources)
    failed = set()
    for (default, named), group in groupby(selected, sources):
        with empty_store() as store:
            store.load(read_documents(default))
            for path in named:
                store.load(read_documents([path]), iri(path.as_uri()))
            failed |= {case.name for case in group if not passes(case, store)}
    assert selected and not failed
