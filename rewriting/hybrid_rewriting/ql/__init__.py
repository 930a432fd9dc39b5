"""OWL 2 QL rewriting.

May import clauses and syntax.
"""
