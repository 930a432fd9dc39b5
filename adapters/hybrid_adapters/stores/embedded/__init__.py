"""Oxigraph, in memory or in a folder."""

from hybrid_adapters.stores.embedded.store import EmbeddedStore

__all__ = ["EmbeddedStore"]
