"""`why`, `check` and `explain`: minimal sets of axioms and facts, and query plans.

May import hybrid.core, hybrid.reasoning and hybrid.sparql.
"""
