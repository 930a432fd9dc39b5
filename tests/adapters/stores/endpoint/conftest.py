import os

import pytest

from hybrid_adapters.stores.endpoint import client, whole_reply
from tests.support.oxigraph import oxigraph_url
from tests.support.virtuoso import virtuoso

__all__ = ["oxigraph_url", "virtuoso"]


@pytest.fixture(autouse=True)
def plain_surroundings(monkeypatch):
    """No credentials from the environment, and pauses that are not worth waiting for."""
    for name in os.environ:
        if name.lower().endswith("_proxy") or name in ("HYBRID_USER", "HYBRID_PASSWORD", "HYBRID_TOKEN"):
            monkeypatch.delenv(name)
    monkeypatch.setattr(client, "_BACK_OFF_SECONDS", (0.01,) * 5)
    monkeypatch.setattr(whole_reply, "_PAUSES", (0.01,) * 3)
