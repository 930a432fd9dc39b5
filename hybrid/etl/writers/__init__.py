"""Write records as EDM triples, to a file or a store. Start at `destinations`.

May import the modules of `hybrid.etl`, but neither `readers` nor `linking`.
"""
