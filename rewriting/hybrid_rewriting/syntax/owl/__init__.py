"""OWL 2 axioms and templates, and their syntaxes."""
