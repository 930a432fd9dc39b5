import pytest

from tests.support.mapped import MappedDatabase


@pytest.fixture(scope="session")
def reused_url(postgres_cluster):
    """Emptying one database is much quicker than making another."""
    url = postgres_cluster.create_database()
    yield url
    postgres_cluster.drop_database(url)


@pytest.fixture
def database(reused_url, tmp_path):
    database = MappedDatabase(reused_url, tmp_path)
    database.execute("DROP SCHEMA IF EXISTS public, other CASCADE; CREATE SCHEMA public")
    return database
