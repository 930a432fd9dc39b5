"""Oxigraph, in memory or in a folder."""

from adapters.stores.embedded.store import EmbeddedStore

__all__ = ["EmbeddedStore"]
