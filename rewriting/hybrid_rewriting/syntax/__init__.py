"""RDF terms, SPARQL, OWL and datatypes: how each is read, held and written.

May import only the modules at the top of hybrid_rewriting.
"""
