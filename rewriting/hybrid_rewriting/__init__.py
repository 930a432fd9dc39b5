"""Logic without I/O: terms, axioms, queries and their transformations."""
