import pytest

from hybrid import Engine
from tests.support.command import PREFIXES


@pytest.fixture
def open_engine(tmp_path):
    """Open an engine on Turtle text, with the usual prefixes given."""
    engines = []

    def open_engine(turtle, **options):
        path = tmp_path / f"data{len(engines)}.ttl"
        path.write_text(PREFIXES + turtle, encoding="utf-8")
        engines.append(Engine(data=path, **options))
        return engines[-1]

    yield open_engine
    for engine in engines:
        engine.close()
