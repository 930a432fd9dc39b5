"""HermiT, in worker processes that can be killed.

May import the deadline and hybrid_rewriting.
"""
