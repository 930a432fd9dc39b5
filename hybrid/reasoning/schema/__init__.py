"""Axiom templates: axioms with variables, and the search for the bindings that an ontology entails."""
