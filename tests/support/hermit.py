"""Fixtures for tests that run HermiT."""

import pytest


@pytest.fixture(scope="session")
def shared_reasoner():
    """One Java process serves all tests that do not harm it."""
    from hybrid.reasoning.reasoner import Reasoner

    reasoner = Reasoner(workers=1)
    yield reasoner
    reasoner.close()


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYBRID_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield
