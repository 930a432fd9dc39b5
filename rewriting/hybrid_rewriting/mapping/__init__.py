"""Mappings from tables to triples, and the unfolding of patterns through them into SQL."""
