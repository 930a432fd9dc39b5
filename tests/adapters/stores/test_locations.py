import pytest

from hybrid_adapters.stores.locations import without_secrets
from hybrid_adapters.stores.open_store import open_store
from hybrid_rewriting.errors import InputError


@pytest.mark.parametrize(
    "location",
    [
        "postgresql://host:5432/db",
        "postgresql://me:sesame@host:5432/db",
        "postgresql://me:open@sesame@host:5432/db",
        "postgresql://me:open/sesame#1@host:5432/db",
        "postgresql://me:open?a=sesame@host:5432/db",
        "postgresql://host:5432/db?password=sesame",
        "postgresql://me@host:5432/db?sslmode=require&password=open@sesame",
    ],
)
def test_secrets_are_dropped(location):
    assert without_secrets(location) == "postgresql://host:5432/db"


@pytest.mark.parametrize(
    "location", ["", "mysql://me:sesame@host/db", "jdbc:postgresql://host/db?password=sesame", "host=h password=sesame"]
)
def test_an_unknown_kind_of_location_is_refused(location):
    with pytest.raises(InputError, match="a store is an http") as raised:
        open_store(location, create=True)
    assert "sesame" not in str(raised.value)


def test_a_mapping_needs_a_database(tmp_path):
    with pytest.raises(InputError, match="a mapping needs a postgresql:// store"):
        open_store(tmp_path, mapping="mapping.ttl")
