"""An existing PostgreSQL database, read through a mapping. Start at `store`.

May import the modules of `stores`, the connections and locks of `postgres`, and `hybrid_rewriting.mapping`.
"""
