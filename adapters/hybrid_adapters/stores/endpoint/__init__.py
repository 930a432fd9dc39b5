"""A store behind the SPARQL 1.1 protocol. Start at `store`.

May import the modules of `stores`, but no other store.
"""
