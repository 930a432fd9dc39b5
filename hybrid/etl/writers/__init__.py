"""Write records as EDM triples, to a file or a store."""
