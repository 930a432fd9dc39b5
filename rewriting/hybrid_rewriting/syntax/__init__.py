"""RDF terms, SPARQL, OWL and datatypes."""
