"""Patterns with class and property variables: binds those, and hands the rest to the pipeline.

May import the pipeline and the knowledge base, but no stage directly.
"""
