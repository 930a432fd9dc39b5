"""Triples in our own dictionary-encoded PostgreSQL schema. Start at `store`.

May import the modules of `stores`, and `embedded`.
"""
