"""OWL 2 axioms, and reading them from triples, the functional syntax and OWL/XML.

May import terms, vocabulary and datatypes.
"""
