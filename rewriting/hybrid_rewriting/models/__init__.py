"""Labels and models."""
