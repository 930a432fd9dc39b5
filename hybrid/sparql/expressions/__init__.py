"""SPARQL expressions over string terms. Start at `compile`.

May import `deadline` and `hybrid_rewriting`, and of the operators only the type of their rows.
"""
