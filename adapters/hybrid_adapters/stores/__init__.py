"""Where the data lives, behind the interface in `base`. Start at `open_store`.

May import `hybrid_rewriting`, `deadline` and `files`, but neither DuckDB nor HermiT.
"""
