"""SPARQL expressions over string terms. Start at `compile`."""
