"""Engines on Turtle text."""

from contextlib import contextmanager
from unittest.mock import patch

import pytest

from hybrid import Engine
from hybrid.engine import knowledge_base
from tests.support.command import turtle


@pytest.fixture
def engine_on(tmp_path, shared_reasoner, monkeypatch):
    """Opens an engine on text with the usual prefixes. All share one Java process, which spares its start."""
    engines = []

    def engine_on(text, suffix="ttl"):
        engines.append(Engine(data=turtle(tmp_path / f"data{len(engines)}.{suffix}", text)))
        monkeypatch.setattr(knowledge_base(engines[-1]), "_started_reasoner", lambda: shared_reasoner)
        return engines[-1]

    yield engine_on
    for engine in engines:
        engine.close()
    shared_reasoner.forget()


@contextmanager
def engine_with(pool, thresholds):
    """An empty engine that uses these HermiT workers."""
    with (
        patch("hybrid_adapters.hermit.pool.ReasonerPool", lambda **options: pool),
        patch.object(pool, "close"),
        Engine() as engine,
    ):
        yield engine
