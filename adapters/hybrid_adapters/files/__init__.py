"""Files on disk: opening them, telling their syntax, and following their imports."""
