"""SPARQL under OWL 2 DL semantics, over data that stays where it is."""
