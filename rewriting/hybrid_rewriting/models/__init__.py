"""Labels, and finite models of clauses and a few facts, built in memory.

May import clauses and syntax.
"""
