"""The ontology as clauses of a few fixed forms, which rules can run on."""
