"""A store behind the SPARQL 1.1 protocol."""
