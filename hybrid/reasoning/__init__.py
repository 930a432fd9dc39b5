"""Matches basic graph patterns under entailment: `solver` reads them, and `pipeline` drives the stages.

May import hybrid.context, hybrid.matching, hybrid.sparql, hybrid_adapters and hybrid_rewriting.
"""
