"""The second stage: rules in DuckDB give the known answers, and models bound the possible ones.

May import rewrite, the plan and what the stages share.
"""
