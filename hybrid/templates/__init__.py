"""Matches basic graph patterns under entailment, binding class and property variables on the way."""
