"""SPARQL 1.1 as text and as algebra: the parser, the writers, and what can be read off a query. Start at `algebra`.

May import `errors`, `patterns` and the modules of `syntax`, but not `owl`.
"""
