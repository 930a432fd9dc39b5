"""Streaming writers of results. Start at `catalog`.

May import only `hybrid_rewriting`.
"""
