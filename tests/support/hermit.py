"""Fixtures for tests that run HermiT."""

from contextlib import closing

import pytest

from hybrid_adapters.hermit.pool import HermitPool


@pytest.fixture(scope="session")
def hermit():
    """One Java process serves all tests that do not harm it."""
    with closing(HermitPool(workers=1)) as pool:
        yield pool


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYBRID_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield
