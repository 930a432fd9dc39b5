"""The SPARQL endpoint and its page. Start at `app`.

May import all the rest of hybrid but `hybrid.cli`.
"""
