"""One module for each subcommand. Each defines `command`, and is imported only when it is asked for.

May import `hybrid.cli` and all the rest of hybrid, but no other command.
"""
