"""The SPARQL operators around basic graph patterns, evaluated stage by stage. Start at `evaluate`."""
