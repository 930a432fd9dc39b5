"""The ontology as clauses of a few fixed forms, and the part of them that a query needs.

May import syntax.
"""
