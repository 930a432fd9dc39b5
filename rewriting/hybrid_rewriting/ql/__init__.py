"""OWL 2 QL rewriting."""
