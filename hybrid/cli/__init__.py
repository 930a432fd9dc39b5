"""The command line: `main` starts it, `commands` does the work, and `supervisor` sees that the work ends on time.

May import all the rest of hybrid. Nothing imports it but `__main__`.
"""
