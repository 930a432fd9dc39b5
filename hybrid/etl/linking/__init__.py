"""Museum records as values, their dates, their links to a thesaurus, and their EDM triples."""
