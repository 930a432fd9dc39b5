"""An existing PostgreSQL database, read through a mapping."""
