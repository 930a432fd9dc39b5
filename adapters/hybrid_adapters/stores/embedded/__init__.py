"""Oxigraph, in memory or in a folder. Start at `store`.

May import the modules of `stores`, but no other store.
"""

from hybrid_adapters.stores.embedded.store import EmbeddedStore

__all__ = ["EmbeddedStore"]
