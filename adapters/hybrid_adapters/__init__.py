"""All that touches the outside: stores, files, HermiT, DuckDB and the disk cache.

May import hybrid_rewriting.
"""
