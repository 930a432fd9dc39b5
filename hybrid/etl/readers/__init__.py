"""Read museum records from files and OAI-PMH repositories, one module for each format. Start at `sources`.

May import the modules of `hybrid.etl`, but neither `linking` nor `writers`.
"""
