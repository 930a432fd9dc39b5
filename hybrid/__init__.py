"""SPARQL under OWL 2 DL semantics, over data that stays where it is.

with hybrid.Engine(ontology="ontology.ttl", data="collection.ttl") as engine:
    result = engine.query("SELECT ?vase { ?vase a <http://example.org/vases#Offering> }")
    for answer in result:
        print(answer["vase"], answer.stage)
    print(result.complete, result.reasons)

May import hybrid_adapters and hybrid_rewriting. Only this package and `hybrid.etl` are public.
"""

import importlib
from typing import TYPE_CHECKING

from hybrid_rewriting.errors import CutShort, HybridError, InconsistentError, InputError, StoreError

if TYPE_CHECKING:
    from hybrid.direct_mapping import bootstrap
    from hybrid.engine import Engine
    from hybrid.explaining.check import CheckReport
    from hybrid.explaining.explain import QueryPlan
    from hybrid.explaining.why import Explanation
    from hybrid.matching import Stage
    from hybrid.result import Answer, Result
    from hybrid_adapters.stores.endpoint.options import EndpointOptions

__all__ = [
    "Answer",
    "CheckReport",
    "CutShort",
    "EndpointOptions",
    "Engine",
    "Explanation",
    "HybridError",
    "InconsistentError",
    "InputError",
    "QueryPlan",
    "Result",
    "Stage",
    "StoreError",
    "bootstrap",
]

# Each is imported at its first use, so that a command pays only for what it needs.
_HOMES = {
    "Answer": "hybrid.result",
    "CheckReport": "hybrid.explaining.check",
    "EndpointOptions": "hybrid_adapters.stores.endpoint.options",
    "Engine": "hybrid.engine",
    "Explanation": "hybrid.explaining.why",
    "QueryPlan": "hybrid.explaining.explain",
    "Result": "hybrid.result",
    "Stage": "hybrid.matching",
    "bootstrap": "hybrid.direct_mapping",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "etl":
            return importlib.import_module("hybrid.etl")
        if name not in _HOMES:
            raise AttributeError(f"module 'hybrid' has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "etl"]
