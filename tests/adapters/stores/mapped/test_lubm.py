"""The benchmark's tables and mapping must give back exactly LUBM's facts."""

from benchmarks.relational.tables import MAPPING, load_tables, read_triples
from tests.support.mapped import all_triples, mapped_snapshot


def test_one_department_survives_the_tables(shared, postgres_url):
    file = shared / "data/lubm/University0_0.owl.gz"
    expected = {tuple(map(str, quad.triple)) for quad in read_triples(file)}
    with mapped_snapshot(load_tables(postgres_url, [file]), MAPPING) as snapshot:
        assert all_triples(snapshot) == sorted(expected)
