"""The OWL 2 datatype map over our literal terms."""
