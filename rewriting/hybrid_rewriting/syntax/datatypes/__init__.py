"""The OWL 2 datatype map over our literal terms. Start at `values`.

May import `errors`, the modules of `syntax`, and `owl.model`.
"""
