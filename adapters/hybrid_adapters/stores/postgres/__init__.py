"""Triples in our own dictionary-encoded PostgreSQL schema."""
