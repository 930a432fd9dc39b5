"""Engines on Turtle text."""

from contextlib import ExitStack, contextmanager
from itertools import count

import pytest

from hybrid import Engine
from hybrid.engine import core_of
from tests.support.command import turtle


@pytest.fixture
def engine_on(tmp_path, hermit):
    """Opens an engine on text with the usual prefixes. All share one Java process, which spares its start."""
    numbers = count()
    with ExitStack() as stack:

        def engine_on(text, suffix="ttl"):
            data = turtle(tmp_path / f"data{next(numbers)}.{suffix}", text)
            return stack.enter_context(engine_with(hermit, data=data))

        yield engine_on


@contextmanager
def engine_with(hermit, **sources):
    """An engine that borrows these HermiT workers."""
    engine = Engine(**sources)
    own, core_of(engine).hermit = core_of(engine).hermit, hermit
    try:
        yield engine
    finally:
        core_of(engine).hermit = own
        engine.close()
