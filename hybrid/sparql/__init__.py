"""The SPARQL operators around basic graph patterns, evaluated stage by stage. Start at `evaluate`.

May import `hybrid.matching`, `deadline` and `hybrid_rewriting`, but no reasoning and no store.
"""
