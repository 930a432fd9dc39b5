"""SPARQL 1.1 queries: the parser, the algebra, and what can be read off it."""
