"""The logic behind explanations."""
