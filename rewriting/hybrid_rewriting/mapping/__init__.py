"""R2RML and `.obda` mappings: read, bound to their tables, and unfolded into SQL. Start at `unfolding`.

May import `syntax`, `patterns` and `errors`.
"""
