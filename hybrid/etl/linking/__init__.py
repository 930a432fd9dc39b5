"""Give records their years, and their links to a thesaurus. Start at `enrich`.

May import `dates`, `readers` (for the table of overrides) and the modules beside them, but not `writers`.
"""
