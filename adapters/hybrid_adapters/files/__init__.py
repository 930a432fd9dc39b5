"""Files on disk: opening them, telling their syntax, following their imports, and writing them whole.

May import `hybrid_rewriting`, and of the adapters only `deadline` and `stores.base`.
"""
