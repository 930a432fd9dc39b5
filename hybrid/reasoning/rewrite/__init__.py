"""The first stage: the store runs the OWL 2 QL rewriting.

May import the plan and what the stages share, but no other stage.
"""
