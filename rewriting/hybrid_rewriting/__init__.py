"""Logic without I/O: syntax, clauses, models, OWL 2 QL rewriting and mappings.

May import no other package of ours.
"""
